"""The constants of the local rules: N(n) ~ A·λ^n, and the weight is normal with variance γ·n/4.

They describe the rules without the GC range, which is a question about that distribution.
"""

import math
from functools import lru_cache
from itertools import product

import mpmath
import sympy

from dnaenum._util.precision import (
    DIGITS,
    Context,
    Real,
    context,
    derivative,
    evaluate,
    export,
    horner,
    polish,
    to_bits,
)
from dnaenum.asymptotics.components import Component, structure_of
from dnaenum.asymptotics.lattices import fastest, strands_like
from dnaenum.asymptotics.matrices import bottleneck
from dnaenum.asymptotics.perron import TIE_BITS, dominant, growth, residue, tie_bits, weight_law
from dnaenum.automaton import Lumped, Machine
from dnaenum.constraint import Constraint
from dnaenum.counting import rational
from dnaenum.counting.functions import x
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_DEGREE, MAX_SERIES_STATES, require_within
from dnaenum.machines import machine_for


def growth_rate(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """λ: the factor by which counts grow with each letter, or 0 if they stop.

    >>> mpmath.nstr(growth_rate(Constraint(alphabet="01", max_run=2)), 12)
    '1.61803398875'
    """
    ctx = context(to_bits(digits))
    parts = structure_of(machine_for(constraint).lumped(weighted=False)).components
    return export(max((growth(ctx, part) for part in parts), default=ctx.mpf(0)))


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
    lumped = machine_for(constraint).lumped(weighted=False)
    parts = dominant(structure_of(lumped)).parts
    _require_simple_pole(lumped)
    if (period := math.lcm(*(part.period for part in parts))) > 1:
        _require_one_limit(lumped, period, max(to_bits(digits), TIE_BITS))

    def formula(ctx: Context) -> Real:
        primers = len(constraint.prefix + constraint.suffix)
        return ctx.mpf(residue(lumped, ctx.prec)) / growth(ctx, parts[0]) ** primers

    return evaluate(formula, digits, tie_bits(parts))


def natural_share(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """The share of weighted letters in nearly all long strands."""
    return _law_constant(constraint, 0, digits)


def gamma(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """γ: the variance of the weight of a long strand is γ·n/4. It is 1 for DNA with no rule.

    >>> mpmath.nstr(gamma(Constraint(max_run=3)), 4)
    '0.8796'
    """
    return _law_constant(constraint, 1, digits)


def _law_constant(constraint: Constraint, which: int, digits: int) -> mpmath.mpf:
    parts = dominant(structure_of(machine_for(constraint).lumped(weighted=True))).parts
    return evaluate(lambda ctx: _of_the_law(ctx, parts, which) or 0, digits, tie_bits(parts))


def normal_law(ctx: Context, parts: list[Component]) -> tuple[Real, Real]:
    """The natural share and γ of the strands that keep to these equally fast components."""
    return _of_the_law(ctx, parts, 0), _of_the_law(ctx, parts, 1)


def _of_the_law(ctx: Context, parts: list[Component], which: int) -> Real:
    """The natural share (0) or γ (1). All the components must agree on it, and on the share."""
    fine = context(TIE_BITS + 32)
    for part, place in product(parts[1:], range(which + 1)):
        own, first = (fine.mpf(weight_law(p, fine.prec)[place]) for p in (part, parts[0]))
        if not _agree(own, first, TIE_BITS):
            raise ConstraintError(
                "strands fall into kinds that differ in GC, so it has no normal law"
            )
    return ctx.mpf(weight_law(parts[0], ctx.prec)[which]) * (4 if which else 1)


def leading_term(ctx: Context, machine: Machine, length: int) -> Real:
    """A·λ^length for so many free letters. Periodic rules have an A for each class of lengths."""
    lumped = machine.lumped(weighted=False)
    closeness = dominant(structure_of(lumped)).closeness
    strands = strands_like(lumped, length)
    if not strands.parts:
        return 0
    _require_simple_pole(strands.lumped)
    # At thousands of digits, Newton's method on the denominator overtakes the vectors.
    small = len(lumped) <= min(ctx.prec // 4, MAX_SERIES_STATES)
    if small and strands.period == 1 and closeness + max(map(bottleneck, strands.parts)) < 32:
        factor, pole = _pole(machine, ctx.prec)
        return ctx.mpf(factor) / ctx.mpf(pole) ** length
    factor = strands.period * ctx.mpf(residue(strands.lumped, ctx.prec))
    return factor * growth(ctx, strands.parts[0]) ** length


@lru_cache(maxsize=64)
def _pole(machine: Machine, bits: int) -> tuple[Real, Real]:
    """A = −λ·P(1/λ)/Q'(1/λ) for the generating function P/Q, and 1/λ."""
    numerator, denominator = rational.by_length(machine)
    part = fastest(machine.lumped(weighted=False))[0]
    pole = polish(context(bits), denominator, 1 / growth(context(TIE_BITS + 32), part))
    return -horner(numerator, pole) / (pole * horner(derivative(denominator), pole)), pole


def _require_simple_pole(lumped: Lumped) -> None:
    parts = set(fastest(lumped))
    if any(parts.issuperset(pair) for pair in structure_of(lumped).series):
        raise ConstraintError("λ is a multiple pole, so counts outgrow A·λ^n by a power of n")


def _require_one_limit(lumped: Lumped, period: int, bits: int) -> None:
    """The other poles on λ's circle cancel just if every class of lengths has the same A."""
    ctx = context(bits + 32 + dominant(structure_of(lumped)).closeness)
    mean, root = ctx.mpf(residue(lumped, ctx.prec)), growth(ctx, fastest(lumped)[0])
    for length in range(period - 1):
        strands = strands_like(lumped, length)
        if not (
            strands.parts
            and _agree(growth(ctx, strands.parts[0]), root, ctx.prec - 16)
            and _agree(strands.period * ctx.mpf(residue(strands.lumped, ctx.prec)), mean, bits)
        ):
            raise ConstraintError(
                f"the rules are periodic, so N(n)/λ^n has no limit: it depends on n modulo {period}"
            )


def _agree(first: Real, second: Real, bits: int) -> bool:
    return bool(abs(first - second) * 2**bits <= abs(second))
