"""Grouping reads by strand, in time that is nearly linear in their number.

This is greedy clustering around centres, with seeds as in read mapping. A k-mer index names the few
centres that share most k-mers with a read at about the same places, and edit distance decides. A
read that is near no centre becomes one. Only the centres stay in memory: each read gets its
cluster's number once, and waits in a temporary file if there are many.
"""

import math
import os
import pickle
import weakref
from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress, islice, pairwise
from tempfile import TemporaryFile
from typing import IO, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from dnaenum._util.threads import ordered_map
from dnaenum.progress import Advance
from dnaenum.storage.reconstruct.shape import (
    Integers,
    Shape,
    kmers,
    lengths,
    random_distance,
    turned_all,
    without_primers,
)
from dnaenum.storage.reconstruct.trimming import trim

T = TypeVar("T")

#: Letters that a spill holds in memory, and that are clustered in one batch. More saves time.
_MEMORY_LETTERS = 150 * 10**6
#: Letters of centres. Past this, new clusters draw in no later reads until the next pass.
_CENTRE_LETTERS = 2 * 10**9
#: Letters of drafts in a batch of clusters, and of texts in one call of numpy.
_BATCH_LETTERS, _CHUNK_LETTERS = 2**20, 2**18
#: Reads in the first batch, which are all compared with each other.
_FIRST_BATCH = 2000
#: The most entries of an index, at 12 bytes each. Past this, fewer k-mers are sampled.
_MAX_ENTRIES = 2**25
#: A k-mer that so many more texts have than chance explains is part of a primer or an adapter.
_CROWD = 24
#: Unrelated reads are this many standard deviations further apart than related ones may be.
_MARGIN = 4.2
#: A cluster of so many reads gains little from more.
_DEEP = 16


class Cluster(NamedTuple):
    """Reads that seem to be of one strand, all in the direction of the draft."""

    #: The best guess at what was read, with any flanks that the reads have.
    draft: str
    #: The distinct reads, commonest first, with their numbers of copies.
    reads: Mapping[str, int]
    #: No single edit makes the draft likelier, as judged by so many of the reads.
    polished: int = 0

    @property
    def size(self) -> int:
        return sum(self.reads.values())


class Effort(NamedTuple):
    """How hard an index looks. More finds reads with more errors, and takes longer."""

    #: Chance matches for each k-mer looked up, at most. More allows a shorter k-mer.
    load: float
    #: One k-mer in so many is used.
    sampling: int
    #: Texts whose distance is measured, for each query.
    candidates: int


THOROUGH = Effort(6, 1, 12)


class Search(NamedTuple):
    """The settings of a search for similar texts."""

    shape: Shape
    effort: Effort
    #: Texts match if they are within so many edits a letter.
    threshold: float
    threads: int = 1


class Spill(Generic[T]):
    """Batches that wait for a later step: in memory at first, and then in a temporary file."""

    def __init__(self) -> None:
        #: For each key its batches, or their offsets in the file.
        self._batches = defaultdict[int, list[T | int]](list)
        self._file: IO[bytes] | None = None
        self.letters = 0

    def put(self, batch: T, letters: int, key: int = 0) -> None:
        self.letters += letters
        if self.letters <= _MEMORY_LETTERS:
            self._batches[key].append(batch)
            return
        if self._file is None:
            self._file = TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        self._batches[key].append(self._file.seek(0, os.SEEK_END))
        pickle.dump(batch, self._file, pickle.HIGHEST_PROTOCOL)

    def get(self, key: int = 0) -> Iterator[T]:
        """The batches that were put under the key, in order."""
        for batch in self._batches[key]:
            if isinstance(batch, int):
                assert self._file is not None
                self._file.seek(batch)
                yield pickle.load(self._file)
            else:
                yield batch

    def close(self) -> None:
        """Delete the file, and with it the batches that are there."""
        if self._file is not None:
            self._batches.clear()
            self._file.close()


