"""The paper's seven tables, its figure and its worked numbers, computed and set beside print."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import mpmath

from dnaenum._util.integers import require_integer, short_repr, to_decimal
from dnaenum._util.markup import markdown_table
from dnaenum._util.precision import Real, context, export, real, to_bits
from dnaenum.constructions import Blawat, ConstructionI, EightTen, FourMode
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_DIGITS, require_within
from dnaenum.paper.approximations import N_q_approx, r_2_approx, r_4_approx
from dnaenum.paper.constants import A_q, C_q, eta, gamma_2, gamma_4
from dnaenum.paper.exact import N_q, R_m0, R_m1, R_m2, r
from dnaenum.paper.functions import Run

#: The tables as printed. They serve only to be compared with computed values. The first line of
#: each holds the columns, and ``-`` is a cell left blank.
PRINTED = {
    "capacity": """
        m   2       4
        1   0.0000  1.5850
        2   0.6942  1.9227
        3   0.8791  1.9824
        4   0.9468  1.9957
        5   0.9752  1.9989
        6   0.9881  1.9997
    """,
    "A": """
        m   2       4
        1   -       1.3333
        2   1.4477  1.1031
        3   1.2368  1.0341
        4   1.1327  1.0110
        5   1.0759  1.0034
        6   1.0435  1.0010
    """,
    "eta": """
        m   4
        2   0.881
        3   0.948
        4   0.975
        5   0.988
        6   0.994
        7   0.997
    """,
    "Rm0": """
        n   2      3      4
        5   0.832  0.807  0.802
        6   0.780  0.841  0.835
        7   0.817  0.865  0.859
        8   0.845  0.883  0.877
        9   0.809  0.897  0.891
        10  0.832  0.908  0.902
    """,
    "Rm1": """
        n   1      2      3      4
        5   0.883  0.832  0.807  0.802
        6   0.841  0.867  0.841  0.835
        7   0.901  0.892  0.865  0.859
        8   0.946  0.910  0.883  0.877
        9   0.911  0.925  0.897  0.891
        10  0.946  0.936  0.908  0.902
    """,
    "Rm2": """
        n   1      2      3      4
        5   0.883  0.936  0.908  0.902
        6   0.946  0.954  0.925  0.919
        7   0.991  0.966  0.937  0.931
        8   0.946  0.975  0.946  0.940
        9   0.981  0.982  0.953  0.946
        10  0.946  0.936  0.958  0.952
    """,
    "gamma": """
        m   2       4
        1   -       0.5000
        2   0.1708  0.7410
        3   0.3449  0.8796
        4   0.5059  0.9497
        5   0.6426  0.9808
        10  0.9565  0.9999
        ∞   1       1
    """,
}


def printed_cells(name: str) -> tuple[str, dict[tuple[str, int], str | None]]:
    """What a table's rows run over, and its cells by row and column."""
    (corner, *columns), *rows = map(str.split, PRINTED[name].strip().splitlines())
    return corner, {
        (row, int(column)): None if cell == "-" else cell
        for row, *cells in rows
        for column, cell in zip(columns, cells, strict=True)
    }


_PLACES = 4


@dataclass(frozen=True)
class Cell:
    """A computed number beside the printed one, which is ``None`` where the paper has none."""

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


#: The name of each table, and its title.
TABLES = {
    "capacity": "Table I: capacity C_q(m), in bits per letter",
    "A": "Table II: coefficient A_q(m)",
    "eta": "Table III: asymptotic efficiency η(m) of Construction II",
    "Rm0": "Table IV: efficiency R_m0/C_4(m) of Construction II",
    "Rm1": "Table V: efficiency R_m1/C_4(m) with state-independent decoding",
    "Rm2": "Table VI: efficiency R_m2/C_4(m) with state-dependent decoding",
    "gamma": "Table VII: variance coefficient γ_q(m)",
    "figure": "Figure 1: redundancy r(a,n), in bits",
    "numbers": "Numbers in the text",
}

_FIGURE_UNBALANCES = ("0.025", "0.05", "0.0625", "0.125")
_FIGURE_LENGTHS = range(10, 101)
#: Significant digits beyond the decimal places shown: enough for the whole part, and to round.
_SPARE_DIGITS = 16


def _efficiency(rate: Fraction, m: Run, digits: int) -> mpmath.mpf:
    return export(real(context(to_bits(digits)), rate) / C_q(4, m, digits))


