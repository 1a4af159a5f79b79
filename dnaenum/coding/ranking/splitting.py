"""Powers of the transfer matrix A on classes, and how they join the pieces of a word.

For a piece w read from some state, the row vector R(w) counts the smaller pieces of its length by
the class they end in. Then

    R(w1 w2) = R(w1)·A^|w2| + R(w2).

The leading bits of the weights v and of a rank: enough to guess a short piece.

The short pieces at the foot of binary splitting, several letters at a step.

``splitting.py`` defines R and v. Here a piece that ends in class c weighs v[c], above a 1 in slot c
of the low bits. So one sum over the smaller pieces holds both R·v and R.

Long words under local rules, in quasi-linear time, by binary splitting.

With R as in ``powers.py``, and v the completions from each class, R(w)·v words come before the
first that starts with the piece w. Unranking finds the w with R(w)·v ≤ rank < R(w)·v + v[end of w],
one part after the other.

A short piece is guessed from a shortened v and then checked against the whole one, so the answer
never rests on the guess. Only the direction of v matters, and far from the end of the word that
settles. Most pieces of one length thus share one shortened v, and all that is worked out from it.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, cached_property, lru_cache
from itertools import accumulate
from operator import mul
from typing import NamedTuple, TypeAlias

import gmpy2
from gmpy2 import mpz

from dnaenum._util.integers import Big
from dnaenum.automaton import DEAD, Lumped, Machine
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.series import dot
from dnaenum.progress import Advance, task

Vector: TypeAlias = tuple[Big, ...]

#: The most letters in a piece that is not split: a power of two.
LEAF = 64
#: Up to this length a piece is cut into leaves at once, since halving would cost more in calls
#: than it saves in products.
_FLAT = 16 * LEAF


class Piece(NamedTuple):
    word: str
    end: int
    #: R(word).
    smaller: Vector


def second_half(length: int) -> int:
    """The largest power of two below a length, so that few powers of A are needed."""
    return 1 << (length - 1).bit_length() - 1


@lru_cache(maxsize=256)
def parts(length: int) -> tuple[int, ...]:
    """The lengths that a piece is cut into.

    >>> parts(200), parts(5000)
    ((8, 64, 64, 64), (904, 4096))
    """
    if length > _FLAT:
        return length - second_half(length), second_half(length)
    leaves, rest = divmod(length - 1, LEAF)
    return rest + 1, *[LEAF] * leaves


class Powers:
    """A's rows and columns are the classes that a piece can end in.

    If no edge leads to the start's class, ``class_of`` numbers it −1, and vectors leave it out.
    """

    def __init__(self, lumped: Lumped) -> None:
        skipped = int(all(edge.target for edges in lumped.edges for edge in edges))
        self.class_of = [group - skipped for group in lumped.class_of]
        self.accepting = tuple(map(gmpy2.mpz, lumped.accepting[skipped:]))
        self._groups = range(len(lumped) - skipped)
        self._ways = {
            group - skipped: {edge.target - skipped: edge.letters for edge in edges}
            for group, edges in enumerate(lumped.edges)
        }
        # No slot of a flat piece's R is wider than this.
        letters = max(sum(ways.values()) for ways in self._ways.values())
        self._width = (letters**_FLAT).bit_length() + 1
        self._row, self._columns = cache(self._find_row), cache(self._find_columns)
        self._packed, self.reach = cache(self._pack_rows), cache(self._find_reach)

    def times(self, length: int, v: Vector) -> Vector:
        """A^length·v."""
        return tuple([dot(self._row(length, group), v) for group in self._groups])

    def joined(self, pieces: Sequence[Piece]) -> Piece:
        """One piece from two, or from the ``parts`` of a flat one."""
        *firsts, last = pieces
        if len(firsts) == 1:
            moved = [dot(firsts[0].smaller, column) for column in self._columns(len(last.word))]
        else:
            packed = 1 << self._width * len(self._groups)
            for leaves, piece in enumerate(reversed(firsts), 1):
                packed = sum(map(mul, piece.smaller, self._packed(leaves)), packed)
            moved = gmpy2.unpack(packed, self._width)
        smaller = tuple([a + b for a, b in zip(last.smaller, moved, strict=False)])
        return Piece("".join([piece.word for piece in pieces]), last.end, smaller)

    def _find_reach(self, length: int, group: int) -> tuple[int, tuple[bool, ...]]:
        """The bits in the number of pieces from a class, and the classes that they end in."""
        row = self._row(length, group)
        return sum(row).bit_length(), tuple(map(bool, row))

    def _find_row(self, length: int, group: int) -> Vector:
        if length == 1:
            return tuple(gmpy2.mpz(self._ways[group].get(other, 0)) for other in self._groups)
        half = second_half(length)
        return tuple(dot(self._row(length - half, group), column) for column in self._columns(half))

    def _find_columns(self, length: int) -> list[Vector]:
        return list(zip(*(self._row(length, group) for group in self._groups), strict=True))

    def _pack_rows(self, leaves: int) -> list[Big]:
        return [gmpy2.pack(list(self._row(leaves * LEAF, g)), self._width) for g in self._groups]


#: Spare bits. With a random rank, about one guess in 2^this is wrong.
_GUARD = 32


class Shortened(NamedTuple):
    """Weights in about the proportions of the true ones, and how to bring a rank to their scale."""

    v: Vector
    cut: int = 0
    factor: Big = 1
    shift: int = 0
    #: More than all the pieces together lost by rounding, so that no aim lies beyond them.
    margin: Big = 0

    def aim(self, rank: Big) -> Big:
        return max(((rank >> self.cut) * self.factor >> self.shift) - self.margin, 0)


def shortened(v: Vector, bits: int, reached: tuple[bool, ...]) -> Shortened:
    """The weights for fewer than 2^``bits`` pieces, which end in the classes ``reached``.

    Classes may grow at different rates. Those so light that all their pieces together are a sliver
    of one other piece get weight 0. A word enters such a class only a few times, as it cannot go
    back. The lightest of the others becomes a power of two, so equal directions give equal weights.
    """
    v = tuple(count if reaches else mpz(0) for count, reaches in zip(v, reached, strict=True))
    precision = bits + _GUARD
    least = heaviest = max(v)
    for count in sorted(filter(None, v), reverse=True):
        if count.bit_length() + precision >= least.bit_length():
            least = count
    if least.bit_length() <= precision + _GUARD:
        return Shortened(v)

    digits = precision + _GUARD + heaviest.bit_length() - least.bit_length()
    cut = max(least.bit_length() - digits, 0)
    unit = least >> cut
    scale = unit.bit_length() + digits
    factor = (mpz(1) << scale) // unit
    doubled = ((count >> cut) * factor >> scale - precision - 1 for count in v)
    return Shortened(
        tuple((count + 1) >> 1 for count in doubled),  # To the nearest.
        cut=least.bit_length() - _GUARD,
        factor=factor,
        shift=digits - bits,
        margin=mpz(4) << bits,
    )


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
