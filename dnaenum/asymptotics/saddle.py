"""The saddle-point estimate of the count at one weight."""

from fractions import Fraction
from functools import lru_cache

from dnaenum._util.precision import Context, Real, context, real
from dnaenum.asymptotics.components import Component, structure_of
from dnaenum.asymptotics.perron import Tilts, minimum
from dnaenum.asymptotics.tilting import Free, NoEstimateError, fastest
from dnaenum.automaton import Lumped

#: The greatest tilt that is tried.
_REACH = 32


def saddle(ctx: Context, free: Free, w: int) -> Real:
    """With K(s) = ln [x^n] F(x, e^s) and K'(s) = w, this is e^(K(s) − w·s) / sqrt(2π·K''(s)).

    On a lattice, F has only the weights in the class of w, and the span is a factor.
    """
    parts = structure_of(free.lumped).components
    if parts and not any(part.lattice.span for part in parts):
        raise NoEstimateError(
            "the weight does not vary like a sum of random steps under these rules, "
            "so it has no saddle-point estimate"
        )
    share = Fraction(w - free.fixed, free.length)
    strands = free.strands(w, lambda lumped: _leaders(lumped, share)[0])
    if not free.total(ctx, strands, w):
        return 0
    if parts and not _leaders(strands.lumped, share)[1]:
        raise NoEstimateError(
            "no single kind of strand has such a weight near its mean, so there is no saddle point"
        )
    fine = context(3 * ctx.prec + 64)
    step = fine.ldexp(1, -ctx.prec)

    def exponent(s: Real) -> Real:
        return fine.log(free.total(fine, strands, w, s))

    def with_slope(s: Real) -> tuple[Real, Real]:
        above, below = exponent(s + step), exponent(s - step)
        return (above + below) / 2, (above - below) / (2 * step)

    point = minimum(fine, with_slope, fine.ldexp(free.whole_length, -3 * ctx.prec // 2), _REACH)
    value = exponent(point.at) if point else 0
    curvature = 2 * (point.value - value) / step**2 if point else 0
    if curvature < fine.ldexp(1, -32):
        raise NoEstimateError(
            "a weight that is not inside the weights that its length can have has no saddle point"
        )
    return ctx.mpf(strands.span * fine.exp(value) / fine.sqrt(2 * fine.pi * curvature))


@lru_cache(maxsize=16)
def _leaders(lumped: Lumped, share: Fraction) -> tuple[list[Component], bool]:
    """The components that long strands of a share keep to, and whether it is their tilted mean.

    If it is not, those strands split their length between two components at a random place, and
    the tilted weight is not normal.
    """
    parts = structure_of(lumped).components
    if len(parts) > 1:
        ctx = context(96)
        tilts, wanted = {part: Tilts(ctx, part) for part in parts}, real(ctx, share)

        def bound(s: Real) -> tuple[Real, Real]:
            value, slope = max(tilt(s) for tilt in tilts.values())
            return value - wanted * s, slope - wanted

        if point := minimum(ctx, bound, ctx.ldexp(1, -80), _REACH):
            least = point.value + wanted * point.at - ctx.ldexp(1, -60)
            parts = [part for part in parts if tilts[part](point.at).value >= least]
            centred = all(abs(tilts[part](point.at).slope - wanted) < 1e-8 for part in parts)
            return parts, centred and all(part.lattice.span for part in parts)
        parts = fastest(lumped)
    return parts, bool(parts) and all(part.lattice.span for part in parts)
