"""The rates of the three kinds of error, measured on reads.

How much likelier a read becomes under each single edit of a draft.

The channel deletes, substitutes or copies each letter of the draft, and inserts letters between
them. A forward and a backward pass sum over all alignments in a band. An edit changes one row, so
the two passes give the likelihood under every edit at once. All the reads of a batch go through
together, on the last axis of each array. Chances are divided by those of random letters.

Climbing from a draft to the text under which a cluster's reads are likeliest.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from dnaenum.progress import task
from dnaenum.storage.reconstruct.clustering import Cluster
from dnaenum.storage.reconstruct.shape import Floats, Integers, Shape

_SAMPLE_CLUSTERS = 200
_SAMPLE_READS = 8


class Channel(NamedTuple):
    """Chances for each letter of a strand."""

    substitution: float
    deletion: float
    insertion: float


class Errors:
    """A running count of the edits that turn drafts into their reads."""

    def __init__(self) -> None:
        self._edits = Counter[str]()
        self.letters = 0

    def add(self, clusters: Sequence[Cluster]) -> None:
        """Count an even sample, weighted to stand for all. Overhangs are flanks, not errors."""
        step = len(clusters) // _SAMPLE_CLUSTERS + 1
        for cluster in clusters[step // 2 :: step]:
            draft, skip = cluster.draft, len(cluster.reads) // _SAMPLE_READS + 1
            for number, (read, copies) in enumerate(cluster.reads.items()):
                if copies == 1 and number % skip:
                    continue
                weight = step * (skip if copies == 1 else copies)
                self.letters += weight * len(draft)
                for edit in Levenshtein.editops(draft, read):
                    if edit.tag != "insert" or 0 < edit.src_pos < len(draft):
                        self._edits[edit.tag] += weight

    @property
    def rate(self) -> float | None:
        """Edits a letter."""
        return self._edits.total() / self.letters if self.letters else None

    @property
    def channel(self) -> Channel:
        """The rates, kept away from 0 and 1 so that no read is impossible."""
        rates = (
            self._edits[kind] / (self.letters or 1) for kind in ("replace", "delete", "insert")
        )
        return Channel(*(min(max(rate, 0.002), 0.25) for rate in rates))


#: The odds that a read starts, or ends, at a given other place than the draft does.
_RAGGED = 0.01
_MAX_BAND = 64
_MAX_BURST = 8
#: Rows between rescalings, which keep the numbers in the range of a float32.
_RESCALE = 4
_TINY = np.float32(1e-18)


def band_width(length: int, channel: Channel) -> int:
    """Insertions and deletions move an alignment like a random walk."""
    return min(6 + int(3 * math.sqrt(length * (channel.deletion + channel.insertion))), _MAX_BAND)


def edit_odds(
    shape: Shape, channel: Channel, drafts: Sequence[str], owners: Integers, reads: Sequence[str]
) -> Floats:
    """P(read | edited draft) / P(read | draft), by place, edit and read.

    Read ``r`` belongs to draft ``owners[r]``. With q letters, edit c < q puts letter c at the
    place, edit q deletes the letter there, and edit q + 1 + c inserts letter c before it. Entries
    past the end of a draft mean nothing.
    """
    lattice = _Lattice(shape, channel, drafts, owners, reads)
    return lattice.forward(lattice.backward())


class _Lattice:
    """Row i is the state after i letters of the draft, and a column is a place in the read.

    Row i has the ``width`` columns from ``lefts[i]`` on. Each read is shifted so that its two ends
    are equally far from the middle of that band.
    """

    def __init__(
        self,
        shape: Shape,
        channel: Channel,
        drafts: Sequence[str],
        owners: Integers,
        reads: Sequence[str],
    ) -> None:
        self.letters = q = len(shape.alphabet)
        self.deletion, self.insertion = channel.deletion, channel.insertion
        self.miss = channel.substitution * q / (q - 1)
        self.bonus = (1 - channel.substitution - channel.deletion) * q - self.miss

        codes, sizes = shape.codes(drafts)
        self.drafts, self.sizes = np.ascontiguousarray(codes[owners].T), sizes[owners]
        self.rows = len(self.drafts) + 1
        codes, sizes = shape.codes(reads)
        slope = min(max(float(np.median(sizes / self.sizes)), 0.5), 1.5)
        lefts = np.rint(np.arange(self.rows + 1) * slope).astype(np.intp)
        self.lefts = lefts.tolist()
        # A burst of deletions takes a read further than the rates explain.
        usual, gaps = band_width(self.rows, channel), sizes - lefts[self.sizes]
        self.width = min(max(int(abs(gaps).max()) + 4, usual), usual + _MAX_BURST)
        self.starts = (self.width - gaps) // 2
        self.ends = self.starts + gaps

        columns = np.full((lefts[-1] + self.width, len(reads)), q, codes.dtype)
        for start in np.unique(self.starts).tolist():
            shifted = np.flatnonzero(self.starts == start)
            part = codes[shifted, max(-start, 0) : max(len(columns) - start, 0)].T
            columns[max(start, 0) : max(start, 0) + len(part), shifted] = part
        # An unknown letter, like the room beyond a read's ends, is each letter in equal parts.
        unknown = (columns == q) * np.float32(1 / q)
        self.seen = np.stack([(columns == letter) + unknown for letter in range(q)])
        self.columns, self.floor = columns, self.miss + self.bonus * unknown
        self.emissions = np.empty((self.rows - 1, self.width, len(reads)), np.float32)

    def backward(self) -> Floats:
        """The odds of the rest of each read, from each cell, with two empty cells either side."""
        width, lefts = self.width, self.lefts
        after = np.zeros((self.rows + 1, width + 4, len(self.sizes)), np.float32)
        last_rows = set(self.sizes.tolist())
        for row in reversed(range(self.rows)):
            cells = after[row, 2:-2]
            if row < self.rows - 1:
                band, emission = slice(lefts[row], lefts[row] + width), self.emissions[row]
                np.multiply(
                    self.columns[band] == self.drafts[row], np.float32(self.bonus), out=emission
                )
                emission += self.floor[band]
                stay, step = self._below(after, row)
                np.multiply(emission, step, out=cells)
                cells += self.deletion * stay
            if row in last_rows:
                ending = self.sizes == row
                cells[:, ending] = self._edge(self.ends[ending])
            self._insert(cells[::-1])
            if row % _RESCALE == 0:
                _rescale(cells)
        return after

    def forward(self, after: Floats) -> Floats:
        q, width, lefts = self.letters, self.width, self.lefts
        odds = np.ones((self.rows, 2 * q + 1, len(self.sizes)), np.float32)
        padded = np.zeros((width + 4, len(self.sizes)), np.float32)
        cells = self._edge(self.starts)
        for row in range(self.rows):
            seen = self.seen[:, lefts[row] : lefts[row] + width]
            stay, step = self._below(after, row)
            whole, skipped = _dot(cells, after[row, 2:-2]), _dot(cells, stay)
            self._insert(cells)
            inserted = self._emitted(cells * after[row, 3:-1], seen)
            odds[row, q + 1 :] = inserted / whole + self.deletion
            if row == self.rows - 1:
                break
            emitted, dropped = cells * self.emissions[row], self.deletion * skipped
            whole = _dot(emitted, step) + dropped
            odds[row, :q] = (self._emitted(cells * step, seen) + dropped) / whole
            odds[row, q] = skipped / whole

            padded[0] = 0
            padded[1 : width + 1] = emitted
            padded[:width] += self.deletion * cells
            shift = lefts[row + 1] - lefts[row]
            cells = padded[shift : shift + width].copy()
            if row % _RESCALE == 0:
                _rescale(cells)
        return odds

    def _below(self, after: Floats, row: int) -> tuple[Floats, Floats]:
        """The next row's cells in the same columns as this row's, and in the columns after."""
        first = 2 - (self.lefts[row + 1] - self.lefts[row])
        cells = after[row + 1, first : first + self.width + 1]
        return cells[:-1], cells[1:]

    def _edge(self, places: Integers) -> Floats:
        exact = np.arange(self.width)[:, None] == places
        return np.where(exact, np.float32(1), np.float32(_RAGGED))

    def _insert(self, cells: Floats) -> None:
        """Allow up to three inserted letters."""
        cells[1:] += self.insertion * cells[:-1]
        cells[2:] += self.insertion**2 * cells[:-2]

    def _emitted(self, paths: Floats, seen: Floats) -> Floats:
        """The odds of the paths, if each letter in turn emits the read's letter on them."""
        hits: Floats = np.einsum("wr,cwr->cr", paths, seen)
        odds: Floats = self.bonus * hits + self.miss * hits.sum(axis=0)
        return odds


