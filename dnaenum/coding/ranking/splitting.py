"""Long words under local rules, in quasi-linear time, by binary splitting.

Let A be the transfer matrix on classes. For a piece w read from some state, the row vector R(w)
counts the smaller pieces of its length by the class they end in. Then

    R(w1 w2) = R(w1)·A^|w2| + R(w2),

and if v counts the completions from each class, R(w)·v words come before the first that starts
with w. Unranking finds the w with R(w)·v ≤ rank < R(w)·v + v[end of w], one half after the other.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import accumulate
from operator import add
from typing import NamedTuple, TypeAlias

import gmpy2

from dnaenum.automaton import DEAD
from dnaenum.counting.series import dot
from dnaenum.counting.stretch import Stretch
from dnaenum.integers import Big
from dnaenum.progress import Advance, task

Vector: TypeAlias = Sequence[Big]

#: Pieces up to this length are handled letter by letter.
_LEAF = 64
#: Spare bits in a shortened v, so that a guess is rarely wrong and never by more than one piece.
_GUARD = 32


class _Piece(NamedTuple):
    word: str
    end: int
    #: R(word).
    smaller: Vector
    #: The rank among the words that start with this piece.
    rest: Big


class Splitter:
    """A ``Ranker`` for a stretch with no range of weights."""

    def __init__(self, stretch: Stretch) -> None:
        self._stretch = stretch
        machine, merged = stretch.machine, stretch.merged
        self._class_of, self._size = merged.class_of, len(merged)
        self._ends = [gmpy2.mpz(accepts) for accepts in merged.accepting]
        self._letter_bits = (len(machine.alphabet) - 1).bit_length()
        self._power = cache(self._raise)
        self._packed_columns = lru_cache(16)(self._pack_columns)
        self._choices = [
            [
                (letter, target, merged.class_of[target])
                for letter, target in zip(machine.alphabet, row, strict=True)
                if target != DEAD
            ]
            for row in machine.moves
        ]
        self._leaf_width = _LEAF * self._letter_bits + 1
        self._leaf_steps = [self._steps_with(left) for left in range(_LEAF)]

    def rank(self, word: str, state: int = 0) -> Big | None:
        if not self._stretch.accepts(word, state):
            return None
        rank = 0
        with task("ranking", len(word)) as advance:
            # Along the last halves only R·v is needed, which is cheaper than R.
            while word:
                half = (len(word) + 1) // 2
                smaller, state = self._smaller(word[:half], state, advance)
                word = word[half:]
                rank += dot(smaller, self._completions(len(word), self._ends))
        return rank

    def unrank(self, rank: Big, state: int = 0) -> str:
        rank, left, words = gmpy2.mpz(rank), self._stretch.length, []
        with task("unranking", left) as advance:
            while left:
                half = (left + 1) // 2
                left -= half
                piece = self._find(state, half, self._completions(left, self._ends), rank, advance)
                words.append(piece.word)
                state, rank = piece.end, piece.rest
        return "".join(words)

    def _smaller(self, word: str, state: int, advance: Advance) -> tuple[Vector, int]:
        """R(word), and the state that the word ends in."""
        if len(word) > _LEAF:
            half = len(word) // 2
            first, state = self._smaller(word[:half], state, advance)
            second, state = self._smaller(word[half:], state, advance)
            return self._join(first, len(word) - half, second), state
        total = 0
        for letter, steps in zip(word, reversed(self._leaf_steps[: len(word)]), strict=True):
            smaller, state = steps[state][letter]
            total += smaller
        advance(len(word))
        vector = gmpy2.unpack(total, self._leaf_width)
        return vector + [0] * (self._size - len(vector)), state

    def _find(self, state: int, length: int, v: Vector, rank: Big, advance: Advance) -> _Piece:
        """The piece that a rank falls in, or the last piece if the rank is beyond them all.

        The leading bits of v and of the rank are enough for a guess. Rounding v down can only
        make the guess late, and by so little that it is then the next piece.
        """
        least = min(filter(None, v))
        shift = least.bit_length() - length * self._letter_bits - _GUARD
        if shift <= 0:
            return self._halve(state, length, v, rank, advance)
        short = [count >> shift for count in v]
        piece = self._halve(state, length, short, rank >> shift, advance)
        rest = rank - dot(piece.smaller, v)
        if rest < 0:
            # Aim at the middle of the piece before. Its edge would mislead every level below.
            aim = (rank - least // 2) >> shift
            piece = self._halve(state, length, short, aim, lambda amount: None)
            rest = rank - dot(piece.smaller, v)
        return piece._replace(rest=rest)

    def _halve(self, state: int, length: int, v: Vector, rank: Big, advance: Advance) -> _Piece:
        if length <= _LEAF:
            word, rest = self._spell(state, length, v, rank)
            smaller, end = self._smaller(word, state, advance)
            return _Piece(word, end, smaller, rest)
        half = length // 2
        first = self._find(state, half, self._completions(length - half, v), rank, advance)
        second = self._find(first.end, length - half, v, first.rest, advance)
        smaller = self._join(first.smaller, length - half, second.smaller)
        return _Piece(first.word + second.word, second.end, smaller, second.rest)

    def _spell(self, state: int, length: int, v: Vector, rank: Big) -> tuple[str, Big]:
        counts, size = self._leaf_counts(v), self._size
        excess = max(rank - counts[length * size + self._class_of[state]] + 1, 0)
        rank -= excess
        word, choices = "", self._choices
        for row in range((length - 1) * size, -1, -size):
            for letter, target, group in choices[state]:
                if rank < (count := counts[row + group]):
                    word, state = word + letter, target
                    break
                rank -= count
        return word, rank + excess

    def _leaf_counts(self, v: Vector) -> list[Big]:
        """v, A·v, ..., A^LEAF·v in one list, from one product for each class."""
        bits = max(v).bit_length() + self._leaf_width
        if bits > 16 * self._leaf_width:  # Classes that grow at different rates.
            return [count for k in range(_LEAF + 1) for count in self._completions(k, v)]
        width = bits + -bits % 32
        counts: list[Big] = gmpy2.unpack(dot(v, self._packed_columns(width)), width)
        return counts + [0] * ((_LEAF + 1) * self._size - len(counts))

    def _pack_columns(self, width: int) -> list[Big]:
        stacked = [row for k in range(_LEAF + 1) for row in self._power(k)]
        return [gmpy2.pack(list(column), width) for column in zip(*stacked, strict=True)]

    def _steps_with(self, left: int) -> list[dict[str, tuple[int, int]]]:
        """For each state and letter: R's packed share with so many letters left, and the target."""
        rows = [int(gmpy2.pack(list(row), self._leaf_width)) for row in self._power(left)]
        return [
            {
                letter: (smaller, target)
                for (letter, target, _), smaller in zip(
                    choices, accumulate((rows[c[2]] for c in choices), initial=0), strict=False
                )
            }
            for choices in self._choices
        ]

    def _completions(self, length: int, v: Vector) -> Vector:
        return [dot(row, v) for row in self._power(length)]

    def _join(self, first: Vector, length: int, second: Vector) -> Vector:
        moved = [dot(first, column) for column in zip(*self._power(length), strict=True)]
        return list(map(add, moved, second))

    def _raise(self, exponent: int) -> Sequence[Vector]:
        classes = range(self._size)
        if exponent == 0:
            return [[gmpy2.mpz(i == j) for j in classes] for i in classes]
        if exponent % 2 or exponent <= _LEAF:
            power = self._power(exponent - 1)
            return [
                [sum(power[e.target][j] * e.letters for e in edges) for j in classes]
                for edges in self._stretch.merged.edges
            ]
        root = self._power(exponent // 2)
        return [[dot(row, column) for column in zip(*root, strict=True)] for row in root]
