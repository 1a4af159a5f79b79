import math
import re
from collections import Counter
from fractions import Fraction
from operator import mul

import gmpy2
import mpmath
import pytest
import sympy
from oracle import all_strands, weight

from dnaenum import Constraint, LimitError, ParameterError, capacity, notes, paper
from dnaenum import generating_function as function_of
from dnaenum.asymptotics import amplitude, compare, estimate, gamma
from dnaenum.paper import x, y

MP = mpmath.MPContext()
MP.dps = 120
RUNS = [1, 2, 3, 5, math.inf]


def rules(q, m, **more):
    return Constraint(alphabet="0123456"[:q], max_run=None if m == math.inf else m, **more)


def same(found, expected, digits=40):
    return MP.almosteq(MP.mpf(found), MP.mpf(expected), MP.mpf(10) ** -digits)


@pytest.mark.parametrize("m", RUNS)
def test_the_papers_functions_are_the_machines_without_the_empty_strand(m):
    for q in (2, 4, 7):
        assert sympy.cancel(1 + paper.H_q(q, m) - function_of(rules(q, m))) == 0
    assert sympy.cancel(1 + paper.H(m) - function_of(rules(2, m), weighted=True)) == 0
    assert sympy.cancel(1 + paper.H_4(m) - function_of(rules(4, m), weighted=True)) == 0


def test_the_matrix_its_powers_and_their_sum():
    a0, a1 = x + x**2, x * y + x**2 * y**2
    assert (list(paper.D(2)[0, :]), list(paper.D(2)[3, :])) == ([0, a0, a0, a0], [a1, a1, a1, 0])
    assert (paper.D_power(2, 3) - paper.D(2) ** 3).expand().is_zero_matrix
    partial, whole = sum(paper.D_sum(2, 4)) / 3, sum(paper.D_sum(2)) / 3
    assert paper.coefficients_in_y(partial, 4) == [10, 56, 96, 56, 10]
    assert sympy.cancel(whole - paper.H_4(2)) == 0
    only_power = sum(paper.D_power(1, 6)) / 3
    assert paper.coefficients_in_y(only_power, 6) == [paper.N_4(1, w, 6) for w in range(7)]


@pytest.mark.parametrize("m", RUNS)
def test_every_route_agrees_with_brute_force(m):
    for n in range(7 if m == 5 else 6):
        for q, by_weight in ((2, paper.N_2), (4, paper.N_4)):
            found = Counter(weight(rules(q, m), strand) for strand in all_strands(rules(q, m), n))
            assert [by_weight(m, w, n) for w in range(n + 2)] == [found[w] for w in range(n + 2)]
            assert paper.N_q(q, m, n) == paper.N_q_recurrence(q, m, n) == found.total()
    assert paper.N_q(1000, m, 777) == paper.N_q_recurrence(1000, m, 777)


def test_long_strands_have_the_counts_of_the_papers_series():
    series = paper.coefficients_in_y(paper.H_4(3), 600)
    assert [paper.N_4(3, w, 600) for w in range(601)] == series


