"""Long words under local rules, in quasi-linear time, by binary splitting.

With R as in ``powers.py``, and v the completions from each class, R(w)·v words come before the
first that starts with the piece w. Unranking finds the w with R(w)·v ≤ rank < R(w)·v + v[end of w],
one part after the other.

A short piece is guessed from a shortened v and then checked against the whole one, so the answer
never rests on the guess. Only the direction of v matters, and far from the end of the word that
settles. Most pieces of one length thus share one shortened v, and all that is worked out from it.
"""

from collections.abc import Iterator
from functools import cache, lru_cache

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.coding.ranking.leaves import Leaves
from dnaenum.coding.ranking.powers import LEAF, Piece, Powers, Vector, parts, second_half
from dnaenum.coding.ranking.shortening import Shortened, shortened
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.series import dot
from dnaenum.progress import Advance, task

#: Shortened vectors that are kept, with what was worked out from them.
_KEPT_WEIGHTS = 256


class _Weights:
    """A vector v, and what has been worked out from it."""

    def __init__(self, v: Vector) -> None:
        self.v = v
        #: By the length of a piece: the weights after each of its parts but the last.
        self.inner: dict[int, list[_Weights]] = {}
        #: By the pieces' ``Powers.reach``.
        self.shortened: dict[tuple[int, tuple[bool, ...]], Shortened] = {}


class Splitter:
    """A ``Ranker`` for a stretch with no range of weights."""

    def __init__(self, problem: CountingProblem) -> None:
        self._problem, self._powers = problem, Powers(problem.lumped)
        self._class_of = self._powers.class_of
        self._leaves = Leaves(problem.machine, self._class_of)
        self._completions = cache(self._complete)
        self._shared = lru_cache(_KEPT_WEIGHTS)(_Weights)

    def rank(self, word: str, state: int = 0) -> Big | None:
        if len(word) != self._problem.length:
            return None
        rank = 0
        with task("ranking", len(word)) as advance:
            for start, stop, weights in self._spans():
                try:
                    _, state, smaller = self._read(word[start:stop], state, advance)
                except KeyError:
                    return None
                rank += dot(smaller, weights.v)
        return rank if self._problem.machine.accepting[state] else None

    def unrank(self, rank: Big, state: int = 0) -> str:
        rank, words = gmpy2.mpz(rank), []
        with task("unranking", self._problem.length) as advance:
            for start, stop, weights in self._spans():
                guess = self._guess(state, stop - start, weights, rank, advance)
                (word, state, _), rank = self._checked(state, guess, weights, rank)
                words.append(word)
        return "".join(words)

    def _spans(self) -> Iterator[tuple[int, int, _Weights]]:
        """Ever shorter pieces that make up the word, each with its v. They need no joining."""
        left = length = self._problem.length
        while left:
            start, left = length - left, left - _first_span(left)
            yield start, length - left, self._completions(left)

    def _complete(self, left: int) -> _Weights:
        if not left:
            return _Weights(self._powers.accepting)
        span = _first_span(left)
        return self._before(span, self._completions(left - span))

    def _before(self, length: int, weights: _Weights) -> _Weights:
        return _Weights(self._powers.times(length, weights.v))

    def _read(self, word: str, state: int, advance: Advance) -> Piece:
        if len(word) <= LEAF:
            advance(len(word))
            return self._leaves.read(word, state)
        pieces, start = [], 0
        for size in parts(len(word)):
            pieces.append(self._read(word[start : start + size], state, advance))
            start, state = start + size, pieces[-1].end
        return self._powers.joined(pieces)

    def _guess(
        self, state: int, length: int, weights: _Weights, rank: Big, advance: Advance
    ) -> Piece:
        """The piece that a rank falls in, unless it is very near an end of that piece."""
        reach = self._powers.reach(length, self._class_of[state])
        if not (short := weights.shortened.get(reach)):
            short = weights.shortened[reach] = shortened(weights.v, *reach)
        rank = short.aim(rank)
        if length <= LEAF:
            advance(length)
            return self._leaves.find(state, length, short.v, rank)

        weights, sizes, pieces = self._shared(short.v), parts(length), []
        if length not in weights.inner:
            found = [weights]
            for size in sizes[:0:-1]:
                found.append(self._before(size, found[-1]))
            weights.inner[length] = found[:0:-1]
        for size, inner in zip(sizes, weights.inner[length], strict=False):
            guess = self._guess(state, size, inner, rank, advance)
            piece, rank = self._checked(state, guess, inner, rank)
            pieces.append(piece)
            state = piece.end
        # The last part is checked with the whole, by the caller.
        return self._powers.joined([*pieces, self._guess(state, sizes[-1], weights, rank, advance)])

    def _checked(self, state: int, guess: Piece, weights: _Weights, rank: Big) -> tuple[Piece, Big]:
        """The piece that a rank falls in, and the rank among the words that start with it.

        A wrong guess keeps its letters up to the first wrong one. To start again would repeat the
        work at every level, which for some words is quadratic.
        """
        rest = rank - dot(guess.smaller, weights.v)
        if 0 <= rest < weights.v[self._class_of[guess.end]]:
            return guess, rest
        if len(guess.word) == 1:
            letter = self._leaves.find(state, 1, weights.v, rank)
            return letter, rank - dot(letter.smaller, weights.v)
        half = second_half(len(guess.word))
        head = self._read(guess.word[:-half], state, _unseen)
        first, rest = self._checked(state, head, self._before(half, weights), rank)
        if first is head:
            tail = self._read(guess.word[-half:], first.end, _unseen)
        else:
            tail = self._guess(first.end, half, weights, rest, _unseen)
        second, rest = self._checked(first.end, tail, weights, rest)
        return self._powers.joined([first, second]), rest


def _first_span(left: int) -> int:
    """A leaf, or at most a third of the letters left. Only a word's first is no power of two."""
    return (left - 1) % max(second_half(max(left, 2)) // 2, LEAF) + 1


def _unseen(amount: int) -> None:
    """Mending covers letters that have been reported already."""
