"""Capacity: the bits that a letter of a long strand can carry.

Without a GC range it is log2 of the largest growth rate λ among the machine's components. A range
that leaves out the natural share costs more. By Cramér's theorem, words with share t grow like

    min over s of  ln λ(e^s) − t·s,

where λ(y) is the growth when a weighted letter counts y times. A strand may also spend part of
its length in one component and the rest in another; then λ is the larger of the two. A third
component never helps.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

import mpmath

from dnaenum.asymptotics.components import Component, best_gains, components, gain, structure_of
from dnaenum.asymptotics.convex import minimum
from dnaenum.asymptotics.perron import log_growth, tilted
from dnaenum.asymptotics.precision import DIGITS, Context, Real, context, export, real, to_bits
from dnaenum.automaton import Edge
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.machines import machine_for

#: Far beyond any tilt that a share of a few hundred digits needs.
_REACH = 10**6


def capacity(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """The upper limit of log2(count)/length, in bits per letter, right to so many digits.

    It is 0 if the counts grow slower than any exponential, or stop.

    >>> mpmath.nstr(capacity(Constraint(max_run=3), 30), 30)
    '1.98235405264141082076603984252'
    >>> mpmath.nstr(capacity(Constraint(gc=(0.2, 0.3))), 12)
    '1.88129089923'
    """
    return _capacity(checked_constraint(constraint), to_bits(digits))


@lru_cache(maxsize=64)
def _capacity(constraint: Constraint, needed: int) -> mpmath.mpf:
    bits = needed + 32
    while True:
        ctx = context(bits)
        value = max(_growths(ctx, constraint), default=ctx.mpf(0))
        if not value or value > ctx.ldexp(1, needed + 16 - bits):  # The error is absolute.
            return export(context(needed).mpf(value / ctx.ln2))
        bits *= 2


def _growths(ctx: Context, constraint: Constraint) -> list[Real]:
    """The logarithmic growth of each way to stay within the GC range."""
    ranged = constraint.limits_gc
    structure = structure_of(machine_for(constraint).merged(weighted=ranged))
    growing = [part for part in structure.components if not part.is_cycle]
    if constraint.gc is None or not ranged:
        return [log_growth(ctx, part) for part in growing]

    low, high = constraint.gc
    groups: list[tuple[Component, ...]] = [(part,) for part in growing]
    groups += (
        pair
        for pair in combinations(structure.components, 2)
        if not all(part.is_cycle for part in pair) and structure.in_series(*pair)
    )
    found = [
        _inside(ctx, group, low, high)
        for group in groups
        if min(part.shares[0] for part in group) < high and max(p.shares[1] for p in group) > low
    ]
    for share, sign in ((low, 1), (high, -1)):
        if any(part.shares[sign > 0] == share for part in growing):
            found += (log_growth(ctx, part) for part in _on_the_edge(constraint, share, sign))
    return found


def _inside(ctx: Context, group: Sequence[Component], low: Fraction, high: Fraction) -> Real:
    """The growth within a range that reaches into the shares that the components can keep up."""

    def bound(s: Real) -> tuple[Real, Real]:
        value, slope = max(tilted(ctx, part, s) for part in group)
        ends = real(ctx, low), real(ctx, high)
        share = ends[0] if s > 0 else ends[1] if s < 0 else min(max(slope, ends[0]), ends[1])
        return value - share * s, slope - share

    point = minimum(ctx, bound, ctx.ldexp(1, 12 - ctx.prec), _REACH)
    # With no minimum in sight, the slopes were lost in rounding: ask for more precision.
    return point.value if point and point.value > 0 else ctx.ldexp(1, -ctx.prec)


def _on_the_edge(constraint: Constraint, share: Fraction, sign: int) -> list[Component]:
    """What is left when the range only touches the greatest share (least, for sign −1).

    No cycle can then make up for a loss. So a strand keeps to cycles of exactly that share, and
    only to those that it can reach and leave without the whole, primers included, falling short.
    """
    merged = machine_for(constraint).merged(weighted=True)
    beyond = {
        node
        for part in structure_of(merged).components
        if sign * part.shares[sign > 0] > sign * share
        for node in part.members
    }
    graph = [[e for e in edges if e.target not in beyond] for edges in merged.edges]
    backward: list[list[Edge]] = [[] for _ in graph]
    for node, edges in enumerate(graph):
        for edge in edges:
            backward[edge.target].append(edge._replace(target=node))

    primers = constraint.prefix + constraint.suffix
    start = sign * (constraint.weight(primers) * share.denominator - len(primers) * share.numerator)
    ends = {node: 0 for node, accepts in enumerate(merged.accepting) if accepts}
    before = best_gains(backward, share, sign, {0: start})
    after = best_gains(graph, share, sign, ends)
    assert isinstance(before, dict) and isinstance(after, dict), "a gaining cycle was left in"
    usable = {node for node in before if node in after and before[node] + after[node] >= 0}
    level = [
        [
            edge
            for edge in edges
            if {node, edge.target} <= usable
            and after[node] == after[edge.target] + gain(edge, share, sign)
        ]
        for node, edges in enumerate(graph)
    ]
    return components(level)
