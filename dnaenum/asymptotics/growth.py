"""The constants of the local rules: N(n) ~ A·λ^n, and the weight is normal with variance γ·n/4.

They describe the rules without the GC range, which is a question about that distribution.

A proven bound on the error of A·λ^n, from the other roots.

Write the generating function's reversal as p(z)/q(z), with q monic. The count is the sum of the
residues of z^n·p(z)/q(z), and A·λ^n is the one at λ. The bound adds up the magnitudes of the
others. Each root is enclosed in a box that provably holds it, and the rest is interval arithmetic.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import Any, TypeAlias

import gmpy2
import mpmath
import sympy
from mpmath.ctx_iv import MPIntervalContext

from dnaenum._util.integers import checked_length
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
    real,
    to_bits,
)
from dnaenum.asymptotics.components import Component, structure_of
from dnaenum.asymptotics.eigenpairs import bottleneck
from dnaenum.asymptotics.perron import TIE_BITS, dominant, growth, residue, tie_bits, weight_law
from dnaenum.asymptotics.tilting import fastest, strands_like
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


Interval: TypeAlias = Any


def error_bound(constraint: Constraint, length: int) -> mpmath.mpf:
    """A number that |N(length) − A·λ^length| cannot exceed, for the rules without the GC range.

    >>> mpmath.nstr(error_bound(Constraint(max_run=2), 10), 4)
    '0.02216'
    """
    primers = len(constraint.prefix + constraint.suffix)
    n = checked_length(length, minimum=primers) - primers
    amplitude(constraint)  # Raises unless λ is a simple pole, alone on its circle.
    iv, poles = _other_poles(machine_for(constraint))
    total = iv.mpf(0)
    for modulus, magnitudes in poles:
        for order, magnitude in enumerate(magnitudes[: n + 1]):
            total += math.comb(n, order) * modulus ** (n - order) * magnitude
    return mpmath.mp.make_mpf(total._mpi_[1])


@lru_cache(maxsize=16)
def _other_poles(machine: Machine) -> tuple[Any, list[tuple[Interval, list[Interval]]]]:
    """For each root z but λ: |z|, and the sizes of the coefficients of 1/ε, 1/ε², ... there."""
    numerator, denominator = rational.by_length(machine)
    require_within("the degree of the denominator", len(denominator) - 1, MAX_DEGREE)
    order = max(len(denominator) - 1, len(numerator))
    p = [0] * (order - len(numerator)) + [int(c) for c in reversed(numerator)]
    factors = sympy.Poly([int(c) for c in denominator], x).sqf_list()[1]

    digits = 30 + order
    while True:
        iv = MPIntervalContext()
        iv.dps = 2 * digits
        roots = [(box, times) for f, times in factors for box in _enclose(iv, f, digits)]
        if all(abs(a[0] - b[0]).a > 0 for a, b in combinations(roots, 2)):
            break
        digits *= 2
    if zeros := order - (len(denominator) - 1):
        roots.append((iv.mpc(0), zeros))

    dominant = max(roots, key=lambda root: root[0].real.a)
    poles = []
    for root in roots:
        if root is not dominant:
            others = [other for other in roots if other is not root]
            poles.append((abs(root[0]), [abs(c) for c in reversed(_taylor(p, *root, others))]))
    return iv, poles


def _enclose(iv: Any, factor: sympy.Poly, digits: int) -> list[Interval]:
    """A box around each root of a monic square-free polynomial.

    For any distinct points z_k, the discs of radius degree·|f(z_k)|/Π|z_k − z_j| around them hold
    all the roots, and a disc that touches no other holds exactly one (Smith, 1970).
    """
    coefficients = factor.all_coeffs()[::-1]
    ctx = context(iv.prec)
    points = [
        iv.mpc(real(ctx, root.real), real(ctx, root.imag))
        for root in _roots([int(c) for c in coefficients], digits)
    ]
    boxes = []
    for point in points:
        gaps = math.prod(abs(point - other) for other in points if other is not point)
        radius = (len(points) * abs(horner(coefficients, point)) / gaps).b
        boxes.append(point + iv.mpc([-radius, radius], [-radius, radius]))
    return boxes


def _roots(polynomial: Sequence[int], digits: int) -> list[Real]:
    """Points near the roots of a monic square-free polynomial (Durand and Kerner).

    sympy's ``nroots`` would change mpmath's global precision while it runs.
    """
    degree = len(polynomial) - 1
    with gmpy2.context(precision=4 * digits + max(c.bit_length() for c in polynomial)):
        turn = gmpy2.mpc(0, 2 * gmpy2.const_pi() / degree)
        points = [1.1 * gmpy2.exp(turn * (k + 0.3)) for k in range(degree)]
        for _ in range(20 * digits):
            moved = 0
            for k, point in enumerate(points):
                gaps = math.prod(point - other for other in points if other is not point)
                points[k] -= horner(polynomial, point) / gaps
                moved = max(moved, abs(points[k] - point))
            if moved * 10**digits < 1:
                break
    return points


def _taylor(
    p: Sequence[int], root: Interval, terms: int, others: Sequence[tuple[Interval, int]]
) -> list[Interval]:
    """The first terms in ε of p(root + ε) / Π (root − other + ε)^multiplicity."""
    found = [
        horner([math.comb(power, k) * c for power, c in enumerate(p)][k:], root)
        for k in range(terms)
    ]
    for other, multiplicity in others:
        for _ in range(multiplicity):
            carry = 0
            for k in range(terms):
                found[k] = carry = (found[k] - carry) / (root - other)
    return found
