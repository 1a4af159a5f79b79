"""Working precision in private mpmath contexts. The global one is never touched."""

import threading
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

import gmpy2
import mpmath

from dnaenum._util.integers import Big, require_integer
from dnaenum.limits import MAX_DIGITS, require_within

Context: TypeAlias = mpmath.MPContext
#: A number of some context. Only ``mpmath.mpf`` leaves the library.
Real: TypeAlias = Any
Vector: TypeAlias = Sequence[Real]
#: A matrix. Each row lists the columns that are not 0, with their entries.
Sparse: TypeAlias = Sequence[Sequence[tuple[int, Real]]]

#: Significant digits when none are asked for.
DIGITS = 15


class StalledError(ArithmeticError):
    """An iteration is getting no nearer."""


def to_bits(digits: int) -> int:
    """A working precision for so many digits, with some to spare."""
    require_within("digits", require_integer("digits", digits, 1), MAX_DIGITS)
    return digits * 10 // 3 + 32


def context(bits: int) -> Context:
    """A context of that precision for this thread. Callers must leave its precision alone."""
    return _context(bits, threading.get_ident())


@lru_cache(maxsize=64)
def _context(bits: int, thread: int) -> Context:
    ctx = mpmath.MPContext()
    ctx.prec = bits
    return ctx


def export(value: Real) -> mpmath.mpf:
    """An ordinary ``mpmath.mpf`` with all the value's bits."""
    return mpmath.mp.make_mpf(value._mpf_)


def real(ctx: Context, value: Fraction | Big) -> Real:
    """An integer, a fraction or a ``gmpy2.mpfr`` in a context."""
    if isinstance(value, gmpy2.mpfr):
        return ctx.mpf(tuple(map(int, value.as_mantissa_exp())))
    # Shifting first matters: mpmath is slow to round an integer with millions of zero bits.
    top, bottom = (
        ctx.ldexp(int(part >> (excess := max(part.bit_length() - ctx.prec - 8, 0))), excess)
        for part in (value.numerator, value.denominator)
    )
    return top / bottom


def significant(value: Real, digits: int) -> str:
    """An integer or an ``mpmath.mpf`` of any size, to so many significant digits."""
    ctx = context(to_bits(digits))
    number = real(ctx, value) if isinstance(value, int) else ctx.mpf(value)
    return str(ctx.nstr(number, digits, strip_zeros=False)).removesuffix(".") if number else "0"


def settle(formula: Callable[[Context], Real], digits: int, spare: int) -> mpmath.mpf | None:
    """A formula's value to so many digits, at whatever working precision that takes.

    Precision rises until two results agree. The answer is ``None`` if the result is still noise
    with ``spare`` bits to lose to cancellation. A formula that knows that it is exactly 0 gives
    the integer 0.
    """
    needed = to_bits(digits)
    bits, previous = needed + 64, formula(context(needed + 16))
    if isinstance(previous, int) and not previous:
        return mpmath.mpf(0)
    while True:
        ctx = context(bits)
        value = ctx.mpf(formula(ctx))
        if value and abs(value - previous) <= ctx.ldexp(abs(value), 16 - needed):
            return export(context(needed).mpf(value))
        if bits > 2 * (needed + spare):
            return None
        bits, previous = 2 * bits, value


def evaluate(formula: Callable[[Context], Real], digits: int, cancellation: int = 0) -> mpmath.mpf:
    """``settle``, for a formula that is exactly 0 if it cancels by far more than so many bits."""
    return settle(formula, digits, cancellation + 1024) or mpmath.mpf(0)


def taylor(
    ctx: Context, function: Callable[[Context, Real], Real], at: Real, degree: int
) -> list[Real]:
    """The Taylor coefficients of an analytic function at a point, up to an even degree.

    They are those of the polynomial through points so close that its error is below the context's
    precision. ``function`` is given a finer context, which makes up for the cancellation.
    """
    spacing = ctx.prec // 2 + 8
    fine = context(ctx.prec + max(degree, 2) * spacing + 64)
    offsets = [fine.ldexp(k - degree // 2, -spacing) for k in range(degree + 1)]
    c = [function(fine, offset + at) for offset in offsets]
    for level in range(1, degree + 1):  # Newton's divided differences.
        for k in range(degree, level - 1, -1):
            c[k] = (c[k] - c[k - 1]) / (offsets[k] - offsets[k - level])
    for level in range(degree - 1, -1, -1):  # From Newton's basis to powers of the offset.
        for k in range(level, degree):
            c[k] -= offsets[level] * c[k + 1]
    return c


def log2_ratio(ctx: Context, top: Big, bottom: Big) -> Real:
    """log2(top/bottom) for positive integers, to full precision even when they are close."""
    if 2 * top < bottom:
        return -log2_ratio(ctx, bottom, top)
    return ctx.log1p(real(ctx, top - bottom) / real(ctx, bottom)) / ctx.ln2


def horner(polynomial: Sequence[Big], point: Real) -> Real:
    """The value of a polynomial, lowest coefficient first.

    mpmath's ``polyval`` changes its order of coefficients between releases.
    """
    value = 0 * point
    for c in reversed(polynomial):
        value = value * point + int(c)
    return value
