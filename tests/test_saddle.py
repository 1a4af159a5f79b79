"""The saddle-point series, the estimate for a GC range, and comparisons at long lengths."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import pytest
from test_degenerate_rules import PAIRS, random_constraint

from dnaenum import (
    Constraint,
    ConstraintError,
    LimitError,
    ParameterError,
    count,
    distribution,
    notes,
)
from dnaenum.asymptotics import (
    ESTIMATES,
    compare,
    comparison,
    estimate,
    expansion,
    good_from,
    tilting,
)

MP = mpmath.MPContext()
MP.dps = 60
RUN3 = Constraint(max_run=3)
HALF = (0.5, 0.5)
THIRD = (Fraction(1, 3), Fraction(1, 3))


def close(found, expected, digits):
    return abs(MP.mpf(found) - expected) <= abs(MP.mpf(expected)) / 10**digits


def series_errors(found, c, n):
    """The relative error of an expansion at one length, after 0, 1, ... more terms."""
    ratio = found.constant * MP.mpf(found.growth) ** n / MP.sqrt(n) / count(c, n)
    terms = [1, *(MP.mpf(term) / n**k for k, term in enumerate(found.terms, 1))]
    return [MP.mpf(ratio) * MP.fsum(terms[: k + 1]) - 1 for k in range(len(terms))]


def test_the_constant_of_oeis_a177792():
    """Kotesovec gives a(k) = N(2k) ~ c·d^k/√(πk)."""
    found = expansion(Constraint(alphabet="01", max_run=3, gc=HALF), order=0, digits=32)
    c, d = MP.mpf(found.constant) * MP.sqrt(MP.pi / 2), MP.mpf(found.growth) ** 2
    assert close(c, MP.mpf("2.106003170801818641958056379397216"), 31)
    assert close(d, MP.mpf("3.382975767906237494122708536455034586"), 31)


def test_the_series_of_the_central_binomial_coefficient():
    found = expansion(Constraint(alphabet="01", gc=HALF), order=5, digits=30)
    expected = [(-1, 4), (1, 32), (5, 128), (-21, 2048), (-399, 8192)]
    assert all(close(t, MP.mpf(a) / b, 30) for t, (a, b) in zip(found.terms, expected, strict=True))
    assert close(found.constant, MP.sqrt(2 / MP.pi), 30) and found.growth == 2


@pytest.mark.parametrize(
    ("keywords", "n"),
    [
        ({"max_run": 3, "gc": HALF}, 300),
        ({"max_run": 2, "gc": THIRD, "prefix": "GGA", "suffix": "T"}, 300),
        ({**PAIRS, "prefix": "A", "suffix": "A", "gc": THIRD}, 300),  # Even weights only.
        ({"match": "(NNK)*", "gc": HALF}, 300),
        ({"match": "T*GN*", "gc": THIRD}, 300),  # A slower component comes first.
    ],
    ids=str,
)
def test_each_term_gains_a_power_of_the_length(keywords, n):
    c = Constraint(**keywords)
    found = expansion(c, order=3, digits=25)
    near, far = series_errors(found, c, n), series_errors(found, c, 2 * n)
    assert [float(MP.log(a / b, 2)) for a, b in zip(near, far, strict=True)] == pytest.approx(
        [1, 2, 3, 4], abs=0.1
    )
    lengths = range(n, n + 2 * found.modulus)
    assert [m % found.modulus in found.remainders for m in lengths] == [
        count(c, m) > 0 for m in lengths
    ]
    for order in (1, 3):
        near, far = (
            r.relative_error for r in compare("saddle", c, [n, 2 * n], None, 3, order=order)
        )
        assert math.log2(near / far) == pytest.approx(order + 1, abs=0.1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "one GC share"),
        ({"gc": (0.4, 0.6)}, "one GC share"),
        ({"gc": (0, 0)}, "not strictly inside"),
        ({"avoid": "SS", "gc": HALF}, "not strictly inside"),
        ({"avoid": "SS", "gc": (0.6, 0.6)}, "not strictly inside"),
        ({"cycles": 30, "gc": HALF}, "finitely many"),
        ({"match": "(WW|SS)*S", "gc": HALF}, "finitely many"),
        ({"drift": (-2, 2), "gc": HALF}, "does not vary"),
        ({**PAIRS, "gc": HALF}, "modulo 4"),
        ({"match": "[ATC]*G[GCA]*", "gc": HALF}, "no single kind"),
        ({"match": "[AC]*G[AC]*", "gc": HALF}, "multiple pole"),
        ({"match": "[AC]*|(AA|CC|GG|TT)*", "gc": HALF}, "no single kind"),  # Two variances.
    ],
    ids=str,
)
def test_a_series_that_does_not_exist_is_refused(keywords, message):
    with pytest.raises(ConstraintError, match=message):
        expansion(Constraint(**keywords))


def test_an_order_needs_saddle_and_one_weight():
    for arguments in [("gaussian", RUN3, 20, 10), ("saddle", RUN3.replace(gc=(0.4, 0.6)), 20)]:
        with pytest.raises(ParameterError, match="an order is for saddle"):
            estimate(*arguments, order=1)
    for order, message in [(-1, "at least 0"), (1.5, "whole number"), (10**6, "limit")]:
        with pytest.raises(ParameterError, match=message):
            estimate("saddle", RUN3, 20, 10, order=order)
    with pytest.raises(ConstraintError, match="not both"):
        estimate("saddle", RUN3.replace(gc=HALF), 20, 10)


def test_random_rules_have_the_series_or_a_reason():
    checked = 0
    for seed in range(24):
        c = random_constraint(seed).replace(gc=(HALF, THIRD)[seed % 2])
        try:
            found = expansion(c, order=1, digits=8)
        except ConstraintError:
            continue
        n = 360 // found.modulus * found.modulus + found.remainders[-1]
        first, second = series_errors(found, c, n)
        assert abs(second) < max(abs(first) / 4, 1e-4) and abs(first) < 0.2, seed
        checked += 1
    assert checked >= 6


@pytest.mark.parametrize(
    "gc", ["20% 30%", "45% 55%", "50% 60%", "49% 1", "0 2%", "70% 71%", "30% 49%"], ids=str
)
def test_a_range_wherever_it_lies(gc):
    near, far = compare("saddle", RUN3.replace(gc=gc.split()), [100, 400], digits=3)
    assert (
        abs(near.relative_error) < 0.02 and abs(far.relative_error) < abs(near.relative_error) / 2
    )


def test_ranges_at_the_edge_of_what_is_possible():
    c = Constraint(avoid="SS")  # At most half of the letters, and one more at an odd length.
    for n in (100, 2000):
        assert estimate("saddle", c.replace(gc=(0.6, 0.7)), n) == 0
        (row,) = compare("saddle", c.replace(gc=(0.4, 0.9)), n, digits=3)
        assert abs(row.relative_error) < 1 / n
        (row,) = compare("saddle", c.replace(gc=(0.5, 0.9)), n, digits=3)
        assert row.exact and row.estimate is None and "no saddle point" in row.reason
    assert estimate("saddle", RUN3.replace(gc=(0, 1)), 20, digits=20) == count(RUN3, 20)
    assert estimate("saddle", RUN3.replace(gc=HALF), 21, order=2) == 0
    assert estimate("saddle", RUN3.replace(gc=(0.51, 0.52)), 20) == 0
    # By symmetry, this range holds exactly half of the strands, and the saddle point is 0.
    assert compare("saddle", RUN3.replace(gc=(0.5, 1)), 21)[0].relative_error == 0


def test_random_rules_have_an_estimate_for_a_range_or_a_reason():
    near = 0
    for seed in range(12):
        c, n = random_constraint(seed), 240 + seed % 6
        counts = distribution(c, n)
        for ends in ((0.2, 0.3), (0.35, 0.65), (0.5, 0.8)):
            low, high = c.replace(gc=ends).weight_range(n)
            exact = sum(counts[low : high + 1])
            try:
                found = estimate("saddle", c.replace(gc=ends), n, digits=3)
            except tilting.NoEstimateError:
                continue
            assert abs(found - exact) <= MP.mpf(exact) / 20, (seed, ends)
            near += exact > 0
    assert near >= 10


@pytest.mark.parametrize("seed", range(12))
def test_powers_of_the_matrix_agree_with_the_listed_counts(seed):
    c, n = random_constraint(seed), 400 + seed
    listed, powered = tilting.LocalStrands(c, n), tilting.LocalStrands(c, n)
    powered.is_listed = False
    group = listed.class_of(n // 2)
    for s in (0, MP.mpf(-3) / 2):
        assert close(powered.tilted(MP, group, n // 2, s), listed.tilted(MP, group, n // 2, s), 50)
    assert close(powered.size(MP), count(c, n), 50)


@pytest.fixture
def put_off(monkeypatch):
    """A function after which ``compare`` takes every exact count to be slow."""

    def start():
        monkeypatch.setattr(comparison, "is_slow", lambda rules, n: True)
        monkeypatch.setattr(comparison, "_ROW_SECONDS", 0)
        monkeypatch.setattr(comparison, "_EXACT_SECONDS", 0)

    return start


@pytest.mark.parametrize(
    ("name", "keywords", "weight"),
    [
        ("growth", {"max_run": 3, "prefix": "GG"}, None),
        ("growth", {"match": "(NN)*|W(WW)*|A(AA)*"}, None),
        ("growth", {"max_run": 2, "gc": (0.1, 0.9)}, None),
        ("q-function", {"weighted": "G", "gc": (0, 0.6)}, None),
        ("continuity", {**PAIRS, "gc": (0.1, 0.6)}, None),
        ("saddle", {"max_run": 2, "gc": (0.1, 0.9)}, None),
        ("saddle", {"max_run": 2, "gc": (0.1, 0.2)}, None),
        ("gaussian", {"max_run": 2}, 100),
        ("continuity", {"match": ".*AC.*", "gc": (0.2, 0.9)}, None),  # Nearly all words.
        ("growth", {"max_run": 9, "gc": (0.3, 0.7)}, None),
    ],
    ids=str,
)
def test_tiny_errors_have_every_digit_with_or_without_the_exact_count(
    name, keywords, weight, put_off
):
    c, n, fine = Constraint(**keywords), 301, mpmath.MPContext()
    fine.dps = 260
    exact = count(c, n) if weight is None else distribution(c, n)[weight]
    value = fine.mpf(estimate(name, c, n, weight, digits=250))
    rows = compare(name, c, n, weight, digits=8)
    put_off()
    rows += compare(name, c, n, weight, digits=8)
    assert [row.rounded_count is None for row in rows] == [True, False]
    for row in rows:
        assert close(row.relative_error, value / exact - 1, 8)
        assert close(row.error_bits, fine.log(value / exact, 2), 8)
        assert close(row.redundancy, 2 * n - fine.log(exact, 2), 8)
        assert close(row.estimated_redundancy, 2 * n - fine.log(value, 2), 8)
        assert close(row.count, exact, 8) and row.exact == exact


def test_an_exact_count_is_put_off_until_it_is_asked_for(put_off, run):
    put_off()
    heard = []
    with notes.listening(heard.append):
        (row,) = compare("gaussian", RUN3, 60, 30)
    assert len(heard) == 1 and "slow" in heard[0]
    copy = pickle.loads(pickle.dumps(row))
    assert copy == row and "exact=" not in repr(row) and row.record(3)["exact"] is None
    assert type(copy.exact) is int and copy.exact == distribution(RUN3, 60)[30]
    words = "compare", "gaussian", "-n", 60, "-w", 30, "--max-run", 3, "--json"
    (quick,), (whole,) = (json.loads(run(*words, *more).out)["rows"] for more in ([], ["--exact"]))
    assert close(MP.mpf(quick["rounded_count"]), copy.exact, 5) and whole["exact"] == str(
        copy.exact
    )


def test_an_error_too_small_to_measure_is_not_called_zero(put_off):
    """Both are half of the strands, less a far tail."""
    put_off()
    rows = compare("continuity", Constraint(gc=(0.5, 0.99)), 2001)
    assert rows[0].relative_error is None and "too small to measure" in rows[0].reason
    assert good_from(rows, "1%") == 2001


def test_a_hundred_million_letters():
    """With two roots, the whole error of A·λ^n is the second root's term."""
    n = 10**8
    (row,) = compare("growth", Constraint(alphabet="01", max_run=2), n)
    assert close(row.relative_error, (-1 / MP.phi**2) ** (n + 1), 14)
    assert close(row.proven_bound, abs(row.relative_error), 14)
    exact = MP.binomial(n, n // 4) * MP.mpf(2) ** n
    assert close(estimate("saddle", Constraint(), n, n // 4, 25, order=2), exact, 22)


def test_nearly_all_words_at_a_hundred_million_letters():
    """The words with no A are the 3^n that are left out, and A·λ^n is all 4^n."""
    n, c = 10**8, Constraint(match=".*A.*")
    (row,) = compare("growth", c, n, digits=6)
    assert close(row.relative_error, MP.mpf(0.75) ** n, 6)
    assert close(row.redundancy, MP.mpf(0.75) ** n / MP.ln2, 6)
    assert (row.estimated_redundancy, row.reason) == (0, None)


def test_an_exact_count_that_takes_seconds_is_not_put_off(monkeypatch):
    monkeypatch.setattr(comparison, "is_slow", lambda rules, n: True)
    monkeypatch.setattr(comparison, "_ROW_SECONDS", 0)
    rows = compare("gaussian", RUN3, 60, 30) + compare("growth", RUN3, 60)
    assert [row.record(3)["exact"] for row in rows] == [
        str(distribution(RUN3, 60)[30]),
        str(count(RUN3, 60)),
    ]


def test_a_count_out_of_reach_is_refused_before_the_estimate(monkeypatch):
    monkeypatch.setattr(comparison, "evaluate", None)
    wide = Constraint(window=(10, 0.3, 0.7))
    for rules, weight in ((wide, 5 * 10**7), (wide.replace(gc=(0.4, 0.6)), None)):
        with pytest.raises(LimitError, match="would take"):
            compare("saddle", rules, 10**8, weight)
    with pytest.raises(LimitError, match="give a step"):
        compare("growth", RUN3, range(1, 10**8))


def test_a_low_weight_is_counted_where_the_middle_one_is_out_of_reach():
    c, n = Constraint(window=(10, 0, 0.7), avoid="ACAC"), 30_000
    with pytest.raises(LimitError):
        compare("erlich", c, n, n // 2)
    assert comparison._ExactCounts(c, [(n, 1)], False).plan(n) == "apart"


def test_each_estimate_has_its_formula():
    ranged = RUN3.replace(gc=(0.4, 0.6))
    for name, entry in ESTIMATES.items():
        c, weight = (RUN3, 9) if entry.scope == "weight" else (ranged, None)
        value = entry.formula(MP, tilting.local_strands(c, 20), weight or 0)
        assert close(value, estimate(name, c, 20, weight), 14)


def test_the_command_line(run):
    report = json.loads(run("capacity", "--gc", 50, "--expansion", 2, "--digits", 4, "--json").out)
    assert [report[key] for key in ("constant", "growth", "term_1", "term_2", "lengths")] == [
        "0.7979", "4.000", "-0.2500", "0.03125", "0 modulo 2",
    ]  # fmt: skip
    refused = run("capacity", "--expansion", 2)
    assert (refused.status, refused.out) == (2, "") and "one GC share" in refused.err
    found = run("compare", "gaussian", "saddle", "-n", 40, "-w", 20, "--order", 2, "--json")
    plain, better = json.loads(found.out)["rows"]
    assert (plain["order"], better["order"]) == (None, 2)
    assert abs(float(better["relative_error"])) < 1e-6
