"""A proven bound on the error of A·λ^n, from the other roots.

Write the generating function's reversal as p(z)/q(z), with q monic. The count is the sum of the
residues of z^n·p(z)/q(z), and A·λ^n is the one at λ. The bound adds up the magnitudes of the
others. Each root is enclosed in a box that provably holds it, and the rest is interval arithmetic.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations
from typing import Any, TypeAlias

import gmpy2
import mpmath
import sympy
from mpmath.ctx_iv import MPIntervalContext

from dnaenum._util.integers import checked_length
from dnaenum._util.precision import Real, context, horner, real
from dnaenum.asymptotics.constants import amplitude
from dnaenum.automaton import Machine
from dnaenum.constraint import Constraint
from dnaenum.counting import rational
from dnaenum.counting.functions import x
from dnaenum.limits import MAX_DEGREE, require_within
from dnaenum.machines import machine_for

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
