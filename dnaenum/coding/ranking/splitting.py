"""Ranking long words in quasi-linear time, by binary splitting. It needs no range of weights.

Let A be the lumped transfer matrix. For a piece w that is read from some state, let the row vector
R(w) count the smaller pieces of its length by the lumped state that they end in. Then

    R(w1 w2) = R(w1)·A^|w2| + R(w2),

which gives R by halving, down to *leaves* of a few letters. If the vector v holds the completions
after the piece, R(w)·v words come before the first one that starts with w. That is the rank.

Unranking finds the w with R(w)·v ≤ rank < R(w)·v + v[end of w], one half after the other. Each is
guessed from the leading bits of v and of the rank, and then checked against all of them, so the
answer never rests on the guess. Only the direction of v matters, and far from the end of the word
that converges. Most pieces of one length thus share one rounded v, and all that follows from it.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate
from typing import NamedTuple, TypeAlias

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import DEAD, Lumped, Machine
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.series import dot
from dnaenum.progress import Advance, task

Vector: TypeAlias = tuple[Big, ...]

#: The most letters in a leaf: a power of two. Longer leaves save joins, but add longer numbers.
LEAF = 64
#: Spare bits in a rounded vector. With a random rank, about one guess in 2^this is wrong.
_GUARD = 32
#: Bytes for the leaves' tables that are kept. An automaton of period p comes back to p of them.
KEPT_BYTES = 60e6
#: Rounded vectors that are kept, with what follows from them. Each saves a product with a matrix.
_KEPT_VECTORS = 256


class Piece(NamedTuple):
    word: str
    #: The state that it ends in.
    end: int
    #: R(word).
    smaller: Vector


class Rounded(NamedTuple):
    """A vector in about the proportions of a longer one, and how to bring a rank to its scale."""

    v: Vector
    cut: int = 0
    factor: Big = 1
    shift: int = 0
    #: More than all the pieces together lost by rounding, so that no scaled rank lies beyond them.
    margin: Big = 0

    def scaled(self, rank: Big) -> Big:
        return max(((rank >> self.cut) * self.factor >> self.shift) - self.margin, 0)


class _Completions:
    """A vector v, and what has been worked out from it."""

    def __init__(self, v: Vector) -> None:
        self.v = v
        #: By a number of letters: the completions from so many letters earlier.
        self.earlier: dict[int, _Completions] = {}
        #: By the pieces' ``Powers.reach``.
        self.rounded: dict[tuple[int, tuple[bool, ...]], Rounded] = {}


class Splitter:
    """A ``Ranker`` for a problem with no range of weights."""

    def __init__(self, problem: CountingProblem) -> None:
        self._problem, self._powers = problem, Powers(problem.lumped)
        self._lump_of = self._powers.lump_of
        self._leaves = Leaves(problem.machine, self._lump_of)
        self._completions = cache(self._complete)
        self._shared = lru_cache(_KEPT_VECTORS)(_Completions)

    def rank(self, word: str, state: int = 0) -> Big | None:
        if len(word) != self._problem.length:
            return None
        rank = 0
        with task("ranking", len(word)) as advance:
            for start, stop, after in self._spans():
                try:
                    _, state, smaller = self._read(word[start:stop], state, advance)
                except KeyError:
                    return None
                rank += dot(smaller, after.v)
        return rank if self._problem.machine.accepting[state] else None

    def unrank(self, rank: Big, state: int = 0) -> str:
        rank, words = gmpy2.mpz(rank), []
        with task("unranking", self._problem.length) as advance:
            for start, stop, after in self._spans():
                guess = self._guess(state, stop - start, after, rank, advance)
                (word, state, _), rank = self._checked(state, guess, after, rank)
                words.append(word)
        return "".join(words)

    def _spans(self) -> Iterator[tuple[int, int, _Completions]]:
        """Ever shorter pieces that make up the word, each with its v. They need no joining."""
        left = length = self._problem.length
        while left:
            start, left = length - left, left - _first_span(left)
            yield start, length - left, self._completions(left)

    def _complete(self, left: int) -> _Completions:
        if not left:
            return _Completions(self._powers.accepting)
        span = _first_span(left)
        return self._before(span, self._completions(left - span))

    def _before(self, length: int, after: _Completions) -> _Completions:
        return _Completions(self._powers.times(length, after.v))

    def _read(self, word: str, state: int, advance: Advance) -> Piece:
        if len(word) <= LEAF:
            advance(len(word))
            return self._leaves.read(word, state)
        half = _second_half(len(word))
        first = self._read(word[:-half], state, advance)
        return self._powers.joined(first, self._read(word[-half:], first.end, advance))

    def _guess(
        self, state: int, length: int, after: _Completions, rank: Big, advance: Advance
    ) -> Piece:
        """The piece that a rank falls in, unless it is very near an end of that piece."""
        reach = self._powers.reach(length, self._lump_of[state])
        if not (short := after.rounded.get(reach)):
            short = after.rounded[reach] = _rounded(after.v, *reach)
        rank = short.scaled(rank)
        if length <= LEAF:
            advance(length)
            return self._leaves.find(state, length, short.v, rank)

        after, half = self._shared(short.v), _second_half(length)
        if not (middle := after.earlier.get(half)):
            middle = after.earlier[half] = self._before(half, after)
        guess = self._guess(state, length - half, middle, rank, advance)
        first, rank = self._checked(state, guess, middle, rank)
        # The second half is checked with the whole, by the caller.
        return self._powers.joined(first, self._guess(first.end, half, after, rank, advance))

    def _checked(
        self, state: int, guess: Piece, after: _Completions, rank: Big
    ) -> tuple[Piece, Big]:
        """The piece that a rank falls in, and the rank among the words that start with it.

        A wrong guess keeps its letters up to the first wrong one. To start again would repeat the
        work at every level, which for some words is quadratic.
        """
        rest = rank - dot(guess.smaller, after.v)
        if 0 <= rest < after.v[self._lump_of[guess.end]]:
            return guess, rest
        if len(guess.word) == 1:
            letter = self._leaves.find(state, 1, after.v, rank)
            return letter, rank - dot(letter.smaller, after.v)
        half = _second_half(len(guess.word))
        head = self._read(guess.word[:-half], state, _unreported)
        first, rest = self._checked(state, head, self._before(half, after), rank)
        if first is head:
            tail = self._read(guess.word[-half:], first.end, _unreported)
        else:
            tail = self._guess(first.end, half, after, rest, _unreported)
        second, rest = self._checked(first.end, tail, after, rest)
        return self._powers.joined(first, second), rest


def _first_span(left: int) -> int:
    """A leaf, or at most a third of the letters left. Only a word's first is no power of two."""
    return (left - 1) % max(_second_half(max(left, 2)) // 2, LEAF) + 1


def _second_half(length: int) -> int:
    """The largest power of two below a length, so that few powers of A are needed."""
    return 1 << (length - 1).bit_length() - 1


def _unreported(amount: int) -> None:
    """Correcting a guess goes over letters whose progress has been reported already."""


def _rounded(v: Vector, bits: int, reached: tuple[bool, ...]) -> Rounded:
    """v to enough bits to choose among 2^``bits`` pieces that end in the ``reached`` states.

    Completions may grow at different rates. An entry so small that all its pieces together are a
    sliver of one other piece becomes 0. A word enters such a state only a few times, as it cannot
    go back. The least of the others becomes a power of two, so equal directions round alike.
    """
    v = tuple(count if reaches else gmpy2.mpz(0) for count, reaches in zip(v, reached, strict=True))
    precision = bits + _GUARD
    least = greatest = max(v)
    for count in sorted(filter(None, v), reverse=True):
        if count.bit_length() + precision >= least.bit_length():
            least = count
    if least.bit_length() <= precision + _GUARD:
        return Rounded(v)

    digits = precision + _GUARD + greatest.bit_length() - least.bit_length()
    cut = max(least.bit_length() - digits, 0)
    unit = least >> cut
    scale = unit.bit_length() + digits
    factor = (gmpy2.mpz(1) << scale) // unit
    doubled = ((count >> cut) * factor >> scale - precision - 1 for count in v)
    return Rounded(
        tuple((count + 1) >> 1 for count in doubled),  # To the nearest.
        cut=least.bit_length() - _GUARD,
        factor=factor,
        shift=digits - bits,
        margin=gmpy2.mpz(4) << bits,
    )


class Powers:
    """The powers of A, by repeated squaring. Its rows and columns are where a piece can end.

    If no edge leads back to the start, ``lump_of`` numbers it −1, and vectors leave it out.
    """

    def __init__(self, lumped: Lumped) -> None:
        skipped = int(all(edge.target for edges in lumped.edges for edge in edges))
        self.lump_of = [lump - skipped for lump in lumped.class_of]
        self.accepting = tuple(map(gmpy2.mpz, lumped.accepting[skipped:]))
        self._lumps = range(len(lumped) - skipped)
        self._ways = {
            lump - skipped: {edge.target - skipped: edge.letters for edge in edges}
            for lump, edges in enumerate(lumped.edges)
        }
        self._row, self._columns = cache(self._find_row), cache(self._find_columns)
        self.reach = cache(self._find_reach)

    def times(self, length: int, v: Vector) -> Vector:
        """A^length·v."""
        return tuple([dot(self._row(length, lump), v) for lump in self._lumps])

    def joined(self, first: Piece, second: Piece) -> Piece:
        """One piece from two, by the formula for R."""
        pairs = zip(self._columns(len(second.word)), second.smaller, strict=True)
        smaller = tuple([dot(first.smaller, column) + more for column, more in pairs])
        return Piece(first.word + second.word, second.end, smaller)

    def _find_reach(self, length: int, lump: int) -> tuple[int, tuple[bool, ...]]:
        """The bits in the number of pieces from a lumped state, and where they can end."""
        row = self._row(length, lump)
        return sum(row).bit_length(), tuple(map(bool, row))

    def _find_row(self, length: int, lump: int) -> Vector:
        if length == 1:
            return tuple(gmpy2.mpz(self._ways[lump].get(other, 0)) for other in self._lumps)
        half = _second_half(length)
        return tuple(dot(self._row(length - half, lump), column) for column in self._columns(half))

    def _find_columns(self, length: int) -> list[Vector]:
        return list(zip(*(self._row(length, lump) for lump in self._lumps), strict=True))


#: One place of a leaf. It has the completions after its letter by lumped state, and for each state
#: that a word has been in there, the running sums of those over the state's moves.
_Layer: TypeAlias = tuple[list[int], list[list[int] | None]]


class Leaves:
    """Finds and reads pieces of at most ``LEAF`` letters, one letter at a time.

    A piece that ends in the lumped state c counts as v[c], above a 1 in slot c of the low bits. So
    one sum over the smaller pieces holds both R·v and R.
    """

    def __init__(self, machine: Machine, lump_of: Sequence[int]) -> None:
        self._lump_of, self._size = lump_of, max(lump_of) + 1
        self._moves = [
            [move for move in zip(machine.alphabet, row, strict=True) if move[1] != DEAD]
            for row in machine.moves
        ]
        self._numbers = [{move[0]: k for k, move in enumerate(moves)} for moves in self._moves]
        self._width = (len(machine.alphabet) ** LEAF).bit_length()
        self._low_bits = self._size * self._width
        sums = len(machine) * LEAF * len(machine.alphabet)
        tables = int(KEPT_BYTES / (sums * ((self._size + 2) * self._width / 8 + 40)))
        self._keeps_sums = tables >= 2
        self._table = lru_cache(max(tables, 2))(self._tabulate)

    def read(self, word: str, state: int) -> Piece:
        """The piece with these letters. ``KeyError`` if it breaks a rule."""
        total, moves, numbers = 0, self._moves, self._numbers
        layers = self._table(len(word), (0,) * self._size)
        for letter, (counts, sums) in zip(word, layers, strict=True):
            number = numbers[state][letter]
            total += (sums[state] or self._visit(counts, sums, state))[number]
            state = moves[state][number][1]
        return Piece(word, state, self._unpacked(total))

    def find(self, state: int, length: int, v: Vector, rank: Big) -> Piece:
        """The piece that a rank falls in."""
        ones, moves = (1 << self._low_bits) - 1, self._moves
        word, rest = "", int(rank) << self._low_bits | ones
        # One letter is asked for with a v of any size, which is not worth keeping.
        for counts, sums in (self._table if length > 1 else self._tabulate)(length, v):
            below = sums[state] or self._visit(counts, sums, state)
            number = bisect_right(below, rest) - 1
            rest -= below[number]
            letter, state = moves[state][number]
            word += letter
        return Piece(word, state, self._unpacked(rest & ones ^ ones))

    def _unpacked(self, slots: int) -> Vector:
        return tuple(gmpy2.unpack(slots | 1 << self._low_bits, self._width)[:-1])

    def _tabulate(self, length: int, v: Vector) -> list[_Layer]:
        rows = [[int(count) << self._low_bits | 1 << c * self._width for c, count in enumerate(v)]]
        members = [self._lump_of.index(lump) for lump in range(self._size)]
        for _ in range(length - 1):
            rows.append([sum(self._after(rows[-1], state)) for state in members])
        return [(counts, [None] * len(self._moves)) for counts in reversed(rows)]

    def _after(self, counts: list[int], state: int) -> list[int]:
        return [counts[self._lump_of[target]] for _, target in self._moves[state]]

    def _visit(self, counts: list[int], sums: list[list[int] | None], state: int) -> list[int]:
        below = list(accumulate(self._after(counts, state), initial=0))
        if self._keeps_sums:
            sums[state] = below
        return below
