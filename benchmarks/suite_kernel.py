"""Batches on the kernel"""

from collections.abc import Iterator
from functools import partial

from measure import best, ours, require_equal
from peers import Peers
from report import Row, Step, faster
from settings import MB, RUN, USUAL, WAYS


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    size, peer_size = 10 * MB, 3 * MB
    batch = partial(ours, "batch", "on", size=size)
    plain, gc, long, two, short_peer, long_peer = best(
        rounds,
        partial(batch, rules=RUN, length=150),
        partial(batch, rules=USUAL, length=150),
        partial(batch, rules=USUAL, length=200),
        partial(batch, rules=USUAL, length=150, threads=2),
        partial(peers.microsoft, 150, 297, peer_size),
        partial(peers.microsoft, 200, 396, peer_size),
    )
    require_equal("one and two threads", gc.answer, two.answer)
    if short_peer:
        require_equal("the bits in a strand", plain.answer["bits"], short_peer.answer)
    for label, found, peer, target in (
        ("n = 150, run limit only", plain, short_peer, None),
        ("n = 150", gc, short_peer, None),
        ("n = 200", long, long_peer, 5),
    ):
        for way in WAYS:
            theirs = Step(peer, way, peer_size)
            yield faster(f"{way}, {label}", Step(found, way, size), "Microsoft", theirs, target)
    for way in WAYS:
        one = Step(gc, way, size)
        yield faster(f"{way}, n = 150, two threads", Step(two, way, size), "one", one, 1.7)
