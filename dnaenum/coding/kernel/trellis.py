"""What the kernel's table must hold, and how large it will be, before anything is counted.

The trellis is the automaton unrolled over the places of a word. A lumped state or a weight is
*live* at a place if some allowed word passes through it there, and only those get entries.

The kernel takes a *piece* of ``stride`` letters at each step. A rank is the sum, over the steps, of
the completions of all smaller pieces. The table has one of two forms:

- *Sums* holds that number for each edge. A longer stride takes fewer steps and more memory.
- *Counts* holds only the completions at the end of each step, which are then added piece by piece.
  It is less than half as fast, but fits in 180 MB for a large automaton whose sums fill 1 GB.
  A longer stride keeps fewer rows, and takes more time.

Either form has a *column* of numbers by weight for each sum or lumped state that is live at a step.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnaenum.automaton import DEAD
from dnaenum.counting.problem import CountingProblem

Integers: TypeAlias = NDArray[np.int64]

#: Bits in a limb, which is one digit of a large number. Seven bytes can be read at any bit offset
#: with one 64-bit load, and the spare bits let 127 additions pass before a carry.
LIMB_BITS = 56
LIMB_MASK = (1 << LIMB_BITS) - 1
#: The letters of a piece are kept in one 32-bit integer.
MAX_STRIDE = 4
#: How many sums one vector instruction compares. A step takes the narrowest that holds its pieces.
SEARCH_WIDTHS = (4, 16)
#: Pieces in a step of counts. More would save rows, but each costs an addition for every word.
_MOST_PIECES = 256
#: Finding the equal sums takes a term for each state and each two of its pieces. Past this many
#: terms, the search costs more than a longer stride gains.
_MOST_TERMS = 10**6
#: A stride above 1 pays for sums only while their busy part stays in the processor's cache.
_CACHED_BYTES = 48e6
#: Bytes that a table may fill before speed is given up for memory: at least, and for each word.
_MODEST_BYTES, _BYTES_A_WORD = 180e6, 1500


class Live(NamedTuple):
    """The lumped states and the weights that are live at one place, and perhaps a few more."""

    lumps: NDArray[np.int32]
    weights: range


class Trellis:
    """A counting problem as arrays, with what is live at each place.

    If words are ``chained``, they may start in any accepting state, as well as in state 0.
    """

    def __init__(self, problem: CountingProblem, chained: bool) -> None:
        self.problem, self.chained, machine = problem, chained, problem.machine
        # DEAD becomes an extra state and an extra lumped state, which lead to themselves.
        dead = [DEAD] * len(machine.alphabet)
        self.moves = np.array([*machine.moves, dead]) % (len(machine) + 1)
        self.class_of = np.array([*problem.lumped.class_of, len(problem.lumped)])
        self.accepting = np.array([*machine.accepting, False])
        self._members = np.unique(self.class_of, return_index=True)[1]
        #: By lumped state and letter. Any member will do, since all have the same completions.
        self.lump_moves = self.class_of[self.moves[self._members]]
        self.starts = np.union1d(0, np.flatnonzero(self.accepting & chained))
        #: By place, from 0 to the length.
        self.live = self._live()

    def numbers(self, place: int) -> Integers:
        """The position of each lumped state among the live ones. The rest share the next."""
        lumps = self.live[place].lumps
        numbers = np.full(len(self._members), len(lumps))
        numbers[lumps] = np.arange(len(lumps))
        return numbers

    def states(self, place: int) -> Integers:
        """The states that belong to the live lumped states."""
        return np.flatnonzero(self.numbers(place)[self.class_of] < len(self.live[place].lumps))

    def _live(self) -> list[Live]:
        """Intersect the weights that reach each lumped state with those that finish from it."""
        problem, never = self.problem, 2**30
        weights = np.array(problem.weights, np.int32)
        # Each range is kept as its least weight and minus its greatest, so both ends are minima.
        added = np.stack([weights, -weights])[:, None]
        reach = np.full((problem.length + 1, 2, len(self._members)), never, np.int32)
        reach[0][:, self.class_of[self.starts]] = 0
        for place in range(problem.length):
            for side, ends in enumerate(reach[place][:, :, None] + added):
                np.minimum.at(reach[place + 1, side], self.lump_moves.ravel(), ends.ravel())

        finish = np.where(self.accepting[self._members], [[problem.low], [-problem.high]], never)
        live = []
        for reached in reach[::-1]:
            both = np.maximum(reached, finish)
            lumps = np.flatnonzero(both[0] <= -both[1]).astype(np.int32)
            least, greatest = both[:, lumps].min(axis=1, initial=never).tolist()
            live.append(Live(lumps, range(least, 1 - greatest) or range(1)))
            finish = (finish[:, self.lump_moves.T] - added.transpose(0, 2, 1)).min(axis=1)
        return live[::-1]


@dataclass(frozen=True)
class TableShape:
    """One choice of stride and form for the table, and the sizes that follow from it.

    The first step is the short one, if there is one. So arrays of edges are by kind of step, 0 for
    the first and 1 for the others, then by state and by piece.
    """

    trellis: Trellis
    stride: int
    summed: bool

    @property
    def pieces(self) -> int:
        return int(self.trellis.moves.shape[1] ** self.stride)

    @property
    def search_width(self) -> int:
        return min(width for width in SEARCH_WIDTHS if width >= self.pieces) if self.summed else 0

    @cached_property
    def places(self) -> list[int]:
        """Where the steps start and end."""
        return [0, *range(self.trellis.problem.length, 0, -self.stride)[::-1]]

    @cached_property
    def edges(self) -> tuple[Integers, Integers]:
        """Each edge's target and weight. Pieces that a short step lacks lead to ``DEAD``."""
        moves = self.trellis.moves
        targets = np.full((2, len(moves), self.pieces), len(moves) - 1)
        weights = np.zeros_like(targets)
        for kind, size in enumerate([self.places[1], self.stride]):
            ends, totals = np.arange(len(moves)), np.zeros(1, np.int64)
            for _ in range(size):
                ends = moves[ends].reshape(len(moves), -1)
                totals = np.add.outer(totals, self.trellis.problem.weights).ravel()
            targets[kind, :, : len(totals)], weights[kind, :, : len(totals)] = ends, totals
        return targets, weights

    @cached_property
    def columns(self) -> Integers:
        """The column of each edge. Sums with the same terms in any order share one."""
        targets, weights = self.edges
        lumps = self.trellis.class_of[targets]
        if not self.summed:
            return lumps
        terms = np.where(lumps == lumps[0, -1, 0], 0, 1 + lumps * (self.stride + 1) + weights)
        smaller = terms[:, :, None].astype(np.int32) * np.tri(self.pieces, k=-1, dtype=np.int32)
        smaller.sort()
        keys = smaller.view(f"V{4 * self.pieces}").ravel()
        return np.unique(keys, return_inverse=True)[1].reshape(targets.shape)

    def spread(self, place: int) -> range:
        """The weights in a column of the step that starts at a place."""
        weights = self.trellis.live[place].weights
        more = 0 if self.summed else self.stride * self.trellis.problem.weighted
        return range(weights.start, weights.stop + more)

    @cached_property
    def sizes(self) -> tuple[int, int]:
        """Upper bounds on the limbs in all columns, and on the keys in all searches."""
        trellis, limbs, keys = self.trellis, 0, 0
        for start, end in pairwise(self.places):
            columns, weights = len(trellis.live[end].lumps) + 1, len(self.spread(start))
            if self.summed:
                states = trellis.states(start)
                columns = len(np.unique(self.columns[min(start, 1), states]))
                keys += len(states) * weights * self.search_width
            limbs += columns * weights * self._limbs(start)
        return limbs, keys

    @property
    def margin(self) -> int:
        """Spare items before and after the columns, and before and after the searches.

        A word whose weight is not live reads another column or these, and is refused at its end.
        """
        weights = self.trellis.problem.length * self.trellis.problem.weighted + 2
        return weights * -(-self._limbs(0) // SEARCH_WIDTHS[-1]) * SEARCH_WIDTHS[-1]

    def _limbs(self, place: int) -> int:
        letter_bits = (self.trellis.moves.shape[1] - 1).bit_length()
        return max((self.trellis.problem.length - place) * letter_bits // LIMB_BITS + 1, 2)

    @property
    def size(self) -> int:
        """An upper bound on the table's bytes."""
        index = len(self.places) * (int(self.columns.max()) + len(self.trellis.moves))
        limbs, keys = (size + 2 * self.margin for size in self.sizes)
        return 8 * limbs + 4 * keys + 4 * index + 40 * self.columns.size + 2**16


def best_shape(trellis: Trellis, words: int, limit: int) -> TableShape | None:
    """The fastest shape that is modest for so many words, or else the smallest within the limit."""
    if not len(trellis.live[0].lumps):
        return None
    modest, smallest = min(max(_MODEST_BYTES, _BYTES_A_WORD * words), limit), None
    for shape in _fastest_first(trellis):
        strided = shape.summed and shape.stride > 1
        if shape.size <= (_CACHED_BYTES if strided else modest):
            return shape
        if shape.size <= (smallest.size if smallest else limit):
            smallest = shape
    return smallest


def _fastest_first(trellis: Trellis) -> Iterator[TableShape]:
    states, letters = trellis.moves.shape
    for stride in range(MAX_STRIDE, 0, -1):
        pieces = letters**stride
        if pieces <= SEARCH_WIDTHS[-1] and (stride == 1 or states * pieces**2 < _MOST_TERMS):
            yield TableShape(trellis, stride, summed=True)
    for stride in range(1, MAX_STRIDE + 1):
        pieces = letters**stride
        if pieces <= _MOST_PIECES and (stride == 1 or 64 * states * pieces < _MODEST_BYTES):
            yield TableShape(trellis, stride, summed=False)
