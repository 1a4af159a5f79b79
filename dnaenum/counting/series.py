"""Coefficients of a rational power series P/Q with integer coefficients and Q(0) = 1.

The coefficients obey the linear recurrence that Q gives. Fiduccia's method (1985) jumps to the n-th
by raising x to the power n modulo the reversed Q, in log n squarings of a short polynomial. The
last squarings take nearly all the time, and have routines of their own at the end of this file.

A polynomial is the list of its coefficients, lowest first.
"""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement
from operator import mul

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.progress import Advance, task

#: Squaring by evaluation trades long products for many linear steps. That pays for a polynomial
#: of at most so many terms, whose coefficients have at least so many bits.
_MOST_TERMS, _LEAST_BITS = 8, 100_000
#: Integers this long are squared on several threads. One takes about 2 ms, ten times as long as
#: starting a thread.
_THREAD_BITS = 500_000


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
        form = (terms[odd + i : odd + i + len(power)] for i in range(len(power)))
        if squares_pay(power, beside=terms):
            value = quadratic_form(list(form), power)
        else:
            value = dot(power, (dot(power, row) for row in form))
        advance(half)
    return value


def _power_of_x(exponent: int, denominator: Sequence[Big], advance: Advance) -> list[Big]:
    order = len(denominator) - 1
    taps = [(lag, c) for lag, c in enumerate(denominator) if lag and c]
    power, reached = [gmpy2.mpz(1)], 0
    for bit in map(int, f"{exponent:b}"):
        power = squared(power) if squares_pay(power) else multiply(power, power)
        power = [gmpy2.mpz(0)] * bit + power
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


def squares_pay(polynomial: Sequence[Big], beside: Sequence[Big] = (1,)) -> bool:
    """Whether the coefficients are few, and long even when set ``beside`` those integers.

    A square is a third cheaper than a product, so ``squared`` and ``quadratic_form`` then pay.
    """
    bits, other = (max(c.bit_length() for c in side) for side in (polynomial, beside))
    return len(polynomial) <= _MOST_TERMS and bits >= max(_LEAST_BITS, 1000 * other)


def squared(polynomial: Sequence[Big]) -> list[Big]:
    """The square of a polynomial, from its squared values at 0, −1, 1, −2, ... (Toom and Cook).

    >>> [int(c) for c in squared([1, -2, 3])]
    [1, -4, 10, -12, 9]
    """
    size = 2 * len(polynomial) - 1
    points = [(k + 1) // 2 * (-1) ** k for k in range(size)]
    values = _squares([dot((x**k for k in range(size)), polynomial) for x in points])
    for k in range(1, size):  # Newton's divided differences.
        for i in range(size - 1, k - 1, -1):
            values[i] = gmpy2.divexact(values[i] - values[i - 1], points[i] - points[i - k])
    for k in range(size - 2, 0, -1):  # From Newton's basis to the powers of x.
        for i in range(k, size - 1):
            values[i] -= points[k] * values[i + 1]
    return values


def quadratic_form(matrix: Sequence[Sequence[Big]], vector: Sequence[Big]) -> Big:
    """Σ matrix[i][j]·vector[i]·vector[j] for a symmetric matrix, with a squaring for each rank.

    >>> int(quadratic_form([[0, 1], [1, 0]], [5, 7]))
    70
    """
    terms = list(_completed_squares(matrix))
    divisor = math.lcm(*(factor.denominator for factor, _ in terms))
    squares = _squares([dot(line, vector) for _, line in terms])
    total = dot(((factor * divisor).numerator for factor, _ in terms), squares)
    return gmpy2.divexact(total, divisor)


def _squares(values: Sequence[Big]) -> list[Big]:
    """The square of each integer; side by side, if they are long and there are several cores."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if not cores or cores == 1 or all(value.bit_length() < _THREAD_BITS for value in values):
        return [value * value for value in values]
    from concurrent.futures import ThreadPoolExecutor

    def square(value: Big) -> Big:
        with gmpy2.context(allow_release_gil=True):
            return value * value

    # One thread more than cores, so that none idles during an odd last square.
    with ThreadPoolExecutor(cores + 1) as pool:
        return list(pool.map(square, values))


def _completed_squares(matrix: Sequence[Sequence[Big]]) -> Iterator[tuple[Big, list[int]]]:
    """Rational factors and integer lines, such that the form is Σ factor·(line·vector)²."""
    rows, places = [list(map(gmpy2.mpq, row)) for row in matrix], range(len(matrix))
    # If the form is 0 at every e_i + e_j, it is 0 everywhere.
    while pivot := next(
        (
            (i, j, value)
            for i, j in combinations_with_replacement(places, 2)
            if (value := rows[i][i] + 2 * rows[i][j] + rows[j][j])
        ),
        None,
    ):
        i, j, value = pivot
        line = [a + b for a, b in zip(rows[i], rows[j], strict=True)]
        rows = [[rows[r][c] - line[r] * line[c] / value for c in places] for r in places]
        scale = math.lcm(*(c.denominator for c in line))
        yield 1 / (value * scale**2), [int(c * scale) for c in line]
