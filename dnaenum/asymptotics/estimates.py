"""Estimates of counts, for any local rules. With a run limit they are the paper's.

Where lengths or weights lie on a lattice, each estimate is taken within one class of it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import mpmath

from dnaenum._util.integers import checked_length, require_integer, short_repr
from dnaenum._util.precision import DIGITS, Context, Real, evaluate, real
from dnaenum.asymptotics.components import structure_of
from dnaenum.asymptotics.growth import leading_term, normal_law
from dnaenum.asymptotics.perron import dominant
from dnaenum.asymptotics.saddle import saddle
from dnaenum.asymptotics.tilting import Free, NoEstimateError, Strands, free_strands, strands_like
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.machines import machine_for

_FIXED = "the weight does not vary, beyond a bounded amount, so it has no Gaussian estimate"


def normal_density(ctx: Context, u: Real, mean: Real, variance: Real) -> Real:
    """The paper's G(u; μ, σ²)."""
    return ctx.npdf(u, mean, _deviation(ctx, variance))


def normal_mass(ctx: Context, low: Real, high: Real, mean: Real, variance: Real) -> Real:
    """The normal probability of a range, as a difference of the paper's Q-function."""
    scale = _deviation(ctx, variance) * ctx.sqrt(2)
    start, end = (low - mean) / scale, (high - mean) / scale
    if end < 0:  # Two small tails have a difference that two numbers near 1 would lose.
        start, end = -end, -start
    return (ctx.erfc(start) - ctx.erfc(end)) / 2


def _deviation(ctx: Context, variance: Real) -> Real:
    if not variance:
        raise ConstraintError(_FIXED)
    return ctx.sqrt(variance)


def _strands(free: Free, weight: int | None = None, least_span: int = 1) -> Strands:
    """The class of a length and a weight. It refuses rules that have no long strands at all."""
    lumped = machine_for(free.constraint).lumped(weighted=True)
    dominant(structure_of(lumped))
    wanted = None if weight is None else weight - free.fixed
    return strands_like(lumped, free.length, wanted, least_span=least_span)


def _law(ctx: Context, free: Free, strands: Strands) -> tuple[Real, Real]:
    """The asymptotic mean and variance of the weight."""
    if not strands.parts:
        raise NoEstimateError("such strands stop at some length, so they have no normal law")
    share, gamma = normal_law(ctx, strands.parts)
    return share * free.length + free.fixed, gamma * free.length / 4


def _mass(ctx: Context, free: Free, strands: Strands, low: Fraction, high: Fraction) -> Real:
    """The normal probability of a range. With γ = 0 it is 1, if the share is well inside."""
    mean, variance = _law(ctx, free, strands)
    share, gc = strands.parts[0].fixed_share, free.constraint.gc
    if gc and share is not None and gc[0] < share < gc[1]:
        return 1
    return normal_mass(ctx, real(ctx, low), real(ctx, high), mean, variance)


def _classes(
    ctx: Context, free: Free, low: int, high: int
) -> Iterator[tuple[Real, Strands, range]]:
    """Each class with strands and with weights in a range: its count, itself, and those weights."""
    waiting = [range(low, high + 1)]
    for weights in waiting:
        strands = _strands(free, weights[0], weights.step) if weights else None
        if strands and strands.span > weights.step:
            starts = weights[: strands.span // weights.step]
            waiting += (range(start, high + 1, strands.span) for start in starts)
        elif strands and (total := free.total(ctx, strands, weights[0])):
            yield total, strands, weights


def _in_range(ctx: Context, free: Free, total: Real) -> Real:
    """A total times 1 − 2Q, which takes the weight to be continuous."""
    gc, n = free.constraint.gc, free.whole_length
    if gc is None or not total:
        return total or 0
    low, high = free.constraint.weight_range(n)
    if _strands(free, low).span > 1 and not any(_classes(ctx, free, low, high)):
        return 0
    return total * _mass(ctx, free, _strands(free), gc[0] * n, gc[1] * n)


def _growth(ctx: Context, free: Free, w: int) -> Real:
    machine = machine_for(free.constraint)
    term = leading_term(ctx, machine, free.length)
    if not term and free.count:
        raise NoEstimateError("such strands stop at some length, so they have no growth rate")
    return _in_range(ctx, free, term)


def _q_function(ctx: Context, free: Free, w: int) -> Real:
    _strands(free)
    return _in_range(ctx, free, real(ctx, free.count))


def _continuity(ctx: Context, free: Free, w: int) -> Real:
    low, high = free.constraint.weight_range(free.whole_length)
    found = 0
    for total, strands, weights in _classes(ctx, free, low, high):
        half = Fraction(weights.step, 2)
        found += total * _mass(ctx, free, strands, weights[0] - half, weights[-1] + half)
    return found


def _gaussian(ctx: Context, free: Free, w: int) -> Real:
    strands = _strands(free, w)
    if not (total := free.total(ctx, strands, w)):
        return 0
    return strands.span * total * normal_density(ctx, w, *_law(ctx, free, strands))


def _erlich(ctx: Context, free: Free, w: int) -> Real:
    n, strands = ctx.mpf(free.whole_length), free.strands(w)
    return strands.span * free.total(ctx, strands, w) * normal_density(ctx, w, n / 2, n / 4) or 0


@dataclass(frozen=True)
class Estimate:
    """A formula, and whether it is for all strands, those in a GC range, or those of one weight."""

    summary: str
    scope: Literal["all", "range", "weight"]
    formula: Callable[[Context, Free, int], Real]


ESTIMATES = {
    "growth": Estimate("A·λ^n; with a GC range, times 1 − 2Q", "all", _growth),
    "q-function": Estimate("the count without the GC range, times 1 − 2Q", "range", _q_function),
    "continuity": Estimate("the same, from low − ½ to high + ½ letters", "range", _continuity),
    "gaussian": Estimate("one weight, by a Gaussian of variance γ·n/4", "weight", _gaussian),
    "erlich": Estimate("one weight, by a Gaussian of variance n/4", "weight", _erlich),
    "saddle": Estimate("one weight, by the saddle-point method", "weight", saddle),
}


def formula_for(
    name: str, constraint: Constraint, length: int, weight: int | None
) -> Callable[[Context], Real]:
    """One estimate at one place, as a function of the precision."""
    if name not in ESTIMATES:
        raise ParameterError(
            f"no estimate is called {short_repr(name)}; try {', '.join(ESTIMATES)}"
        )
    chosen, primers = ESTIMATES[name], checked_constraint(constraint).prefix + constraint.suffix
    length = checked_length(length, minimum=len(primers) + 1)
    if (weight is not None) != (chosen.scope == "weight"):
        raise ParameterError(f"{name} {'needs a' if weight is None else 'takes no'} weight")
    if chosen.scope == "range" and not constraint.gc:
        raise ConstraintError(f"{name} needs a GC range, such as --gc 45:55")
    if chosen.scope == "weight" and constraint.gc:
        raise ConstraintError(f"{name} is for single weights; choose those instead of a GC range")
    if weight is not None and require_integer("weight", weight) > length:
        raise ParameterError(f"weight {weight} is above the length {length}")
    return lambda ctx: chosen.formula(ctx, free_strands(constraint, length), weight or 0)


def estimate(
    name: str, constraint: Constraint, length: int, weight: int | None = None, digits: int = DIGITS
) -> mpmath.mpf:
    """One of ``ESTIMATES`` for a count, or for the count at one weight.

    >>> mpmath.nstr(estimate("growth", Constraint(max_run=2), 10), 11)
    '676835.97784'
    """
    return evaluate(formula_for(name, constraint, length, weight), digits)
