"""The counts as a sum over the roots of the characteristic polynomial.

Reverse the generating function's numerator and denominator into p and q. From some n on, the
count is the sum of the residues of z^(n + shift)·p(z)/q(z) at the roots of q, which is the partial
fraction expansion. The roots of one irreducible factor f share one formula. It is worked out with
polynomials modulo f, so no root is ever computed.
"""

from dataclasses import dataclass
from typing import Any

import sympy
from sympy import QQ, Poly

from dnaenum.asymptotics.components import components
from dnaenum.constraint import Constraint
from dnaenum.counting.generating import GeneratingFunction
from dnaenum.limits import MAX_DEGREE, MAX_MATRIX_STATES, require_within
from dnaenum.machines import machine_for
from dnaenum.symbolic.answers import Answer, formula_latex, formula_text, refuse_gc_range
from dnaenum.symbols import n

z = sympy.Symbol("z")

#: A shift up to this is moved from the exponent into the coefficients, if that is no longer.
_MOVED_SHIFT = 4
_ADVICE = "recurrence (gf --recurrence) takes larger machines"


class RootSum(sympy.RootSum):  # type: ignore[misc]
    """sympy's ``RootSum``, typeset with a Σ.

    Once n is a number, sympy adds up the summands by symmetric functions of all the roots, which
    takes minutes from degree 5 on. This takes a trace modulo the polynomial instead.
    """

    __slots__ = ()

    @classmethod
    def _rational_case(cls, poly: sympy.PurePoly, func: sympy.Lambda) -> sympy.Expr:
        if func.free_symbols:
            return super()._rational_case(poly, func)
        (z,) = func.variables
        f = sympy.Poly(poly.all_coeffs(), z, domain=sympy.QQ).monic()
        summand = sympy.factor_terms(func.expr)
        exponent = max(summand.as_powers_dict()[z], 0)
        power = f.one
        for bit in f"{int(exponent):b}":
            power = (power**2 * z ** int(bit)).rem(f)
        rest = summand / z**exponent
        top, bottom = (sympy.Poly(part, z, domain=sympy.QQ) for part in rest.as_numer_denom())
        # Σ g(z)/f'(z) over the roots is the coefficient of z^(degree − 1) in g mod f (Euler).
        top, bottom = (top * f.diff()).cancel(bottom, include=True)
        return (power * top * bottom.invert(f)).rem(f).nth(f.degree() - 1)

    def _latex(self, printer: Any) -> str:
        roots, summand = printer._print(self.expr), printer._print(self.fun.expr)
        bracketed = rf"\left({summand}\right)" if self.fun.expr.is_Add else summand
        return rf"\sum_{{{roots} = 0}} {bracketed}"


@dataclass(frozen=True)
class ClosedForm(Answer):
    """A formula for the number N(n) of strands of length n.

    Attributes:
        expression: A sympy expression in ``symbols.n``.
        start: The least length from which on it is exact.

    >>> closed_form(Constraint(max_run=1))
    ClosedForm(expression=4*3**n/3, start=1)
    """

    expression: sympy.Expr
    start: int

    def __repr__(self) -> str:
        return f"ClosedForm(expression={formula_text(self.expression)}, start={self.start})"

    def __str__(self) -> str:
        return f"N(n) = {formula_text(self.expression)} for n >= {self.start}"

    def latex(self) -> str:
        return rf"N(n) = {formula_latex(self.expression)} \qquad (n \ge {self.start})"

    def as_dict(self) -> dict[str, Any]:
        return {
            "expression": formula_text(self.expression),
            "start": self.start,
            "latex": self.latex(),
        }

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"


