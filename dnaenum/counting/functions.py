"""Generating functions as sympy expressions."""

from collections.abc import Sequence

import sympy

from dnaenum._util.integers import Big
from dnaenum.automaton import Machine
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import rational
from dnaenum.errors import ConstraintError
from dnaenum.machines import machine_for
from dnaenum.rules.tallies import Tally
from dnaenum.symbols import x, y

__all__ = ["generating_function", "weighted_fraction", "x", "y"]


def generating_function(
    constraint: Constraint, weighted: bool = False, by: Tally | None = None
) -> sympy.Expr:
    """The rational function whose coefficient of x^n counts the allowed strands of length n.

    With ``weighted``, the coefficient of x^n y^w counts those with w weighted letters. That
    function is the one of the local rules and primers: a GC range is applied by adding up its
    coefficients over w. With a tally ``by``, y marks its total instead. Fractions are in lowest
    terms, and the denominator's constant is 1.

    >>> generating_function(Constraint(max_run=2))
    (x**2 + x + 1)/(-3*x**2 - 3*x + 1)
    >>> generating_function(Constraint(max_run=1), weighted=True)
    (x**2*y + x*y + x + 1)/(-3*x**2*y - x*y - x + 1)
    """
    if by is not None and (weighted or checked_constraint(constraint).limits_gc):
        raise ConstraintError(
            "y can mark either the tally or GC, so a function by a tally takes no GC range or "
            "weights; distribution (count --by) gives its coefficients within a GC range"
        )
    if not weighted and checked_constraint(constraint).limits_gc:
        raise ConstraintError(
            "with a GC range the generating function in x alone is not rational; ask for the one "
            "in x and y (weighted=True, or --by-gc), where y marks GC"
        )
    machine = machine_for(constraint, by=by)
    primers = constraint.prefix + constraint.suffix
    ends = x ** len(primers)
    if weighted or by is not None:
        numerator, denominator = weighted_fraction(machine)
        numerator, denominator = numerator.cancel(denominator, include=True)
        ends *= y ** (constraint.weight(primers) if weighted else 0) * denominator.coeff_monomial(1)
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
