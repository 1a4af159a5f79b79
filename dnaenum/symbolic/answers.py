"""How every symbolic answer is written out: as text, LaTeX, JSON and in a notebook.

The machine behind an answer, and the names of its states.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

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
    """``str`` gives plain text."""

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


def without_gc_range(constraint: Constraint, answer: str, advice: str) -> Constraint:
    """The constraint, unless it has a GC range, whose counts no such answer can give."""
    if checked_constraint(constraint).limits_gc:
        raise ConstraintError(
            f"a GC range is not a local rule, so {answer} cannot include it; leave it out, {advice}"
        )
    return constraint


def scope_notes(constraint: Constraint) -> tuple[str, ...]:
    """Where the machine's words differ from the constraint's strands."""
    notes = []
    if constraint.prefix or constraint.suffix:
        notes.append("the machine reads only the letters between the primers")
    if constraint.limits_gc:
        notes.append("the GC range is not a local rule, so it is not in the machine")
    return tuple(notes)