def closed_form(constraint: Constraint) -> ClosedForm:
    """The counts under the local rules and primers, as a formula in ``symbols.n``.

    Roots of degree 1 and 2 are written out, and the others stay in a ``RootSum``.

    Args:
        constraint: The rules, with no GC range.

    Raises:
        ConstraintError: There is a GC range.
        LimitError: The machine or the degree of its polynomial is too large.

    >>> print(closed_form(Constraint(max_run=1)))
    N(n) = 4*3**n/3 for n >= 1
    >>> closed_form(Constraint(max_run=3)).expression.subs(n, 5)
    996
    """
    refuse_gc_range(constraint, "a closed form", "or see the estimates (compare)")
    machine = machine_for(constraint)
    on_cycles = sum(len(part.members) for part in components(machine.lumped(weighted=False).edges))
    require_within("the number of merged states on cycles", on_cycles, MAX_MATRIX_STATES, _ADVICE)
    function = GeneratingFunction.by_length(machine)
    numerator, denominator = function.in_x()
    require_within("the degree of the denominator", function.order, MAX_DEGREE, _ADVICE)
    if not numerator:
        return ClosedForm(sympy.S.Zero, 0)
    p, q = (Poly(side, z, domain=QQ) for side in (numerator, denominator))
    shift = function.order - len(numerator) - len(constraint.primers)
    terms = (_residues(p, q, shift, f.to_field(), order) for f, order in function.poles(z))
    return ClosedForm(sympy.Add(*terms), max(-shift, 0))


def _residues(p: Poly, q: Poly, shift: int, f: Poly, order: int) -> sympy.Expr:
    """The sum over the roots of f, each of which is a pole of that order."""
    slope = f.diff()
    # At z + ε, q is ε^order·(below[0] + below[1]·ε + ...), and below[0] = slope/scale.
    above, below = _taylor(p, f, order), _taylor(q, f, 2 * order)[order:]
    scale = (q.quo(f**order) * slope ** (order - 1)).invert(f)
    quotient: list[Poly] = []  # The series of slope·above/below.
    for k in range(order):
        term = above[k] * scale
        if k:
            earlier = sum((c * b for c, b in zip(quotient, below[k:0:-1], strict=True)), f.zero)
            term -= earlier * below[0].invert(f)
        quotient.append(term.rem(f))

    # (z + ε)^(n + shift) has the term C(n + shift, j)·z^(n + shift − j)·ε^j.
    by_power = [f.zero] * order  # The coefficients of 1, n, n², ...
    binomial, reciprocal, falling = Poly(1, n, domain=QQ), Poly(z, domain=QQ).invert(f), f.one
    for j, c in enumerate(reversed(quotient)):
        for (power,), share in binomial.terms():
            by_power[power] += c * falling * share
        binomial *= Poly((n + shift - j) / (j + 1), n, domain=QQ)
        falling = (falling * reciprocal).rem(f)

    forms = [_over_roots(f, by_power, n + shift)]
    if 0 < abs(shift) <= _MOVED_SHIFT:
        power = (Poly(z, domain=QQ) if shift > 0 else reciprocal) ** abs(shift)
        forms.insert(0, _over_roots(f, [c * power for c in by_power], n))
    return min(forms, key=lambda form: len(formula_text(form)))


def _taylor(polynomial: Poly, f: Poly, terms: int) -> list[Poly]:
    """The first coefficients of polynomial(z + ε), modulo f."""
    found = []
    for k in range(1, terms + 1):
        found.append(polynomial.rem(f))
        polynomial = polynomial.diff().quo_ground(k)
    return found


def _over_roots(f: Poly, by_power: list[Poly], exponent: sympy.Expr) -> sympy.Expr:
    """Σ (by_power[0] + by_power[1]·n + ...)·z^exponent/f'(z) over the roots z of f."""

    def in_n(factor: Poly) -> sympy.Expr:
        return sympy.Add(*((c * factor).rem(f).as_expr() * n**k for k, c in enumerate(by_power)))

    if f.degree() <= 2:
        factor = in_n(f.diff().invert(f))
        written = ((factor.subs(z, root).expand(), root) for root in sympy.roots(f, multiple=True))
        return sympy.Add(*(c * root**exponent for c, root in written))
    top, bottom = (sympy.gcd_terms(part) for part in (in_n(f.one), f.diff().as_expr()))
    summand = top * z**exponent / bottom
    return RootSum(f.as_expr(), sympy.Lambda(z, sympy.powsimp(summand, combine="exp")), z)
