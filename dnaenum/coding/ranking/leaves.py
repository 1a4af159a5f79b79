"""The short pieces at the foot of binary splitting, several letters at a step.

``splitting.py`` defines R and v. Here a piece that ends in class c weighs v[c], above a 1 in slot c
of the low bits. So one sum over the smaller pieces holds both R·v and R.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import DEAD, Machine
from dnaenum.coding.ranking.powers import LEAF, Piece, Vector

#: The most ways that one step chooses among, unless the alphabet is larger.
#: More choices would save steps, but lose as much again by outgrowing the processor's cache.
_STEP_CHOICES = 16
#: Bytes for the tables that are kept. A machine of period p comes back to p of them.
KEPT_BYTES = 60e6


class _Steps(NamedTuple):
    """The steps of one size from one state, in order."""

    moves: list[tuple[str, int]]
    numbers: dict[str, int]
    groups: list[int]


#: The weight below each step, and the steps' moves and numbers.
_Node: TypeAlias = tuple[list[int], list[tuple[str, int]], dict[str, int]]
#: One place of a leaf: a node for each state that got there, its letters, and the weights after it.
_Layer: TypeAlias = tuple[list[_Node | None], slice, list[int]]


class Leaves:
    """Finds and reads pieces of at most ``LEAF`` letters. Vectors are indexed by ``class_of``."""

    def __init__(self, machine: Machine, class_of: Sequence[int]) -> None:
        self._machine, self._class_of, self._size = machine, class_of, max(class_of) + 1
        letters = len(machine.alphabet)
        self._stride = max(s for s in range(1, 5) if s == 1 or letters**s <= _STEP_CHOICES)
        self._width = (letters**LEAF).bit_length()
        self._low_bits = self._size * self._width
        self._steps = cache(self._list_steps)
        sums = len(machine) * LEAF / self._stride * letters**self._stride
        tables = int(KEPT_BYTES / (sums * ((self._size + 2) * self._width / 8 + 40)))
        self._keeps_nodes = tables >= 2
        self._table = lru_cache(max(tables, 2))(self._tabulate)

    def read(self, word: str, state: int) -> Piece:
        """The piece with these letters. ``KeyError`` if it breaks a rule."""
        total = 0
        for nodes, span, weights in self._table(len(word), (0,) * self._size):
            below, moves, numbers = nodes[state] or self._visit(nodes, span, weights, state)
            number = numbers[word[span]]
            total += below[number]
            state = moves[number][1]
        return Piece(word, state, self._unpacked(total))

    def find(self, state: int, length: int, v: Vector, rank: Big) -> Piece:
        """The piece that a rank falls in."""
        ones = (1 << self._low_bits) - 1
        word, rest = "", int(rank) << self._low_bits | ones
        # One letter is asked for with weights of any size, which are not worth keeping.
        for nodes, span, weights in (self._table if length > 1 else self._tabulate)(length, v):
            below, moves, _ = nodes[state] or self._visit(nodes, span, weights, state)
            number = bisect_right(below, rest) - 1
            rest -= below[number]
            letters, state = moves[number]
            word += letters
        return Piece(word, state, self._unpacked(rest & ones ^ ones))

    def _unpacked(self, slots: int) -> Vector:
        return tuple(gmpy2.unpack(slots | 1 << self._low_bits, self._width)[:-1])

    def _tabulate(self, length: int, v: Vector) -> list[_Layer]:
        weights = [int(count) << self._low_bits | 1 << g * self._width for g, count in enumerate(v)]
        layers: list[_Layer] = []
        for stop in range(length, 0, -self._stride):
            start = max(stop - self._stride, 0)
            layers.append(([None] * len(self._machine), slice(start, stop), weights))
            if start:
                weights = [sum([weights[g] * ways for g, ways in row]) for row in self._edges]
        return layers[::-1]

    def _visit(
        self, nodes: list[_Node | None], span: slice, weights: list[int], state: int
    ) -> _Node:
        moves, numbers, groups = self._steps(state, span.stop - span.start)
        below = list(accumulate(map(weights.__getitem__, groups), initial=0))
        if self._keeps_nodes:
            nodes[state] = below, moves, numbers
        return below, moves, numbers

    @cached_property
    def _edges(self) -> list[list[tuple[int, int]]]:
        """A^stride, as a sparse matrix."""
        members = map(self._class_of.index, range(self._size))
        return [list(Counter(self._steps(s, self._stride).groups).items()) for s in members]

    def _list_steps(self, state: int, size: int) -> _Steps:
        machine, moves = self._machine, [("", state)]
        for _ in range(size):
            moves = [
                (word + letter, target)
                for word, end in moves
                for letter, target in zip(machine.alphabet, machine.moves[end], strict=True)
                if target != DEAD
            ]
        numbers = {word: number for number, (word, _) in enumerate(moves)}
        return _Steps(moves, numbers, [self._class_of[end] for _, end in moves])
