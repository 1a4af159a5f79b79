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
from dnaenum.counting.approximate import is_slow, log2_count_ratio, with_weights
from dnaenum.counting.counts import count
from dnaenum.counting.distributions import distribution
from dnaenum.counting.generating import coefficient, coefficients_in_y
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_RECURRENCE, require_within
from dnaenum.notes import note
from dnaenum.paper.functions import H_4, H, H_q, Run, run_limit

#: Up to this length the paper's own sums and series are quicker than choosing a method to count by.
_SHORT = 500
#: Up to this length, one call finds the counts of all the weights in a second or so, and keeps them
#: for the next. Beyond it each weight is counted alone, which needs far less memory.
_ALL_WEIGHTS = 10_000


def N(w: int, n: int) -> int:
    """N(w, n) = C(n, w)·2^n: the strands of weight w.

    >>> N(2, 4)
    96
    """
    return int(gmpy2.comb(checked_length(n, "n"), min(require_integer("w", w), n + 1)) << n)


def N_a(a: Share, n: int, *, strict: bool = False) -> int:
    """N_a(n): the sum of N(w, n) where w/n is within a of ½; nearer than a if ``strict``.

    >>> N_a(0.05, 20), N_a(0.05, 20, strict=True)
    (545968357376, 193730707456)
    """
    if checked_length(n, "n", 1) > _SHORT:
        return count(rules, n) if (rules := _nearly_balanced(4, None, a, n, strict)) else 0
    return sum(N(w, n) for w in _near_half(a, n, strict))


def N_q(q: int, m: Run, n: int) -> int:
    """N_q(m, n) = [x^n] qT/(1 − (q−1)T): the q-ary strands with runs of at most m.

    >>> N_q(4, 2, 10)
    676836
    """
    return coefficient(1 + H_q(require_integer("q", q, 2), run_limit(m)), n)


def N_q_recurrence(q: int, m: Run, n: int) -> int:
    """N_q(m, n) = q^n for n ≤ m, and (q − 1)·Σ_{k=1..m} N_q(m, n − k) after that.

    >>> N_q_recurrence(4, 2, 10)
    676836
    """
    q, limit = require_integer("q", q, 2), run_limit(m)
    require_within("n", require_integer("n", n), MAX_RECURRENCE, "N_q reaches further")
    if limit is None or n <= limit:
        return int(q**n)
    last = deque((gmpy2.mpz(q) ** k for k in range(1, limit + 1)), maxlen=limit)
    for _ in range(n - limit):
        last.append((q - 1) * sum(last))
    return int(last[-1])


def N_2(m: Run, w: int, n: int) -> int:
    """N_2(m, w, n) = [x^n y^w] H(x, y): the binary strands of weight w with runs of at most m.

    >>> N_2(2, 5, 10)
    84
    """
    return _one_weight(2, m, w, n)


def N_4(m: Run, w: int, n: int) -> int:
    """N_4(m, w, n) = [x^n y^w] ⅓ Σ_{i,j} (D + D² + ...)_{i,j}: the same for four letters.

    >>> [N_4(2, w, 4) for w in range(5)]
    [10, 56, 96, 56, 10]
    """
    return _one_weight(4, m, w, n)


def _one_weight(q: int, m: Run, w: int, n: int) -> int:
    limit, w, n = run_limit(m), require_integer("w", w), checked_length(n, "n")
    w = min(w, n - w)  # The counts are symmetric, and a small weight is quicker.
    if w < 0 or (q == 2 and limit and n - w > limit * (w + 1)):  # Too few ones to break the runs.
        return 0
    if n <= _ALL_WEIGHTS:
        return _all_weights(q, limit, n)[w]
    return count(with_weights(_rules(q, limit), n, w, w), n)


@lru_cache(maxsize=4)
def _all_weights(q: int, m: int | None, n: int) -> list[int]:
    if n > _SHORT:
        return distribution(_rules(q, m), n)
    return coefficients_in_y(1 + (H if q == 2 else H_4)(m), n)


