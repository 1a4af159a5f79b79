"""The strands of one length that an estimate is about, and their total under a tilt."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import TypeAlias

import gmpy2

from dnaenum._util.precision import Context, Real, real
from dnaenum.asymptotics.components import Component, structure_of
from dnaenum.asymptotics.elimination import Vector, apply
from dnaenum.asymptotics.lattices import Strands, fastest, strands_like
from dnaenum.asymptotics.matrices import entries, exp, working
from dnaenum.automaton import Lumped
from dnaenum.constraint import Constraint
from dnaenum.counting.counts import count, distribution
from dnaenum.counting.series import dot
from dnaenum.errors import ParameterError
from dnaenum.machines import machine_for

Dense: TypeAlias = Sequence[Vector]

#: Up to this length, listing [x^n] F(x, y) once is quicker than evaluating it at each y.
_LISTED_LENGTH = 1_000


class NoEstimateError(ParameterError):
    """An estimate has no meaning at this length or weight, though it may have at others."""


class Free:
    """The strands of a length that obey the local rules, whatever their GC."""

    def __init__(self, constraint: Constraint, whole_length: int) -> None:
        primers = constraint.prefix + constraint.suffix
        self.constraint, self.whole_length = constraint, whole_length
        #: The number of free letters, and the weight of the others.
        self.length, self.fixed = whole_length - len(primers), constraint.weight(primers)

    @cached_property
    def count(self) -> int:
        return count(self.constraint.replace(gc=None), self.whole_length)

    @cached_property
    def lumped(self) -> Lumped:
        return machine_for(self.constraint, self.whole_length).lumped(weighted=True)

    def strands(
        self, weight: int, leaders: Callable[[Lumped], list[Component]] = fastest
    ) -> Strands:
        """The class of a weight. With no cycle to go by, the weights themselves give the span."""
        if structure_of(self.lumped).components:
            return strands_like(self.lumped, self.length, weight - self.fixed, leaders)
        weights = [w for w, number in enumerate(self.by_weight) if number]
        return Strands(self.lumped, 1, math.gcd(*(w - weights[0] for w in weights)) or 1, [])

    def total(self, ctx: Context, strands: Strands, weight: int, s: Real = 0) -> Real:
        """The sum of e^(s·(w − weight)) over the strands in the class of a weight."""
        if strands.span == 1 and not s:
            return real(ctx, self.count)
        if self.length > _LISTED_LENGTH and strands.parts:
            total = _coefficient(ctx, strands.lumped, self.length, s)
            return total * ctx.exp(s * (self.fixed - weight))
        with working(ctx.prec):
            y, total = exp(s, ctx.prec), gmpy2.mpfr(0)
            step = y**strands.span
            for number in reversed(self.by_weight[weight % strands.span :: strands.span]):
                total = total * step + number
            return real(ctx, total / step ** (weight // strands.span))

    @cached_property
    def by_weight(self) -> list[int]:
        return distribution(self.constraint.replace(gc=None), self.whole_length)


#: The same, shared between the estimates at one length.
free_strands = lru_cache(maxsize=2)(Free)


def _coefficient(ctx: Context, lumped: Lumped, length: int, s: Real) -> Real:
    """[x^length] F(x, e^s), where F counts the machine's words. No term is negative."""
    bits = ctx.prec + length.bit_length()
    with working(bits):
        matrix = entries(lumped.edges, exp(s, bits))
        vector: Vector = [gmpy2.mpfr(int(accepts)) for accepts in lumped.accepting]
        # A scale is kept apart, since the numbers would leave mpfr's range of exponents.
        scale = power_scale = 0
        if length * 8 <= len(matrix) ** 2 * length.bit_length():
            for _ in range(length):
                (vector,), shift = _rescaled([apply(matrix, vector)])
                scale += shift
        else:
            places = range(len(matrix))
            power: Dense = [
                [sum((a for to, a in row if to == node), gmpy2.mpfr(0)) for node in places]
                for row in matrix
            ]
            for bit in reversed(f"{length:b}"):
                if bit == "1":
                    (vector,), shift = _rescaled([[dot(row, vector) for row in power]])
                    scale += shift + power_scale
                columns = list(zip(*power, strict=True))
                power, shift = _rescaled([[dot(row, col) for col in columns] for row in power])
                power_scale = 2 * power_scale + shift
    return ctx.ldexp(real(ctx, vector[0]), scale)


def _rescaled(rows: Dense) -> tuple[Dense, int]:
    """The entries divided by a power of two near the largest, and that power's exponent."""
    shift = gmpy2.get_exp(max(map(max, rows)))
    factor = gmpy2.exp2(-shift)
    return [[entry * factor for entry in row] for row in rows], shift
