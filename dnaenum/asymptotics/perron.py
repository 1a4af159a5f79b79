"""Transfer matrices with each weighted letter counted e^s times, in floating point.

Every entry is positive, so nothing cancels and a few guard bits are enough. The loops run on
``gmpy2.mpfr``, which is several times faster than mpmath's own type.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import gmpy2

from dnaenum.asymptotics.components import Component, Graph
from dnaenum.asymptotics.precision import Context, Real, context, real
from dnaenum.automaton import Merged
from dnaenum.counting.series import dot
from dnaenum.errors import LimitError

Sparse: TypeAlias = Sequence[Sequence[tuple[int, Real]]]
Dense: TypeAlias = Sequence[Sequence[Real]]

_GUARD_BITS = 64
_STEPS_PER_CHECK = 8
#: Multiplications after which an eigenvector that has not settled is given up: a few minutes.
_MOST_WORK = 10**9


class Tilted(NamedTuple):
    """f(s) = ln λ(e^s), and f'(s), which is the share of weighted letters under that tilt."""

    value: Real
    slope: Real


def log_growth(ctx: Context, part: Component) -> Real:
    """ln λ of a component."""
    return ctx.mpf(0) if part.is_cycle else ctx.log(real(ctx, _growth(part, ctx.prec)))


@lru_cache(maxsize=256)
def _growth(part: Component, bits: int) -> Real:
    with gmpy2.context(precision=bits + _GUARD_BITS):
        return _eigenpair(_matrix(part.edges, gmpy2.mpfr(1)), bits)[0]


def tilted(ctx: Context, part: Component, s: Real) -> Tilted:
    """The growth of a component under a tilt, and its slope from the two eigenvectors."""
    with gmpy2.context(precision=ctx.prec + _GUARD_BITS):
        y = _exp(ctx, s)
        matrix = _matrix(part.edges, y)
        columns: list[list[tuple[int, Real]]] = [[] for _ in matrix]
        for node, row in enumerate(matrix):
            for target, entry in row:
                columns[target].append((node, entry))
        (growth, right), (_, left) = _eigenpair(matrix, ctx.prec), _eigenpair(columns, ctx.prec)
        weighted = _matrix([[edge for edge in edges if edge.weight] for edges in part.edges], y)
        share = dot(left, _apply(weighted, right)) / (growth * dot(left, right))
    return Tilted(ctx.log(real(ctx, growth)), real(ctx, share))


def log_count(ctx: Context, merged: Merged, length: int, s: Real) -> Real:
    """ln [x^length] F(x, e^s), where F counts the machine's words."""
    with gmpy2.context(precision=ctx.prec + _GUARD_BITS + length.bit_length()):
        matrix = _matrix(merged.edges, _exp(ctx, s))
        vector: Sequence[Real] = [gmpy2.mpfr(int(accepts)) for accepts in merged.accepting]
        # A scale is kept apart, since the numbers would leave mpfr's range of exponents.
        scale = power_scale = 0
        if length * 8 <= len(matrix) ** 2 * length.bit_length():
            for _ in range(length):
                (vector,), shift = _rescaled([_apply(matrix, vector)])
                scale += shift
        else:
            power = _dense(matrix, 0)
            for bit in reversed(f"{length:b}"):
                if bit == "1":
                    (vector,), shift = _rescaled([[dot(row, vector) for row in power]])
                    scale += shift + power_scale
                power, shift = _rescaled(_square(power))
                power_scale = 2 * power_scale + shift
    return ctx.log(ctx.ldexp(real(ctx, vector[0]), scale))


def _exp(ctx: Context, s: Real) -> Real:
    mantissa, exponent = context(ctx.prec + _GUARD_BITS).exp(s).man_exp
    return gmpy2.mpfr(mantissa) * gmpy2.exp2(exponent)


def _eigenpair(matrix: Sparse, bits: int) -> tuple[Real, Sequence[Real]]:
    """The Perron root and vector of an irreducible matrix.

    For any positive v, the root lies between the least and the greatest (Av)_i / v_i (Collatz and
    Wielandt), so the iteration stops on a proof. It runs on A + cI, which also settles for a
    periodic A. Once it has cost as much as a dense product, it goes on by repeated squaring.
    """
    size, entries = len(matrix), sum(map(len, matrix))
    vector: Sequence[Real] = [gmpy2.mpfr(1)] * size
    power: Dense | None = None
    work = 0
    while work < _MOST_WORK:
        ratios = [a / b for a, b in zip(_apply(matrix, vector), vector, strict=True)]
        low, high = min(ratios), max(ratios)
        if gmpy2.mul_2exp(high - low, bits + 16) <= low:
            return low, vector
        shift = gmpy2.sqrt(low * high) / 4
        if work < size**3:
            for _ in range(_STEPS_PER_CHECK):
                vector = [
                    a + shift * b for a, b in zip(_apply(matrix, vector), vector, strict=True)
                ]
            work += _STEPS_PER_CHECK * entries
        else:
            power, _ = _rescaled(_square(power or _dense(matrix, shift)))
            vector = [dot(row, vector) for row in power]
            work += size**3
        (vector,), _ = _rescaled([vector])
    raise LimitError(f"the growth rate of {size:,} states did not settle; ask for fewer digits")


def _matrix(graph: Graph, y: Real) -> Sparse:
    return [[(e.target, e.letters * y**e.weight) for e in edges] for edges in graph]


def _apply(matrix: Sparse, vector: Sequence[Real]) -> list[Real]:
    zero = gmpy2.mpfr(0)
    return [sum([entry * vector[target] for target, entry in row], zero) for row in matrix]


def _dense(matrix: Sparse, diagonal: Real) -> Dense:
    rows = [[gmpy2.mpfr(0)] * len(matrix) for _ in matrix]
    for node, row in enumerate(matrix):
        for target, entry in [*row, (node, diagonal)]:
            rows[node][target] += entry
    return rows


def _square(matrix: Dense) -> Dense:
    columns = list(zip(*matrix, strict=True))
    return [[dot(row, column) for column in columns] for row in matrix]


def _rescaled(rows: Dense) -> tuple[Dense, int]:
    """The entries divided by a power of two near the largest, and that power's exponent."""
    shift = gmpy2.get_exp(max(map(max, rows)))
    factor = gmpy2.exp2(-shift)
    return [[entry * factor for entry in row] for row in rows], shift
