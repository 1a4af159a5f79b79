"""The paper's approximations, each named after its exact counterpart. Nothing overflows."""

from fractions import Fraction

import mpmath

from dnaenum._util.integers import checked_length, require_integer
from dnaenum._util.precision import DIGITS, Context, Real, evaluate, real
from dnaenum._util.shares import Share, whole_range
from dnaenum.asymptotics.estimates import normal_density, normal_mass
from dnaenum.paper.constants import residue, root, spread
from dnaenum.paper.exact import N_q, unbalance
from dnaenum.paper.functions import Run


def G(u: float, mean: float, variance: float, digits: int = DIGITS) -> mpmath.mpf:
    """G(u; μ, σ²): the Gaussian density with that ``mean`` and ``variance``, to ``digits``.

    >>> print(G(0, mean=0, variance=1))
    0.398942280401433
    """
    return evaluate(lambda ctx: normal_density(ctx, *map(ctx.convert, (u, mean, variance))), digits)


def Q(u: float, digits: int = DIGITS) -> mpmath.mpf:
    """Q(u): the Gaussian's tail beyond u, to so many ``digits``.

    >>> print(Q(1))
    0.158655253931457
    """
    return evaluate(lambda ctx: normal_mass(ctx, ctx.convert(u), ctx.inf, 0, 1), digits)


def N_approx(w: int, n: int, digits: int = DIGITS) -> mpmath.mpf:
    """N(w, n) ~ G(w; n/2, n/4)·4^n, to so many ``digits``.

    >>> print(N_approx(5, 10))
    264569.620740981
    """
    return evaluate(lambda ctx: _gaussian(ctx, w, n, 1) * ctx.mpf(4) ** n, digits)


def N_a_approx(a: Share, n: int, *, continuity: bool = False, digits: int = DIGITS) -> mpmath.mpf:
    """N_a(n) ~ 4^n·[1 − 2Q(2a·√n)], to so many ``digits``.

    With ``continuity``, a is first moved to half a letter beyond the last allowed weight.

    >>> [mpmath.nstr(N_a_approx(0.05, 20, continuity=c), 4) for c in (False, True)]
    ['3.796e+11', '5.472e+11']
    """
    limit, n = unbalance(a), checked_length(n, "n", 1)
    if continuity:
        _, high = whole_range(Fraction(0), Fraction(1, 2) + limit, n)
        limit = Fraction(2 * high + 1 - n, 2 * n)

    def formula(ctx: Context) -> Real:
        reach = 2 * real(ctx, limit) * ctx.sqrt(n)
        return ctx.mpf(4) ** n * normal_mass(ctx, -reach, reach, 0, 1)

    return evaluate(formula, digits)


def N_q_approx(q: int, m: Run, n: int, digits: int = DIGITS) -> mpmath.mpf:
    """N_q(m, n) ~ A_q(m)·λ_q(m)^n for q letters, to so many ``digits``.

    >>> print(N_q_approx(4, 2, 10))
    676835.977843123
    """
    return evaluate(
        lambda ctx: residue(ctx, q, m) * root(ctx, q, m) ** require_integer("n", n), digits
    )


def N_2_approx(m: Run, w: int, n: int, digits: int = DIGITS) -> mpmath.mpf:
    """N_2(m, w, n) ~ G(w; n/2, γ_2(m)·n/4)·N_2(m, n), to so many ``digits``.

    >>> print(N_2_approx(3, 10, 20))
    73768.840403025
    """
    total = N_q(2, m, n)
    return evaluate(lambda ctx: _gaussian(ctx, w, n, spread(ctx, 2, m)) * real(ctx, total), digits)


def N_4_approx(m: Run, w: int, n: int, digits: int = DIGITS, *, erlich: bool = False) -> mpmath.mpf:
    """N_4(m, w, n) ~ G(w; n/2, γ_4(m)·n/4)·N_4(m, n), to so many ``digits``.

    With ``erlich`` the variance is n/4, as the paper says Erlich and Zielinski assume.

    >>> print(N_4_approx(3, 10, 20))
    169352428819.657
    """
    total = N_q(4, m, n)
    return evaluate(
        lambda ctx: _gaussian(ctx, w, n, 1 if erlich else spread(ctx, 4, m)) * real(ctx, total),
        digits,
    )


def r_2_approx(m: Run, n: int, a: Share | None = None, digits: int = DIGITS) -> mpmath.mpf:
    """r_2(m, n) ~ n·(1 − C_2(m)) − log2 A_2(m), to so many ``digits``.

    Given a, log2[1 − 2Q(2a·√(n/γ_2(m)))] is taken off.

    >>> print(r_2_approx(3, 100))
    11.7786991379743
    """
    return _redundancy(2, m, n, a, digits)


def r_4_approx(m: Run, n: int, a: Share | None = None, digits: int = DIGITS) -> mpmath.mpf:
    """r_4(m, n) ~ n·(2 − C_4(m)) − log2 A_4(m), to so many ``digits``.

    Given a, log2[1 − 2Q(2a·√(n/γ_4(m)))] is taken off.

    >>> print(r_4_approx(3, 100, a=0.05))
    2.20289778871198
    """
    return _redundancy(4, m, n, a, digits)


def _redundancy(q: int, m: Run, n: int, a: Share | None, digits: int) -> mpmath.mpf:
    n = checked_length(n, "n", 1)
    if a is not None and not unbalance(a):
        return mpmath.inf

    def formula(ctx: Context) -> Real:
        nats = n * ctx.log(q / root(ctx, q, m)) - ctx.log(residue(ctx, q, m))
        if a is not None and (gamma := spread(ctx, q, m)):
            tails = 2 * normal_mass(ctx, real(ctx, unbalance(a)), ctx.inf, 0, gamma / (4 * n))
            nats -= ctx.log1p(-tails)
        return nats / ctx.ln2

    return evaluate(formula, digits)


def _gaussian(ctx: Context, w: int, n: int, gamma: Real) -> Real:
    n = ctx.mpf(checked_length(n, "n", 1))
    return normal_density(ctx, require_integer("w", w), n / 2, gamma * n / 4)
