"""Grouping the reads by strand."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dnaenum.progress import task
from dnaenum.reads.index import Effort, Index
from dnaenum.reads.shape import Integers, Shape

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
    shuffled = [distinct[n] for n in np.random.default_rng(0).permutation(len(distinct)).tolist()]
    shuffled.sort(key=reads.__getitem__, reverse=True)
    texts, first = [*solved, *drafts, *shuffled], len(solved) + len(drafts)
    sides = _centres(shape, texts, len(solved), len(drafts), effort, reach)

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


def _likeliest_read(reads: dict[str, int], length: int) -> str:
    """The commonest, and of those the nearest to the strand's length, with flanks if it has any."""
    length = max(length, sorted(map(len, reads))[len(reads) // 2])
    return min(reads, key=lambda read: (-reads[read], abs(len(read) - length)))


def _centres(
    shape: Shape, texts: list[str], solved: int, drafts: int, effort: Effort, reach: float
) -> Integers:
    """For each text, the side of its centre that it faces, numbered as in ``Index``.

    A text joins the nearest centre so far, or else the nearest stray before it in its batch, or
    else becomes a centre. Batches double, so all the indexes cost about twice as much as the last.
    """
    sides, start = 2 * np.arange(len(texts)), solved
    centres, index = np.arange(solved), None
    with task("clustering reads", len(texts) - solved) as advance:
        while start < len(texts):
            size = drafts if drafts and start == solved else max(start, _FIRST_BATCH)
            strays = np.arange(start, min(start + size, len(texts)))
            start, size = start + len(strays), len(strays)
            if len(centres):
                index = index or Index(shape, _picked(texts, centres), effort, reach)
                strays = _join(sides, strays, centres, index.nearest(_picked(texts, strays)))
            if len(strays):
                index, batch = None, _picked(texts, strays)
                found = Index(shape, batch, effort, reach).nearest(batch, earlier=True)
                centres = np.concatenate([centres, _join(sides, strays, strays, found)])
            advance(size)
    while not np.array_equal(further := sides[sides >> 1] ^ (sides & 1), sides):
        sides = further
    return sides


def _picked(texts: list[str], numbers: Integers) -> list[str]:
    return [texts[number] for number in numbers.tolist()]


def _join(sides: Integers, queries: Integers, indexed: Integers, found: Integers) -> Integers:
    """Point the queries at what they found, and give those that found nothing."""
    near = found >= 0
    sides[queries[near]] = 2 * indexed[found[near] >> 1] + (found[near] & 1)
    return queries[~near]
