"""The paper's seven tables, its figure and its worked numbers, recomputed."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction

import mpmath

from dnaenum._util.integers import require_integer, short_repr
from dnaenum._util.precision import Real, context, export, real, to_bits
from dnaenum.constructions import Blawat, ConstructionI, EightTen, FourMode
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_DIGITS, require_within
from dnaenum.paper.approximations import N_q_approx, r_2_approx, r_4_approx
from dnaenum.paper.cells import Cell, Table, printed_places
from dnaenum.paper.constants import A_q, C_q, eta, gamma_2, gamma_4
from dnaenum.paper.counts import N_q, R_m0, R_m1, R_m2, r
from dnaenum.paper.functions import Run
from dnaenum.paper.printed import printed_cells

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
    """One of ``TABLES``, to so many decimal places; by default as many as the paper prints.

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
