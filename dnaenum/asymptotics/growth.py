"""The constants of the local rules, and the error of the estimate that they give.

The count N(n) is about A·λ^n, and the weight is normal with variance γ·n/4. These constants
describe the rules without the GC range, which is a question about that normal law.

Write the generating function's reversal as p(z)/q(z), with q monic. The count is the sum of the
residues of z^n·p(z)/q(z), and A·λ^n is the one at λ. The error bound adds up the magnitudes of the
others. Each root is enclosed in a box that provably holds it, and the rest is interval arithmetic.
The error itself is a coefficient of the generating function with the pole of λ divided out.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations, islice, zip_longest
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
    evaluate,
    export,
    horner,
    real,
    to_bits,
)
from dnaenum.asymptotics.components import Component, structure_of
from dnaenum.asymptotics.perron import (
    TIE_BITS,
    dominant,
    fastest,
    growth,
    residue,
    tie_bits,
    weight_law,
)
from dnaenum.asymptotics.tilting import ResidueClass, residue_class
from dnaenum.automaton import Lumped, Machine
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import transfer
from dnaenum.counting.generating import GeneratingFunction
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_DEGREE, require_within
from dnaenum.machines import machine_for
from dnaenum.notes import note
from dnaenum.symbols import x

Interval: TypeAlias = Any


def _local_machine(constraint: Constraint) -> Machine:
    """The machine of the local rules, with a note if that leaves a GC range out."""
    if checked_constraint(constraint).limits_gc:
        note(
            "λ, A, γ, the natural share and the error bound are those of the rules without "
            f"{constraint.describe('gc')}; the capacity takes the range into account"
        )
    return machine_for(constraint)


def growth_rate(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """λ, the factor by which counts grow with each letter, or 0 if they stop.

    It ignores a GC range, and says so in a note. ``2 ** capacity(constraint)`` does not.

    Args:
        constraint: The rules.
        digits: Significant digits.

    >>> mpmath.nstr(growth_rate(Constraint(alphabet="01", max_run=2)), 12)
    '1.61803398875'
    """
    ctx = context(to_bits(digits))
    parts = structure_of(_local_machine(constraint).lumped(weighted=False)).components
    return export(max((growth(ctx, part) for part in parts), default=ctx.mpf(0)))


def exact_growth_rate(constraint: Constraint) -> sympy.Expr:
    """λ as an algebraic number: in radicals up to degree 2, else a ``CRootOf``.

    Args:
        constraint: The rules. A GC range is ignored, with a note.

    Raises:
        LimitError: The degree of the generating function's denominator is above the limit.

    >>> exact_growth_rate(Constraint(max_run=3))
    CRootOf(x**3 - 3*x**2 - 3*x - 3, 0)
    """
    function = GeneratingFunction.by_length(_local_machine(constraint))
    require_within("the degree of λ's polynomial", function.order, MAX_DEGREE)
    roots = sympy.Poly(function.in_x()[1], x).real_roots()
    return roots[-1] if roots else sympy.Integer(0)


def amplitude(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """A, the limit of N(n)/λ^n.

    Args:
        constraint: The rules. A GC range is ignored, with a note.
        digits: Significant digits.

    Raises:
        ConstraintError: There is no such limit: the rules are periodic or finite, or λ is a
            multiple pole.

    >>> mpmath.nstr(amplitude(Constraint(alphabet="01", max_run=2)), 6)
    '1.44721'
    """
    lumped = _local_machine(constraint).lumped(weighted=False)
    parts = dominant(structure_of(lumped)).parts
    require_simple_pole(lumped, parts)
    if (period := math.lcm(*(part.period for part in parts))) > 1:
        _require_one_limit(lumped, period, max(to_bits(digits), TIE_BITS))

    def formula(ctx: Context) -> Real:
        return ctx.mpf(residue(lumped, ctx.prec)) / growth(ctx, parts[0]) ** len(constraint.primers)

    return evaluate(formula, digits, tie_bits(parts))


def natural_share(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """The share of weighted letters in nearly all long strands.

    Args:
        constraint: The rules. A GC range is ignored, with a note.
        digits: Significant digits.

    Raises:
        ConstraintError: There are no long strands, or equally common kinds of them differ in it.

    >>> mpmath.nstr(natural_share(Constraint(avoid="CG")), 4)
    '0.4226'
    """
    parts = dominant(structure_of(_local_machine(constraint).lumped(weighted=True))).parts
    return evaluate(lambda ctx: _common(ctx, parts, "mean"), digits, tie_bits(parts))


def gamma(constraint: Constraint, digits: int = DIGITS) -> mpmath.mpf:
    """γ: the variance of the weight of a long strand is γ·n/4. It is 1 for DNA with no rule.

    Args:
        constraint: The rules. A GC range is ignored, with a note.
        digits: Significant digits.

    Raises:
        ConstraintError: There are no long strands, or their weight has no normal law.

    >>> mpmath.nstr(gamma(Constraint(max_run=3)), 4)
    '0.8796'
    """
    parts = dominant(structure_of(_local_machine(constraint).lumped(weighted=True))).parts
    return evaluate(lambda ctx: normal_law(ctx, parts)[1], digits, tie_bits(parts))


def normal_law(ctx: Context, parts: list[Component]) -> tuple[Real, Real]:
    """The natural share and γ of the strands that keep to these equally fast components."""
    return _common(ctx, parts, "mean"), 4 * _common(ctx, parts, "variance")


def _common(ctx: Context, parts: list[Component], moment: str) -> Real:
    """The mean or the variance that a letter adds to the weight, if all the components agree."""
    for part in parts[1:]:
        own, first = (getattr(weight_law(p, TIE_BITS + 32), moment) for p in (part, parts[0]))
        if not _agree(own, first, TIE_BITS):
            raise ConstraintError(
                "strands fall into kinds that differ in GC, so it has no normal law"
            )
    return ctx.mpf(getattr(weight_law(parts[0], ctx.prec), moment)) or 0


def leading_term(ctx: Context, machine: Machine, length: int) -> Real:
    """A·λ^length for so many free letters. Periodic rules have an A for each class of lengths."""
    lumped = machine.lumped(weighted=False)
    dominant(structure_of(lumped))  # Refuses rules that have no long strands.
    group = residue_class(lumped, length)
    if not group.parts:
        return 0
    require_simple_pole(group.lumped, group.parts)
    return _class_amplitude(ctx, group) * growth(ctx, group.parts[0]) ** length


def _class_amplitude(ctx: Context, group: ResidueClass) -> Real:
    return group.period * ctx.mpf(residue(group.lumped, ctx.prec))


def remainder(ctx: Context, machine: Machine, length: int) -> Real:
    """N(length) − ``leading_term``, found without subtracting them, however small it is.

    Take the generating function P/Q of the length's class, in z = x^period, and let L = λ^period.
    With Q = (1 − L·z)·Q₁ and P = A·Q₁ + (1 − L·z)·P₁, the remainder is a coefficient of P₁/Q₁.
    """
    group = residue_class(machine.lumped(weighted=False), length)
    index, first = divmod(length, group.period)
    p, q = _class_function(machine, first, group.period)
    if len(q) == 2 and index >= len(p) - 1:  # There is no other pole.
        return 0
    root = growth(ctx, group.parts[0])
    a, factor = _class_amplitude(ctx, group) * root**first, root**group.period

    def deflated(polynomial: Sequence[Real]) -> list[Real]:
        """The quotient by 1 − L·z. Taking the highest term first damps the rounding errors."""
        quotient = [ctx.zero]
        for c in reversed(polynomial[1:]):
            quotient.append((quotient[-1] - c) / factor)
        return quotient[:0:-1]

    q1 = deflated(q)
    p1 = deflated([c - a * d for c, d in zip_longest(p, q1, fillvalue=0)])
    return _coefficient(ctx, p1, q1, index)


@lru_cache(maxsize=16)
def _class_function(machine: Machine, first: int, period: int) -> tuple[list[int], list[int]]:
    """P and Q of the counts at the lengths first, first + period, and so on."""
    last = first + 2 * len(machine.lumped(weighted=False)) * period
    rows = islice(transfer.rows(CountingProblem(machine, last)), first, None, period)
    return GeneratingFunction.from_terms([row.packed[0] for row in rows]).in_x()


def _coefficient(ctx: Context, p: list[Real], q: list[Real], n: int) -> Real:
    """[z^n] p/q (Bostan and Mori), in mpmath's numbers, whose exponents have no limit."""

    def product_terms(a: list[Real], b: list[Real], parity: int) -> list[Real]:
        powers = range(parity, min(len(a) + len(b) - 1, n + 1), 2)
        return [ctx.fdot(a[max(k - len(b) + 1, 0) :], b[min(k, len(b) - 1) :: -1]) for k in powers]

    while n and p:
        mirrored = [-c if k % 2 else c for k, c in enumerate(q)]
        p, q = product_terms(p, mirrored, n % 2), product_terms(q, mirrored, 0)
        q, p, n = [c / q[0] for c in q], [c / q[0] for c in p], n // 2
    return p[0] / q[0] if p else 0


