"""Batches without the kernel"""

from collections.abc import Iterator
from functools import partial

from measure import best, ours, require_equal
from peers import Peers
from report import Row, Step, faster
from settings import RUN, USUAL, WAYS


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    size = 300_000
    for label, rules, weights in (("run limit only", RUN, None), ("with GC", USUAL, [68, 82])):
        found, peer = best(
            rounds,
            partial(ours, "batch", "off", rules=rules, length=150, size=size),
            partial(peers.package, "fte", "fte", length=150, weights=weights, size=size),
        )
        require_equal("the strands of fte", found.answer, (peer or found).answer)
        for way in WAYS:
            job = f"{way}, n = 150, {label}"
            yield faster(job, Step(found, way, size), "fte", Step(peer, way, size), 1)
    found, peer = best(
        rounds,
        partial(ours, "blawat", size=size),
        partial(peers.package, "Chamaeleo", "chamaeleo", size=size),
    )
    require_equal("Blawat's code", found.answer, (peer or found).answer)
    for way in WAYS:
        job = f"{way}, Blawat's code"
        yield faster(job, Step(found, way, size), "chamaeleo", Step(peer, way, size))
