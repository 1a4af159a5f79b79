"""Estimates of counts, for any local rules. With a run limit they are the paper's.

Where lengths or weights lie on a lattice, each estimate is taken within one class of it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Literal, NamedTuple

import mpmath

from dnaenum._util.integers import checked_length, require_integer, short_repr
from dnaenum._util.precision import DIGITS, Context, Real, evaluate, real
from dnaenum.asymptotics import saddle
from dnaenum.asymptotics.components import structure_of
from dnaenum.asymptotics.growth import leading_term, normal_law
from dnaenum.asymptotics.perron import dominant
from dnaenum.asymptotics.tilting import (
    LocalStrands,
    NoEstimateError,
    ResidueClass,
    local_strands,
    residue_class,
)
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import ConstraintError, ParameterError


class Split(NamedTuple):
    """A total, split into the estimate and the rest.

    Each is found on its own. So where a GC range holds nearly all strands, the rest still has all
    its digits, and shows the error that the estimate is too coarse to show.
    """

    inside: Real
    outside: Real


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
        raise ConstraintError(
            "the weight does not vary, beyond a bounded amount, so it has no Gaussian estimate"
        )
    return ctx.sqrt(variance)


def _normal_split(ctx: Context, total: Real, low: Real, high: Real) -> Split:
    """A total, split by the probability that a standard normal variable is from low to high."""
    tails = (ctx.erfc(-low / ctx.sqrt(2)) + ctx.erfc(high / ctx.sqrt(2))) / 2
    return Split(total * normal_mass(ctx, low, high, 0, 1) or 0, total * tails or 0)


def _sum(splits: list[Split]) -> Split:
    return Split(sum(split.inside for split in splits), sum(split.outside for split in splits))


def _class_of(
    strands: LocalStrands, weight: int | None = None, least_span: int = 1
) -> ResidueClass:
    """The class of a length and a weight. It refuses rules that have no long strands at all."""
    lumped = strands.long_machine.lumped(weighted=True)
    dominant(structure_of(lumped))
    wanted = None if weight is None else weight - strands.fixed
    return residue_class(lumped, strands.length, wanted, least_span)


def _law(ctx: Context, strands: LocalStrands, group: ResidueClass) -> tuple[Real, Real]:
    """The asymptotic mean and variance of the weight."""
    if not group.parts:
        raise NoEstimateError("such strands stop at some length, so they have no normal law")
    share, gamma = normal_law(ctx, group.parts)
    return share * strands.length + strands.fixed, gamma * strands.length / 4


def _split_by_law(
    ctx: Context, strands: LocalStrands, group: ResidueClass, total: Real, *ends: Fraction
) -> Split:
    """A total, split by the normal law. With γ = 0 all is inside, if the share is well inside."""
    mean, variance = _law(ctx, strands, group)
    share, gc = group.parts[0].fixed_share, strands.constraint.gc
    if gc and share is not None and gc[0] < share < gc[1]:
        return Split(total, 0)
    low, high = ((real(ctx, end) - mean) / _deviation(ctx, variance) for end in ends)
    return _normal_split(ctx, total, low, high)


def _in_range(ctx: Context, strands: LocalStrands, total: Real) -> Split:
    """A total times 1 − 2Q, which takes the weight to be continuous."""
    gc, n = strands.constraint.gc, strands.whole_length
    if gc is None or not total:
        return Split(total or 0, 0)
    if _class_of(strands, strands.constraint.weight_range(n)[0]).span > 1:
        classes = strands.classes(ctx, partial(_class_of, strands))
        if not any(weights for _, _, weights in classes):
            return Split(0, total)
    return _split_by_law(ctx, strands, _class_of(strands), total, gc[0] * n, gc[1] * n)


def _growth(ctx: Context, strands: LocalStrands) -> Split:
    term = leading_term(ctx, strands.long_machine, strands.length)
    if not term and strands.size(ctx):
        raise NoEstimateError("such strands stop at some length, so they have no growth rate")
    return _in_range(ctx, strands, term)


def _q_function(ctx: Context, strands: LocalStrands) -> Split:
    _class_of(strands)
    return _in_range(ctx, strands, strands.size(ctx))


def _continuity(ctx: Context, strands: LocalStrands) -> Split:
    splits = []
    for size, group, weights in strands.classes(ctx, partial(_class_of, strands)):
        if weights:
            half = Fraction(weights.step, 2)
            ends = weights[0] - half, weights[-1] + half
            splits.append(_split_by_law(ctx, strands, group, size, *ends))
        else:
            splits.append(Split(0, size))
    return _sum(splits)


def _saddle_range(ctx: Context, strands: LocalStrands) -> Split:
    return _sum([_normal_split(ctx, *scores) for scores in saddle.range_classes(ctx, strands)])


def _gaussian(ctx: Context, strands: LocalStrands, w: int) -> Real:
    group = _class_of(strands, w)
    if not (size := strands.tilted(ctx, group, w)):
        return 0
    return group.span * size * normal_density(ctx, w, *_law(ctx, strands, group))


def _erlich(ctx: Context, strands: LocalStrands, w: int) -> Real:
    n, group = ctx.mpf(strands.whole_length), strands.class_of(w)
    return group.span * strands.tilted(ctx, group, w) * normal_density(ctx, w, n / 2, n / 4) or 0


@dataclass(frozen=True)
class Estimate:
    """One of ``ESTIMATES``, with its formula for one weight or for a range, or both."""

    summary: str
    #: What it estimates: all strands, those in a GC range, or those of one weight.
    scope: Literal["all", "range", "weight"]
    for_weight: Callable[[Context, LocalStrands, int], Real] | None = None
    for_range: Callable[[Context, LocalStrands], Split] | None = None

    def formula(self, ctx: Context, strands: LocalStrands, weight: int) -> Real:
        """The estimate in an mpmath context. One for a range ignores the weight."""
        if self.for_weight and not (self.for_range and strands.constraint.gc):
            return self.for_weight(ctx, strands, weight)
        assert self.for_range
        return self.for_range(ctx, strands).inside


#: The estimates by name. Each has a ``summary`` and a ``scope``.
ESTIMATES = {
    "growth": Estimate("A·λ^n; with a GC range, times 1 − 2Q", "all", None, _growth),
    "q-function": Estimate(
        "the count without the GC range, times 1 − 2Q", "range", None, _q_function
    ),
    "continuity": Estimate(
        "the same, from low − ½ to high + ½ letters", "range", None, _continuity
    ),
    "gaussian": Estimate("one weight, by a Gaussian of variance γ·n/4", "weight", _gaussian),
    "erlich": Estimate("one weight, by a Gaussian of variance n/4", "weight", _erlich),
    "saddle": Estimate(
        "one weight or a GC range, by the saddle-point method",
        "weight",
        saddle.at_weight,
        _saddle_range,
    ),
}


def takes_weights(name: str, constraint: Constraint) -> bool:
    """Whether an estimate is for single weights under these rules."""
    if name not in ESTIMATES:
        raise ParameterError(
            f"no estimate is called {short_repr(name)}; try {', '.join(ESTIMATES)}"
        )
    chosen = ESTIMATES[name]
    return not (checked_constraint(constraint).gc and chosen.for_range) and bool(chosen.for_weight)


def formula_for(
    name: str, constraint: Constraint, length: int, weight: int | None, order: int = 0
) -> Callable[[Context], Split]:
    """One estimate at one place, as a function of the precision.

    For a single weight, the ``outside`` of its result is ``None``.
    """
    by_weight, gc = takes_weights(name, constraint), constraint.gc
    for_weight, for_range = ESTIMATES[name].for_weight, ESTIMATES[name].for_range
    length = checked_length(length, minimum=len(constraint.primers) + 1)
    if for_weight and gc and (by_weight or weight is not None):
        raise ConstraintError(
            f"{name} takes a weight or a GC range, not both"
            if for_range
            else f"{name} is for single weights; choose those instead of a GC range"
        )
    if (weight is not None) != by_weight:
        raise ParameterError(f"{name} {'needs a' if weight is None else 'takes no'} weight")
    if ESTIMATES[name].scope == "range" and not gc:
        raise ConstraintError(f"{name} needs a GC range, such as --gc 45:55")
    if weight is not None and require_integer("weight", weight) > length:
        raise ParameterError(f"weight {weight} is above the length {length}")
    order = saddle.checked_order(order)
    if name == "saddle" and gc and gc[0] == gc[1]:  # One share is one weight, or none.
        if (gc[0] * length).denominator > 1:
            return lambda ctx: Split(0, None)
        weight = int(gc[0] * length)
    if order:
        if name != "saddle" or weight is None:
            raise ParameterError("an order is for saddle, at one weight or one GC share")
        for_weight = partial(saddle.at_weight, order=order)

    def formula(ctx: Context) -> Split:
        strands = local_strands(constraint, length)
        if for_weight and weight is not None:
            return Split(for_weight(ctx, strands, weight), None)
        assert for_range
        return for_range(ctx, strands)

    return formula


def estimate(
    name: str,
    constraint: Constraint,
    length: int,
    weight: int | None = None,
    digits: int = DIGITS,
    *,
    order: int = 0,
) -> mpmath.mpf:
    """An estimate of the number of allowed strands, or of the number at one weight.

    Args:
        name: One of ``ESTIMATES``.
        constraint: The rules.
        length: Letters in a strand.
        weight: Weighted letters, for ``gaussian``, ``erlich``, and ``saddle`` with no GC range.
        digits: Significant digits of the formula's value.
        order: More terms of the series, for ``saddle`` at one weight or one GC share.

    Raises:
        ParameterError: The estimate has no meaning under these rules, or at this length or weight.

    >>> mpmath.nstr(estimate("growth", Constraint(max_run=2), 10), 11)
    '676835.97784'
    >>> mpmath.nstr(estimate("saddle", Constraint(alphabet="01"), 20, 10, order=2), 7)
    '184755.1'
    """
    formula = formula_for(name, constraint, length, weight, order)
    return evaluate(lambda ctx: formula(ctx).inside, digits)
