"""The strands of one length under a tilt: M(s) = Σ e^(s·weight), which is [x^n] F(x, e^s).

Periodic rules are taken one residue class of lengths and weights at a time. The strands of a class
are the words of a larger machine, which also counts both remainders. Among them nothing is periodic
any more, so the usual estimates hold, times the spacing of the class.

At a long length, M(s) is an entry of a power of the tilted transfer matrix. No term of it is
negative, so floating point loses nothing to cancellation.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import gmpy2

from dnaenum._util.precision import Context, Real, Sparse, Vector, context, real
from dnaenum.asymptotics.components import Component, reachable, reversed_graph, structure_of
from dnaenum.asymptotics.eigenpairs import apply, entries, exp, working
from dnaenum.asymptotics.perron import fastest
from dnaenum.automaton import Edge, Lumped, Machine
from dnaenum.constraint import Constraint
from dnaenum.counting.counts import count
from dnaenum.counting.distributions import distribution
from dnaenum.counting.series import dot
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_POWER_WORK, MAX_STATES, require_within
from dnaenum.machines import machine_for

Dense: TypeAlias = Sequence[Vector]
#: Gives the components of a machine that nearly all the strands in question keep to.
Leaders: TypeAlias = Callable[[Lumped], list[Component]]

#: Multiplications for which the power method may hope to converge, before that limit applies.
_PATIENCE = 10**7
#: Up to this length, listing the counts by weight once is quicker than a power at each tilt.
_LISTED_LENGTH = 1_000


class NoEstimateError(ConstraintError):
    """An estimate has no meaning at this length or weight, though it may have at others."""


class ResidueClass(NamedTuple):
    """The strands whose length has one remainder modulo ``period``, and weight modulo ``span``."""

    lumped: Lumped
    period: int
    span: int
    #: The components that nearly all its long strands keep to. Empty if it has no long strand.
    parts: list[Component]


def residue_class(
    lumped: Lumped,
    length: int,
    weight: int | None = None,
    least_span: int = 1,
    leaders: Leaders = fastest,
) -> ResidueClass:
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
            return ResidueClass(narrowed, period, span, parts)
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
    ends, backward = (node for node, ok in enumerate(accepting) if ok), reversed_graph(graph)
    useful = reachable(ends, lambda node: (edge.target for edge in backward[node]))
    kept = {node: number for number, node in enumerate(sorted(useful | {0}))}
    edges = tuple(
        tuple(e._replace(target=kept[e.target]) for e in graph[node] if e.target in useful)
        for node in kept
    )
    return Lumped((), edges, tuple(accepting[node] for node in kept), (0,) * len(kept))


class LocalStrands:
    """The strands of a length that obey the local rules, which are all but the GC range."""

    def __init__(self, constraint: Constraint, whole_length: int) -> None:
        self.constraint, self.whole_length = constraint, whole_length
        #: The number of letters between the primers, and the weight of the primers.
        self.length = whole_length - len(constraint.primers)
        self.fixed = constraint.weight(constraint.primers)
        #: Whether the length is short enough to work from the exact counts.
        self.is_listed = self.length <= _LISTED_LENGTH

    @cached_property
    def count(self) -> int:
        return count(self.constraint.replace(gc=None), self.whole_length)

    @cached_property
    def by_weight(self) -> list[int]:
        return distribution(self.constraint.replace(gc=None), self.whole_length)

    @cached_property
    def machine(self) -> Machine:
        """The machine of the rules that strands of this length can break."""
        return machine_for(self.constraint, self.whole_length)

    @cached_property
    def long_machine(self) -> Machine:
        """The machine of all the local rules, from which the constants come."""
        return machine_for(self.constraint)

    @property
    def lumped(self) -> Lumped:
        return self.machine.lumped(weighted=True)

    def class_of(
        self, weight: int, least_span: int = 1, leaders: Leaders = fastest
    ) -> ResidueClass:
        """The class of a weight. With no cycle to go by, the weights themselves give the span."""
        if structure_of(self.lumped).components or self.length >= len(self.lumped):
            return residue_class(self.lumped, self.length, weight - self.fixed, least_span, leaders)
        weights = [w for w, number in enumerate(self.by_weight) if number]
        return ResidueClass(self.lumped, 1, math.gcd(*(w - weights[0] for w in weights)) or 1, [])

    def classes(
        self, ctx: Context, class_of: Callable[[int, int], ResidueClass]
    ) -> Iterator[tuple[Real, ResidueClass, range]]:
        """Each class of weights that has strands: its size, itself, and its weights in range."""
        low, high = self.constraint.weight_range(self.whole_length)
        waiting = [(low, 1)]
        for first, span in waiting:
            group = class_of(first, span)
            if group.span > span:
                waiting += ((w, group.span) for w in range(first, first + group.span, span))
            elif size := self.tilted(ctx, group, first):
                yield size, group, range(first, high + 1, span)

    def size(self, ctx: Context) -> Real:
        """``count``, to a context's precision."""
        return self.tilted(ctx, residue_class(self.machine.lumped(weighted=False), self.length), 0)

    def tilted(self, ctx: Context, group: ResidueClass, weight: int, s: Real = 0) -> Real:
        """M(s)·e^(−s·weight), over the strands in the class of that weight."""
        if not group.parts and self.length >= len(group.lumped):
            return 0
        if group.parts and not self.is_listed:
            total = _power(ctx, group.lumped, group.period, self.length, s)
            return total * ctx.exp(s * (self.fixed - weight))
        if group.span == 1 and not s:
            return real(ctx, self.count)
        with working(ctx.prec):
            step, total = exp(s) ** group.span, gmpy2.mpfr(0)
            for number in reversed(self.by_weight[weight % group.span :: group.span]):
                total = total * step + number
            return real(ctx, total / step ** (weight // group.span))


#: The same, shared between the estimates at one length.
local_strands = lru_cache(maxsize=2)(LocalStrands)


def _power(ctx: Context, lumped: Lumped, period: int, length: int, s: Real) -> Real:
    """The start's entry of A^length·(accepting vector), for the matrix A under the tilt s.

    This is the power method. Once a stride multiplies every entry by the same factor, so does
    every later one (Collatz and Wielandt). If that takes too long, the matrix is squared instead.
    A power of two is kept apart as a scale, since the numbers would leave the range of ``mpfr``.
    """
    bits, stride = ctx.prec + length.bit_length(), 16 * period
    step_work, squaring_work = sum(map(len, lumped.edges)), len(lumped) ** 3 * length.bit_length()
    with working(bits):
        matrix = entries(lumped.edges, s)
        vector: Vector = [gmpy2.mpfr(int(accepts)) for accepts in lumped.accepting]
        left, scale = length, 0
        while left:
            before, steps = vector, left % stride or stride
            for _ in range(steps):
                vector = apply(matrix, vector)
            (vector,), shift = _rescaled([vector])
            left, scale = left - steps, scale + shift
            if steps == stride and (factor := _common_factor(before, vector, bits)):
                rest = context(bits).ldexp(real(context(bits), factor), shift) ** (left // stride)
                return ctx.ldexp(real(ctx, vector[0]), scale) * rest
            if (length - left) * step_work > min(squaring_work // 2, _PATIENCE):
                work = min(left * step_work, squaring_work)
                require_within("the multiplications for this estimate", work, MAX_POWER_WORK)
                if work == squaring_work:
                    vector, shift = _by_squaring(matrix, left, vector)
                    left, scale = 0, scale + shift
    return ctx.ldexp(real(ctx, vector[0]), scale)


def _common_factor(before: Vector, after: Vector, bits: int) -> Real | None:
    """The factor that takes one vector to the other, if there is one to so many bits."""
    ratios = [b / a for a, b in zip(before, after, strict=True) if a or b]
    return ratios[0] if ratios and max(ratios) < min(ratios) * (1 + gmpy2.exp2(-bits)) else None


def _by_squaring(matrix: Sparse, exponent: int, vector: Vector) -> tuple[Vector, int]:
    """A^exponent·vector, divided by a power of two, and that power's exponent."""
    power: Dense = [
        [sum((a for to, a in row if to == node), gmpy2.mpfr(0)) for node in range(len(matrix))]
        for row in matrix
    ]
    scale = power_scale = 0
    for bit in reversed(f"{exponent:b}"):
        if bit == "1":
            (vector,), shift = _rescaled([[dot(row, vector) for row in power]])
            scale += shift + power_scale
        columns = list(zip(*power, strict=True))
        power, shift = _rescaled([[dot(row, column) for column in columns] for row in power])
        power_scale = 2 * power_scale + shift
    return vector, scale


def _rescaled(rows: Dense) -> tuple[Dense, int]:
    """The entries divided by a power of two near the largest, and that power's exponent."""
    shift = gmpy2.get_exp(max(map(max, rows)))
    factor = gmpy2.exp2(-shift)
    return [[entry * factor for entry in row] for row in rows], shift
