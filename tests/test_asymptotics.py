import math
import pickle
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import example, given, settings
from oracle import constraints

from dnaenum import (
    Constraint,
    ConstraintError,
    LimitError,
    ParameterError,
    Tally,
    capacity,
    count,
    generating_function,
    notes,
)
from dnaenum._util.integers import to_decimal
from dnaenum.asymptotics import (
    Comparison,
    amplitude,
    compare,
    error_bound,
    estimate,
    exact_growth_rate,
    gamma,
    good_from,
    growth_rate,
    moments,
    natural_share,
)
from dnaenum.symbols import x, y

MP = mpmath.MPContext()
MP.dps = 260
RUN3 = Constraint(max_run=3)


def close(found, expected, digits):
    expected = MP.mpf(expected)
    return abs(MP.mpf(found) - expected) <= abs(expected) * MP.mpf(10) ** -digits


def entropy(share):
    p = MP.mpf(share)
    return -p * MP.log(p, 2) - (1 - p) * MP.log(1 - p, 2)


@pytest.fixture(autouse=True)
def global_precision_is_left_alone():
    yield
    assert (mpmath.mp.prec, mpmath.iv.prec) == (53, 53)


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({}, 2),
        ({"max_run": 1}, MP.log(3, 2)),
        ({"alphabet": "01", "max_run": 2}, MP.log(MP.phi, 2)),
        ({"gc": (0.2, 0.3)}, 1 + entropy("0.3")),
        ({"gc": (0.9, 1)}, 1 + entropy("0.9")),
        ({"gc": (0.2, 0.5)}, 2),
        ({"gc": (0.5, 0.5)}, 2),
        ({"gc": (0, 0)}, 1),
        ({"gc": (1, 1), "max_run": 2}, MP.log(MP.phi, 2)),
        ({"gc": (1, 1), "prefix": "A"}, 0),
        ({"gc": (0, "1e-30"), "alphabet": "01"}, entropy("1e-30")),
        ({"avoid": ["G", "T", "CA"]}, 0),
        ({"avoid": "NN"}, 0),
        ({"avoid": "S", "gc": (0.1, 0.9)}, 0),
        ({"avoid": ["SS", "WW"]}, 1),
        ({"avoid": ["SS", "WW"], "gc": (0.5, 0.6)}, 1),
        ({"avoid": ["SS", "WW"], "gc": (0.51, 0.6)}, 0),
        ({"avoid": "SS", "gc": (0.5, 1)}, 1),
        ({"alphabet": "01", "max_run": 2, "gc": (0, 0.3)}, 0),
        # A and T for 70% of the length, then only G: two components in series.
        ({"avoid": ["C", "GW"], "gc": (0.3, 0.4)}, MP.mpf("0.7")),
        # The same two side by side, so that a strand cannot mix them.
        ({"avoid": ["C", "GW", "WG"], "gc": (0.3, 0.4)}, 0),
    ],
    ids=lambda value: str(value)[:60],
)
def test_capacities_in_closed_form(keywords, expected):
    found = capacity(Constraint(**keywords), digits=60)
    assert type(found) is mpmath.mpf
    assert close(found, expected, 60)


@pytest.mark.parametrize(("m", "expected"), [(2, 1.7761), (3, 1.8114)])
def test_capacities_published_with_dna_spider_web(m, expected):
    assert round(float(capacity(Constraint(max_run=m, window=(10, 0.4, 0.6)))), 4) == expected


@settings(max_examples=12)
@given(constraints())
@example(Constraint(window=(2, 0.5, 0.5), prefix="A", suffix="A"))  # Only odd lengths.
def test_capacity_is_the_slope_of_exact_counts(c):
    # A multiple of every period that these small machines have, and of the shares' denominators.
    near, far = (max(count(c, n + k) for k in (1, 2, 3, *range(0, 60, 10))) for n in (180, 360))
    slope = (math.log2(far) - math.log2(near)) / 180 if near and far else 0
    assert float(capacity(c, 8)) == pytest.approx(slope, abs=0.03)


