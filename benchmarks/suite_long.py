"""Long strands"""

from collections.abc import Iterator
from functools import partial

from measure import best, dnaenum, ours
from peers import Peers
from report import Row, Step, faster, slower, within
from settings import MB, RUN, USUAL, WAYS


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    yield from _plans(rounds)
    yield from _ranks(rounds)


def _plans(rounds: int) -> Iterator[Row]:
    flags = "--max-run 3 --gc 45:55 --enzyme BsaI"
    jobs = "-n 1000", "-n 1000000", "--bits 2000000"
    short, *others = best(
        rounds, *(partial(dnaenum, "plan", *f"{job} {flags}".split()) for job in jobs)
    )
    yield slower(f"`plan {jobs[1]} {flags}`", Step(others[0]), "n = 1,000", Step(short), 5)
    yield Row(f"the same with `{jobs[2]}`", str(Step(others[1])))


def _ranks(rounds: int) -> Iterator[Row]:
    ranks = partial(ours, "ranks")
    small, large = best(
        rounds,
        partial(ranks, rules=RUN, length=10**5),
        partial(ranks, rules=RUN, length=10**6, ends=True),
    )
    gmp = "GMP, to base 3"
    job = "unrank, run limit only, n = 10^6, tables included"
    yield slower(job, Step(large, "unrank"), gmp, Step(large, "base 3"), 20)
    for way in ("unrank", "rank"):
        middle = Step(large, way)
        row = slower(f"{way}, run limit only, n = 10^6", middle, "n = 10^5", Step(small, way), 15)
        yield within(row, large, 200)
        for end in ("first", "last"):
            yield slower(f"the same, {end} rank", Step(large, f"{end} {way}"), "random", middle, 3)

    longest = ours("checked_unrank", max_run=3, length=10**7)
    for way in ("unrank", "rank"):
        ours_step, yardstick = Step(longest, way), Step(longest, "base 3")
        ratio = f"{ours_step.cost / yardstick.cost:.1f}×"
        row = Row(f"{way}, run limit only, n = 10^7", str(ours_step), f"{gmp}: {yardstick}", ratio)
        yield within(row, longest, 400)

    (small,) = best(rounds, partial(ranks, rules=USUAL, length=10**4))
    large = ranks(rules=USUAL, length=10**5)
    for way in ("set-up", "unrank", "rank"):
        yield within(Row(f"{way}, n = 10^4", str(Step(small, way))), small, 150)
        row = slower(f"{way}, n = 10^5", Step(large, way), "n = 10^4", Step(small, way), 100)
        yield within(row, large, 200)

    binary = ranks(rules=USUAL | {"alphabet": "01"}, length=2000)
    yield within(Row("first unrank, binary, n = 2,000", str(Step(binary, "unrank"))), binary, 1000)

    size = 10 * MB
    chain, batch = best(
        rounds,
        partial(ours, "chain", "on", rules=USUAL, block=200, size=size),
        partial(ours, "batch", "on", rules=USUAL, length=200, size=size),
    )
    for way in WAYS:
        job = f"{way} 10 MB as one chain, B = 200 ({chain.answer} bits)"
        yield faster(job, Step(chain, way, size), "batch", Step(batch, way, size), 0.25)
