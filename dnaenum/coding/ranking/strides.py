"""Ranking short words in plain Python, several letters at a step.

The interpreter's cost is by the step, so each step here chooses a *piece* of up to eight letters
with one bisection. That is about 20 times as fast as ``walk``. The cumulative counts for a place
are worked out when a word first gets there.
"""

from bisect import bisect_right
from functools import cache
from itertools import accumulate
from typing import NamedTuple, TypeAlias

from dnaenum._util.integers import Big
from dnaenum.automaton import DEAD
from dnaenum.coding.ranking.walk import CountTable
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.transfer import live_weights


class _Pieces(NamedTuple):
    """The pieces of one length that can follow a state, in order.

    A place's key is used weight × states + state. A move is a piece and its change to the key.
    """

    moves: list[tuple[str, int]]
    #: For each piece: its number, and its change to the key.
    numbers: dict[str, tuple[int, int]]
    #: The distinct pairs of lumped end state and weight, and for each piece the number of its pair.
    ends: list[tuple[int, int]]
    end_of: list[int]


#: The words before each piece, and the ``moves`` and ``numbers`` of the pieces.
_Node: TypeAlias = tuple[list[int], list[tuple[str, int]], dict[str, tuple[int, int]]]


class Strides:
    """A ``Ranker`` that takes ``stride`` letters at a step."""

    def __init__(self, problem: CountingProblem, stride: int) -> None:
        self._problem = problem
        self._table = CountTable(problem, stride)
        self._pieces = cache(self._list_pieces)
        ends = range(problem.length, 0, -stride)[::-1]
        self._spans = [slice(max(end - stride, 0), end) for end in ends]
        self._layers: list[dict[int, _Node]] = [{} for _ in ends]

    def unrank(self, rank: Big, state: int = 0) -> str:
        rank, key, word = int(rank), state, ""
        for layer, span in zip(self._layers, self._spans, strict=True):
            below, moves, _ = layer.get(key) or self._visit(layer, span, key)
            number = bisect_right(below, rank) - 1
            rank -= below[number]
            piece, change = moves[number]
            word += piece
            key += change
        return word

    def rank(self, word: str, state: int = 0) -> int | None:
        problem, rank, key = self._problem, 0, state
        if len(word) != problem.length:
            return None
        try:
            for layer, span in zip(self._layers, self._spans, strict=True):
                below, _, numbers = layer.get(key) or self._visit(layer, span, key)
                number, change = numbers[word[span]]
                rank += below[number]
                key += change
        except KeyError:
            return None
        used, state = divmod(key, len(problem.machine))
        in_range = problem.low <= used <= problem.high
        return rank if in_range and problem.machine.accepting[state] else None

    def _visit(self, layer: dict[int, _Node], span: slice, key: int) -> _Node:
        problem = self._problem
        used, state = divmod(key, len(problem.machine))
        if used not in live_weights(problem, problem.length - span.start):
            raise KeyError(key)
        pieces = self._pieces(state, span.stop - span.start)
        left = problem.length - span.stop
        counts = [self._table.lookup(left, lump, used + weight) for lump, weight in pieces.ends]
        below = list(accumulate(map(counts.__getitem__, pieces.end_of), initial=0))
        layer[key] = node = (below, pieces.moves, pieces.numbers)
        return node

    def _list_pieces(self, state: int, size: int) -> _Pieces:
        machine, class_of = self._problem.machine, self._problem.lumped.class_of
        letters = list(zip(machine.alphabet, self._problem.weights, strict=True))
        found = [("", state, 0)]
        for _ in range(size):
            found = [
                (piece + letter, target, used + weight)
                for piece, end, used in found
                for (letter, weight), target in zip(letters, machine.moves[end], strict=True)
                if target != DEAD
            ]
        moves = [(piece, used * len(machine) + end - state) for piece, end, used in found]
        ends: dict[tuple[int, int], int] = {}
        end_of = [ends.setdefault((class_of[end], used), len(ends)) for _, end, used in found]
        numbers = {piece: (number, change) for number, (piece, change) in enumerate(moves)}
        return _Pieces(moves, numbers, list(ends), end_of)
