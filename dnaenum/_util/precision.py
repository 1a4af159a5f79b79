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

#: Significant digits when none are asked for.
DIGITS = 15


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


def evaluate(formula: Callable[[Context], Real], digits: int, cancellation: int = 0) -> mpmath.mpf:
    """A formula's value to so many digits, at whatever working precision that takes.

    Precision rises until two results agree. A result that is still noise when ``cancellation``
    bits and a wide margin are spent is exactly 0, and so is the integer 0.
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
        if bits > 2 * (needed + cancellation) + 2048:
            return mpmath.mpf(0)
        bits, previous = 2 * bits, value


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


def derivative(polynomial: Sequence[Big]) -> list[Big]:
    return [power * c for power, c in enumerate(polynomial)][1:]


def polish(ctx: Context, polynomial: Sequence[Big], guess: Real) -> Real:
    """A simple root, from a guess good to 128 bits, by Newton's method at doubling precision."""
    slope = derivative(polynomial)
    guard = max(c.bit_length() for c in polynomial) + 2 * len(polynomial) + 64
    ladder = [ctx.prec]
    while ladder[-1] > 160:
        ladder.append(ladder[-1] // 2 + 32)
    for bits in [ladder[-1], *reversed(ladder)]:
        guess = context(bits + guard).mpf(guess)
        guess -= horner(polynomial, guess) / horner(slope, guess)
    return ctx.mpf(guess)
