"""How much likelier a read becomes under each single edit of a draft.

The channel deletes, substitutes or copies each letter of the draft, and inserts letters between
them. A forward and a backward pass sum over all alignments in a band. An edit changes one row, so
the two passes give the likelihood under every edit at once. All the reads of a batch go through
together, on the last axis of each array. Chances are divided by those of random letters.
"""

import math
from collections.abc import Sequence

import numpy as np

from dnaenum.storage.reconstruct.channel import Channel
from dnaenum.storage.reconstruct.shape import Floats, Integers, Shape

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
