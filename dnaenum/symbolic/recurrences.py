"""Recurrences for the counts.

Under local rules the generating function is rational, and its denominator gives a recurrence with
constant coefficients. At one GC share the counts are P-recursive: the coefficients are polynomials
in the length, which ``counting.diagonal`` derives.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
import sympy

from dnaenum._util.integers import safe_repr, to_decimal
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import diagonal
from dnaenum.counting.generating import GeneratingFunction
from dnaenum.errors import ConstraintError
from dnaenum.machines import machine_for
from dnaenum.symbolic.answers import Answer, formula_latex, formula_text
from dnaenum.symbols import n, x

#: A notebook shows no more terms than this, and no more initial values.
_SHOWN = 7
#: Coefficients up to this degree are shown in factors. Higher ones take many seconds to factor.
_FACTORED_DEGREE = 40


@dataclass(frozen=True)
class Recurrence(Answer):
    """A linear recurrence with constant coefficients: N(n) = Σ coefficients[i]·N(n − 1 − i).

    No recurrence has fewer coefficients, and none holds from an earlier n.

    Attributes:
        coefficients: Integers. A finite language has none.
        initial: N(0), N(1), ..., up to the first n at which the recurrence holds.

    >>> recurrence(Constraint(max_run=3))
    Recurrence(coefficients=(3, 3, 3), initial=(1, 4, 16, 64))
    """

    coefficients: tuple[int, ...]
    initial: tuple[int, ...]

    __repr__ = safe_repr

    @property
    def characteristic(self) -> sympy.Expr:
        """The characteristic polynomial in x. Its largest real root is the growth rate."""
        return sympy.Poly([1, *(-c for c in self.coefficients)], x).as_expr()

    def __str__(self) -> str:
        equation = f"N(n) = {_sum(self._terms('*'))} for n >= {len(self.initial)}"
        return _with_values(equation, self.initial, 1)

    def latex(self) -> str:
        return self._typeset(len(self.initial))

    def as_dict(self) -> dict[str, Any]:
        return {
            "coefficients": [*map(to_decimal, self.coefficients)],
            "initial": [*map(to_decimal, self.initial)],
            "latex": self.latex(),
        }

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._typeset(_SHOWN)}$"

    def _terms(self, times: str) -> list[str]:
        return [
            f"{'-' if c < 0 else '+'} {'' if abs(c) == 1 else to_decimal(abs(c)) + times}N(n-{lag})"
            for lag, c in enumerate(self.coefficients, 1)
            if c
        ]

    def _typeset(self, most: int) -> str:
        terms = _elided(self._terms(r"\,"), most, r"+ \cdots")
        equation = rf"N(n) &= {_sum(terms)} \qquad (n \ge {len(self.initial)})"
        return _aligned([equation], self.initial, 1, most)


@dataclass(frozen=True)
class PolynomialRecurrence(Answer):
    """The recurrence of the counts at one GC share: Σ coefficients[i]·N(n − i·step) = 0.

    It is proved for every multiple n of ``step`` from ``start`` on, and ``coefficients[0]`` is not
    0 at any of them. Other lengths have no strands.

    Attributes:
        coefficients: sympy polynomials in ``symbols.n``, as expressions.
        initial: N(0), N(step), N(2·step), ..., for the lengths below ``start``.
        step: The denominator of the share.

    >>> recurrence(Constraint(gc=(0.5, 0.5)))
    PolynomialRecurrence(coefficients=(n, 16 - 16*n), initial=(1,), step=2)
    """

    coefficients: tuple[sympy.Expr, ...]
    initial: tuple[int, ...]
    step: int

    @property
    def start(self) -> int:
        """The first length that the recurrence gives."""
        return self.step * len(self.initial)

    def __repr__(self) -> str:
        fields = (
            f"coefficients={formula_text(self.coefficients)}, initial={safe_repr(self.initial)}"
        )
        return f"PolynomialRecurrence({fields}, step={self.step})"

    def __str__(self) -> str:
        first, *others = self._terms(formula_text, "*")
        lengths = f"n = {self.start}, {self.start + self.step}, ..."
        return _with_values(
            f"{_sum([first])} = {_sum(others)} for {lengths}", self.initial, self.step
        )

    def latex(self) -> str:
        return self._typeset(len(self.initial) + 1)

    def as_dict(self) -> dict[str, Any]:
        return {
            "step": self.step,
            "start": self.start,
            "coefficients": [*map(formula_text, self.coefficients)],
            "initial": [*map(to_decimal, self.initial)],
            "latex": self.latex(),
        }

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self._typeset(_SHOWN)}$"

    def _terms(self, write: Callable[[sympy.Expr], str], times: str) -> list[str]:
        """The term in N(n), and then the others as they stand on the right-hand side."""
        terms = []
        for i, polynomial in enumerate(self.coefficients):
            if polynomial == 0:
                continue
            constant, factors = _factored(-polynomial if i else polynomial)
            parts = [write(abs(constant))] * (abs(constant) != 1)
            for factor, power in sorted(factors, key=lambda pair: pair[0] != n):
                parts.append(
                    f"({write(factor)})" if (factor**power).is_Add else write(factor**power)
                )
            parts.append(f"N(n-{i * self.step})" if i else "N(n)")
            terms.append(f"{'-' if constant < 0 else '+'} {times.join(parts)}")
        return terms

    def _typeset(self, most: int) -> str:
        first, *others = self._terms(formula_latex, r"\,")
        others = _elided(others, most, r"+ \cdots")
        lines = [f"{_sum([first])} &= {_sum(others[:1])}", *(rf"&\quad {t}" for t in others[1:])]
        lines[-1] += rf" \qquad (n = {self.start}, {self.start + self.step}, \ldots)"
        return _aligned(lines, self.initial, self.step, most)


def recurrence(constraint: Constraint) -> Recurrence | PolynomialRecurrence:
    """A proved linear recurrence for the number N(n) of allowed strands of length n.

    Args:
        constraint: The rules. If ``gc`` is one share, such as ``(0.5, 0.5)``, the answer is a
            ``PolynomialRecurrence``. With no GC range it is the shortest ``Recurrence``.

    Raises:
        ConstraintError: The GC range holds more than one share.
        LimitError: The machine is too large, or the share has too large a denominator.

    >>> recurrence(Constraint(max_run=2)).coefficients
    (3, 3)
    >>> print(recurrence(Constraint(alphabet="01", gc=(0.5, 0.5))))
    n*N(n) = 4*(n - 1)*N(n-2) for n = 2, 4, ...
    N(0) = 1
    """
    low, high = checked_constraint(constraint).gc or (Fraction(0), Fraction(1))
    if low == high:
        return _at_share(constraint, low)
    if constraint.limits_gc:
        raise ConstraintError(
            "a recurrence takes one GC share, such as 50%, and no wider GC range; give one share, "
            "or list the counts (counts, or count -n 1:200)"
        )
    function = GeneratingFunction.by_length(machine_for(constraint))
    return Recurrence(*function.shifted(len(constraint.primers)).recurrence())


def _at_share(constraint: Constraint, share: Fraction) -> PolynomialRecurrence:
    step, primers = share.denominator, constraint.primers
    line = diagonal.Line(step, share.numerator, len(primers), constraint.weight(primers))
    found = diagonal.shortest(machine_for(constraint), line)
    # Put n/step for k, and scale to coprime integers whose first polynomial leads with a plus.
    size = max(map(len, found.coefficients))
    rows = [[c * step ** (size - j) for j, c in enumerate(row)] for row in found.coefficients]
    unit = gmpy2.gcd(*(c for row in rows for c in row)) * gmpy2.sign(rows[0][-1])
    in_n = (sympy.Add(*(int(c // unit) * n**j for j, c in enumerate(row))) for row in rows)
    return PolynomialRecurrence(tuple(in_n), tuple(map(int, found.initial)), step)


def _factored(polynomial: sympy.Expr) -> Any:
    """A constant, and factors with their powers."""
    is_small = sympy.degree(polynomial, n) <= _FACTORED_DEGREE
    return sympy.factor_list(polynomial) if is_small else sympy.sqf_list(polynomial)


def _with_values(equation: str, initial: Sequence[int], step: int) -> str:
    values = (f"N({k * step}) = {to_decimal(count)}" for k, count in enumerate(initial))
    return "\n".join([equation, *values])


def _aligned(lines: list[str], initial: Sequence[int], step: int, most: int) -> str:
    """An equation's lines in LaTeX, above at most so many initial values."""
    if initial:
        names = _elided([f"N({k * step})" for k in range(len(initial))], 3, r"\ldots")
        values = _elided([*map(to_decimal, initial)], most, r"\ldots")
        lines = [*lines, ", ".join(names) + " &= " + r",\ ".join(values)]
    return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"


def _sum(terms: Sequence[str]) -> str:
    return " ".join(terms).removeprefix("+ ") or "0"


def _elided(items: list[str], most: int, dots: str) -> list[str]:
    return items if len(items) <= most else [*items[: most - 2], dots, items[-1]]