def _dot(left: Floats, right: Floats) -> Floats:
    total: Floats = np.einsum("wr,wr->r", left, right)
    return total + _TINY**2


def _rescale(cells: Floats) -> None:
    cells *= 1 / (cells.max(axis=0) + _TINY)
    cells += _TINY


_BATCH_CELLS = 3 * 10**6
#: Reads in a batch of long strands. With fewer, the time goes to calling numpy.
_LEAST_BATCH = 24
#: No one read, which may be a stranger, outweighs these odds.
_MAX_ODDS = 1e6


class Step(NamedTuple):
    #: The most reads of a cluster to use. A few are enough to mend most of a rough draft.
    reads: int
    #: Edits as close as this often mend the same fault, so only the best of them is made.
    spacing: int


def edit_gains(
    shape: Shape, channel: Channel, clusters: Sequence[Cluster], depth: int
) -> Iterator[tuple[list[Cluster], Floats]]:
    """Batches of the clusters, with the gain in log-likelihood by cluster, place and edit.

    It uses ``depth`` reads of each. Edits are numbered as in ``edit_odds``. Of those that give the
    same text, one has a gain, and the others have minus infinity.
    """
    q = len(shape.alphabet)
    for batch in _batches(clusters, depth, band_width(shape.free, channel) + 2 * q):
        members = [list(islice(cluster.reads.items(), depth)) for cluster in batch]
        sizes = np.array(list(map(len, members)))
        reads, copies = zip(*(member for group in members for member in group), strict=True)
        drafts = [cluster.draft for cluster in batch]
        odds = edit_odds(shape, channel, drafts, np.arange(len(batch)).repeat(sizes), reads)
        logs = np.log(odds.clip(1 / _MAX_ODDS, _MAX_ODDS, out=odds), out=odds)
        # Equal reads are often copies of one damaged molecule, so they count for less.
        logs *= np.sqrt(copies, dtype=np.float32)
        gains = np.add.reduceat(logs, sizes.cumsum() - sizes, axis=2).transpose(2, 0, 1).copy()
        # Each further letter makes a text q times less likely beforehand.
        gains[:, :, q] += math.log(q)
        gains[:, :, q + 1 :] -= math.log(q)
        gains[_idle(shape, drafts)] = -np.inf
        yield batch, gains


