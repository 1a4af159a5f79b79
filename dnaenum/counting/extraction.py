"""Exact coefficients from sympy expressions."""

from collections.abc import Sequence

import sympy

from dnaenum._util.integers import checked_length
from dnaenum.counting import series
from dnaenum.counting.choice import Method, cheapest
from dnaenum.counting.functions import x, y
from dnaenum.errors import ParameterError


def coefficient(function: sympy.Expr, n: int) -> int:
    """[x^n] of a rational function in x with integer coefficients, exactly and in O(log n) steps.

    >>> coefficient(x / (1 - x - x**2), 10)
    55
    """
    numerator, denominator = _integer_fraction(function, x)
    top, bottom = [row[0] for row in numerator], [row[0] for row in denominator]
    return int(series.coefficient(top, bottom, _affordable(denominator, n, in_y=False)))


def coefficients_in_y(function: sympy.Expr, n: int) -> list[int]:
    """[x^n y^w] for w = 0..n, of a rational function in x and y that counts words by weight.

    >>> coefficients_in_y(1 / (1 - x - x * y), 4)
    [1, 4, 6, 4, 1]
    """
    numerator, denominator = _integer_fraction(function, x, y)
    found = series.coefficient_in_y(numerator, denominator, _affordable(denominator, n, in_y=True))
    return [int(c) for c in found] + [0] * (n + 1 - len(found))


def _affordable(denominator: Sequence[Sequence[int]], n: int, *, in_y: bool) -> int:
    """``n``, unless that coefficient is past the limits."""
    n = checked_length(n, "n")
    growth = max(sum(map(abs, row)).bit_length() / max(k, 1) for k, row in enumerate(denominator))
    method = Method("series", *series.cost(len(denominator), n, growth / 8, in_y=in_y), lambda: n)
    return cheapest([method], f"coefficient {n:,}").run()


def _integer_fraction(
    function: sympy.Expr, *variables: sympy.Symbol
) -> tuple[list[list[int]], list[list[int]]]:
    """P and Q with Q(0, y) = 1; entry [k][w] of either is its coefficient of x^k y^w."""
    problem = ParameterError(
        f"expected a rational function in {' and '.join(map(str, variables))} whose series has "
        "integer coefficients"
    )
    try:
        top, bottom = (
            sympy.Poly(part, x, y, domain=sympy.QQ) for part in function.as_numer_denom()
        )
    except (sympy.polys.polyerrors.BasePolynomialError, AttributeError):
        raise problem from None
    top, bottom = top.cancel(bottom, include=True)
    constant = bottom.eval(x, 0).as_expr()
    if not (constant.is_Rational and constant != 0 and function.free_symbols <= set(variables)):
        raise problem
    tables = []
    for part in (top, bottom):
        table = [[0] * (max(part.degree(y), 0) + 1) for _ in range(max(part.degree(x), 0) + 1)]
        for (k, w), c in part.terms():
            if not (c / constant).is_Integer:
                raise problem
            table[k][w] = int(c / constant)
        tables.append(table)
    return tables[0], tables[1]