def test_one_weight_of_very_long_strands_follows_kotesovecs_recurrence():
    """OEIS A177790."""
    a = [paper.N_2(2, k, 2 * k) for k in range(1, 5)]
    for k in range(5, 6001):
        factors = [-(k - 4) * (k - 1) * k, 2 * (k - 3) * (k - 2) * k]
        factors += [(k - 1) * (k * k - 2 * k - 4), 2 * (k - 2) * k * (k + 1)]
        a = [*a[1:], sum(map(mul, factors, a)) // ((k - 2) * (k - 1) * (k + 2))]
    assert paper.N_2(2, 6000, 12_000) == a[-1]


def test_weights_near_an_end_are_quick_at_a_million_letters():
    n = 10**6
    assert paper.N_4(1, 1, n) == paper.N_4(1, n - 1, n) == 2 * (2 * 2 + 4 * (n - 2))
    assert paper.N_2(3, 5, n) == paper.N_2(3, n - 5, n) == 0
    assert [paper.N_2(3, 2, n) for n in (10, 11, 12)] == [3, 1, 0]


def test_long_redundancies_come_from_bounds_and_say_so():
    n, said = 10**6, []
    with notes.listening(said.append):
        assert paper.r_4(3, 100, 0.05) and not said
        assert same(paper.r(0, n, digits=45), n - MP.log(MP.binomial(n, n // 2), 2))
        assert len(said) == 1 and "Every digit is right" in said[0]
    # So little is lost that 4^n agrees with the count to over 2,000 digits.
    tail, term = 0, MP.binomial(n, 449_999) / MP.mpf(2) ** n
    for w in range(449_999, 449_000, -1):
        tail, term = tail + term, term * w / (n - w + 1)
    assert same(paper.r(0.05, n, digits=45) * MP.ln2 / (2 * tail), 1)
    assert same(paper.r_4(3, 10**7, digits=45), paper.r_4_approx(3, 10**7, digits=45))


@pytest.mark.parametrize("a", ["0", "0.05", "0.0625", "1/6", "0.5"])
@pytest.mark.parametrize("strict", [False, True])
def test_sums_over_the_allowed_weights(a, strict):
    for n in (1, 6, 20, 33):
        gaps = [abs(Fraction(w, n) - Fraction(1, 2)) - Fraction(a) for w in range(n + 1)]
        allowed = [w for w, gap in enumerate(gaps) if gap < 0 or (gap == 0 and not strict)]
        assert paper.N_a(a, n, strict=strict) == sum(paper.N(w, n) for w in allowed)
        for found, total, bits in [
            (paper.r(a, n, strict=strict, digits=45), paper.N_a(a, n, strict=strict), 2 * n),
            (
                paper.r_2(2, n, a, strict=strict, digits=45),
                sum(paper.N_2(2, w, n) for w in allowed),
                n,
            ),
            (
                paper.r_4(2, n, a, strict=strict, digits=45),
                sum(paper.N_4(2, w, n) for w in allowed),
                2 * n,
            ),
        ]:
            assert same(found, bits - MP.log(total, 2)) if total else found == mpmath.inf


@pytest.mark.parametrize("m", [*RUNS, 10])
def test_constants_agree_with_the_general_machinery(m):
    for q in (2, 3, 4):
        assert same(paper.lambda_q(q, m, 100), str(paper.lambda_q_exact(q, m).evalf(110)), 100)
        assert same(paper.C_q(q, m, 45), capacity(rules(q, m), 45))
        assert same(paper.A_q(q, m, 45), amplitude(rules(q, m), 45))
    assert same(paper.gamma_2(m, 45), gamma(rules(2, m), 45))
    assert same(paper.gamma_4(m, 45), gamma(rules(4, m), 45))
    assert same(paper.eta(m, 45), (1 + MP.mpf(paper.C_q(2, m, 45))) / paper.C_q(4, m, 45))


def test_the_closed_form_of_gamma_4_is_the_sum_of_its_series():
    growth = MP.mpf(paper.lambda_q(4, 3, 60))
    terms = {k: paper.N_q_recurrence(2, 3, k) / growth**k for k in range(1, 250)}
    mean = sum(k * p for k, p in terms.items()) / sum(terms.values())
    series = sum((k - mean) ** 2 * p for k, p in terms.items()) / sum(terms.values()) / mean
    closed = paper.gamma_4_closed_form(3).subs(x, 1 / paper.lambda_q_exact(4, 3).evalf(60))
    assert same(str(closed), series)


def test_the_tables_differ_from_print_in_just_two_places():
    tables = [paper.table(name) for name in paper.TABLES]
    assert [(t.name, c.row, str(c)) for t in tables for c in t.differences] == [
        ("A", "2", "1.4472"),
        ("numbers", "estimate of N_4(2,10)", "676835.9778"),
    ]
    assert sum(cell.agrees is not None for t in tables[:7] for cell in t.cells) == 108
    assert str(paper.table("A", 50).cells[2]) == MP.nstr(1 + 1 / MP.sqrt(5), 51, strip_zeros=False)


def test_every_erratum_is_confirmed_with_its_right_value():
    expected = [
        "1.44721360, which is sqrt(5)/5 + 1",
        "676835.97784",
        "[10, 56, 96, 56, 10]",
        "545968357376 and 193730707456",
        "0.8796 and γ_2(3) = 0.3449",
        "n = 11",
        "reaches 1/10; n = 14, p0 = 2 reaches 1/7",
        "2.1146",
    ]
    for erratum, right in zip(paper.errata(), expected, strict=True):
        assert erratum.confirmed and right in erratum.right
    assert all(paper.r(0.0625, n, strict=True) < 1.5 for n in range(26, 400))


def test_the_papers_approximations_are_the_general_estimates():
    n, w, d, half = 90, 40, {"digits": 45}, (0.45, 0.55)
    for found, expected in [
        (paper.N_approx(w, n, **d), estimate("gaussian", Constraint(), n, w, **d)),
        (paper.N_a_approx(0.05, n, **d), estimate("q-function", Constraint(gc=half), n, **d)),
        (
            paper.N_a_approx(0.05, 91, continuity=True, **d),
            estimate("continuity", Constraint(gc=half), 91, **d),
        ),
        (paper.N_q_approx(4, 3, n, **d), estimate("growth", rules(4, 3), n, **d)),
        (paper.N_2_approx(3, w, n, **d), estimate("gaussian", rules(2, 3), n, w, **d)),
        (paper.N_4_approx(3, w, n, **d), estimate("gaussian", rules(4, 3), n, w, **d)),
        (paper.N_4_approx(3, w, n, erlich=True, **d), estimate("erlich", rules(4, 3), n, w, **d)),
    ]:
        assert same(found, expected)
    for q, approximate in ((2, paper.r_2_approx), (4, paper.r_4_approx)):
        for a, gc in ((None, None), (0.05, half)):
            (row,) = compare("growth", rules(q, 2, gc=gc), n, **d)
            assert same(approximate(2, n, a, **d), row.estimated_redundancy)


def test_the_gaussian_and_its_tail():
    assert same(paper.G(3, 1, 4, 45), MP.exp(-0.5) / MP.sqrt(8 * MP.pi))
    assert same(paper.Q(1, 25), MP.quad(MP.npdf, [1, 5, 20]), 25)
    assert same(paper.N_approx(500_000, 10**6), MP.binomial(10**6, 500_000) * 2**10**6, 6)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: paper.T(0), ParameterError),
        (lambda: paper.N_q(1, 3, 5), ParameterError),
        (lambda: paper.N_a(0.6, 5), ParameterError),
        (lambda: paper.table("VIII"), ParameterError),
        (lambda: paper.C_q(4, 3, digits=0), ParameterError),
        (lambda: paper.N_4(3, 41_421_356, 10**8), LimitError),
    ],
)
def test_bad_arguments(call, error):
    with pytest.raises(error):
        call()


def test_the_overview_is_short_and_the_rest_has_every_row(run, monkeypatch):
    def lengths(*arguments):
        return [int(n) for n in re.findall(r"^[| ]*(\d+) ", run("paper", *arguments).out, re.M)]

    monkeypatch.setattr("dnaenum.cli.paper._NAMES", ("figure",))
    assert lengths() == [10, 20, 40, 70, 100]
    assert lengths("figure") == lengths("--format", "markdown") == list(range(10, 101))
    assert "91 rows, run: dnaenum paper figure" in run("paper").out


def test_a_table_has_all_the_digits_that_the_limit_allows():
    (cell,) = (c for c in paper.table("A", 10_000).cells if (c.row, c.column) == ("2", "A_2(m)"))
    twice = gmpy2.isqrt(4 * 10**20_000 // 5)  # A_2(2) = 1 + 1/√5
    assert str(cell) == f"1.{(twice + 1) // 2}"
    with pytest.raises(LimitError, match="10,000"):
        paper.table("A", 10_001)


@pytest.mark.parametrize("n", [500, 501, 520])
@pytest.mark.parametrize("a", ["0", "0.05", "0.5"])
def test_nearly_balanced_counts_are_sums_of_binomials_at_any_length(a, n):
    gaps = {w: abs(Fraction(w, n) - Fraction(1, 2)) - Fraction(a) for w in range(n + 1)}
    for strict in (False, True):
        weights = [w for w, gap in gaps.items() if (gap < 0 if strict else gap <= 0)]
        assert paper.N_a(a, n, strict=strict) == sum(math.comb(n, w) for w in weights) << n