@pytest.mark.parametrize(
    "c", [RUN3, Constraint(avoid="GGTCTC", max_run=2), Constraint(avoid=["SSS", "AA"])], ids=str
)
def test_constants_against_the_generating_function(c):
    root = exact_growth_rate(c)
    assert close(growth_rate(c, 200), str(root.evalf(210)), 200)
    assert close(amplitude(c, 50), count(c, 3000) / MP.mpf(str(root.evalf(210))) ** 3000, 50)

    # Implicit differentiation of the pole x = e^−f(s) along y = e^s.
    q = sympy.denom(generating_function(c, weighted=True))
    share = y * q.diff(y) / (x * q.diff(x))
    spread = 4 * (y * share.diff(y) - share * x * share.diff(x))
    pole = {x: 1 / root.evalf(80), y: 1}
    assert close(natural_share(c, 50), str(share.subs(pole)), 50)
    assert close(gamma(c, 50), str(spread.subs(pole)), 50)
    growth = moments(c, 1001).variance - moments(c, 1000).variance
    assert close(gamma(c, 50), 4 * MP.mpf(growth.numerator) / growth.denominator, 50)


def test_constants_that_do_not_exist_are_refused():
    for keywords, message in [
        ({"avoid": ["G", "T", "CA"]}, "multiple pole"),
        ({"avoid": ["SS", "WW", "C"]}, "periodic"),
        ({"avoid": "NN"}, "finitely many"),
    ]:
        with pytest.raises(ConstraintError, match=message):
            amplitude(Constraint(**keywords))
    with pytest.raises(ConstraintError, match="no normal law"):
        gamma(Constraint(avoid=["SW", "WS"]))
    with pytest.raises(LimitError, match="digits"):
        capacity(RUN3, digits=10**6)
    assert gamma(Constraint(avoid=["SS", "WW"])) == 0
    assert growth_rate(Constraint(avoid="NN")) == exact_growth_rate(Constraint(avoid="NN")) == 0


@pytest.mark.parametrize(
    "keywords",
    [
        {"max_run": 1},
        {"max_run": 2},
        {"max_run": 6},
        {"alphabet": "01", "max_run": 3},
        {"max_run": 3, "avoid": "GAATTC", "prefix": "GAA", "suffix": "TC"},
        {"avoid": ["AG", "AT", "CG", "CT", "AC"]},  # A double root below λ.
    ],
    ids=str,
)
def test_the_error_bound_holds_and_is_tight(keywords):
    c = Constraint(**keywords)
    rows = compare("growth", c, range(6, 30))
    ratios = [abs(r.relative_error) * r.exact / (error_bound(c, r.length) or 1) for r in rows]
    assert max(ratios) <= 1 + 1e-12
    assert max(ratios) > 0.5 or not any(error_bound(c, r.length) for r in rows)


def test_a_tiny_error_is_measured():
    """With two roots, the whole error is the second root's term."""
    n = 100_000
    (row,) = compare("growth", Constraint(alphabet="01", max_run=2), n)
    assert close(row.relative_error, (-1 / MP.phi**2) ** (n + 1), 14)
    assert close(row.error_bits, MP.mpf(row.relative_error) / MP.ln2, 14)
    assert [r.relative_error for r in compare("growth", Constraint(max_run=1), [5, 500])] == [0, 0]


