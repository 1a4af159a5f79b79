"""Where the paper is wrong. Each finding is computed anew, with the test that confirms it."""

from fractions import Fraction
from itertools import count
from typing import NamedTuple

import sympy

from dnaenum.constructions.knuth import worst_unbalance
from dnaenum.counting.generating import coefficients_in_y
from dnaenum.paper.constants import A_q, gamma_2, gamma_4, lambda_q_exact
from dnaenum.paper.exact import N_4, N_a, R_m0, R_m1, r_4
from dnaenum.paper.functions import D_power
from dnaenum.paper.tables import fixed, table


class Erratum(NamedTuple):
    """An error in the paper: its place, what is printed there, and what is right."""

    place: str
    printed: str
    right: str
    #: Whether the computation bears the finding out.
    confirmed: bool


def errata() -> list[Erratum]:
    """The eight known errors in arXiv:1812.06798.

    >>> errata()[0].place
    'Table II, A_2(2)'
    """
    return [
        _coefficient(),
        _estimate(),
        _matrix_theorem(),
        _inequality(),
        _concentration(),
        _equal_efficiency(),
        _weak_knuth(),
        _redundancy(),
    ]


def _coefficient() -> Erratum:
    cell = next(cell for cell in table("A", 8).cells if (cell.row, cell.column) == ("2", "A_2(m)"))
    golden = lambda_q_exact(2, 2)
    exact = sympy.expand(sympy.radsimp(2 * golden**2 / (golden + 2)))  # −λ·r/p' at T(1/λ) = 1.
    right = f"{fixed(A_q(2, 2), 8)}, which is {exact}"
    return Erratum("Table II, A_2(2)", str(cell.printed), right, not cell.agrees)


def _estimate() -> Erratum:
    cell = next(cell for cell in table("numbers", 6).cells if cell.row.startswith("estimate"))
    return Erratum("Estimate of N_4(2,10)", str(cell.printed), str(cell), not cell.agrees)


def _matrix_theorem() -> Erratum:
    as_printed = coefficients_in_y(sum(D_power(2, 4)) / 3, 4)
    counts = [N_4(2, w, 4) for w in range(5)]
    return Erratum(
        "Theorem for N_4(m,w,n)",
        f"a third of the entries of D^n; at m = 2, n = 4 that is {as_printed}",
        f"D^k counts k runs, so D + D² + ... + D^n is needed: {counts}",
        as_printed != counts,
    )


def _inequality() -> Erratum:
    closed, strict = N_a("0.05", 20), N_a("0.05", 20, strict=True)
    return Erratum(
        "N_a(n)",
        "≤ a in the text, and < a under the sum",
        f"they differ: at n = 20, a = 0.05 they give {closed} and {strict}",
        closed != strict,
    )


def _concentration() -> Erratum:
    return Erratum(
        "After Table VII",
        "quaternary weights are more concentrated than binary ones",
        f"the reverse: γ_4(3) = {fixed(gamma_4(3), 4)} and γ_2(3) = {fixed(gamma_2(3), 4)}",
        all(gamma_4(m) > gamma_2(m) for m in range(1, 11)),
    )


def _equal_efficiency() -> Erratum:
    n = next(n for n in count(5) if R_m0(3, n) != R_m1(3, n))
    return Erratum(
        "After Table V",
        "for m > 2 both approaches have the same efficiency",
        f"only in the tables: at m = 3, n = {n} the rates are {R_m0(3, n)} and {R_m1(3, n)}",
        n > 10,
    )


def _weak_knuth() -> Erratum:
    cases = {(n, p0): worst_unbalance(n, p0) for n, p0 in ((10, 3), (14, 2))}
    reached = "; ".join(f"n = {n}, p0 = {p0} reaches {worst}" for (n, p0), worst in cases.items())
    return Erratum(
        "Weak Knuth code",
        "the unbalance is about 1/2^(p0+1)",
        f"that is no bound, but ⌈n/2^p0⌉/(2n) is: {reached}",
        all(worst > Fraction(1, 2 ** (p0 + 1)) for (_, p0), worst in cases.items()),
    )


def _redundancy() -> Erratum:
    summed, single = r_4(3, 100, "0.05"), r_4(3, 100, 0)
    return Erratum(
        "r_2(m,a,n) and r_4(m,a,n)",
        "N(m,w,n) for one weight w",
        f"the sum over the allowed weights: r_4(3, 0.05, 100) = {fixed(summed, 4)}, "
        f"and w = 50 alone gives {fixed(single, 4)}",
        summed < single,
    )
