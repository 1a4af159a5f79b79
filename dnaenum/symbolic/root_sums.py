"""A sum over the roots of a polynomial that is quick to evaluate and easy to read."""

from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter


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


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Mul(self, product: sympy.Expr) -> Any:
        coefficient, rest = product.as_coeff_Mul()
        if rest.has(RootSum) and not coefficient.is_Integer:
            return f"{self._print(coefficient)} {self._print(rest)}"
        return super()._print_Mul(product)


def typeset(expression: sympy.Expr) -> str:
    """``sympy.latex``, but a fraction stands before a Σ and not around it."""
    return str(_Printer().doprint(expression))
