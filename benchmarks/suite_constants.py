"""Capacity and constants"""

import json
import math
from collections.abc import Iterator
from functools import partial

from measure import BenchmarkError, best, dnaenum
from peers import Peers
from report import Row, Step, slower

#: The rules, and how many times as long as the count their constants may take.
RULES = (
    ("--window 16:40:60", 3),
    ("--window 10:40:60 --max-run 3", None),
)


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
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
