"""What the symbolic answers share: writing them as text, LaTeX and JSON, and their scope."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from dnaenum._util.integers import to_decimal
from dnaenum._util.markup import Row, html_table, text_table
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import ConstraintError

#: A notebook shows no more of a table than this.
_SHOWN_ROWS, _SHOWN_COLUMNS = 60, 32

_MATH = {letter: "\\" + letter for letter in "#$%&_{}"} | {
    "\\": r"{\backslash}",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "'": r"\text{'}",
}


class Answer(ABC):
    """A symbolic result, which can be written in several forms. ``str`` gives plain text."""

    @abstractmethod
    def latex(self) -> str:
        """The whole answer, for math mode with amsmath."""

    @abstractmethod
    def as_dict(self) -> dict[str, Any]:
        """The whole answer, ready for ``json.dumps``. Numbers of any size are strings."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))


class Tabular(Answer):
    """An answer with one row for each state."""

    #: Whether all the columns are flush left, as suits decimals, or only that of the states.
    flush_left = False

    @abstractmethod
    def table(self) -> tuple[Row, Sequence[Row]]:
        """The headings, and rows that each begin with a state."""

    @abstractmethod
    def caption(self) -> str:
        """What the table shows."""

    def __str__(self) -> str:
        header, rows = self.table()
        return text_table(header, rows, self._left(header))

    def _repr_html_(self) -> str | None:
        header, rows = self.table()
        shown = [_cut(row, _SHOWN_COLUMNS, "…") for row in (header, *rows[:_SHOWN_ROWS])]
        caption = self.caption()
        if len(rows) > _SHOWN_ROWS or len(header) > _SHOWN_COLUMNS:
            caption += f"; this is a part, and print() gives all {len(rows):,} states"
        return html_table(shown[0], shown[1:], caption, self._left(header))

    def _left(self, header: Row) -> range:
        return range(len(header) if self.flush_left else 1)


def _cut(row: Row, most: int, dots: str) -> Row:
    return row if len(row) <= most else [*row[:most], dots]


class _Text(StrPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: sympy.Rational) -> str:
        return to_decimal(number.p) + (f"/{to_decimal(number.q)}" if number.q > 1 else "")

    _print_Integer = _print_Rational


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: sympy.Rational) -> str:
        top, bottom = to_decimal(abs(number.p)), to_decimal(number.q)
        if number.q == 1:
            return to_decimal(number.p)
        return ("- " if number.p < 0 else "") + rf"\frac{{{top}}}{{{bottom}}}"

    def _print_Mul(self, product: sympy.Expr) -> Any:
        coefficient, rest = product.as_coeff_Mul()
        if rest.has(sympy.RootSum) and not coefficient.is_Integer:
            return f"{self._print(coefficient)} {self._print(rest)}"
        return super()._print_Mul(product)


def formula_text(expression: sympy.Expr) -> str:
    """``str`` of a sympy expression, with no limit on the digits of its numbers."""
    return str(_Text().doprint(expression))


def formula_latex(expression: sympy.Expr) -> str:
    """``sympy.latex`` with no limit on digits. A fraction stands before a Σ and not around it."""
    return str(_Latex().doprint(expression))


def word_latex(word: str) -> str:
    r"""Any letters in math mode.

    >>> print(word_latex("A$é"), word_latex(""))
    \mathtt{A\$\text{é}} \varepsilon
    """
    letters = (_MATH.get(c, c) if c.isascii() else rf"\text{{{c}}}" for c in word)
    return rf"\mathtt{{{''.join(letters)}}}" if word else r"\varepsilon"


def latex_array(columns: str, header: Row, rows: Sequence[Row]) -> str:
    """Cells that are in LaTeX already, under a ruled heading."""
    head, *body = (" & ".join(row) + r" \\" for row in (header, *rows))
    return "\n".join([rf"\begin{{array}}{{{columns}}}", head + r" \hline", *body, r"\end{array}"])


def refuse_gc_range(constraint: Constraint, answer: str, advice: str) -> None:
    """Raise ``ConstraintError`` for a GC range, which this answer cannot take into account."""
    if checked_constraint(constraint).limits_gc:
        raise ConstraintError(
            f"a GC range is not a local rule, so {answer} cannot include it; leave it out, {advice}"
        )


def scope_notes(constraint: Constraint) -> tuple[str, ...]:
    """Notes on how the machine's words differ from the constraint's strands."""
    notes = []
    if constraint.primers:
        notes.append("the machine reads only the letters between the primers")
    if constraint.limits_gc:
        notes.append("the GC range is not a local rule, so it is not in the machine")
    return tuple(notes)