def chance_threshold(shape: Shape, reads: Sequence[str]) -> float:
    """Edits a letter that unrelated reads seldom come within.

    Strict rules make all strands alike, so pairs of the reads are measured too. Those of a tiny
    pool are often related, hence the upper quartile and the floor.
    """
    mean, deviation = random_distance(len(shape.alphabet), shape.free)
    picks = np.random.default_rng(0).integers(len(reads), size=(200, 2)).tolist()
    seen = [Levenshtein.normalized_distance(reads[a][:1000], reads[b][:1000]) for a, b in picks]
    usual = min(max(float(np.quantile(seen, 0.75)), mean / 2), mean)
    return max(usual - _MARGIN * deviation, usual / 3)


def narrowed(threshold: float, error_rate: float | None) -> float:
    """A threshold for reads with that error rate. Where errors are few, a wide one is all risk."""
    return threshold * (1 if error_rate is None else min(0.4 + 4 * error_rate, 1))


def distances(
    shape: Shape, texts: Sequence[str], others: Sequence[str], threads: int = 1
) -> NDArray[np.floating]:
    """Edits a letter, pair by pair. Flanks add no letters, since sharing them proves nothing."""
    letters = np.maximum(lengths(texts), lengths(others)).clip(1, shape.free)
    edits = cpdist(texts, others, scorer=Levenshtein.distance, workers=threads) if texts else 0
    shares: NDArray[np.floating] = edits / letters
    return shares


