"""Knuth's balancing (Knuth, 1986), and the paper's weak form of it.

Inverting a word's first j bits moves its weight by one for each j, and ends at the opposite
unbalance, so some j balances it. A balanced prefix tells the decoder which j was taken.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, count, pairwise

from dnaenum._util.integers import checked_length, require_integer
from dnaenum.coding.codebook import Codebook
from dnaenum.constructions.binary import binary_rules
from dnaenum.constructions.code import HALF, Code, Guarantee
from dnaenum.errors import ParameterError, StrandError
from dnaenum.limits import MAX_LENGTH, require_within


def balancing_positions(size: int, p0: int) -> list[int]:
    """The paper's b_i = 1 + i·s for a word of ``size`` bits; those past its end are at its end."""
    step = -(-size // 2**p0)
    return sorted({min(b, size) for b in range(1, min(size + step, 2**p0 * step + 1), step)})


def worst_unbalance(size: int, p0: int) -> Fraction:
    """The greatest relative unbalance that weak balancing leaves in a word of ``size`` bits.

    Ones minus zeros moves by ±2 with each inverted bit, and changes sign within some gap between
    positions, counted round the end of the word. So it is at most the widest gap, less one if
    that has the wrong parity, and a word that falls straight through that gap attains this.

    >>> worst_unbalance(10, 3), worst_unbalance(14, 2)
    (Fraction(1, 10), Fraction(1, 7))
    """
    positions = balancing_positions(size, p0)
    gap = max(b - a for a, b in pairwise([*positions, size + positions[0]]))
    return Fraction(gap - (gap - size) % 2, 2 * size)


class _Inverting(Code):
    """A code that inverts ``size`` data bits up to whichever position balances them best."""

    def __init__(self, length: int, size: int, positions: Sequence[int]) -> None:
        self.length, self.bits, self._positions = length, size, positions
        self._prefixes = Codebook(binary_rules(gc=(HALF, HALF)), length - size)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        size = self.bits
        for value in values:
            steps = [2 if bit == "0" else -2 for bit in f"{value:0{size}b}"]
            lead = list(accumulate(steps, initial=2 * value.bit_count() - size))
            unbalances = [abs(lead[position]) for position in self._positions]
            best = unbalances.index(min(unbalances))
            yield f"{self._prefixes.unrank(best)}{self._inverted(value, best):0{size}b}"

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        for word in words:
            index = self._prefixes.rank(word[: -self.bits])
            if index >= len(self._positions) or word.strip("01"):
                raise StrandError("the prefix names no position")
            yield self._inverted(int(word[-self.bits :], 2), index)

    def _inverted(self, value: int, index: int) -> int:
        return value ^ (1 << self.bits) - (1 << self.bits - self._positions[index])


class Knuth(_Inverting):
    """Knuth's code of exactly balanced binary words. ``length`` is even, and includes the prefix.

    >>> Knuth(10).bits
    6
    """

    guarantee = Guarantee(gc=(HALF, HALF))

    def __init__(self, length: int) -> None:
        if checked_length(length, minimum=4) % 2:
            raise ParameterError(f"an exactly balanced word needs an even length, not {length}")
        prefix = next(p for p in count(2, 2) if math.comb(p, p // 2) >= length - p)
        super().__init__(length, length - prefix, range(1, length - prefix + 1))


class WeakKnuth(_Inverting):
    """Nearly balanced binary words, from only 2^p0 positions. ``length`` includes the prefix.

    >>> print(WeakKnuth(100, p0=3).guarantee)
    GC 44-56%
    """

    def __init__(self, length: int, p0: int = 3) -> None:
        require_within("p0", require_integer("p0", p0, 1), MAX_LENGTH.bit_length())
        prefix = next(p for p in count(2, 2) if math.comb(p, p // 2) >= 2**p0)
        size = checked_length(length, f"with p0 = {p0}, the length", prefix + 1) - prefix
        super().__init__(length, size, balancing_positions(size, p0))
        self.p0 = p0
        worst = worst_unbalance(size, p0) * size / length
        self.guarantee = Guarantee(gc=(HALF - worst, HALF + worst))
