"""Counts"""

from collections.abc import Iterator
from functools import partial

from measure import best, ours, require_equal
from peers import Peers
from report import Row, Step, faster
from settings import RUN, USUAL


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    step = partial(Step, name="count")
    long = partial(ours, "counted", rules=RUN, length=10**7)
    two, one, peer = best(3 * rounds, partial(long, cores=2), long, partial(peers.pari, 10**7))
    require_equal("N_4(3, 10^7)", two.answer, one.answer, peer.answer[0] if peer else one.answer)
    yield faster("N_4(3, 10^7), threads on two cores", step(two), "PARI/GP", step(peer), 2.5)
    yield faster("the same, one thread", step(one), "PARI/GP", step(peer))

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