def require_simple_pole(lumped: Lumped, parts: list[Component]) -> None:
    """Refuse a machine in which one of these equally fast components leads to another."""
    if any(set(parts).issuperset(pair) for pair in structure_of(lumped).series):
        raise ConstraintError("λ is a multiple pole, so counts outgrow A·λ^n by a power of n")


def _require_one_limit(lumped: Lumped, period: int, bits: int) -> None:
    """The other poles on λ's circle cancel just if every class of lengths has the same A."""
    ctx = context(bits + 32 + dominant(structure_of(lumped)).closeness)
    mean, root = ctx.mpf(residue(lumped, ctx.prec)), growth(ctx, fastest(lumped)[0])
    for length in range(period - 1):
        group = residue_class(lumped, length)
        if not (
            group.parts
            and _agree(growth(ctx, group.parts[0]), root, ctx.prec - 16)
            and _agree(_class_amplitude(ctx, group), mean, bits)
        ):
            raise ConstraintError(
                f"the rules are periodic, so N(n)/λ^n has no limit: it depends on n modulo {period}"
            )


def _agree(first: Real, second: Real, bits: int) -> bool:
    return bool(abs(first - second) * 2**bits <= abs(second))


def error_bound(constraint: Constraint, length: int) -> mpmath.mpf:
    """A number that the error of A·λ^length cannot exceed.

    Args:
        constraint: The rules. A GC range is ignored, with a note, in N as in A and λ.
        length: Letters in a strand.

    Raises:
        ConstraintError: There is no single A.
        LimitError: The degree of the generating function's denominator is above the limit.

    >>> mpmath.nstr(error_bound(Constraint(max_run=2), 10), 4)
    '0.02216'
    """
    primers = len(constraint.primers)
    n = checked_length(length, minimum=primers) - primers
    amplitude(constraint)  # Raises unless λ is a simple pole, alone on its circle.
    iv, poles = _other_poles(_local_machine(constraint))
    total = iv.mpf(0)
    for modulus, magnitudes in poles:
        for order, magnitude in enumerate(magnitudes[: n + 1]):
            total += math.comb(n, order) * modulus ** (n - order) * magnitude
    return mpmath.mp.make_mpf(total._mpi_[1])


@lru_cache(maxsize=16)
def _other_poles(machine: Machine) -> tuple[Any, list[tuple[Interval, list[Interval]]]]:
    """For each root z but λ: |z|, and the sizes of the coefficients of 1/ε, 1/ε², ... there."""
    function = GeneratingFunction.by_length(machine)
    require_within("the degree of the denominator", function.order, MAX_DEGREE)
    numerator = function.in_x()[0]
    order = max(function.order, len(numerator))
    p = [0] * (order - len(numerator)) + numerator[::-1]
    factors = function.poles(x)

    digits = 30 + order
    while True:
        iv = MPIntervalContext()
        iv.dps = 2 * digits
        roots = [(box, times) for f, times in factors for box in _enclose(iv, f, digits)]
        if all(abs(a[0] - b[0]).a > 0 for a, b in combinations(roots, 2)):
            break
        digits *= 2
    if zeros := order - function.order:
        roots.append((iv.mpc(0), zeros))

    largest = max(roots, key=lambda root: root[0].real.a)
    poles = []
    for root in roots:
        if root is not largest:
            others = [other for other in roots if other is not root]
            poles.append((abs(root[0]), [abs(c) for c in reversed(_laurent(p, *root, others))]))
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


def _laurent(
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
