"""The constants of the local rules: N(n) ~ A·λ^n, and the weight is normal with variance γ·n/4.

They describe the rules without the GC range, which is a question about that distribution.
"""

from functools import lru_cache
from itertools import combinations

import mpmath
import sympy

from dnaenum.asymptotics.components import Component, structure_of
from dnaenum.asymptotics.perron import log_growth, tilted
from dnaenum.asymptotics.precision import (
    DIGITS,
    Context,
    Real,
    context,
    derivative,
    evaluate,
    export,
    horner,
    polish,
    real,
    to_bits,
)
from dnaenum.automaton import Machine, Merged
from dnaenum.constraint import Constraint
from dnaenum.counting import rational
from dnaenum.counting.functions import x
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_DEGREE, require_within
from dnaenum.machines import machine_for

#: Components whose growth rates agree to this many bits count as equally fast.
_TIE_BITS = 160


def growth_rate(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """λ: the factor by which counts grow with each letter, or 0 if they stop.

    >>> mpmath.nstr(growth_rate(Constraint(alphabet="01", max_run=2)), 12)
    '1.61803398875'
    """
    ctx = context(to_bits(digits))
    parts = structure_of(machine_for(constraint).merged(weighted=False)).components
    return export(max((ctx.exp(log_growth(ctx, part)) for part in parts), default=ctx.mpf(0)))


def exact_growth_rate(constraint: Constraint) -> sympy.Expr:
    """λ as an algebraic number: in radicals up to degree 2, else a ``CRootOf``.

    >>> exact_growth_rate(Constraint(max_run=3))
    CRootOf(x**3 - 3*x**2 - 3*x - 3, 0)
    """
    denominator = rational.by_length(machine_for(constraint))[1]
    require_within("the degree of λ's polynomial", len(denominator) - 1, MAX_DEGREE)
    roots = sympy.Poly([int(c) for c in denominator], x).real_roots()
    return roots[-1] if roots else sympy.Integer(0)


def amplitude(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """A, the limit of N(n)/λ^n. ``ConstraintError`` says why, if there is no such limit.

    >>> mpmath.nstr(amplitude(Constraint(alphabet="01", max_run=2)), 6)
    '1.44721'
    """
    return evaluate(lambda ctx: leading_term(ctx, constraint, 0), digits)


def natural_share(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """The share of weighted letters in nearly all long strands."""
    return export(normal_law(context(to_bits(digits)), constraint)[0])


def gamma(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """γ: the variance of the weight of a long strand is γ·n/4. It is 1 for DNA with no rule.

    >>> mpmath.nstr(gamma(Constraint(max_run=3)), 4)
    '0.8796'
    """
    return export(normal_law(context(to_bits(digits)), constraint)[1])


def leading_term(ctx: Context, constraint: Constraint, length: int) -> Real:
    """A·λ^length, with A = −λ·P(1/λ)/Q'(1/λ) for the generating function P/Q."""
    factor, pole = _residue(machine_for(constraint), ctx.prec)
    return ctx.mpf(factor) / ctx.mpf(pole) ** (length - len(constraint.prefix + constraint.suffix))


@lru_cache(maxsize=64)
def _residue(machine: Machine, bits: int) -> tuple[Real, Real]:
    merged = machine.merged(weighted=False)
    parts = _dominant(merged)
    if any(structure_of(merged).in_series(*pair) for pair in combinations(parts, 2)):
        raise ConstraintError("λ is a multiple pole, so counts outgrow A·λ^n by a power of n")
    if any(part.period > 1 for part in parts):
        raise ConstraintError("the rules are periodic, so N(n)/λ^n need not have a limit")
    numerator, denominator = rational.by_length(machine)
    rough = context(_TIE_BITS + 32)
    pole = polish(context(bits), denominator, rough.exp(-log_growth(rough, parts[0])))
    return -horner(numerator, pole) / (pole * horner(derivative(denominator), pole)), pole


def normal_law(ctx: Context, constraint: Constraint) -> tuple[Real, Real]:
    """The natural share and γ."""
    parts = _dominant(machine_for(constraint).merged(weighted=True))
    (share, spread), *others = (map(ctx.mpf, _normal_law(part, ctx.prec)) for part in parts)
    tie = ctx.ldexp(1, 16 - ctx.prec)
    if any(abs(a - share) > tie or abs(b - spread) > tie for a, b in others):
        raise ConstraintError("strands fall into kinds that differ in GC, so it has no normal law")
    return share, spread


@lru_cache(maxsize=64)
def _normal_law(part: Component, bits: int) -> tuple[Real, Real]:
    """f'(0) and 4·f''(0) for f(s) = ln λ(e^s); 1/λ(y) is the generating function's pole in x."""
    ctx = context(3 * bits // 2 + 48)
    if part.shares[0] == part.shares[1]:
        return real(ctx, part.shares[0]), ctx.mpf(0)
    step = ctx.ldexp(1, -bits // 2 - 16)  # Central differences are off by its square.
    above, below = tilted(ctx, part, step).slope, tilted(ctx, part, -step).slope
    return (above + below) / 2, 2 * (above - below) / step


def _dominant(merged: Merged) -> list[Component]:
    """The components that grow fastest."""
    parts = structure_of(merged).components
    if not parts:
        raise ConstraintError("the rules allow only finitely many strands")
    if len(parts) == 1:
        return parts
    ctx = context(_TIE_BITS + 32)
    least = max(log_growth(ctx, part) for part in parts) - ctx.ldexp(1, -_TIE_BITS)
    return [part for part in parts if log_growth(ctx, part) >= least]
