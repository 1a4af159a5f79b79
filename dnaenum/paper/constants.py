"""The paper's constants, to any number of significant digits."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import mpmath
import sympy

from dnaenum._util.integers import require_integer
from dnaenum._util.precision import DIGITS, Context, Real, evaluate, horner
from dnaenum.limits import MAX_DEGREE, require_within
from dnaenum.paper.functions import H_q, Run, T, run_limit
from dnaenum.symbols import x


def lambda_q(q: int, m: Run, digits: int = DIGITS) -> mpmath.mpf:
    """λ_q(m): the largest real root of x^(m+1) − q·x^m + q − 1, to so many ``digits``.

    >>> print(lambda_q(4, 2))
    3.79128784747792
    """
    return evaluate(lambda ctx: root(ctx, q, m), digits)


def lambda_q_exact(q: int, m: Run) -> sympy.Expr:
    """λ_q(m) as an algebraic number, for q letters.

    >>> lambda_q_exact(4, 2)
    3/2 + sqrt(21)/2
    """
    q, limit = require_integer("q", q, 2), run_limit(m)
    require_within("m", limit or 1, MAX_DEGREE)
    polynomial = sympy.cancel(_characteristic(q, limit, x) / (x - 1)) if limit else x - q
    return sympy.real_roots(polynomial)[-1]


def C_q(q: int, m: Run, digits: int = DIGITS) -> mpmath.mpf:
    """C_q(m) = log2 λ_q(m): the capacity for q letters, to so many ``digits``.

    >>> print(C_q(4, 3))
    1.98235405264141
    """
    return evaluate(lambda ctx: ctx.log(root(ctx, q, m), 2), digits)


def A_q(q: int, m: Run, digits: int = DIGITS) -> mpmath.mpf:
    """A_q(m) = −λ·r(1/λ)/p'(1/λ), where H_{q,m} = r/p, to so many ``digits``.

    >>> print(A_q(2, 2))
    1.44721359549996
    """
    return evaluate(lambda ctx: residue(ctx, q, m), digits)


def eta(m: Run, digits: int = DIGITS) -> mpmath.mpf:
    """η(m) = (1 + C_2(m))/C_4(m): Construction II's asymptotic efficiency, to ``digits``.

    >>> print(eta(3))
    0.947936832526333
    """
    return evaluate(lambda ctx: ctx.log(2 * root(ctx, 2, m)) / ctx.log(root(ctx, 4, m)), digits)


def gamma_2(m: Run, digits: int = DIGITS) -> mpmath.mpf:
    """γ_2(m), to so many ``digits``: variance over mean of a run's length i, with P(i) = λ_2^−i.

    >>> print(gamma_2(3))
    0.344912467979764
    """
    return evaluate(lambda ctx: spread(ctx, 2, m), digits)


def gamma_4(m: Run, digits: int = DIGITS) -> mpmath.mpf:
    """γ_4(m), to so many ``digits``: the same for a run of A and T, P(k) = c·N_2(m, k)·λ_4^−k.

    >>> print(gamma_4(3))
    0.879614879812399
    """
    return evaluate(lambda ctx: spread(ctx, 4, m), digits)


def gamma_4_closed_form(m: Run) -> sympy.Expr:
    """γ_4's infinite series, summed: a rational function, to be taken at x = 1/λ_4(m).

    >>> gamma_4_closed_form(1)
    -x/(x - 1)
    """
    require_within("m", run_limit(m) or 1, MAX_DEGREE)
    return sympy.factor(_variance_over_mean(H_q(2, m), x))


def root(ctx: Context, q: int, m: Run) -> Real:
    """λ_q(m) in a context, by Newton's method. The polynomial is convex from the root up to q."""
    q, limit = require_integer("q", q, 2), run_limit(m)
    if limit is None:
        return ctx.mpf(q)
    if limit == 1:  # For q = 2 the root is double.
        return ctx.mpf(q - 1)
    return ctx.findroot(
        lambda z: _characteristic(q, limit, z),
        ctx.mpf(q),
        df=lambda z: z ** (limit - 1) * ((limit + 1) * z - q * limit),
        solver="newton",
        maxsteps=100,
        verify=False,  # That would hold the value to an absolute bound, though the slope is q^m.
    )


def residue(ctx: Context, q: int, m: Run) -> Real:
    """A_q(m) in a context."""
    growth, (r, p) = root(ctx, q, m), _fraction(H_q(q, m))
    slope = [power * c for power, c in enumerate(p)][1:]
    return -growth * horner(r, 1 / growth) / horner(slope, 1 / growth)


def spread(ctx: Context, q: int, m: Run) -> Real:
    """γ_2(m) or γ_4(m) in a context."""
    return _variance_over_mean(T(m) if q == 2 else H_q(2, m), 1 / root(ctx, q, m))


def _characteristic(q: int, m: int, z: Any) -> Any:
    return z ** (m + 1) - q * z**m + (q - 1)


@lru_cache(maxsize=128)
def _fraction(function: sympy.Expr) -> tuple[list[int], list[int]]:
    top, bottom = (sympy.Poly(part, x) for part in function.as_numer_denom())
    top, bottom = top.cancel(bottom, include=True)
    return [int(c) for c in top.all_coeffs()[::-1]], [int(c) for c in bottom.all_coeffs()[::-1]]


def _variance_over_mean(series: sympy.Expr, z: Any) -> Any:
    """For lengths k with P(k) proportional to z^k·[x^k] series.

    The mean and the variance are z·d/dz of the series' logarithm, taken once and twice.
    """

    def cumulants(polynomial: Sequence[int]) -> tuple[Any, Any]:
        m0, m1, m2 = (horner([k**j * c for k, c in enumerate(polynomial)], z) for j in range(3))
        return m1 / m0, m2 / m0 - (m1 / m0) ** 2

    top, bottom = map(cumulants, _fraction(series))
    return (top[1] - bottom[1]) / (top[0] - bottom[0])
