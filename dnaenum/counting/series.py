"""Coefficients of a rational power series P/Q with integer coefficients and Q(0) = 1.

The coefficients obey the linear recurrence that Q gives. Fiduccia's method (1985) jumps to the n-th
by raising x to the power n modulo the reversed Q, in log n squarings of a short polynomial.

A polynomial is the list of its coefficients, lowest first.
"""

import math
from collections.abc import Iterable, Sequence
from operator import mul

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.progress import Advance, task


def dot(left: Iterable[Big], right: Iterable[Big]) -> Big:
    """The sum of products, up to the end of the shorter one."""
    products = map(mul, left, right)
    return sum(products, next(products, 0))


def trimmed(polynomial: Sequence[Big]) -> list[Big]:
    """The polynomial without its leading zeros."""
    size = len(polynomial)
    while size and not polynomial[size - 1]:
        size -= 1
    return list(polynomial[:size])


def pack(polynomial: Sequence[Big], width: int) -> Big:
    """The value at 2^width, for coefficients of either sign below that."""
    value = gmpy2.pack([max(c, 0) for c in polynomial] or [0], width)
    if any(c < 0 for c in polynomial):
        value -= gmpy2.pack([max(-c, 0) for c in polynomial], width)
    return value


def unpack(value: Big, width: int, size: int) -> list[Big]:
    """The ``size`` coefficients, each below 2^(width − 1) in magnitude, that pack to ``value``."""
    half = gmpy2.mpz(1) << width - 1
    return [c - half for c in gmpy2.unpack(value + gmpy2.pack([half] * size, width), width)]


def multiply(left: Sequence[Big], right: Sequence[Big]) -> list[Big]:
    """The product of two polynomials, as one product of integers (Kronecker substitution)."""
    width = sum(max(c.bit_length() for c in side) for side in (left, right))
    width += len(left).bit_length() + 1
    packed = pack(left, width)
    product = packed * (packed if right is left else pack(right, width))
    return unpack(product, width, len(left) + len(right) - 1)


def first_terms(numerator: Sequence[Big], denominator: Sequence[Big], size: int) -> list[Big]:
    """The first coefficients of P/Q, by long division."""
    terms: list[Big] = []
    tail = denominator[1:]
    for n in range(size):
        terms.append(
            gmpy2.mpz(numerator[n] if n < len(numerator) else 0) - dot(tail, reversed(terms))
        )
    return terms


def coefficient(numerator: Sequence[Big], denominator: Sequence[Big], n: int) -> Big:
    """[x^n] P/Q, by Fiduccia's method: raise x to a power modulo the reversed Q.

    >>> int(coefficient([0, 1], [1, -1, -1], 90))
    2880067194370816120
    """
    denominator = trimmed(denominator)
    order = len(denominator) - 1
    start = max(len(trimmed(numerator)) - order, 0)  # The recurrence holds from this term on.
    if n < start + 2 * order:
        return first_terms(numerator, denominator, n + 1)[n]
    if order == 0:
        return gmpy2.mpz(0)
    terms = first_terms(numerator, denominator, start + 2 * order)[start:]
    half, odd = divmod(n - start, 2)
    # A doubling takes about as long as all those before it.
    with task("counting", 2 * half) as advance:
        power = _power_of_x(half, denominator, advance)
        # Only one linear function of the last square is needed: a quadratic form in the power.
        value = dot(power, (dot(power, terms[odd + i :]) for i in range(len(power))))
        advance(half)
    return value


def _power_of_x(exponent: int, denominator: Sequence[Big], advance: Advance) -> list[Big]:
    """x^exponent modulo the reversed denominator, by repeated squaring."""
    order = len(denominator) - 1
    taps = [(lag, c) for lag, c in enumerate(denominator) if lag and c]
    power, reached = [gmpy2.mpz(1)], 0
    for bit in map(int, f"{exponent:b}"):
        power = [gmpy2.mpz(0)] * bit + multiply(power, power)
        while len(power) > order:
            top = power.pop()
            for lag, c in taps:
                power[-lag] -= c * top
        advance(reached + bit)
        reached += reached + bit
    return power


def product_seconds(size: float) -> float:
    """A rough time to multiply two integers of that many bytes."""
    return 5e-8 + size * min(4e-11 * math.sqrt(size), 2e-9 * math.pow(size, 0.2))


def cost(order: int, n: int, letter_bytes: float, *, in_y: bool = False) -> tuple[float, float]:
    """A rough time and memory for coefficient n, which grows by so many bytes with each letter."""
    size = n * letter_bytes * (n if in_y else 1)
    tap_limbs = max(n * letter_bytes * order / 32, 1) if in_y else 1
    reduction = order**2 * (2e-6 + size * 2e-10 * math.pow(tap_limbs, 0.6))
    return (4 if in_y else 3) * order * product_seconds(size / 2) + reduction, 6 * order * size
