"""The rows of a comparison, and how they are shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import mpmath

from dnaenum._util.integers import to_decimal
from dnaenum._util.markup import html_table, text_table
from dnaenum.asymptotics.precision import significant

#: A count with more digits than this is rounded for people to read.
_WHOLE_DIGITS = 20
#: A notebook shows so many rows from each end of a longer table, and so many digits.
_SHOWN_ROWS, _SHOWN_DIGITS = 25, 6


@dataclass(frozen=True)
class Comparison:
    """One count and its estimate. A value that does not exist is ``None``."""

    name: str
    length: int
    weight: int | None
    exact: int
    estimate: mpmath.mpf | None
    #: estimate/exact − 1.
    relative_error: mpmath.mpf | None = None
    #: log2(estimate/exact). The estimate of the redundancy is too low by this much.
    error_bits: mpmath.mpf | None = None
    #: log2(letters^length/exact), the paper's r.
    redundancy: mpmath.mpf | None = None
    #: log2(letters^length/estimate).
    estimated_redundancy: mpmath.mpf | None = None
    #: For ``growth`` with no GC range: a proven bound on the size of the relative error.
    proven_bound: mpmath.mpf | None = None
    #: Why there is no estimate, if there is none.
    reason: str | None = None

    def record(self, digits: int, *, rounded: bool = False) -> dict[str, Any]:
        """The columns of this row, with its numbers as text. ``rounded`` shortens a long count."""

        def shown(value: Any) -> str | None:
            return None if value is None else significant(value, digits)

        long, total = rounded and self.exact >= 10**_WHOLE_DIGITS, self.weight is None
        return {
            "name": self.name,
            "length": self.length,
            "weight": self.weight,
            "exact": shown(self.exact) if long else to_decimal(self.exact),
            "estimate": shown(self.estimate),
            "relative_error": shown(self.relative_error),
            "proven_bound": shown(self.proven_bound),
            "error_bits": shown(self.error_bits),
            "redundancy": shown(self.redundancy if total else None),
            "estimated_redundancy": shown(self.estimated_redundancy if total else None),
        }


def table(records: Sequence[dict[str, Any]], blank: str) -> tuple[list[str], list[list[str]]]:
    """The header and the cells of some records, without the columns that are empty."""
    header = [key for key in records[0] if any(r[key] is not None for r in records)]
    return header, [[blank if r[key] is None else str(r[key]) for key in header] for r in records]


class Comparisons(list[Comparison]):
    """A list of rows that a notebook shows as a table."""

    def reasons(self) -> list[str]:
        """Why some rows have no estimate."""
        return list(dict.fromkeys(f"{row.name}: {row.reason}" for row in self if row.reason))

    def _shown(self) -> tuple[list[str], list[list[str]]]:
        cut = len(self) > 2 * _SHOWN_ROWS
        rows = self[:_SHOWN_ROWS] + self[-_SHOWN_ROWS:] if cut else self
        header, cells = table([row.record(_SHOWN_DIGITS, rounded=True) for row in rows], "-")
        if cut:
            cells.insert(_SHOWN_ROWS, ["…"] * len(header))
        return [key.replace("_", " ") for key in header], cells

    def _repr_html_(self) -> str | None:
        notes = [f"{len(self):,} rows"] if len(self) > 2 * _SHOWN_ROWS else []
        caption = "; ".join(notes + self.reasons())
        return html_table(*self._shown(), caption, left=[0]) if self else None

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(text_table(*self._shown(), left=[0]) if self else "[]")