class Index:
    """A k-mer index. Side ``2 * n`` is text ``n``, and ``2 * n + 1`` its reverse complement."""

    def __init__(self, search: Search, texts: Sequence[str]) -> None:
        self._search, (shape, effort, _, threads) = search, search
        self._sides = np.full(2 * len(texts), "", object)
        self._sides[::2] = texts
        if shape.two_sided:
            self._sides[1::2] = turned_all(shape, texts)
        sides = self._sides.tolist()
        self._lengths = lengths(sides)
        self._place_bits = int(self._lengths.max(initial=0)).bit_length()
        self._slot_shift = self._place_bits + len(sides).bit_length()
        #: How far insertions and deletions may move a k-mer from its diagonal.
        self._band = math.isqrt(shape.free) // 2 + 2

        letters, q = int(self._lengths.sum()) + 1, len(shape.alphabet)
        wanted = math.ceil(math.log(max(letters / effort.load, 4096), q))
        self._k = max(min(wanted, shape.free // 3), 1)
        self._sampling = max(effort.sampling, -(-letters // _MAX_ENTRIES))
        self._slots = min(q**self._k, 2 * letters // self._sampling | 1, _MAX_ENTRIES - 1)

        # An entry is a slot, a side and a place, as the fields of one integer.
        def entries(span: slice) -> Integers:
            slots, rows, places = self._kmers(sides[span])
            packed: Integers = slots << self._slot_shift | rows + span.start << self._place_bits
            return packed | places

        self._entries = np.concatenate([*ordered_map(entries, _chunks(sides), threads)])
        self._entries.sort()
        #: Where each slot's entries start. There are under 2^31, so 32 bits hold that.
        self._starts = np.zeros(self._slots + 1, np.int32)
        for start in range(0, len(self._entries), _CHUNK_LETTERS):
            slots = self._entries[start : start + _CHUNK_LETTERS] >> self._slot_shift
            self._starts[slots[0] + 1 : slots[-1] + 2] += np.bincount(slots - slots[0])
        self._starts.cumsum(out=self._starts)

    def nearest(
        self, texts: Sequence[str], advance: Advance = int, *, first: int | None = None
    ) -> Integers:
        """For each text the nearest side within the threshold, or -1.

        With ``first``, the texts are the index's own from that one on. Each sees only earlier ones.
        """
        shape, effort, threshold, threads = self._search

        def job(span: slice) -> Integers:
            chunk, total = texts[span], len(self._sides)
            rows, sides, shifts = self._hits(chunk)
            # The shift between the places runs from 0 at the start to the lengths' gap at the end.
            gaps = lengths(chunk)[rows] - self._lengths[sides]
            aligned = abs(2 * shifts - gaps) <= abs(gaps) + 2 * self._band
            if first is not None:
                aligned &= sides < 2 * (rows + first + span.start)
            pairs, votes = np.unique((rows * total + sides)[aligned], return_counts=True)
            best = _best(pairs // total, -votes, effort.candidates)
            (rows, sides), votes = np.divmod(pairs[best], total), votes[best]
            # A side with far fewer votes than a row's first is not worth measuring.
            rivals = 2 * effort.candidates * votes > votes[rows.searchsorted(rows)]
            rows, sides = rows[rivals], sides[rivals]
            queries = np.array(chunk, object)[rows].tolist()
            shares = distances(shape, queries, self._sides[sides].tolist())
            best = _best(rows, (shares * 2**16).astype(np.int64), 1)
            best = best[shares[best] <= threshold]
            found = np.full(len(chunk), -1, np.int64)
            found[rows[best]] = sides[best]
            return found

        parts = []
        for part in ordered_map(job, _chunks(texts), threads):
            parts.append(part)
            advance(len(part))
        return np.concatenate(parts)

    def uncovered(self, texts: Sequence[str]) -> dict[str, list[str]]:
        """For each text that overlaps indexed ones, the stretches of it that overlap none."""
        spans = defaultdict[str, list[tuple[int, int]]](list)
        for span in _chunks(texts):
            for text, side, shift in self._diagonals(texts[span]):
                start, end = max(shift, 0), min(shift + len(side), len(text))
                # The seed is no evidence, and a short overlap must be better than a long one.
                allowed = 0.55 * self._search.threshold * (end - start - self._k)
                overlap = text[start:end], side[start - shift : end - shift]
                if end - start >= 2 * self._k and Levenshtein.distance(*overlap) <= allowed:
                    spans[text].append((start + 2, end - 2))  # The ends are not known exactly.
        return {text: _between(text, own) for text, own in spans.items()}

    def _diagonals(self, texts: Sequence[str]) -> Iterator[tuple[str, str, int]]:
        """Texts and sides that share most k-mers along one diagonal, and where the side starts."""
        rows, sides, shifts = self._hits(texts)
        pairs = rows * len(self._sides) + sides
        order = np.lexsort((shifts, pairs))
        apart = (np.diff(pairs[order]) > 0) | (np.diff(shifts[order]) > self._band)
        starts = np.flatnonzero(np.concatenate([[len(order) > 0], apart]))
        votes = np.diff(starts, append=len(order))
        middles = order[starts + votes // 2]
        room = 2 * (lengths(texts)[rows[middles]] // self._search.shape.free + 1)
        best = middles[_best(rows[middles], -votes, room)]
        chosen = np.array(texts, object)[rows[best]], self._sides[sides[best]], shifts[best]
        return zip(*(column.tolist() for column in chosen), strict=True)

    def _kmers(self, texts: Sequence[str]) -> tuple[Integers, Integers, Integers]:
        values, rows, places = kmers(self._search.shape, texts, self._k, self._sampling)
        return values % self._slots, rows, places

    def _hits(self, texts: Sequence[str]) -> tuple[Integers, Integers, Integers]:
        """For each shared k-mer: the text, the side, and how much later it is in the text."""
        slots, rows, places = self._kmers(texts)
        starts = self._starts[slots].astype(np.int64)
        counts = self._starts[slots + 1] - starts
        counts[counts > _CROWD + 4 * self._search.effort.load] = 0
        asking = np.arange(len(counts)).repeat(counts)
        entries = self._entries[
            (starts - counts.cumsum() + counts)[asking] + np.arange(len(asking))
        ]
        sides = (entries & (1 << self._slot_shift) - 1) >> self._place_bits
        return rows[asking], sides, places[asking] - (entries & (1 << self._place_bits) - 1)


def _chunks(texts: Sequence[str]) -> Iterator[slice]:
    """Slices of about equal numbers of letters. There is at least one."""
    cuts = np.flatnonzero(np.diff(lengths(texts).cumsum() // _CHUNK_LETTERS)) + 1
    return (slice(*pair) for pair in pairwise([0, *cuts.tolist(), len(texts)]))


def _best(rows: Integers, costs: Integers, count: int | Integers) -> Integers:
    """The positions of the ``count`` least costs of each row. The rows are sorted."""
    sizes = np.bincount(rows)
    ranks = np.arange(len(rows)) - (sizes.cumsum() - sizes)[rows]
    best: Integers = np.argsort((rows << 32) + costs, kind="stable")[ranks < count]
    return best


def _between(text: str, spans: list[tuple[int, int]]) -> list[str]:
    stretches, done = [], 0
    for start, end in sorted(spans):
        stretches.append(text[done:start])
        done = max(done, end)
    return [*stretches, text[done:]]


class Clustering:
    """One pass of clustering. A cluster is numbered by its centre, and sides are as in ``Index``.

    Reads are nearer to their strand than to each other, so the ``solved`` texts and the earlier
    ``drafts`` are the first centres, called anchors. If there are drafts, the anchors get an index
    of their own, which is smaller and so can use shorter k-mers.
    """

    def __init__(self, search: Search, solved: Sequence[str], drafts: Sequence[str]) -> None:
        self._search, self._anchors = search, [*solved, *drafts]
        self._centres = [] if drafts else list(solved)
        self._index = Index(search, self._anchors if drafts else [])
        repeated = self._index.nearest(drafts, first=len(solved))
        #: For each anchor, a side of the first one that is of the same strand.
        self._roots = _roots(np.concatenate([np.full(len(solved), -1), repeated]))
        #: The number of the first centre that is not in the anchors' index.
        self._offset = len(self._anchors) - len(self._centres)
        self._sizes = np.zeros(len(self._anchors), np.int64)
        self._members = Spill[tuple[list[int], list[str], list[int]]]()
        self._batch = _BATCH_LETTERS // search.shape.free + 1
        self._reads = 0

    def add(self, reads: Iterator[str], advance: Advance) -> bool:
        """Cluster a batch of the reads, and say whether there were any.

        Batches double, so that the index of the centres is built only a few times.
        """
        shape = self._search.shape
        size = min(max(self._reads, _FIRST_BATCH), _MEMORY_LETTERS // shape.free)
        batch = Counter(islice(reads, max(size, len(self._centres))))
        if not batch:
            return False
        self._reads += batch.total()
        copies = np.fromiter(batch.values(), np.int64, len(batch))
        order = np.argsort(-copies, kind="stable")  # The commonest reads make the best centres.
        texts, copies = np.array(list(batch), object)[order], copies[order]
        sides = self._assign(texts, advance)
        texts[sides & 1 > 0] = turned_all(shape, texts[sides & 1 > 0].tolist())
        numbers = sides >> 1
        np.add.at(self._sizes, numbers, copies)
        order = np.argsort(numbers, kind="stable")
        for part in np.split(order, np.flatnonzero(np.diff(numbers[order] // self._batch)) + 1):
            members = numbers[part].tolist(), texts[part].tolist(), copies[part].tolist()
            self._members.put(members, len(part) * shape.free, members[0][0] // self._batch)
        return True

    @property
    def is_deep(self) -> bool:
        """Whether most of the reads that have found others are in large clusters."""
        return bool(
            2 * self._sizes[self._sizes >= _DEEP].sum() > self._sizes[self._sizes > 1].sum()
        )

    def clusters(self) -> Iterator[list[Cluster]]:
        """The clusters in batches, largest first in each. An anchor is its cluster's draft."""
        self._centres = []
        for key in range(len(self._sizes) // self._batch + 1):
            groups = defaultdict[int, dict[str, int]](dict)
            for members in self._members.get(key):
                for number, read, copies in zip(*members, strict=True):
                    reads = groups[number]
                    reads[read] = reads.get(read, 0) + copies
            clusters = [self._cluster(*group) for group in groups.items()]
            yield sorted(clusters, key=lambda cluster: -cluster.size)

    def _assign(self, texts: NDArray[np.object_], advance: Advance) -> Integers:
        """A text joins an anchor, or else a centre, or else an earlier text, or is a new centre."""
        sides, left = np.empty(len(texts), np.int64), np.arange(len(texts))
        if self._offset:
            found = self._index.nearest(texts.tolist(), advance)
            sides, left = self._roots[found >> 1] ^ found & 1, left[found < 0]
            advance = int
        if self._centres and len(left):
            found = Index(self._search, self._centres).nearest(texts[left].tolist(), advance)
            sides[left], left = 2 * self._offset + found, left[found < 0]
            advance = int
        rest = texts[left].tolist()
        found = Index(self._search, rest).nearest(rest, advance, first=0)
        roots, new = _roots(found), found < 0
        sides[left] = 2 * (len(self._sizes) + new.cumsum() - 1)[roots >> 1] + (roots & 1)
        self._sizes = np.pad(self._sizes, (0, int(new.sum())))
        if len(self._centres) * self._search.shape.free < _CENTRE_LETTERS:
            self._centres += texts[left[new]].tolist()
        return sides

    def _cluster(self, number: int, reads: dict[str, int]) -> Cluster:
        if (most := max(reads.values())) > 1:
            reads = dict(Counter(reads).most_common())
        if number < len(self._anchors):
            return Cluster(self._anchors[number], reads)
        if most > 1:
            return Cluster(next(iter(reads)), reads)
        # The read that is nearest to the strand's length, with its flanks if it has any.
        by_length = sorted(reads, key=len)
        shorter = bisect_right(by_length, self._search.shape.free, key=len)
        return Cluster(by_length[max(shorter - 1, len(reads) // 2)], reads)


def _roots(parents: Integers) -> Integers:
    """Follow each text's link to a side of another, or -1, to the end. Orientations add up."""
    sides = np.where(parents < 0, 2 * np.arange(len(parents)), parents)
    while not np.array_equal(further := sides[sides >> 1] ^ sides & 1, sides):
        sides = further
    return sides


def outliers(
    search: Search, clusters: Sequence[Cluster], error_rate: float | None
) -> list[Cluster]:
    """The reads that are too far from their cluster's draft, each as a cluster of its own."""
    drafts = [cluster.draft for cluster in clusters for _ in cluster.reads]
    members = [member for cluster in clusters for member in cluster.reads.items()]
    if not members:
        return []
    shares = distances(search.shape, [read for read, _ in members], drafts, search.threads)
    far = shares > narrowed(search.threshold, max(error_rate or 0, float(shares.mean())))
    return [Cluster(members[n][0], dict([members[n]])) for n in np.flatnonzero(far).tolist()]


def matched_share(
    shape: Shape, strands: Iterable[str], reads: Sequence[str], threads: int = 1
) -> float:
    """The share of a sample of reads that are of these strands, whole or in part.

    A read that could hold several strands counts by the share of its letters that match.
    """
    usable = [read for read in trim(shape, reads).reads if len(read) >= shape.shortest_read]
    # Comparing long texts whole is slow, and the start of a read tells as much.
    several = [read[: 10 * shape.length] for read in usable if len(read) > shape.longest_read]
    single = [read[:1000] for read in usable if len(read) <= shape.longest_read]
    if not (total := len(single) + len(several)):
        return 0.0
    search = Search(shape, THOROUGH, 0.9 * chance_threshold(shape, single + several), threads)
    texts, matched = (without_primers(shape, strand) for strand in strands), 0.0
    while (single or several) and (batch := list(islice(texts, _BATCH_LETTERS // shape.free + 1))):
        index = Index(search, batch)
        if shape.free <= 1000:
            single = list(compress(single, index.nearest(single) < 0))
        rests = index.uncovered(single + several)
        single = [read for read in single if read not in rests]
        matched += sum(1 - sum(map(len, rests.get(read, [read]))) / len(read) for read in several)
    matched *= shape.length / shape.free  # The primers between the strands are theirs too.
    return min(1 - (len(single) + len(several) - matched) / total, 1)