#: For each printed table: its columns' titles, and its value by row, column and digits.
_FORMULAS: dict[str, tuple[str, Callable[[Real, int, int], mpmath.mpf]]] = {
    "capacity": ("C_{}(m)", lambda m, q, digits: C_q(q, m, digits)),
    "A": ("A_{}(m)", lambda m, q, digits: A_q(q, m, digits)),
    "eta": ("η(m)", lambda m, q, digits: eta(m, digits)),
    "Rm0": ("m={}", lambda n, m, digits: _efficiency(R_m0(m, n), m, digits)),
    "Rm1": ("m={}", lambda n, m, digits: _efficiency(R_m1(m, n), m, digits)),
    "Rm2": ("m={}", lambda n, m, digits: _efficiency(R_m2(m, n), m, digits)),
    "gamma": ("γ_{}(m)", lambda m, q, digits: (gamma_2 if q == 2 else gamma_4)(m, digits)),
}


def table(name: str, digits: int | None = None) -> Table:
    """One of the paper's tables, recomputed, with the printed value beside each cell.

    Args:
        name: A key of ``TABLES``.
        digits: The decimal places to show. The default is as many as the paper prints.

    Raises:
        ParameterError: No table has that name.

    >>> [(cell.column, cell.row, cell.printed, str(cell)) for cell in table("A").differences]
    [('A_2(m)', '2', '1.4477', '1.4472')]
    """
    if name not in TABLES:
        raise ParameterError(f"no table is called {short_repr(name)}; try {', '.join(TABLES)}")
    if digits is not None:
        require_within("digits", require_integer("digits", digits, 1), MAX_DIGITS)
    # At the limit, the guard bits of ``to_bits`` alone are more than the spare digits.
    working = min((digits or 4) + _SPARE_DIGITS, MAX_DIGITS)

    if name == "figure":
        corner = "n"
        cells = [
            Cell(str(n), f"a={a}", r(a, n, digits=working), None, digits or 4)
            for n in _FIGURE_LENGTHS
            for a in _FIGURE_UNBALANCES
        ]
    elif name == "numbers":
        corner = "quantity"
        cells = [Cell(row, "computed", v, p, digits or 4) for row, v, p in _numbers(working)]
    else:
        (corner, printed), (title, formula) = printed_cells(name), _FORMULAS[name]
        places = digits or max(printed_places(text or "") for text in printed.values())
        cells = [
            Cell(row, title.format(column), formula(_parameter(row), column, working), text, places)
            for (row, column), text in printed.items()
        ]
    return Table(name, TABLES[name], corner, tuple(cells))


def _parameter(row: str) -> Run:
    return math.inf if row == "∞" else int(row)


def _numbers(digits: int) -> Iterator[tuple[str, int | Fraction | mpmath.mpf, str]]:
    ctx = context(to_bits(digits))
    yield "rate of Construction I with 8B10B", ConstructionI(EightTen()).rate, "9/5"
    yield "weak Knuth estimate 1/2^(p0+1), p0 = 3", Fraction(1, 2 ** (3 + 1)), "0.0625"
    worst = max(r("0.0625", n, digits=digits) for n in range(26, 400))
    yield "greatest r(0.0625,n), n = 26 to 399", worst, "< 1.5"
    yield "N_4(1,10)/3^9", Fraction(N_q(4, 1, 10), 3**9), "4"
    yield "N_4(2,10)", N_q(4, 2, 10), "676836"
    yield "estimate of N_4(2,10)", N_q_approx(4, 2, 10, digits), "676835.9769"
    yield "loss of Construction II at m = 2, %", export(100 * (1 - ctx.mpf(eta(2, digits)))), "12"
    blawat, four_mode, words = Blawat(), FourMode(5, 3), N_q(4, 3, 5)
    yield "rate of Blawat's code", blawat.rate, "1.6"
    yield "C_4(3)", C_q(4, 3, digits), "1.9824"
    yield "efficiency of Blawat's code", _efficiency(blawat.rate, 3, digits), "0.807"
    yield "N_4(3,5)", words, "996"
    yield "K = 3/4 N_4(3,5)", 3 * words // 4, "747"
    yield "rate of the four-mode code", four_mode.rate, "9/5"
    yield "its gain over Blawat's, %", 100 * (four_mode.rate / blawat.rate - 1), "12"
    yield "its surplus words", 3 * words // 4 - 2**four_mode.bits, "235"
    # The paper names no a or n for this one. The gap falls from 1.06 bits to 0 as a·√n grows.
    binary, quaternary = (
        ctx.mpf(approx(2, 20, "0.05", digits)) - approx(2, 20, None, digits)
        for approx in (r_2_approx, r_4_approx)
    )
    yield (
        "gap of the balance terms, m = 2, a = 0.05, n = 20",
        export(quaternary - binary),
        "0.5 to 1",
    )
