"""Capacity: the bits that a letter of a long strand can carry, or a unit of a tally.

Without a GC range it is log2 of the largest growth rate λ among the machine's components (Shannon,
1948). A range that leaves out the natural share costs more. By Cramér's theorem, the logarithm of
the number of words with share t grows at the rate

    min over s of  c(s),   where c(s) = ln λ(s) − t·s

and λ(s) is the growth when a weighted letter counts e^s times. For each unit of a tally, c(s) is
instead the c at which the growth is 1 when a letter counts e^(s·(weight − t) − c·amount) times.
That is Shannon's capacity for letters of unequal cost. With every amount 1 the two agree.

A strand may also spend part of its length in one component and the rest in another; then c is the
larger of the two. A third component never helps. Where the range is a single share, or only touches
the shares of a component's cycles, ``_Walks`` decides whether any such strand exists.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from typing import TypeAlias, cast

import mpmath

from dnaenum._util.precision import DIGITS, Context, Real, context, export, real, to_bits
from dnaenum.asymptotics.components import (
    Component,
    Graph,
    ReducedCost,
    TalliedEdge,
    components,
    critical_components,
    has_positive_cycle,
    longest_paths,
    reachable,
    reversed_graph,
    structure_of,
)
from dnaenum.asymptotics.perron import growth, minimum, tilted
from dnaenum.automaton import Edge, Lumped
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import ConstraintError
from dnaenum.machines import machine_for
from dnaenum.progress import steps
from dnaenum.rules.letters import weights_of
from dnaenum.rules.tallies import Tally, checked_tally

#: Takes a component, a tilt s and a share t; gives c(s) and its slope.
Rate: TypeAlias = Callable[[Component, Real, Real], tuple[Real, Real]]

#: The greatest tilt that is tried. It is far beyond any that a share of a few hundred digits needs.
REACH = 10**6


def capacity(
    constraint: Constraint, digits: int = DIGITS, *, per: Tally | None = None
) -> mpmath.mpf:
    """The capacity in bits per letter: the upper limit of log2(count)/length.

    It takes the GC range into account. It is 0 if the counts grow slower than any exponential.

    Args:
        constraint: The rules.
        digits: Significant digits, all of which are right.
        per: A tally, to get bits for each unit of it: the upper limit of log2(count)/T, where the
            count is of the strands of any length whose total is at most T.

    Raises:
        ConstraintError: The local rules let a strand grow for ever without adding to the tally.

    >>> mpmath.nstr(capacity(Constraint(max_run=3), 30), 30)
    '1.98235405264141082076603984252'
    >>> mpmath.nstr(capacity(Constraint(gc=(0.2, 0.3))), 12)
    '1.88129089923'
    >>> mpmath.nstr(capacity(Constraint(), per=Tally.cycles()), 6)
    '0.946777'
    """
    tally = None if per is None else checked_tally(per)
    return _capacity(checked_constraint(constraint), to_bits(digits), tally)


@lru_cache(maxsize=64)
def _capacity(constraint: Constraint, needed: int, per: Tally | None) -> mpmath.mpf:
    if per is None:
        lumped = machine_for(constraint).lumped(weighted=constraint.limits_gc)
    else:
        lumped = _tallied(constraint, per)
    bits = needed + 32
    while True:
        ctx = context(bits)
        value = max(_rates(ctx, constraint, lumped, per), default=ctx.mpf(0))
        if not value or value > ctx.ldexp(1, needed + 16 - bits):  # The error is absolute.
            return export(context(needed).mpf(value / ctx.ln2))
        bits *= 2


def _tallied(constraint: Constraint, per: Tally) -> Lumped:
    """The lumped machine whose edges have both a GC weight and an amount of the tally."""
    machine = machine_for(constraint, by=per)
    weights = [weight * constraint.limits_gc for weight in weights_of(constraint)]
    # Lumping keeps one number for each letter, so the weight travels as its last bit.
    both = tuple(
        tuple(2 * a + w for a, w in zip(row, weights, strict=True)) for row in machine.amounts
    )
    lumped = replace(machine, amounts=both).lumped(weighted=True)
    if components([[edge for edge in edges if edge.weight < 2] for edges in lumped.edges]):
        raise ConstraintError(
            f"the local rules let a strand grow for ever without adding to {per}, and a capacity "
            "for each unit needs every cycle to cost something; bound such stretches with a rule"
        )
    edges = tuple(
        tuple(
            cast(Edge, TalliedEdge(e.target, e.weight % 2, e.letters, e.weight // 2)) for e in row
        )
        for row in lumped.edges
    )
    return replace(lumped, edges=edges)


def _rates(
    ctx: Context, constraint: Constraint, lumped: Lumped, per: Tally | None
) -> Iterator[Real]:
    """The rates, in nats, of some ways to stay within the GC range. The best way is among them."""
    rate = partial(rate_per_letter if per is None else _rate_per_unit, ctx)
    if constraint.gc is None or not constraint.limits_gc:
        parts = [part for part in structure_of(lumped).components if not part.is_cycle]
    else:
        primers = constraint.weight(constraint.primers), len(constraint.primers)
        walks = cache(lambda share: _Walks(lumped, share, primers))
        yield from _inside(ctx, lumped, *constraint.gc, walks, rate)
        parts = list(_on_the_edge(lumped, *constraint.gc, walks))
    for part in parts:
        yield ctx.log(growth(ctx, part)) if per is None else rate(part, 0, 0)[0]


def rate_per_letter(ctx: Context, part: Component, s: Real, t: Real) -> tuple[Real, Real]:
    log_growth, share, _ = tilted(ctx, part, s)
    return log_growth - t * s, share - t


def _rate_per_unit(ctx: Context, part: Component, s: Real, t: Real) -> tuple[Real, Real]:
    """The c with ln λ(s, c) = t·s, and its slope in s.

    ln λ is convex and falling in c, so Newton's method converges from any start.
    """
    c = ctx.mpf(0)
    while True:
        log_growth, share, amount = tilted(ctx, part, s, c)
        step = (log_growth - t * s) / amount
        if abs(step) * amount <= ctx.ldexp(1 + abs(s) + abs(c) * amount, 4 - ctx.prec):
            return c + step, (share - t) / amount
        c += step


def _inside(
    ctx: Context,
    lumped: Lumped,
    low: Fraction,
    high: Fraction,
    walks: Callable[[Fraction], "_Walks"],
    rate: Rate,
) -> Iterator[Real]:
    """The rates of single components, and of pairs in a row, whose shares reach into the range.

    A group is skipped if c(s) at a tilt already tried shows that it cannot beat the best so far.
    """
    structure = structure_of(lumped)
    groups: list[Sequence[Component]] = [[part] for part in structure.components]
    groups += (pair for pair in structure.series if pair[0] != pair[1])
    tolerance = ctx.ldexp(1, 12 - ctx.prec)
    best, tried = ctx.mpf(0), {ctx.mpf(0)}

    def bound(group: Sequence[Component], s: Real) -> tuple[Real, Real]:
        """c(s) at the end of the range that the tilt leans toward. It has a corner at s = 0."""
        if s:
            return max(rate(part, s, real(ctx, low if s > 0 else high)) for part in group)
        value, right_slope = max(rate(part, s, real(ctx, low)) for part in group)
        _, left_slope = max(rate(part, s, real(ctx, high)) for part in group)
        return value, min(right_slope, 0) + max(left_slope, 0)

    for number in steps("finding the capacity", len(groups)):
        group = groups[number]
        if (
            all(part.is_cycle for part in group)
            or (best > 4 * tolerance and any(bound(group, s)[0] <= best + tolerance for s in tried))
            or not any(has_positive_cycle(part, ReducedCost(low, 1)) for part in group)
            or not any(has_positive_cycle(part, ReducedCost(high, -1)) for part in group)
            or (low == high and not walks(low).has_zero_walk([structure.nodes[p] for p in group]))
        ):
            continue
        point = minimum(ctx, partial(bound, group), tolerance, REACH)
        # With no minimum in sight, the slopes were lost in rounding: ask for more precision.
        value = point.value if point and point.value > 0 else ctx.ldexp(1, -ctx.prec)
        if point and value > best:
            best, tried = value, {ctx.mpf(0), point.at}
        yield value


def _on_the_edge(
    lumped: Lumped, low: Fraction, high: Fraction, walks: Callable[[Fraction], "_Walks"]
) -> Iterator[Component]:
    """The usable critical components, where a component's extreme share is an end of the range.

    No cycle of such a component can make up for a loss. So a strand keeps to cycles of exactly
    that share, and only to those that it can reach and leave without the whole falling outside.
    """
    structure, exactly = structure_of(lumped), low == high
    usable = cache(lambda cost: walks(cost.share).nodes_on_walks(cost.sign, exactly=exactly))
    for cost in (ReducedCost(low, 1), ReducedCost(high, -1)):
        for part, copies in structure.nodes.items():
            if part.is_cycle or has_positive_cycle(part, cost):
                continue
            for critical in critical_components(part, cost):
                nodes = copies[critical.members[0] :: len(part.members)]  # One in each copy.
                if not critical.is_cycle and (
                    not usable(cost).isdisjoint(nodes)
                    or (exactly and walks(low).has_zero_walk([nodes]))
                ):
                    yield critical


class _Walks:
    """A machine's accepted walks, by their reduced cost at one share.

    ``primers`` is the weight and the length of the primers, which count toward the cost.
    """

    def __init__(self, lumped: Lumped, share: Fraction, primers: tuple[int, int]) -> None:
        self._lumped, self._share, self._primers = lumped, share, primers
        self._structure = structure_of(lumped)

    def nodes_on_walks(self, sign: int, *, exactly: bool) -> set[int]:
        """The nodes of the walks that cost 0 or more, or ``exactly`` 0, with no positive cycle."""
        cost, positive = ReducedCost(self._share, sign), self._positive[sign]
        graph = [
            [] if node in positive else [edge for edge in edges if edge.target not in positive]
            for node, edges in enumerate(self._lumped.edges)
        ]
        backward, start = reversed_graph(graph), cost(*self._primers)
        ends = {node: 0 for node, accepts in enumerate(self._lumped.accepting) if accepts}
        before, after = longest_paths(backward, cost, {0: start}), longest_paths(graph, cost, ends)
        assert before is not None and after is not None, "a positive cycle was left in"
        if not exactly:
            return {node for node in before if node in after and before[node] + after[node] >= 0}

        def moves(place: tuple[int, int], edges: Graph, way: int) -> Iterator[tuple[int, int]]:
            return ((e.target, place[1] + way * cost(e.weight)) for e in edges[place[0]])

        hopeful = reachable(
            [(0, start)],
            lambda place: (
                (node, total)
                for node, total in moves(place, graph, 1)
                if node in after and total + after[node] >= 0
            ),
        )
        finished = reachable(
            hopeful & ends.items(), lambda place: hopeful.intersection(moves(place, backward, -1))
        )
        return {node for node, _ in finished}

    def has_zero_walk(self, through: Sequence[Collection[int]]) -> bool:
        """Whether a walk of cost 0 can visit each set of nodes, and cycles of either sign.

        With positive and negative cycles, it can make up any multiple of the greatest common
        divisor of their costs. So only the remainder matters, and the search is finite.
        """
        marked = [*through, self._positive[1], self._positive[-1]]
        if not all(marked):
            return False
        cost, edges = ReducedCost(self._share, 1), self._lumped.edges
        marks, divisors = [0] * len(edges), [0] * len(edges)
        for bit, nodes in enumerate(marked):
            for node in nodes:
                marks[node] |= 1 << bit
        for part, nodes in self._structure.nodes.items():
            period, weight, span = part.lattice
            for node in nodes:
                divisors[node] = math.gcd(cost(weight, period), cost(span, 0))

        def enter(node: int, total: int, divisor: int, seen: int) -> tuple[int, int, int, int]:
            divisor = math.gcd(divisor, divisors[node])
            return node, total % divisor if divisor else total, divisor, seen | marks[node]

        def onward(place: tuple[int, int, int, int]) -> Iterator[tuple[int, int, int, int]]:
            node, total, *rest = place
            return (enter(e.target, total + cost(e.weight), *rest) for e in edges[node])

        return any(
            self._lumped.accepting[node] and not total and seen + 1 == 1 << len(marked)
            for node, total, _, seen in reachable([enter(0, cost(*self._primers), 0, 0)], onward)
        )

    @cached_property
    def _positive(self) -> dict[int, set[int]]:
        """For each sign, the nodes of the components that have a positive cycle."""
        return {
            sign: {
                node
                for part, nodes in self._structure.nodes.items()
                if has_positive_cycle(part, ReducedCost(self._share, sign))
                for node in nodes
            }
            for sign in (1, -1)
        }
