"""Finding the nearest of many texts: shared k-mers nominate a few, and edit distance decides.

Grouping the reads by strand.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dnaenum.progress import Advance, task
from dnaenum.storage.reconstruct.shape import Codes, Integers, Shape, distances, lengths, narrowed

_MAX_SLOTS = 2**24
_MAX_ENTRIES = 2**24
#: A k-mer that so many more texts have than chance explains is part of a primer or an adapter.
_CROWD = 24
_CHUNK_LETTERS = 2**17


class Effort(NamedTuple):
    #: Chance matches for each k-mer looked up, at most. More allows a shorter k-mer.
    load: float
    #: One k-mer in so many is indexed.
    stride: int
    #: Texts whose distance is measured, for each query.
    nominees: int


class Index:
    """Side ``2 * n`` is text ``n``, and side ``2 * n + 1`` is its reverse complement."""

    def __init__(self, shape: Shape, texts: Sequence[str], effort: Effort, reach: float) -> None:
        self._shape, self._effort, self._reach = shape, effort, reach
        self._sides = np.full(2 * len(texts), "", object)
        self._sides[::2] = texts
        if shape.two_sided:
            self._sides[1::2] = list(map(shape.turned, texts))
        sides = self._sides.tolist()
        self._lengths = lengths(sides).astype(np.int32)

        letters, base = int(self._lengths.sum()) + 1, len(shape.alphabet)
        stride = max(effort.stride, -(-letters // _MAX_ENTRIES))
        wanted = math.ceil(math.log(max(letters / stride / effort.load, 4096), base))
        self._k = max(min(wanted, int(math.log(_MAX_SLOTS + 1, base)), shape.free // 3), 1)
        self._fill(sides, stride)

    def _fill(self, sides: list[str], stride: int) -> None:
        """List the side and the place of each k-mer, in the order of the k-mers."""
        slots, width = len(self._shape.alphabet) ** self._k, int(self._lengths.max()) + 1
        span, step = len(sides) * width, _CHUNK_LETTERS // width + 1
        parts = []
        for first in range(0, len(sides), step):
            kmers, rows, places = self._kmers(sides[first : first + step], stride)
            parts.append(kmers.astype(np.int64) * span + (rows + np.int64(first)) * width + places)
        entries = np.concatenate(parts)
        del parts
        entries.sort()
        counts = np.bincount(entries // span, minlength=slots).astype(np.int32)
        self._starts = counts.cumsum(dtype=np.int32) - counts
        counts[counts > _CROWD + 4 * min(len(entries) / slots, self._effort.load)] = 0
        self._counts = counts
        entries %= span
        self._owners = (entries // width).astype(np.int32)
        self._places = (entries % width).astype(np.int32)

    def _kmers(self, texts: Sequence[str], stride: int = 1) -> tuple[Codes, Codes, Codes]:
        """Each k-mer as a number, with its text and its place. A foreign letter counts as any."""
        codes, sizes = self._shape.codes(texts)
        base, width = len(self._shape.alphabet), max(codes.shape[1] - self._k + 1, 0)
        codes = np.minimum(codes, base - 1)
        places = np.arange(0, width, stride, dtype=np.int32)
        kmers = np.zeros((len(texts), len(places)), np.int32)
        for offset in range(self._k):
            kmers *= base
            kmers += codes[:, offset : offset + width : stride]
        inside = places <= (sizes - self._k)[:, None]
        rows = np.arange(len(texts), dtype=np.int32).repeat(inside.sum(axis=1))
        return kmers[inside], rows, np.broadcast_to(places, inside.shape)[inside]

    def nearest(
        self, texts: Sequence[str], advance: Advance = int, *, earlier: bool = False
    ) -> Integers:
        """For each text the nearest side within reach, or -1.

        With ``earlier``, the texts are those of the index, and each sees only the ones before it.
        """
        found = np.full(len(texts), -1)
        step = _CHUNK_LETTERS // max(map(len, texts), default=1) + 1
        for first in range(0, len(texts), step):
            chunk = texts[first : first + step]
            rows, sides = self._nominees(chunk, first if earlier else None)
            advance(len(chunk))
            if not len(rows):
                continue
            queries = np.array(chunk, object)[rows].tolist()
            shares = distances(self._shape, queries, self._sides[sides].tolist())
            order = np.lexsort((shares, rows))
            best = order[_ranks(rows[order]) == 0]
            best = best[shares[best] <= self._reach]
            found[first + rows[best]] = sides[best]
        return found

    def _nominees(self, texts: Sequence[str], first: int | None) -> tuple[Integers, Integers]:
        """Pairs of a text and a side that share the most k-mers at about the same places."""
        kmers, rows, places = self._kmers(texts)
        counts = self._counts.take(kmers)
        hit = np.flatnonzero(counts)
        counts = counts[hit]
        entries = (self._starts.take(kmers[hit]) - counts.cumsum() + counts).repeat(counts)
        entries += np.arange(len(entries))
        rows, sides = rows[hit].repeat(counts), self._owners.take(entries)

        # The shift between the places runs from 0 at the start to the lengths' gap at the end.
        shifts = places[hit].repeat(counts) - self._places.take(entries)
        gaps = lengths(texts).astype(np.int32).take(rows) - self._lengths.take(sides)
        aligned = abs(2 * shifts - gaps) <= abs(gaps) + 2 * (math.isqrt(self._shape.free) // 2 + 2)
        if first is not None:
            aligned &= sides < 2 * (rows + first)
        kept, total = np.flatnonzero(aligned), len(self._sides)
        pairs, votes = np.unique(rows[kept] * np.int64(total) + sides[kept], return_counts=True)
        asking, sides = np.divmod(pairs, total)
        order = np.argsort(asking * 256 - np.minimum(votes, 255), kind="stable")
        best = order[_ranks(asking[order]) < self._effort.nominees]
        return asking[best], sides[best]


def _ranks(rows: Integers) -> Integers:
    """For sorted numbers, how many equal ones come before each."""
    counts = np.bincount(rows)
    ranks: Integers = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
    return ranks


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
