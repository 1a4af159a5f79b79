"""A computed number beside the printed one."""

from dataclasses import dataclass
from fractions import Fraction

import mpmath

from dnaenum._util.integers import to_decimal
from dnaenum._util.markup import markdown_table

_PLACES = 4


@dataclass(frozen=True)
class Cell:
    """``printed`` is ``None`` where the paper has no number."""

    row: str
    column: str
    value: int | Fraction | mpmath.mpf
    printed: str | None = None
    #: Decimal places to show.
    places: int = _PLACES

    def __str__(self) -> str:
        if isinstance(self.value, int):
            return to_decimal(self.value)
        return "inf" if self.value == mpmath.inf else fixed(self.value, self.places)

    @property
    def agrees(self) -> bool | None:
        """Whether the value is within half a unit of the last printed digit.

        The paper may also give a bound, ``< 1.5``, or a range, ``0.5 to 1``.
        """
        if self.printed is None:
            return None
        value, words = _exact(self.value), self.printed.split()
        if words[0] == "<":
            return value < Fraction(words[1])
        if len(words) == 3:
            return Fraction(words[0]) <= value <= Fraction(words[2])
        if "/" in self.printed:
            return value == Fraction(self.printed)
        return abs(value - Fraction(self.printed)) <= Fraction(
            1, 2 * 10 ** printed_places(self.printed)
        )


@dataclass(frozen=True)
class Table:
    """One of the paper's tables, recomputed. ``corner`` is what the rows run over."""

    name: str
    title: str
    corner: str
    cells: tuple[Cell, ...]

    @property
    def differences(self) -> list[Cell]:
        """The cells that the paper has wrong."""
        return [cell for cell in self.cells if cell.agrees is False]

    def grid(self) -> tuple[list[str], list[list[str]]]:
        """The header and the rows as text. A difference has a star, and the printed value."""
        columns = list(dict.fromkeys(cell.column for cell in self.cells))
        rows: dict[str, list[str]] = {}
        for cell in self.cells:
            row = rows.setdefault(cell.row, [cell.row])
            if columns == ["computed"]:
                row += [str(cell), cell.printed or "", "* differs" * (cell.agrees is False)]
            else:
                row.append(
                    f"* {cell} (printed {cell.printed})" if cell.agrees is False else str(cell)
                )
        header = [*columns, "printed", ""] if columns == ["computed"] else columns
        return [self.corner, *header], list(rows.values())

    def _repr_markdown_(self) -> str:
        return f"**{self.title}**\n\n{markdown_table(*self.grid())}"


def fixed(value: int | Fraction | mpmath.mpf, places: int) -> str:
    """A number that is not negative, rounded to so many decimal places."""
    digits = to_decimal(round(_exact(value) * 10**places)).zfill(places + 1)
    return f"{digits[:-places]}.{digits[-places:]}" if places else digits


def printed_places(printed: str) -> int:
    return len(printed.partition(".")[2])


def _exact(value: int | Fraction | mpmath.mpf) -> Fraction:
    if isinstance(value, int | Fraction):
        return Fraction(value)
    mantissa, exponent = value.man_exp
    return int(mantissa) * Fraction(2) ** int(exponent)
