"""Counts"""

from collections.abc import Iterator
from functools import partial
from importlib import import_module

from measure import best, job, ours, require_equal
from peers import Peers
from report import Row, Step, faster, slower, within
from settings import RUN, USUAL
from timing import PRIME, serve, timed

HALF = RUN | {"gc": (0.5, 0.5)}


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    step = partial(Step, name="count")
    long = partial(ours, "counted", rules=RUN, length=10**7)
    found, peer = best(3 * rounds, long, partial(peers.pari, 10**7))
    require_equal("N_4(3, 10^7)", found.answer, peer.answer[0] if peer else found.answer)
    yield faster("N_4(3, 10^7)", step(found), "PARI/GP", step(peer))

    found, peer = best(
        rounds,
        partial(ours, "counted", rules=RUN, length=10**6),
        partial(peers.package, "sympy", "linrec", length=10**6),
    )
    require_equal("N_4(3, 10^6)", found.answer, (peer or found).answer)
    yield faster("N_4(3, 10^6)", step(found), "sympy's linrec", step(peer))

    spread, total, peer = best(
        rounds,
        partial(ours, "by_weight", rules=RUN, length=10**4),
        partial(ours, "counted", rules=USUAL, length=10**4),
        partial(peers.pari, 10**4, (4500, 5500)),
    )
    if peer:
        require_equal("the counts by weight", [spread.answer, total.answer], peer.answer)
    yield faster("count with GC, n = 10^4", step(total), "PARI/GP", step(peer), 10)
    yield faster("distribution, n = 10^4", step(spread), "PARI/GP", step(peer), 10)

    yield from one_share_rows(rounds)


def one_share_rows(rounds: int) -> Iterator[Row]:
    step, own = partial(Step, name="count"), partial(job, "suite_counts.py")
    digits, exact = best(
        3 * rounds,
        partial(own, "to_digits", length=10**8, digits=30),
        partial(ours, "counted", rules=HALF, length=10**4),
    )
    title = "30 digits at n = 10^8, max run 3, GC 50%"
    yield faster(title, step(digits), "the exact count at 10^4", step(exact), 1)

    found, loop = best(3 * rounds, partial(own, "n_2", k=50_000), partial(own, "oeis", k=50_000))
    require_equal("N_2(2, 50000, 100000)", found.answer, loop.answer)
    row = slower("N_2(2, 50000, 100000)", step(found), "a loop over A177790", step(loop), 5)
    yield within(row, found, 200)


def to_digits(length: int, digits: int) -> str:
    """Libraries are loaded before the clock starts, as they are for the exact count."""
    from dnaenum import Constraint, approximate_count

    import_module("numpy")
    return str(timed("count", lambda: approximate_count(Constraint(**HALF), length, digits)))


def n_2(k: int) -> int:
    """A shorter count comes first, so that the recurrence is already found."""
    from dnaenum.paper import N_2

    N_2(2, 6_000, 12_000)
    return timed("count", lambda: N_2(2, k, 2 * k)) % PRIME


def oeis(k: int) -> int:
    """The same count by V. Kotesovec's recurrence in OEIS A177790, on GMP's integers."""
    from gmpy2 import mpz

    def loop() -> int:
        d, c, b, a = map(mpz, (2, 6, 14, 34))
        for j in range(5, k + 1):
            total = 2 * (j - 2) * j * (j + 1) * a + (j - 1) * (j * j - 2 * j - 4) * b
            total += 2 * (j - 3) * (j - 2) * j * c - (j - 4) * (j - 1) * j * d
            d, c, b, a = c, b, a, total // ((j - 2) * (j - 1) * (j + 2))
        return int(a)

    return timed("count", loop) % PRIME


if __name__ == "__main__":
    serve(globals())
