"""Grouping the reads by strand."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dnaenum.progress import Advance, task
from dnaenum.storage.reconstruct.chance import distances, narrowed
from dnaenum.storage.reconstruct.index import Effort, Index
from dnaenum.storage.reconstruct.shape import Integers, Shape

_FIRST_BATCH = 2000


@dataclass(eq=False)
class Cluster:
    """Reads that seem to be of one strand, all in the direction of the draft."""

    #: The best guess at what was read, with any flanks that the reads have.
    draft: str
    #: The distinct reads, commonest first, with their numbers of copies.
    reads: dict[str, int]
    solved: bool = False

    @property
    def size(self) -> int:
        return sum(self.reads.values())


def gather(
    shape: Shape,
    reads: Mapping[str, int],
    solved: Sequence[str],
    drafts: Sequence[str],
    effort: Effort,
    reach: float,
) -> list[Cluster]:
    """The clusters of the reads, largest first. Reads near a ``solved`` text make a solved one.

    A read is nearer to its strand than to another read, so earlier ``drafts`` come first.
    """
    distinct = list(reads)
    shuffled = _picked(distinct, np.random.default_rng(0).permutation(len(distinct)))
    shuffled.sort(key=reads.__getitem__, reverse=True)
    texts, first = [*solved, *drafts, *shuffled], len(solved) + len(drafts)
    # For each text, the side of another that it is like, numbered as in an index of them all.
    sides, left = 2 * np.arange(len(texts)), np.arange(len(solved), len(texts))
    if solved:
        with task("setting aside reads of known strands", len(left)) as advance:
            found = Index(shape, solved, effort, reach).nearest(texts[len(solved) :], advance)
        left = _join(sides, left, np.arange(len(solved)), found)
    batches = _batches(left, int(np.searchsorted(left, first)))
    with task("clustering reads", len(left)) as advance:
        _link(sides, texts, batches, lambda some: Index(shape, some, effort, reach), advance)
    while not np.array_equal(further := sides[sides >> 1] ^ (sides & 1), sides):
        sides = further

    clusters: dict[int, Cluster] = {}
    for read, side in zip(shuffled, sides[first:].tolist(), strict=True):
        centre = side >> 1
        if (cluster := clusters.get(centre)) is None:
            cluster = clusters[centre] = Cluster(texts[centre], {}, centre < len(solved))
        facing = shape.turned(read) if side & 1 else read
        cluster.reads[facing] = cluster.reads.get(facing, 0) + reads[read]
    for centre, cluster in clusters.items():
        if centre >= first and len(cluster.reads) > 1:
            cluster.draft = _likeliest_read(cluster.reads, shape.free)
    return sorted(clusters.values(), key=lambda cluster: -cluster.size)


def strangers(
    shape: Shape, clusters: Sequence[Cluster], reach: float, error_rate: float | None
) -> list[Cluster]:
    """Take out the reads that are too far from their draft, each as a cluster of its own."""
    owners = [cluster for cluster in clusters for _ in cluster.reads]
    if not owners:
        return []
    reads = [read for cluster in clusters for read in cluster.reads]
    shares = distances(shape, reads, [owner.draft for owner in owners])
    far = np.flatnonzero(shares > narrowed(reach, max(error_rate or 0, float(shares.mean()))))
    return [Cluster(reads[n], {reads[n]: owners[n].reads.pop(reads[n])}) for n in far.tolist()]


def _likeliest_read(reads: dict[str, int], length: int) -> str:
    """The commonest, and of those the nearest to the strand's length, with flanks if it has any."""
    length = max(length, sorted(map(len, reads))[len(reads) // 2])
    return min(reads, key=lambda read: (-reads[read], abs(len(read) - length)))


def _batches(numbers: Integers, first: int) -> Iterator[Integers]:
    """They double, so that all the indexes cost about twice as much as the last."""
    start, size = 0, first or _FIRST_BATCH
    while start < len(numbers):
        yield numbers[start : start + size]
        start += size
        size = max(start, _FIRST_BATCH)


def _link(
    sides: Integers,
    texts: list[str],
    batches: Iterator[Integers],
    indexed: Callable[[list[str]], Index],
    advance: Advance,
) -> None:
    """A text joins the nearest centre, or else an earlier one of its batch, or is a centre."""
    centres, index = np.arange(0), None
    for batch in batches:
        strays = batch
        if len(centres):
            index = index or indexed(_picked(texts, centres))
            strays = _join(sides, batch, centres, index.nearest(_picked(texts, batch), advance))
        else:
            advance(len(batch))
        if len(strays):
            index, own = None, _picked(texts, strays)
            found = indexed(own).nearest(own, earlier=True)
            centres = np.concatenate([centres, _join(sides, strays, strays, found)])


def _picked(texts: list[str], numbers: Integers) -> list[str]:
    return [texts[number] for number in numbers.tolist()]


def _join(sides: Integers, queries: Integers, indexed: Integers, found: Integers) -> Integers:
    """Point the queries at what they found, and give those that found nothing."""
    near = found >= 0
    sides[queries[near]] = 2 * indexed[found[near] >> 1] + (found[near] & 1)
    return queries[~near]
