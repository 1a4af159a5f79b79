"""Immink and Cai's paper (arXiv:1812.06798) in its own notation.

All the functions share these arguments:

- ``q`` is the size of the alphabet, ``n`` the length of a strand, and ``w`` its weight.
- ``m`` is the longest run of one letter, or ``math.inf`` for no limit. In the generating functions,
  q and m may be sympy symbols.
- ``a`` is the relative unbalance: how far w/n may be from ½.
- ``digits`` is the number of significant digits of an ``mpmath.mpf``.

Each raises ``ParameterError`` for an argument out of its range, and ``LimitError`` past a limit.
"""

from dnaenum.counting.generating import coefficient, coefficients_in_y
from dnaenum.paper.approximations import (
    G,
    N_2_approx,
    N_4_approx,
    N_a_approx,
    N_approx,
    N_q_approx,
    Q,
    r_2_approx,
    r_4_approx,
)
from dnaenum.paper.constants import (
    A_q,
    C_q,
    eta,
    gamma_2,
    gamma_4,
    gamma_4_closed_form,
    lambda_q,
    lambda_q_exact,
)
from dnaenum.paper.corrections import errata
from dnaenum.paper.exact import (
    N_2,
    N_4,
    N,
    N_a,
    N_q,
    N_q_recurrence,
    R_m0,
    R_m1,
    R_m2,
    r,
    r_2,
    r_4,
)
from dnaenum.paper.functions import H_4, T_1, D, D_power, D_sum, H, H_q, T
from dnaenum.paper.tables import TABLES, table
from dnaenum.symbols import x, y

__all__ = [
    "H_4",
    "N_2",
    "N_4",
    "TABLES",
    "T_1",
    "A_q",
    "C_q",
    "D",
    "D_power",
    "D_sum",
    "G",
    "H",
    "H_q",
    "N",
    "N_2_approx",
    "N_4_approx",
    "N_a",
    "N_a_approx",
    "N_approx",
    "N_q",
    "N_q_approx",
    "N_q_recurrence",
    "Q",
    "R_m0",
    "R_m1",
    "R_m2",
    "T",
    "coefficient",
    "coefficients_in_y",
    "errata",
    "eta",
    "gamma_2",
    "gamma_4",
    "gamma_4_closed_form",
    "lambda_q",
    "lambda_q_exact",
    "r",
    "r_2",
    "r_2_approx",
    "r_4",
    "r_4_approx",
    "table",
    "x",
    "y",
]
