"""The paper's generating functions in a symbolic q and m."""

import pytest
import sympy
from sympy import Sum, cancel, expand

from dnaenum import ParameterError, paper
from dnaenum.paper import x, y

q, m, k = sympy.symbols("q m k", integer=True, positive=True)


@pytest.mark.parametrize("limit", [1, 2, 5])
@pytest.mark.parametrize("name", ["T", "T_1", "H", "D", "H_4"])
def test_substitution_gives_the_numeric_forms(name, limit):
    function = getattr(paper, name)
    difference = sympy.Matrix([function(m).subs(m, limit) - function(limit)])
    assert difference.applyfunc(cancel).is_zero_matrix


@pytest.mark.parametrize(("size", "limit"), [(2, 1), (3, 4), (4, 3)])
def test_either_of_q_and_m_may_be_a_symbol(size, limit):
    for function in (paper.H_q(q, m), paper.H_q(size, m), paper.H_q(q, limit)):
        assert cancel(function.subs({q: size, m: limit}) - paper.H_q(size, limit)) == 0
    assert cancel(paper.H_q(q, sympy.oo) - q * x / (1 - q * x)) == 0


def test_the_weights_add_up_for_every_m():
    assert cancel(paper.H(m).subs(y, 1) - paper.H_q(2, m)) == 0
    assert cancel(paper.H_4(m).subs(y, 1) - paper.H_q(4, m)) == 0


def up_to_m(term):
    """The sum for k = 1..m, by sympy alone. It is the branch for a ratio other than 1."""
    found = Sum(term, (k, 1, m)).doit()
    return found.replace(sympy.Piecewise, lambda *branches: branches[-1][0])


def test_the_recurrence_follows_for_every_q_and_m():
    # N(n) − (q − 1)·Σ N(n − k) is [x^n] of this product, which has no power above x^m.
    product = paper.H_q(q, m) * (1 - (q - 1) * up_to_m(x**k))
    assert cancel(expand(product - up_to_m(q * x**k))) == 0

    # H_q and the series of q^n differ by x^(m+1) times a power series, so N(n) = q^n up to m.
    rest = cancel((q * x / (1 - q * x) - paper.H_q(q, m)) / x ** (m + 1))
    assert rest.subs(x**m, 0).subs(x, 0) == q


def test_the_characteristic_equation_follows_for_every_q_and_m():
    growth = sympy.Symbol("lambda", positive=True)
    _, denominator = sympy.fraction(cancel(paper.H_q(q, m)))
    at_pole = expand(denominator.subs(x, 1 / growth) * growth ** (m + 1))
    assert cancel(at_pole / expand(growth ** (m + 1) - q * growth**m + q - 1)) in (1, -1)


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("T", [x]),
        ("H_q", [y + 1, 3]),
        ("H_q", [sympy.Integer(1), m]),
        ("H_q", [q, sympy.Rational(1, 2)]),
        ("A_q", [q, 3]),
        ("A_q", [4, m]),
        ("gamma_4", [m]),
        ("N_q", [q, 3, 5]),
        ("N_4", [m, 2, 5]),
        ("r_4_approx", [m, 5]),
    ],
)
def test_a_symbol_that_makes_no_sense_is_refused_by_name(name, arguments):
    with pytest.raises(ParameterError, match=r"^[qm] "):
        getattr(paper, name)(*arguments)
