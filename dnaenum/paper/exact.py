"""The paper's exact counts, redundancies and code rates. The empty strand counts as one."""

from collections import deque
from fractions import Fraction
from functools import lru_cache

import gmpy2
import mpmath

from dnaenum._util.integers import checked_length, require_integer
from dnaenum._util.precision import DIGITS, context, export, log2_ratio, to_bits
from dnaenum._util.shares import Share, to_fraction, whole_range
from dnaenum.constraint import Constraint
from dnaenum.counting.counts import count
from dnaenum.counting.generating import coefficient, coefficients_in_y
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_RECURRENCE, require_within
from dnaenum.paper.functions import H_4, H, H_q, Run, run_limit

#: Up to this length, adding binomials is quicker than choosing a method to count with.
_SHORT = 500


def N(w: int, n: int) -> int:
    """N(w, n) = C(n, w)·2^n: the strands of weight w."""
    return int(gmpy2.comb(checked_length(n, "n"), min(require_integer("w", w), n + 1)) << n)


def N_a(a: Share, n: int, *, strict: bool = False) -> int:
    """N_a(n): the sum of N(w, n) over |w/n − ½| ≤ a, or over < a if ``strict``.

    >>> N_a(0.05, 20), N_a(0.05, 20, strict=True)
    (545968357376, 193730707456)
    """
    if checked_length(n, "n", 1) > _SHORT:
        return _nearly_balanced("0123", None, a, n, strict)
    return sum(N(w, n) for w in _near_half(a, n, strict))


def N_q(q: int, m: Run, n: int) -> int:
    """N_q(m, n) = [x^n] qT/(1 − (q−1)T): the q-ary strands with runs of at most m.

    >>> N_q(4, 2, 10)
    676836
    """
    return coefficient(1 + H_q(require_integer("q", q, 2), run_limit(m)), n)


def N_q_recurrence(q: int, m: Run, n: int) -> int:
    """N_q(m, n) = q^n for n ≤ m, and (q − 1)·Σ_{k=1..m} N_q(m, n − k) after that."""
    q, limit = require_integer("q", q, 2), run_limit(m)
    require_within("n", require_integer("n", n), MAX_RECURRENCE, "N_q reaches further")
    if limit is None or n <= limit:
        return int(q**n)
    last = deque((gmpy2.mpz(q) ** k for k in range(1, limit + 1)), maxlen=limit)
    for _ in range(n - limit):
        last.append((q - 1) * sum(last))
    return int(last[-1])


def N_2(m: Run, w: int, n: int) -> int:
    """N_2(m, w, n) = [x^n y^w] H(x, y): the binary strands of weight w with runs of at most m."""
    return _by_weight(2, m, n)[w] if require_integer("w", w) <= checked_length(n, "n") else 0


def N_4(m: Run, w: int, n: int) -> int:
    """N_4(m, w, n) = [x^n y^w] ⅓ Σ_{i,j} (D + D² + ...)_{i,j}: the same for four letters.

    >>> [N_4(2, w, 4) for w in range(5)]
    [10, 56, 96, 56, 10]
    """
    return _by_weight(4, m, n)[w] if require_integer("w", w) <= checked_length(n, "n") else 0


@lru_cache(maxsize=4, typed=True)
def _by_weight(q: int, m: Run, n: int) -> list[int]:
    return coefficients_in_y(1 + (H if q == 2 else H_4)(run_limit(m)), n)


def r(a: Share, n: int, *, strict: bool = False, digits: int = DIGITS) -> mpmath.mpf:
    """r(a, n) = log2(4^n / N_a(n)), which is ∞ if no weight is near enough to n/2."""
    return _redundancy(N_a(a, n, strict=strict), 4, n, digits)


def r_2(
    m: Run, n: int, a: Share | None = None, *, strict: bool = False, digits: int = DIGITS
) -> mpmath.mpf:
    """r_2(m, n) = n − log2 N_2(m, n); given a, r_2(m, a, n), from the allowed weights only."""
    total = N_q(2, m, n) if a is None else _nearly_balanced("01", run_limit(m), a, n, strict)
    return _redundancy(total, 2, n, digits)


def r_4(
    m: Run, n: int, a: Share | None = None, *, strict: bool = False, digits: int = DIGITS
) -> mpmath.mpf:
    """r_4(m, n) = 2n − log2 N_4(m, n); given a, r_4(m, a, n), from the allowed weights only."""
    total = N_q(4, m, n) if a is None else _nearly_balanced("0123", run_limit(m), a, n, strict)
    return _redundancy(total, 4, n, digits)


def R_m0(m: Run, n: int) -> Fraction:
    """R_{m,0} = (n − 1 + ⌊log2 N_2(m, n)⌋)/n: Construction II with the two-mode binary code."""
    return Fraction(require_integer("n", n, 1) - 1 + _floor_log2(N_q(2, m, n)), n)


def R_m1(m: Run, n: int) -> Fraction:
    """R_{m,1} = (⌊log2 N_4(m, n)⌋ − 1)/n: state-independent decoding."""
    return Fraction(_floor_log2(N_q(4, m, n)) - 1, require_integer("n", n, 1))


def R_m2(m: Run, n: int) -> Fraction:
    """R_{m,2} = ⌊log2(¾·N_4(m, n))⌋/n: state-dependent decoding."""
    return Fraction(_floor_log2(3 * N_q(4, m, n) // 4), require_integer("n", n, 1))


def unbalance(a: Share) -> Fraction:
    """a as an exact fraction from 0 to ½."""
    value = to_fraction(a, "a")
    if not 0 <= value <= Fraction(1, 2):
        raise ParameterError(f"the relative unbalance a must be from 0 to 0.5, not {a}")
    return value


def _near_half(a: Share, n: int, strict: bool) -> range:
    least = Fraction(1, 2) - unbalance(a)
    low, _ = whole_range(least, 1 - least, checked_length(n, "n", 1))
    low += strict and low == least * n
    return range(low, n - low + 1)


def _nearly_balanced(alphabet: str, m: int | None, a: Share, n: int, strict: bool) -> int:
    if not (weights := _near_half(a, n, strict)):
        return 0
    gc = Fraction(weights[0], n), Fraction(weights[-1], n)
    return count(Constraint(alphabet=alphabet, max_run=m, gc=gc), n)


def _redundancy(total: int, q: int, n: int, digits: int) -> mpmath.mpf:
    return (
        export(log2_ratio(context(to_bits(digits)), gmpy2.mpz(q) ** n, total))
        if total
        else mpmath.inf
    )


def _floor_log2(value: int) -> int:
    return value.bit_length() - 1
