"""Estimates of counts, for any local rules. With a run limit they are the paper's."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Literal

import mpmath

from dnaenum.asymptotics.constants import leading_term, normal_law
from dnaenum.asymptotics.convex import minimum
from dnaenum.asymptotics.perron import log_count
from dnaenum.asymptotics.precision import DIGITS, Context, Real, context, evaluate, real
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting.counts import count
from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.integers import brief, checked_length, whole
from dnaenum.machines import machine_for


class NoSaddleError(ParameterError):
    """The weight is the least or the greatest possible, or beyond."""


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
        raise ConstraintError("the weight does not vary, so it has no Gaussian estimate")
    return ctx.sqrt(variance)


@lru_cache(maxsize=8)
def _local_count(constraint: Constraint, n: int) -> int:
    return count(constraint.replace(gc=None), n)


def _law(ctx: Context, constraint: Constraint, n: int) -> tuple[Real, Real]:
    """The asymptotic mean and variance of the weight."""
    share, gamma = normal_law(ctx, constraint)
    primers = constraint.prefix + constraint.suffix
    free = n - len(primers)
    return share * free + constraint.weight(primers), gamma * free / 4


def _in_range(ctx: Context, constraint: Constraint, n: int) -> Real:
    if constraint.gc is None:
        return 1
    low, high = (real(ctx, share * n) for share in constraint.gc)
    return normal_mass(ctx, low, high, *_law(ctx, constraint, n))


def _growth(ctx: Context, constraint: Constraint, n: int, w: int) -> Real:
    return leading_term(ctx, constraint, n) * _in_range(ctx, constraint, n)


def _q_function(ctx: Context, constraint: Constraint, n: int, w: int) -> Real:
    return real(ctx, _local_count(constraint, n)) * _in_range(ctx, constraint, n)


def _continuity(ctx: Context, constraint: Constraint, n: int, w: int) -> Real:
    low, high = constraint.weight_range(n)
    ends = real(ctx, low - Fraction(1, 2)), real(ctx, high + Fraction(1, 2))
    mass = normal_mass(ctx, *ends, *_law(ctx, constraint, n))
    return real(ctx, _local_count(constraint, n)) * mass


def _gaussian(ctx: Context, constraint: Constraint, n: int, w: int) -> Real:
    density = normal_density(ctx, w, *_law(ctx, constraint, n))
    return real(ctx, _local_count(constraint, n)) * density


def _erlich(ctx: Context, constraint: Constraint, n: int, w: int) -> Real:
    density = normal_density(ctx, w, ctx.mpf(n) / 2, ctx.mpf(n) / 4)
    return real(ctx, _local_count(constraint, n)) * density


def _saddle(ctx: Context, constraint: Constraint, n: int, w: int) -> Real:
    """With K(s) = ln [x^n] F(x, e^s) and K'(s) = w, this is e^(K(s) − w·s) / sqrt(2π·K''(s))."""
    primers = constraint.prefix + constraint.suffix
    merged = machine_for(constraint, n).merged(weighted=True)
    free, wanted = n - len(primers), w - constraint.weight(primers)
    fine = context(3 * ctx.prec + 64)
    step = fine.ldexp(1, -ctx.prec)

    def exponent(s: Real) -> Real:
        return log_count(fine, merged, free, s) - wanted * s

    def with_slope(s: Real) -> tuple[Real, Real]:
        above, below = exponent(s + step), exponent(s - step)
        return (above + below) / 2, (above - below) / (2 * step)

    tolerance = fine.ldexp(n, -3 * ctx.prec // 2)
    point = minimum(fine, with_slope, tolerance, 32) if _local_count(constraint, n) else None
    value = exponent(point.at) if point else 0
    curvature = 2 * (point.value - value) / step**2 if point else 0
    if curvature < fine.ldexp(1, -32):
        raise NoSaddleError(f"weight {w} is not inside the weights that {n} letters can have")
    return ctx.mpf(fine.exp(value) / fine.sqrt(2 * fine.pi * curvature))


@dataclass(frozen=True)
class Estimate:
    """A formula, and whether it is for all strands, those in a GC range, or those of one weight."""

    summary: str
    scope: Literal["all", "range", "weight"]
    formula: Callable[[Context, Constraint, int, int], Real]


ESTIMATES = {
    "growth": Estimate("A·λ^n; with a GC range, times 1 − 2Q", "all", _growth),
    "q-function": Estimate("the count without the GC range, times 1 − 2Q", "range", _q_function),
    "continuity": Estimate("the same, from low − ½ to high + ½ letters", "range", _continuity),
    "gaussian": Estimate("one weight, by a Gaussian of variance γ·n/4", "weight", _gaussian),
    "erlich": Estimate("one weight, by a Gaussian of variance n/4", "weight", _erlich),
    "saddle": Estimate("one weight, by the saddle-point method", "weight", _saddle),
}


def formula_for(
    name: str, constraint: Constraint, length: int, weight: int | None
) -> Callable[[Context], Real]:
    """One estimate at one place, as a function of the precision."""
    if name not in ESTIMATES:
        raise ParameterError(f"no estimate is called {brief(name)}; try {', '.join(ESTIMATES)}")
    chosen, primers = ESTIMATES[name], checked_constraint(constraint).prefix + constraint.suffix
    length = checked_length(length, minimum=len(primers) + 1)
    if (weight is not None) != (chosen.scope == "weight"):
        raise ParameterError(f"{name} {'needs a' if weight is None else 'takes no'} weight")
    if chosen.scope == "range" and not constraint.gc:
        raise ConstraintError(f"{name} needs a GC range, such as --gc 45:55")
    if chosen.scope == "weight" and constraint.gc:
        raise ConstraintError(f"{name} is for single weights; choose those instead of a GC range")
    if weight is not None and whole("weight", weight) > length:
        raise ParameterError(f"weight {weight} is above the length {length}")
    return lambda ctx: chosen.formula(ctx, constraint, length, weight or 0)


def estimate(
    name: str, constraint: Constraint, length: int, weight: int | None = None, digits: int = DIGITS
) -> mpmath.mpf:
    """One of ``ESTIMATES`` for a count, or for the count at one weight.

    >>> mpmath.nstr(estimate("growth", Constraint(max_run=2), 10), 11)
    '676835.97784'
    """
    return evaluate(formula_for(name, constraint, length, weight), digits)
