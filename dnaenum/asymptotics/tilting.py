"""Periodic rules, taken one class of lengths and weights at a time.

The strands whose length and weight leave given remainders are the words of a larger machine, which
counts both. Among those strands nothing is periodic any more, so the usual estimates hold, times
the spacing of the class.

The strands of one length that an estimate is about, and their total under a tilt.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import gmpy2

from dnaenum._util.precision import Context, Real, real
from dnaenum.asymptotics.components import Component, reversed_graph, structure_of
from dnaenum.asymptotics.eigenpairs import Vector, apply, entries, exp, working
from dnaenum.asymptotics.perron import dominant
from dnaenum.automaton import Edge, Lumped, closure
from dnaenum.constraint import Constraint
from dnaenum.counting.counts import count, distribution
from dnaenum.counting.series import dot
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_STATES, require_within
from dnaenum.machines import machine_for


class Strands(NamedTuple):
    """The strands of one class, in which lengths lie ``period`` apart, and weights ``span``."""

    lumped: Lumped
    period: int
    span: int
    #: The components that nearly all its long strands keep to. Empty if it has no long strand.
    parts: list[Component]


def fastest(lumped: Lumped) -> list[Component]:
    structure = structure_of(lumped)
    return dominant(structure).parts if structure.components else []


def strands_like(
    lumped: Lumped,
    length: int,
    weight: int | None = None,
    leaders: Callable[[Lumped], list[Component]] = fastest,
    least_span: int = 1,
) -> Strands:
    """The class of a length, and of a weight if one is given.

    In a class, other components may lead than in the whole. So it is narrowed until theirs fit too.
    """
    narrowed, period, span = lumped, 1, 1
    while True:
        parts = leaders(narrowed)
        periods = math.lcm(period, *(part.period for part in parts))
        spans = math.lcm(span, least_span, *(part.lattice.span or 1 for part in parts))
        spans = 1 if weight is None else spans
        if (periods, spans) == (period, span):
            return Strands(narrowed, period, span, parts)
        period, span = periods, spans
        narrowed = _narrowed(lumped, period, length % period, span, (weight or 0) % span)


@lru_cache(maxsize=32)
def _narrowed(lumped: Lumped, period: int, length: int, span: int, weight: int) -> Lumped:
    """The machine that also counts down a length modulo ``period`` and a weight modulo ``span``."""
    places = [(0, length, weight)]
    numbers = {places[0]: 0}
    graph: list[list[Edge]] = []
    for node, letters, used in places:
        graph.append([])
        for edge in lumped.edges[node]:
            place = edge.target, (letters - 1) % period, (used - edge.weight) % span
            graph[-1].append(edge._replace(target=numbers.setdefault(place, len(places))))
            if len(numbers) > len(places):
                places.append(place)
        require_within("the number of states with their periods", len(places), 4 * MAX_STATES)
    accepting = [lumped.accepting[node] and not any(rest) for node, *rest in places]
    sources = [[edge.target for edge in edges] for edges in reversed_graph(graph)]
    useful = set(closure((node for node, accepts in enumerate(accepting) if accepts), sources))
    kept = {node: number for number, node in enumerate(sorted(useful | {0}))}
    edges = tuple(
        tuple(e._replace(target=kept[e.target]) for e in graph[node] if e.target in useful)
        for node in kept
    )
    return Lumped((), edges, tuple(accepting[node] for node in kept), (0,) * len(kept))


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
