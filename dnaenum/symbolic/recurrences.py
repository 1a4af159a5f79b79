"""The shortest linear recurrence of the counts, read off the generating function P/Q."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from dnaenum._util.integers import to_decimal
from dnaenum.constraint import Constraint
from dnaenum.counting import rational, series
from dnaenum.machines import machine_for
from dnaenum.symbolic.answers import Answer, without_gc_range
from dnaenum.symbols import x

#: A notebook shows no more terms than this, and no more initial values.
_SHOWN = 7


@dataclass(frozen=True)
class Recurrence(Answer):
    """N(n) = Σ coefficients[i]·N(n − 1 − i) for n ≥ len(initial), and ``initial`` starts at N(0).

    No recurrence has fewer coefficients, and none holds from an earlier n. A finite language has
    no coefficients.
    """

    coefficients: tuple[int, ...]
    initial: tuple[int, ...]

    @property
    def characteristic(self) -> sympy.Expr:
        """The characteristic polynomial in x. Its largest real root is the growth rate."""
        return sympy.Poly([1, *(-c for c in self.coefficients)], x).as_expr()

    def __str__(self) -> str:
        lines = [f"N(n) = {_sum(self._terms('*'))} for n >= {len(self.initial)}"]
        lines += (f"N({n}) = {to_decimal(count)}" for n, count in enumerate(self.initial))
        return "\n".join(lines)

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
        lines = [rf"N(n) &= {_sum(terms)} \qquad (n \ge {len(self.initial)})"]
        if self.initial:
            names = _elided([f"N({n})" for n in range(len(self.initial))], 3, r"\ldots")
            values = _elided([*map(to_decimal, self.initial)], most, r"\ldots")
            lines.append(", ".join(names) + " &= " + r",\ ".join(values))
        return r"\begin{aligned} " + r" \\ ".join(lines) + r" \end{aligned}"


def recurrence(constraint: Constraint) -> Recurrence:
    """The shortest linear recurrence of the counts under the local rules and primers.

    >>> recurrence(Constraint(max_run=3))
    Recurrence(coefficients=(3, 3, 3), initial=(1, 4, 16, 64))
    """
    without_gc_range(constraint, "a recurrence", "or list the counts (counts, or count -n 1:200)")
    numerator, denominator = rational.by_length(machine_for(constraint))
    if not numerator:
        return Recurrence((), ())
    shifted = [0] * len(constraint.prefix + constraint.suffix) + numerator
    initial = series.first_terms(shifted, denominator, max(len(shifted), len(denominator) - 1))
    return Recurrence(tuple(-int(c) for c in denominator[1:]), tuple(map(int, initial)))


def _sum(terms: Sequence[str]) -> str:
    return " ".join(terms).removeprefix("+ ") or "0"


def _elided(items: list[str], most: int, dots: str) -> list[str]:
    return items if len(items) <= most else [*items[: most - 2], dots, items[-1]]
