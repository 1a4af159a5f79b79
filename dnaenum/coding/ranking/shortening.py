"""The leading bits of the weights v and of a rank: enough to guess a short piece."""

from typing import NamedTuple

from gmpy2 import mpz

from dnaenum._util.integers import Big
from dnaenum.coding.ranking.powers import Vector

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
