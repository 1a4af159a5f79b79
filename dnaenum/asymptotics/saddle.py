"""The saddle-point method, for one weight, a range of weights, and one share at all long lengths.

Let K(s) = ln M(s) be the cumulant generating function of the weight. The count at weight w is the
contour integral of e^(K(s) − w·s)/2πi. On the line through the saddle point, where K'(s) = w, the
integrand is nearly a Gaussian, so the count is about

    e^(K(s) − w·s) / √(2π·K''(s)).

Expanding the rest of the exponent gives a series whose k-th term is of order 1/n^k (Daniels, 1954).
For a range, each end gets Barndorff-Nielsen's r*, a score whose normal tail is the tail of the
weight, with a relative error of order 1/n however far out it lies.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial

import mpmath

from dnaenum._util.integers import require_integer
from dnaenum._util.precision import DIGITS, Context, Real, context, evaluate, real, taylor, to_bits
from dnaenum.asymptotics.capacities import REACH, rate_per_letter
from dnaenum.asymptotics.components import Component, ReducedCost, has_positive_cycle, structure_of
from dnaenum.asymptotics.growth import require_simple_pole
from dnaenum.asymptotics.perron import fastest, growth, minimum, residue, tilted
from dnaenum.asymptotics.tilting import LocalStrands, NoEstimateError, ResidueClass, residue_class
from dnaenum.automaton import Lumped
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_ORDER, require_within
from dnaenum.machines import machine_for

#: The greatest tilt that is tried at one length. A weight that needs more counts as extreme.
_REACH = 32


def checked_order(order: int) -> int:
    require_within("order", require_integer("order", order), MAX_ORDER)
    return int(order)


def _series(ctx: Context, f: Sequence[Real], g: Sequence[Real], order: int) -> list[Real]:
    """The terms in 1/n, ..., 1/n^order of ∫ e^(n·f + g) ds, as a multiple of its first term.

    f and g are Taylor coefficients at the saddle point of f. Put s = u·ε/√f'' with ε = 1/√n. The
    exponent is then u²/2 + Σ S_k·ε^k, where S_k = f_(k+2)·u^(k+2) + g_k·u^k, with each coefficient
    scaled by its power of √f''. Its exponential Σ E_m·ε^m obeys m·E_m = Σ k·S_k·E_(m−k). Along the
    line, u is i times a standard normal variable, so u^2j has the mean (−1)^j·(2j − 1)!!.
    """
    unit = ctx.sqrt(2 * f[2])
    f, g = ([c / unit**k for k, c in enumerate(side)] for side in (f, g))
    # E[m][j] is the coefficient of u^(m + 2j) in E_m.
    E = [[ctx.one]]
    for m in range(1, 2 * order + 1):
        E.append([ctx.zero] * (m + 1))
        for k in range(1, m + 1):
            for j, c in enumerate(E[m - k]):
                E[m][j] += k * g[k] * c / m
                E[m][j + 1] += k * f[k + 2] * c / m
    return [
        sum(c * (-1) ** j * math.prod(range(1, 2 * j, 2)) for j, c in enumerate(E[2 * k], k))
        for k in range(1, order + 1)
    ]


def at_weight(ctx: Context, strands: LocalStrands, w: int, order: int = 0) -> Real:
    """The estimate of the count at one weight, with so many more terms of the series.

    On a lattice, M has only the weights in the class of w, and the span is a factor.
    """
    _require_random_weight(strands.lumped)
    share = Fraction(w - strands.fixed, strands.length)
    group = strands.class_of(w, leaders=partial(_leaders, [share]))
    if not strands.tilted(ctx, group, w):
        return 0
    _require_normal(group, share, order)
    _, K = _inner_saddle(ctx, strands, group, w, 2 * order + 2)
    terms = _series(ctx, K, [0] * len(K), order)
    return group.span * ctx.exp(K[0]) / ctx.sqrt(4 * ctx.pi * K[2]) * (1 + sum(terms))


def _saddle(
    ctx: Context, strands: LocalStrands, group: ResidueClass, w: int, offset: float, degree: int
) -> tuple[Real, list[Real]]:
    """The s with K'(s) = x, for x = w + offset, and the Taylor coefficients of K(s) − x·s there.

    If s is out of reach, it is infinite and there are no coefficients.
    """
    fine = context(3 * ctx.prec + 64)
    step = fine.ldexp(1, -ctx.prec)

    def exponent(finer: Context, s: Real) -> Real:
        return finer.log(strands.tilted(finer, group, w, s)) - offset * s

    def with_slope(s: Real) -> tuple[Real, Real]:
        above, below = exponent(fine, s + step), exponent(fine, s - step)
        return (above + below) / 2, (above - below) / (2 * step)

    tolerance = fine.ldexp(strands.whole_length, -3 * ctx.prec // 2)
    if point := minimum(fine, with_slope, tolerance, _REACH):
        return point.at, taylor(ctx, exponent, point.at, degree)
    return -fine.sign(with_slope(fine.zero)[1]) * fine.inf, []


def _inner_saddle(
    ctx: Context, strands: LocalStrands, group: ResidueClass, w: int, degree: int
) -> tuple[Real, list[Real]]:
    """``_saddle`` at a weight, which must lie strictly between the least and the greatest."""
    s, K = _saddle(ctx, strands, group, w, 0, degree)
    if not K or K[2] < 2**-33:
        raise NoEstimateError(
            "a weight that is not inside the weights that its length can have has no saddle point"
        )
    return s, K


def range_classes(ctx: Context, strands: LocalStrands) -> list[tuple[Real, Real, Real]]:
    """For each class of weights, its size and the scores r* of the two ends of the GC range."""
    low, high = strands.constraint.weight_range(strands.whole_length)
    shares = [Fraction(end - strands.fixed, strands.length) for end in (low, high)]
    class_of = partial(strands.class_of, leaders=lambda m: fastest(m) + _leaders(shares, m))
    found = []
    for size, group, weights in strands.classes(ctx, class_of):
        if not (
            weights
            and _may_pass(strands, group, weights[0] - 1, 1)
            and _may_pass(strands, group, weights[-1] + 1, -1)
        ):
            found.append((size, ctx.inf, ctx.inf))
            continue
        scores = []
        for w, side, share in zip((weights[0], weights[-1]), (-1, 1), shares, strict=True):
            if not _may_pass(strands, group, w, side):
                scores.append(side * ctx.inf)
                continue
            _require_random_weight(strands.lumped)
            _require_normal(group, share, 0)
            scores.append(_score(ctx, strands, group, w, side))
            if side * scores[-1] < 0:  # The range is a tail, and this weight is most of it.
                _inner_saddle(context(64), strands, group, w, 2)
        if scores[0] >= scores[1]:
            raise NoEstimateError("the counts by weight are too uneven here for a saddle point")
        found.append((size, scores[0], scores[1]))
    return found


def _may_pass(strands: LocalStrands, group: ResidueClass, w: int, side: int) -> bool:
    """``False`` only if no strand of the class has a weight above w (side 1) or below it (−1)."""
    if w <= strands.fixed if side < 0 else w >= strands.fixed + strands.length:
        return False
    if strands.is_listed:
        return any(strands.by_weight[w + side :: side])
    # A path is some cycles and fewer other steps than there are states.
    share = Fraction(w - strands.fixed - side * len(group.lumped), strands.length)
    parts = structure_of(group.lumped).components
    return not parts or any(has_positive_cycle(p, ReducedCost(share, side)) for p in parts)


def _score(ctx: Context, strands: LocalStrands, group: ResidueClass, w: int, side: int) -> Real:
    """r* = r + ln(u/r)/r, at x half a span to one side of the weight w.

    Here r = ±√(2·(K(0) − K(s) + x·s)), and u = sinh(h·s)/h·√K''(s) for half a span h, which is
    the continuity correction for a lattice (Daniels, 1987).
    """
    half, fine = group.span / 2, context(2 * ctx.prec)
    s, K = _saddle(ctx, strands, group, w, side * half, 4)
    if not K:
        return ctx.mpf(s)
    deviation = ctx.sqrt(2 * K[2])
    u = ctx.sinh(half * s) / half * deviation
    if abs(u) < ctx.ldexp(1, -ctx.prec // 4):  # The limit at the mean, where u/r is 0/0.
        return u + K[3] / deviation**3
    r = ctx.sign(s) * ctx.sqrt(2 * (fine.log(strands.tilted(fine, group, w)) - K[0]))
    return r + ctx.log(u / r) / r


@lru_cache(maxsize=16)
def _leading(lumped: Lumped, share: Fraction) -> tuple[list[Component], Real | None]:
    """The components that long strands of a share keep to, and their tilt if there was a choice."""
    parts, ctx = structure_of(lumped).components, context(96)
    if len(parts) < 2:
        return parts, None
    rates = [partial(rate_per_letter, ctx, part, t=real(ctx, share)) for part in parts]
    point = minimum(ctx, lambda s: max(rate(s) for rate in rates), ctx.ldexp(1, -80), _REACH)
    if not point:
        return [], None
    gaps = (point.value - rate(point.at)[0] for rate in rates)
    return [part for part, gap in zip(parts, gaps, strict=True) if gap <= 2**-60], point.at


def _leaders(shares: Sequence[Fraction], lumped: Lumped) -> list[Component]:
    return [part for share in shares for part in _leading(lumped, share)[0]] or fastest(lumped)


def _require_random_weight(lumped: Lumped) -> None:
    parts = structure_of(lumped).components
    if parts and not any(part.lattice.span for part in parts):
        raise NoEstimateError(
            "the weight does not vary like a sum of random steps under these rules, "
            "so it has no saddle-point estimate"
        )


def _require_normal(group: ResidueClass, share: Fraction, order: int) -> None:
    """Refuse a class whose weight is not normal under the tilt for a share.

    That happens if its strands split their length between two components at a random place, or if
    equally fast components differ in variance. The later terms need them to agree at every tilt.
    """
    if not group.parts:
        return
    parts, s = _leading(group.lumped, share)
    is_normal = bool(parts) and all(part.lattice.span for part in parts)
    if is_normal and s is not None:
        here, nearby = (
            [tilted(context(96), part, s + step).share for part in parts]
            for step in (0, 0.5 if order else 2**-12)
        )
        is_centred = all(abs(own - float(share)) < 1e-8 for own in here)
        is_normal = is_centred and max(nearby) - min(nearby) < 2**-22
    if not is_normal:
        raise NoEstimateError(
            "no single kind of strand has such a weight near its mean, so there is no saddle point"
        )


@dataclass(frozen=True)
class Expansion:
    """The series N(n) ≈ constant·growth^n/√n·(1 + terms[0]/n + terms[1]/n² + …) for one GC share.

    It holds at the lengths that have strands. A long length has some just if its remainder modulo
    ``modulus`` is among ``remainders``.

    >>> found = expansion(Constraint(alphabet="01", gc=(0.5, 0.5)), order=1)
    >>> print(found.growth, found.terms[0], found.modulus, found.remainders)
    2.0 -0.25 2 (0,)
    """

    constant: mpmath.mpf
    #: The factor for each letter, which is 2 to the capacity.
    growth: mpmath.mpf
    #: The coefficients of 1/n, 1/n², and so on.
    terms: tuple[mpmath.mpf, ...]
    modulus: int
    remainders: tuple[int, ...]


def expansion(constraint: Constraint, order: int = 2, digits: int = DIGITS) -> Expansion:
    """The asymptotic series of the counts at one GC share, whose error is of order 1/n^(order+1).

    Args:
        constraint: Rules whose ``gc`` is one share, such as ``(0.5, 0.5)``.
        order: The number of terms after the first.
        digits: Significant digits of each number.

    Raises:
        ConstraintError: The GC range is not one share, or the counts have no such series.
        LimitError: The order is above the limit.

    >>> found = expansion(Constraint(max_run=3, gc=(0.5, 0.5)), digits=6)
    >>> [mpmath.nstr(value, 6) for value in (found.constant, found.growth, *found.terms)]
    ['0.879723', '3.95137', '-0.371881', '-0.0591192']
    """
    gc, order = checked_constraint(constraint).gc, checked_order(order)
    if gc is None or gc[0] != gc[1]:
        raise ConstraintError("an expansion needs one GC share, such as --gc 50")
    modulus, groups = _length_classes(constraint, gc[0], order)
    first, *others = {group.lumped: group for group in groups.values()}.values()
    numbers = cache(partial(_expand, constraint, gc[0], order, first))

    ctx = context(to_bits(digits) + 64)
    for other in others:
        pairs = zip(_expand(constraint, gc[0], order, other, ctx), numbers(ctx), strict=True)
        if not all(ctx.almosteq(a, b, ctx.ldexp(1, 64 - ctx.prec)) for a, b in pairs):
            raise ConstraintError(
                f"the rules are periodic, so the series depends on n modulo {modulus}; "
                "the saddle estimate takes an order at any one length"
            )
    constant, rate, *terms = (
        evaluate(lambda ctx, k=k: numbers(ctx)[k], digits)  # type: ignore[misc]
        for k in range(order + 2)
    )
    return Expansion(constant, rate, tuple(terms), modulus, tuple(groups))


def _length_classes(
    constraint: Constraint, share: Fraction, order: int
) -> tuple[int, dict[int, ResidueClass]]:
    """A modulus for the lengths, and the class at each remainder that has long strands."""
    lumped, primers = machine_for(constraint).lumped(weighted=True), constraint.primers
    modulus, leaders = share.denominator, partial(_leaders, [share])
    while True:
        groups = {
            n: residue_class(
                lumped, n - len(primers), int(share * n) - constraint.weight(primers), 1, leaders
            )
            for n in range(0, modulus, share.denominator)
        }
        periods = (math.lcm(g.period, (share / g.span).denominator) for g in groups.values())
        modulus, before = math.lcm(modulus, *periods), modulus
        if modulus == before:
            break
    groups = {n: group for n, group in groups.items() if group.parts}
    if not groups:
        raise ConstraintError("the rules allow only finitely many strands with that share")
    _require_random_weight(lumped)
    for group in groups.values():
        _require_normal(group, share, order)
        require_simple_pole(group.lumped, group.parts)
        if not all(has_positive_cycle(group.parts[0], ReducedCost(share, k)) for k in (1, -1)):
            raise ConstraintError(
                "a share that is not strictly inside those of long strands has no saddle point"
            )
    return modulus, groups


def _expand(
    constraint: Constraint, share: Fraction, order: int, group: ResidueClass, ctx: Context
) -> list[Real]:
    """The constant, the growth and the terms for one class of lengths.

    At a long length M(s) = A(s)·λ(s)^n, so the integrand is e^(n·f + g) with f = ln λ(s) − t·s
    for the share t, and g = ln A(s). The primers are part of A.
    """
    part, primers = group.parts[0], constraint.primers
    fine = context(2 * ctx.prec + 2 * share.denominator.bit_length())

    def f(finer: Context, s: Real) -> Real:
        return finer.log(growth(finer, part, s)) - real(finer, share) * s

    def g(finer: Context, s: Real) -> Real:
        amplitude = group.period * finer.mpf(residue(group.lumped, finer.prec, s))
        ends = constraint.weight(primers) * s - len(primers) * finer.log(growth(finer, part, s))
        return finer.log(amplitude) + ends

    with_slope = partial(rate_per_letter, fine, part, t=real(fine, share))
    point = minimum(fine, with_slope, fine.ldexp(1, 12 - fine.prec), REACH)
    assert point, "the share is strictly inside those of the component"
    fs, gs = taylor(ctx, f, point.at, 2 * order + 2), taylor(ctx, g, point.at, 2 * order)
    constant = group.span * ctx.exp(gs[0]) / ctx.sqrt(4 * ctx.pi * fs[2])
    return [constant, ctx.exp(fs[0]), *_series(ctx, fs, gs, order)]
