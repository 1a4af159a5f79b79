"""Powers of the transfer matrix A on classes, and how they join the pieces of a word.

For a piece w read from some state, the row vector R(w) counts the smaller pieces of its length by
the class they end in. Then

    R(w1 w2) = R(w1)·A^|w2| + R(w2).
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from operator import mul
from typing import NamedTuple, TypeAlias

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import Lumped
from dnaenum.counting.series import dot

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
