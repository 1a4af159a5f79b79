"""Capacity, constants and estimates"""

import json
import math
from collections.abc import Iterator
from functools import partial

from measure import BenchmarkError, best, dnaenum, require_equal
from peers import Peers
from report import Row, Step, slower

#: The rules, and how many times as long as the count their constants may take.
RULES = (
    ("--window 16:40:60", 3),
    ("--window 10:40:60 --max-run 3", None),
)
#: Comparisons whose exact count is out of reach. Each is held against the same at 1,000 letters.
LONG = (
    (10**5, "gaussian -w {half}"),
    (10**8, "growth"),
    (10**8, "continuity --gc 45:55"),
    (10**8, "saddle --gc 20:30"),
    (10**8, "saddle -w {half} --order 3"),
)
#: Commands that may take at most 1.5 times as long as in the release.
UNCHANGED = (
    "capacity --window 14:40:60 --gc 44:46",
    "compare q-function continuity -n 10:300 --max-run 3 --gc 45:55",
    "compare gaussian saddle -n 200 --max-run 3",
)


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    yield from _constants(rounds)
    yield from _long_comparisons(rounds)
    for command in UNCHANGED if peers.released else ():
        run = partial(dnaenum, *command.split())
        ours, released = best(rounds, run, partial(run, checkout=peers.released))
        require_equal(command, ours.answer, released.answer)
        yield slower(command, Step(ours), "the release", Step(released), 1.5)


def _long_comparisons(rounds: int) -> Iterator[Row]:
    for length, words in LONG:
        commands = [
            f"compare {words.format(half=n // 2)} -n {n} --max-run 3" for n in (length, 1000)
        ]
        long, short = best(rounds, *(partial(dnaenum, *c.split(), "--json") for c in commands))
        (found,) = json.loads(long.answer)["rows"]
        if not abs(float(found["relative_error"])) < 1 / length:
            raise BenchmarkError(f"the error of {commands[0]} is {found['relative_error']}")
        row = slower(commands[0], Step(long), "at 1,000 letters", Step(short), 1)
        yield row._replace(target="", met=None)


def _constants(rounds: int) -> Iterator[Row]:
    for rules, target in RULES:
        constants, counted = best(
            rounds,
            partial(dnaenum, "capacity", *rules.split(), "--json"),
            partial(dnaenum, "count", "-n", 200, *rules.split()),
        )
        found = json.loads(constants.answer)
        estimate = float(found["A"]) * float(found["lambda"]) ** 200
        if not (found["gamma"] and math.isclose(estimate, int(counted.answer), rel_tol=1e-3)):
            raise BenchmarkError(f"A·λ^200 is {estimate} for {rules}, not near {counted.answer}")
        job = f"capacity {rules}, with λ, A and γ"
        row = slower(job, Step(constants), "count -n 200", Step(counted), target or 1)
        yield row if target else row._replace(target="", met=None)
