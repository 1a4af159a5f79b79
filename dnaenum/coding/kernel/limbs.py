"""The batch kernel's table: cumulative counts as limbs in one flat array.

For each place, each weight used so far and each state, the kernel needs the completions of the
first one, two, ... letters. Many states share those sums, so each distinct sum is stored once.
Only weights that can still end in range and limbs that can be non-zero are stored.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnaenum.automaton import DEAD
from dnaenum.counting.rows import live_weights
from dnaenum.counting.stretch import Stretch
from dnaenum.progress import steps

Integers: TypeAlias = NDArray[np.int64]

#: Bits in a limb. Seven bytes can be read at any bit offset with one 64-bit load, and the spare
#: bits let 127 additions pass before a carry.
LIMB_BITS = 56
LIMB_MASK = (1 << LIMB_BITS) - 1

#: The fields of an edge, and their number: the sum that counts the smaller letters, the target,
#: and the letter's weight × ``sums``.
BELOW, TARGET, WEIGHT, EDGE = map(np.uint64, range(4))


class LimbTable(NamedTuple):
    """A state is kept as the index of its first edge.

    An extra letter stands for every foreign one, and an extra state for ``DEAD``.
    """

    #: By place, then limb, least significant first, then slot: weight × ``sums`` + sum. The last
    #: limb is shifted left and filled from the one before, so it holds a count's leading 62 bits.
    counts: Integers
    #: For each place: where its counts start, limbs, that shift, first slot, number of slots.
    places: Integers
    sums: int
    #: For each state and letter, the fields of an edge. One array, so that it takes one register.
    edges: NDArray[np.uint32]
    #: Where a word may end: by state, and the range of weight × ``sums``.
    accepting: NDArray[np.bool_]
    low: int
    high: int


class Layout:
    """Which sums and limbs a stretch needs. It knows the table's size before that is built."""

    def __init__(self, stretch: Stretch) -> None:
        self._stretch = stretch
        class_of = stretch.merged.class_of
        numbers: dict[tuple[tuple[int, int], ...], int] = {(): 0}
        # Each sum is an earlier sum plus the count of one class at one weight.
        self._recipes: dict[int, list[tuple[int, int, int, int]]] = {}
        self._below: list[list[int]] = []
        for row in stretch.machine.moves:
            terms: tuple[tuple[int, int], ...] = ()
            self._below.append([0])
            for target, weight in zip(row, stretch.weights, strict=True):
                earlier = numbers[terms]
                if target != DEAD:
                    terms = tuple(sorted([*terms, (class_of[target], weight)]))
                if terms not in numbers:
                    recipe = (len(numbers), earlier, class_of[target], weight)
                    self._recipes.setdefault(len(terms), []).append(recipe)
                    numbers[terms] = len(numbers)
                self._below[-1].append(numbers[terms])
        self._all_sums = len(numbers)
        # The sum over all of a state's letters feeds the next row, but is rarely needed after.
        self._stored = sorted({number for row in self._below for number in row[:-1]})

        letter_bits = (len(stretch.machine.alphabet) - 1).bit_length()
        self.entries = len(self._stored) * sum(
            len(live_weights(stretch, left)) * max(left * letter_bits // LIMB_BITS + 1, 2)
            for left in range(1, stretch.length + 1)
        )

    def build(self) -> LimbTable:
        stretch, merged = self._stretch, self._stretch.merged
        totals = dict(zip(merged.class_of, (row[-1] for row in self._below), strict=True))
        total_of = [totals[group] for group in range(len(merged))]
        recipes = [np.array(self._recipes[size]).T for size in sorted(self._recipes)]
        counts = np.empty(self.entries, np.int64)
        places = np.empty((stretch.length, 5), np.int64)

        # Rows are by class, then limb, then weight.
        later = live_weights(stretch, 0)
        row = np.zeros((len(merged), 2, len(later)), np.int64)
        row[np.array(merged.accepting), 0] = 1
        filled = 0
        for done in steps("building the table", stretch.length):
            live = live_weights(stretch, done + 1)
            sums = self._sums(row, later.start - live.start, len(live), recipes)
            while sums.shape[1] > 2 and not sums[:, -1].any():
                sums = sums[:, :-1]
            stored = sums[self._stored].transpose(1, 2, 0)
            shift = min(62 - int(sums[:, -1].max()).bit_length(), LIMB_BITS)
            stored[-1] = stored[-1] << shift | stored[-2] >> LIMB_BITS - shift
            counts[filled : filled + stored.size].reshape(stored.shape)[...] = stored
            slots = live.start * len(self._stored), stored[0].size
            places[stretch.length - 1 - done] = filled, len(stored), shift, *slots
            filled += stored.size
            row, later = sums[total_of], live
        edges = self._edges()
        accepting = np.repeat([*stretch.machine.accepting, False], edges[0].size)
        step = len(self._stored)
        ends = accepting, stretch.low * step, stretch.high * step
        return LimbTable(counts[:filled], places, step, edges.ravel(), *ends)

    def _sums(self, row: Integers, offset: int, weights: int, recipes: list[Integers]) -> Integers:
        classes, limbs, known = row.shape
        padded = np.zeros((classes, limbs, weights + 2), np.int64)
        padded[:, :, offset : offset + known] = row
        shifted = np.stack([padded[:, :, :weights], padded[:, :, 1 : weights + 1]])
        sums = np.zeros((self._all_sums, limbs + 1, weights), np.int64)
        for number, earlier, group, weight in recipes:
            sums[number, :limbs] = sums[earlier, :limbs] + shifted[weight, group]
        # All limbs carry at once. A carry rarely causes another, so this seldom goes round twice.
        while sums.max() > LIMB_MASK:
            carries = sums[:, :-1] >> LIMB_BITS
            sums &= LIMB_MASK
            sums[:, 1:] += carries
        return sums

    def _edges(self) -> NDArray[np.uint32]:
        moves = np.array(self._stretch.machine.moves)
        states, letters = moves.shape
        edges = np.zeros((states + 1, letters + 1, EDGE), np.uint32)
        edges[:-1, :-1, BELOW] = np.searchsorted(self._stored, np.array(self._below)[:, :-1])
        edges[:, :, TARGET] = states * edges[0].size
        edges[:-1, :-1, TARGET] = np.where(moves == DEAD, states, moves) * edges[0].size
        edges[:, :-1, WEIGHT] = np.array(self._stretch.weights) * len(self._stored)
        return edges