def _batches(clusters: Sequence[Cluster], depth: int, width: int) -> Iterator[list[Cluster]]:
    batch: list[Cluster] = []
    reads = longest = 0
    for cluster in clusters:
        batch.append(cluster)
        reads += min(len(cluster.reads), depth)
        longest = max(longest, len(cluster.draft))
        if reads * longest * width >= _BATCH_CELLS and reads >= _LEAST_BATCH:
            yield batch
            batch, reads, longest = [], 0, 0
    if batch:
        yield batch


def _idle(shape: Shape, drafts: Sequence[str]) -> NDArray[np.bool_]:
    """The edits that change nothing, lie past the end, or equal one further left in a run."""
    q = len(shape.alphabet)
    codes, sizes = shape.codes(drafts)
    padded = np.pad(codes, ((0, 0), (1, 1)), constant_values=q)[:, :, None]
    before, here, letters = padded[:, :-1], padded[:, 1:], np.arange(q)
    idle = np.concatenate([here == letters, (here == before) & (here < q), before == letters], 2)
    beyond = np.arange(idle.shape[1]) - sizes[:, None]
    idle[beyond > 0] = True
    idle[beyond == 0, : q + 1] = True
    return idle


def polish(
    shape: Shape, channel: Channel, clusters: Sequence[Cluster], step: Step
) -> list[Cluster]:
    """Make the edits that gain most in their neighbourhood. Gives the clusters that changed."""
    changed = []
    with task("taking the consensus", len(clusters)) as advance:
        for batch, gains in edit_gains(shape, channel, clusters, step.reads):
            best = gains.max(axis=2)
            chosen = best > 0.01
            for gap in range(1, step.spacing + 1):
                chosen[:, gap:] &= best[:, gap:] > best[:, :-gap]
                chosen[:, :-gap] &= best[:, :-gap] >= best[:, gap:]
            changed += _edit(shape, batch, gains, chosen)
            advance(len(batch))
    return changed


def _edit(
    shape: Shape, clusters: list[Cluster], gains: Floats, chosen: NDArray[np.bool_]
) -> list[Cluster]:
    """Make the best edit at each chosen place."""
    q, edits, changed = len(shape.alphabet), gains.argmax(axis=2), []
    # Each place has room for an inserted letter and its own. The number q is no letter.
    cells = np.full((*edits.shape, 2), q)
    cells[:, :-1, 1] = shape.codes([cluster.draft for cluster in clusters])[0]
    cells[:, :, 1] = np.where(chosen & (edits <= q), edits, cells[:, :, 1])
    cells[:, :, 0] = np.where(chosen & (edits > q), edits - q - 1, q)
    for cluster, draft in zip(clusters, shape.texts(cells.reshape(len(cells), -1)), strict=True):
        if draft and draft != cluster.draft:
            cluster.draft = draft
            changed.append(cluster)
    return changed