def test_nothing_overflows_at_a_million_letters():
    n = 10**6
    exact = MP.binomial(n, n // 2) * MP.mpf(2) ** n
    for name in ("gaussian", "erlich", "saddle"):
        assert close(estimate(name, Constraint(), n, n // 2), exact, 6)
    assert close(estimate("continuity", Constraint(gc=(0.5, 0.5)), n), exact, 6)


def test_the_saddle_point_stays_good_where_the_gaussian_fails():
    weights = range(40, 161, 8)
    assert max(abs(r.relative_error) for r in compare("saddle", RUN3, 200, weights, 4)) < 0.01
    assert abs(compare("gaussian", RUN3, 200, 40)[0].error_bits) > 3
    assert [r.estimate for r in compare("saddle", RUN3, 20, [0, 20], 4)] == [None, None]


def test_the_saddle_point_without_rules_is_stirlings_formula():
    n, w = 90, 20
    stirling = MP.mpf(2) ** (n + n * entropy(MP.mpf(w) / n)) / MP.sqrt(2 * MP.pi * w * (n - w) / n)
    assert close(estimate("saddle", Constraint(), n, w, digits=30), stirling, 30)


def test_the_continuity_correction_helps():
    c, lengths = Constraint(gc=(0.45, 0.55)), range(20, 182)
    plain, corrected = (compare(name, c, lengths) for name in ("q-function", "continuity"))
    assert good_from(corrected, "1%") == 20
    assert good_from(plain[: 181 - 20], 0.01) is None
    start = good_from(plain, Fraction(1, 10))
    assert abs(plain[start - 21].relative_error) > 0.1
    assert all(abs(row.relative_error) <= 0.1 for row in plain[start - 20 :])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gauss", RUN3, 10), "no estimate is called"),
        (("gaussian", RUN3, 10), "needs a weight"),
        (("growth", RUN3, 10, 5), "takes no weight"),
        (("continuity", RUN3, 10), "needs a GC range"),
        (("saddle", RUN3, 10, 11), "above the length"),
        (("gaussian", Constraint(alphabet="01", max_run=1), 10, 5), "does not vary"),
    ],
)
def test_bad_estimates(arguments, message):
    with pytest.raises(ParameterError, match=message):
        estimate(*arguments)


def test_capacity_where_a_strand_splits_its_length_between_two_kinds():
    c = Constraint(max_run=3, gc=(0.4, 0.5), avoid=["CBA", "WBBB", "WC"])
    slope = (math.log2(count(c, 1200)) - math.log2(count(c, 600))) / 600
    assert float(capacity(c)) == pytest.approx(slope, abs=1e-3)


def test_constants_say_that_they_ignore_a_gc_range(run):
    ranged = RUN3.replace(gc=(0.2, 0.3))
    constants = growth_rate, exact_growth_rate, amplitude, natural_share, gamma
    for constant in (*constants, lambda c: error_bound(c, 10)):
        heard = []
        with notes.listening(heard.append):
            plain = constant(RUN3)
            assert not heard and constant(ranged) == plain
        assert len(heard) == 1 and "without GC 20-30%" in heard[0]
    assert run("capacity", "--max-run", 3, "--gc", "20:30").err.count("without GC 20-30%") == 1


def test_an_estimate_of_zero_is_wrong_by_all_of_the_count():
    (row,) = compare("q-function", RUN3.replace(gc=(0.5, 0.5)), 100)
    assert (row.estimate, row.relative_error) == (0, -1) and row.exact


def test_long_rows_print():
    rows = compare("growth", RUN3, 10_000)
    assert f"exact={to_decimal(rows[0].exact)}," in repr(rows) and str(rows[0])


def test_a_row_that_the_release_pickled():
    """It has none of the later fields."""
    row = object.__new__(Comparison)
    row.__dict__.update(name="growth", length=3, weight=None, exact=64, estimate=mpmath.mpf(63))
    loaded = pickle.loads(pickle.dumps(row))
    assert loaded.exact == loaded.count == 64 and loaded.record(2)["exact"] == "64" and repr(loaded)


def test_bits_for_each_synthesis_cycle_follow_the_tetranacci_constant(run):
    found = capacity(Constraint(), 20, per=Tally.cycles())
    assert close(found, MP.log(MP.mpf("1.9275619754829253043"), 2), 19)  # OEIS A086088.
    assert run("capacity", "--per", "cycles", "--digits", 6).out.startswith(
        "capacity    0.946777\n"
    )


@pytest.mark.parametrize(
    ("keywords", "values", "expected"),
    [
        ({"alphabet": "01"}, {"0": 1, "1": 2}, MP.log(MP.phi, 2)),
        ({"gc": (0.5, 0.5)}, {"A": 1, "T": 1, "C": 3, "G": 3}, 1),
        ({"gc": (1, 1)}, {"A": 1, "T": 1, "C": 1, "G": 2}, MP.log(MP.phi, 2)),
        (
            {"gc": (0.6, 0.9)},
            {"A": 1, "T": 1, "C": 2, "G": 2},
            (1 + entropy("0.6")) / MP.mpf("1.6"),
        ),
        ({"avoid": ["C", "GW"], "gc": (0.3, 0.4)}, {"A": 1, "T": 1, "G": 2}, MP.mpf(7) / 13),
        ({"avoid": "NN"}, {"A": 1}, 0),
        # Some letters are free, but no cycle is.
        ({"alphabet": "01", "avoid": "00"}, {"1": 1}, 1),
    ],
    ids=lambda value: str(value)[:50],
)
def test_capacities_for_each_unit_in_closed_form(keywords, values, expected):
    assert close(capacity(Constraint(**keywords), 30, per=Tally.letters(values)), expected, 30)


def test_a_tally_that_a_cycle_avoids_has_no_capacity():
    for tally in (Tally.runs(), Tally.occurrences("CG")):
        with pytest.raises(ConstraintError, match="for ever without adding"):
            capacity(Constraint(), per=tally)
    assert close(capacity(RUN3, per=Tally.runs()), MP.log(9, 2), 15)
