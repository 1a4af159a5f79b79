"""The least value of a convex function of one variable, which may have corners."""

from collections.abc import Callable
from typing import NamedTuple

from dnaenum._util.precision import Context, Real


class Point(NamedTuple):
    at: Real
    value: Real
    slope: Real


def minimum(
    ctx: Context, function: Callable[[Real], tuple[Real, Real]], tolerance: Real, reach: int
) -> Point | None:
    """A point within ``tolerance`` of the least value; ``None`` if that is beyond ±``reach``.

    ``function`` gives a value and a slope. The tangents at the two ends of a bracket meet below
    the minimum, which bounds the error. A secant step on the slope is fast where the function is
    smooth, and a step to where the tangents meet is fast at a corner.
    """

    def visit(at: Real) -> Point:
        return Point(at, *function(at))

    previous = visit(ctx.mpf(0))
    if abs(previous.slope) <= tolerance / reach:
        return previous
    downhill = -ctx.sign(previous.slope)
    last = visit(downhill)
    while last.slope * downhill <= 0:
        if abs(last.at) > reach:
            return None
        previous, last = last, visit(2 * last.at)
    left, right = sorted([previous, last])

    secant_works = True
    while True:
        best = min(left, right, key=lambda point: point.value)
        flattest = min(abs(left.slope), abs(right.slope))
        width = right.at - left.at
        meet = (right.value - left.value - right.slope * width) / (left.slope - right.slope)
        if best.value - (left.value + left.slope * meet) <= tolerance:
            return best
        at = left.at + meet
        if secant_works and last.slope != previous.slope:
            secant = last.at - last.slope * (last.at - previous.at) / (last.slope - previous.slope)
            at = secant if left.at < secant < right.at else at
        previous, last = last, visit(at)
        secant_works = abs(last.slope) < flattest / 2 or not secant_works
        left, right = (last, right) if last.slope < 0 else (left, last)
