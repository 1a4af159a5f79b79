"""Generating functions as sympy expressions, and exact coefficients from such expressions."""

from collections.abc import Sequence

import sympy

from dnaenum.automaton import Machine, machine_for
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import rational, series
from dnaenum.counting.choice import Method, cheapest
from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.integers import Big, checked_length

#: x marks a letter, and y a weighted one.
x, y = sympy.symbols("x y")


def generating_function(constraint: Constraint, weighted: bool = False) -> sympy.Expr:
    """The rational function whose coefficient of x^n counts the allowed strands of length n.

    With ``weighted``, the coefficient of x^n y^w counts those with w weighted letters. That
    function is the one of the local rules and primers: a GC range is applied by adding up its
    coefficients over w. Fractions are in lowest terms, and the denominator's constant is 1.

    >>> generating_function(Constraint(max_run=2))
    (x**2 + x + 1)/(-3*x**2 - 3*x + 1)
    >>> generating_function(Constraint(max_run=1), weighted=True)
    (x**2*y + x*y + x + 1)/(-3*x**2*y - x*y - x + 1)
    """
    if not weighted and checked_constraint(constraint).limits_gc:
        raise ConstraintError(
            "with a GC range the generating function in x alone is not rational; ask for the one "
            "in x and y (weighted=True, or --by-gc), where y marks GC"
        )
    machine = machine_for(constraint)
    primers = constraint.prefix + constraint.suffix
    ends = x ** len(primers)
    if weighted:
        numerator, denominator = weighted_fraction(machine)
        numerator, denominator = numerator.cancel(denominator, include=True)
        ends *= y ** constraint.weight(primers) * denominator.coeff_monomial(1)
        denominator *= denominator.coeff_monomial(1)
    else:
        numerator, denominator = (_poly([[c] for c in p]) for p in rational.by_length(machine))
    return ends * numerator.as_expr() / denominator.as_expr()


def weighted_fraction(machine: Machine, group: int = 0) -> tuple[sympy.Poly, sympy.Poly]:
    """The completions from one class, over the denominator that all classes share."""
    numerators, denominator = rational.by_weight(machine)
    return _poly(numerators[group]), _poly(denominator)


def _poly(coefficients: Sequence[Sequence[Big]]) -> sympy.Poly:
    terms = {(k, w): int(c) for k, row in enumerate(coefficients) for w, c in enumerate(row) if c}
    return sympy.Poly.from_dict(terms, x, y, domain=sympy.ZZ)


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
