"""Squaring is a third cheaper than multiplying, so the last doublings of a series use only that.

Both ways here trade products for many cheap steps, which pays for a few very long integers. The
longest squares are worked out side by side, if the process may use more than one core.
"""

import math
import os
from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.counting.unrolling import combination

_MOST_TERMS = 8
_LEAST_BITS = 100_000
#: Such a square takes about 2 ms, ten times as long as starting a thread.
_THREAD_BITS = 500_000


def squares_pay(polynomial: Sequence[Big], beside: Sequence[Big] = (1,)) -> bool:
    """Whether the coefficients are few, and long even when set ``beside`` those integers."""
    bits, other = (max(c.bit_length() for c in side) for side in (polynomial, beside))
    return len(polynomial) <= _MOST_TERMS and bits >= max(_LEAST_BITS, 1000 * other)


def squared(polynomial: Sequence[Big]) -> list[Big]:
    """The square of a polynomial, from its squared values at 0, −1, 1, −2, ... (Toom and Cook).

    >>> [int(c) for c in squared([1, -2, 3])]
    [1, -4, 10, -12, 9]
    """
    size = 2 * len(polynomial) - 1
    points = [(k + 1) // 2 * (-1) ** k for k in range(size)]
    values = _squares([combination((x**k for k in range(size)), polynomial) for x in points])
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
    squares = _squares([combination(line, vector) for _, line in terms])
    total = combination(((factor * divisor).numerator for factor, _ in terms), squares)
    return gmpy2.divexact(total, divisor)


def _squares(values: Sequence[Big]) -> list[Big]:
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