def r(a: Share, n: int, *, strict: bool = False, digits: int = DIGITS) -> mpmath.mpf:
    """r(a, n) = log2(4^n / N_a(n)), to so many ``digits``; ``strict`` is as in ``N_a``.

    It is ∞ if no weight is near enough to n/2.

    >>> print(r(0.05, 100))
    0.456510103298588
    """
    if checked_length(n, "n", 1) <= _SHORT:
        return _bits_lost(N_a(a, n, strict=strict), 4, n, digits)
    return _redundancy(4, None, n, unbalance(a), strict, digits)


def r_2(
    m: Run, n: int, a: Share | None = None, *, strict: bool = False, digits: int = DIGITS
) -> mpmath.mpf:
    """r_2(m, n) = n − log2 N_2(m, n); given a, r_2(m, a, n), from the allowed weights only.

    ``strict`` and ``digits`` are as in ``r``.

    >>> print(r_2(3, 100))
    11.7786991379743
    """
    return _redundancy(2, run_limit(m), n, a, strict, digits)


def r_4(
    m: Run, n: int, a: Share | None = None, *, strict: bool = False, digits: int = DIGITS
) -> mpmath.mpf:
    """r_4(m, n) = 2n − log2 N_4(m, n); given a, r_4(m, a, n), from the allowed weights only.

    ``strict`` and ``digits`` are as in ``r``.

    >>> print(r_4(3, 100, a=0.05))
    2.11462260423562
    """
    return _redundancy(4, run_limit(m), n, a, strict, digits)


def R_m0(m: Run, n: int) -> Fraction:
    """R_{m,0} = (n − 1 + ⌊log2 N_2(m, n)⌋)/n: Construction II with the two-mode binary code.

    >>> R_m0(3, 10)
    Fraction(9, 5)
    """
    return Fraction(require_integer("n", n, 1) - 1 + _floor_log2(N_q(2, m, n)), n)


def R_m1(m: Run, n: int) -> Fraction:
    """R_{m,1} = (⌊log2 N_4(m, n)⌋ − 1)/n: state-independent decoding.

    >>> R_m1(3, 10)
    Fraction(9, 5)
    """
    return Fraction(_floor_log2(N_q(4, m, n)) - 1, require_integer("n", n, 1))


def R_m2(m: Run, n: int) -> Fraction:
    """R_{m,2} = ⌊log2(¾·N_4(m, n))⌋/n: state-dependent decoding.

    >>> R_m2(3, 10)
    Fraction(19, 10)
    """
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


def _rules(q: int, m: int | None) -> Constraint:
    return Constraint(alphabet="0123"[:q], max_run=m)


def _nearly_balanced(q: int, m: int | None, a: Share, n: int, strict: bool) -> Constraint | None:
    """The rules that allow just the weights near n/2, or ``None`` if no weight is near enough."""
    weights = _near_half(a, n, strict)
    return with_weights(_rules(q, m), n, weights[0], weights[-1]) if weights else None


def _redundancy(
    q: int, m: int | None, n: int, a: Share | None, strict: bool, digits: int
) -> mpmath.mpf:
    n = checked_length(n, "n")
    rules = _rules(q, m) if a is None else _nearly_balanced(q, m, a, n, strict)
    if rules is None:
        return mpmath.inf
    if not is_slow(rules, n):
        return _bits_lost(count(rules, n), q, n, digits)
    note(
        f"The exact count at {n:,} letters would be slow, so the redundancy comes from proved "
        "bounds on it. Every digit is right."
    )
    return log2_count_ratio(_rules(q, None), rules, n, digits)


def _bits_lost(total: int, q: int, n: int, digits: int) -> mpmath.mpf:
    ctx = context(to_bits(digits))
    return export(log2_ratio(ctx, gmpy2.mpz(q) ** n, total)) if total else mpmath.inf


def _floor_log2(value: int) -> int:
    return value.bit_length() - 1
