"""Capacity: the bits that a letter of a long strand can carry.

Without a GC range it is log2 of the largest growth rate λ among the machine's components. A range
that leaves out the natural share costs more. By Cramér's theorem, words with share t grow like

    min over s of  ln λ(e^s) − t·s,

where λ(y) is the growth when a weighted letter counts y times. A strand may also spend part of
its length in one component and the rest in another; then λ is the larger of the two. A third
component never helps. Where the range is a single share, or only touches the shares that a
component can keep up, ``gains.py`` decides whether any such strand exists.
"""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache

import mpmath

from dnaenum._util.precision import DIGITS, Context, Real, context, export, real, to_bits
from dnaenum.asymptotics.components import (
    Aim,
    Balance,
    Component,
    can_gain,
    level_parts,
    structure_of,
)
from dnaenum.asymptotics.perron import Tilts, growth, minimum
from dnaenum.automaton import Lumped
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.machines import machine_for
from dnaenum.progress import steps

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


def _growths(ctx: Context, constraint: Constraint) -> Iterator[Real]:
    """The logarithmic growth of ways to stay within the GC range, the best among them."""
    lumped = machine_for(constraint).lumped(weighted=constraint.limits_gc)
    if constraint.gc is None or not constraint.limits_gc:
        parts = [part for part in structure_of(lumped).components if not part.is_cycle]
    else:
        primers = constraint.prefix + constraint.suffix
        balance = cache(
            lambda share: Balance(lumped, share, (constraint.weight(primers), len(primers)))
        )
        yield from _inside(ctx, lumped, *constraint.gc, balance)
        parts = list(_on_the_edge(lumped, *constraint.gc, balance))
    yield from (ctx.log(growth(ctx, part)) for part in parts)


def _inside(
    ctx: Context,
    lumped: Lumped,
    low: Fraction,
    high: Fraction,
    balance: Callable[[Fraction], Balance],
) -> Iterator[Real]:
    """The rising growths of one or two components whose shares reach into the range."""
    structure, ends = structure_of(lumped), (real(ctx, low), real(ctx, high))
    tilts = {part: Tilts(ctx, part) for part in structure.components}
    groups: list[Sequence[Component]] = [[part] for part in structure.components]
    groups += (pair for pair in structure.series if pair[0] != pair[1])
    tolerance = ctx.ldexp(1, 12 - ctx.prec)
    best, probes = ctx.mpf(0), {ctx.mpf(0)}

    for number in steps("finding the capacity", len(groups)):
        group = groups[number]

        def bound(s: Real, group: Sequence[Component] = group) -> tuple[Real, Real]:
            value, slope = max(tilts[part](s) for part in group)
            share = ends[0] if s > 0 else ends[1] if s < 0 else min(max(slope, ends[0]), ends[1])
            return value - share * s, slope - share

        if (
            all(part.is_cycle for part in group)
            or (best > 4 * tolerance and any(bound(s)[0] <= best + tolerance for s in probes))
            or not any(can_gain(part, Aim(low, 1)) for part in group)
            or not any(can_gain(part, Aim(high, -1)) for part in group)
            or (low == high and not balance(low).can_steer([structure.nodes[p] for p in group]))
        ):
            continue
        point = minimum(ctx, bound, tolerance, _REACH)
        # With no minimum in sight, the slopes were lost in rounding: ask for more precision.
        value = point.value if point and point.value > 0 else ctx.ldexp(1, -ctx.prec)
        if point and value > best:
            best, probes = value, {ctx.mpf(0), point.at}
        yield value


def _on_the_edge(
    lumped: Lumped, low: Fraction, high: Fraction, balance: Callable[[Fraction], Balance]
) -> Iterator[Component]:
    """What is left of a component whose greatest share, or least, is an end of the range.

    None of its cycles can then make up for a loss. So a strand keeps to cycles of exactly that
    share, and only to those that it can reach and leave without the whole falling outside.
    """
    structure, exactly = structure_of(lumped), low == high
    usable = cache(lambda aim: balance(aim.share).within_reach(aim.sign, exactly=exactly))
    for aim in (Aim(low, 1), Aim(high, -1)):
        for part, copies in structure.nodes.items():
            for level in [] if part.is_cycle or can_gain(part, aim) else level_parts(part, aim):
                nodes = copies[level.members[0] :: len(part.members)]  # One in each copy.
                if not level.is_cycle and (
                    not usable(aim).isdisjoint(nodes)
                    or (exactly and balance(low).can_steer([nodes]))
                ):
                    yield level
