"""Counts to so many digits, against exact counts and closed forms."""

import cmath
import json
import math
import random
from fractions import Fraction

import gmpy2
import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import any_constraints, constraints

from dnaenum import Constraint, LimitError, ParameterError, count, distribution
from dnaenum.counting import approximate, contour
from dnaenum.counting.approximate import (
    approximate_count,
    count_bits,
    is_slow,
    log2_count_ratio,
    with_weights,
)
from dnaenum.counting.problem import CountingProblem

RUNS = Constraint(max_run=3)
HALF, USUAL = RUNS.replace(gc=(0.5, 0.5)), RUNS.replace(gc=(0.45, 0.55))
SHAPES = {
    "primers": {"max_run": 3, "prefix": "GGC", "suffix": "AT"},
    "edge shares": {"alphabet": "01", "max_run": 3},
    "periodic": {"match": "(SWN)*"},
    "even weights": {"match": "(GG|CC|AA|TT|AT)*"},
    "weights 1 modulo 3": {"match": "G(GGG|A|T)*"},
    "one weight": {"alphabet": "01", "max_run": 1},
    "double pole": {"match": "[AG]*T[CT]*"},
    "tie of two shares": {"match": "[AGC]*T[ACT]*"},
    "no growth": {"match": "A*G*"},
}
shapes = pytest.mark.parametrize("keywords", SHAPES.values(), ids=SHAPES)
ctx = mpmath.MPContext()
ctx.dps = 60


@pytest.fixture
def never_exactly(monkeypatch):
    """Take the integral even where the exact count would be quicker."""
    monkeypatch.setattr(approximate, "time_to_beat", lambda methods: math.inf)


def agree(found, expected, digits):
    return abs(ctx.mpf(found) - expected) <= abs(expected) * ctx.mpf(10) ** -digits


@settings(max_examples=40)
@given(constraints() | any_constraints(), st.integers(1, 90), st.sampled_from([1, 6, 60]))
def test_the_integral_encloses_the_count_under_any_rules(c, free, bits):
    n = free + len(c.primers)
    problem = CountingProblem.between_primers(c, n)
    if problem and len(problem.lumped) < 25:
        low, high = contour.integrate(problem, bits, math.inf)
        assert low <= count(c, n) <= high


@shapes
def test_every_shape_of_language_is_settled_at_any_weights(keywords):
    c, source = Constraint(**keywords), random.Random(1)
    for n in (300, 301):
        counts = distribution(c, n)
        weights = [w for w, number in enumerate(counts) if number] or [n // 2]
        ranges = [(w, w) for w in (weights[0], weights[-1], source.randrange(5, n - 5))]
        for low, high in [*ranges, sorted(source.sample(range(5, n - 5), 2))]:
            problem = CountingProblem.between_primers(with_weights(c, n, low, high), n)
            least, most = contour.integrate(problem, 60, math.inf)
            assert least <= sum(counts[low : high + 1]) <= most <= least + (least >> 30)


@shapes
def test_the_bound_on_an_arc_holds_at_each_of_its_points(keywords):
    c, n, size = Constraint(**keywords), 102 + keywords.get("match", "").startswith("G"), 60
    problem = CountingProblem.between_primers(with_weights(c, n, 10, 20), n)
    counts = distribution(c, n)[c.weight(c.primers) :]
    log_bound = contour._Bounds(problem, -0.5)._on_arcs(size)
    for arc in (range(3), range(2, 9), range(17, 23), range(28, 31)):
        ys = [cmath.rect(2**-0.5, 2 * math.pi * k / size) for k in (0, *arc)]
        total, *values = (abs(sum(a * y**w for w, a in enumerate(counts))) for y in ys)
        assert max(values) <= 1.001 * 2 ** log_bound(arc) + 1e-12 * total


@pytest.mark.parametrize("digits", [1, 15, 50])
def test_digits_are_those_of_the_exact_count(digits, never_exactly):
    c = Constraint(max_run=3, gc=(0.2, 0.3), avoid="GGTCTC", both_strands=True, prefix="GC")
    found = approximate_count(c, 400, digits)
    assert type(found) is mpmath.mpf
    assert mpmath.nstr(found, digits) == ctx.nstr(ctx.mpf(count(c, 400)), digits)


def test_a_hundred_million_letters_against_closed_forms():
    n, w = 10**8, 3 * 10**7
    one_weight = approximate_count(with_weights(Constraint(), n, w, w), n, 40)
    assert agree(one_weight, ctx.binomial(n, w) * ctx.mpf(2) ** n, 40)
    assert agree(approximate_count(Constraint(max_run=1), n, 40), 4 * ctx.mpf(3) ** (n - 1), 40)
    # The fewest ones: n/4 of them, with three more places for zeros than are filled.
    sparsest = Constraint(alphabet="01", max_run=3, gc=(0.25, 0.25))
    assert abs(approximate_count(sparsest, n, 30) - math.comb(n // 4 + 3, 3)) < 10**6


@pytest.mark.parametrize(
    ("keywords", "n"),
    [
        ({"gc": (0.5, 0.5)}, 10**7 + 1),
        ({"avoid": "NN"}, 10**8),
        ({"match": "(NN)*"}, 10**8 - 1),
        ({"match": "(NN)*", "gc": (0.4, 0.6)}, 10**8 - 1),
        ({"match": "(GG|A)*", "gc": (0.5, 0.5)}, 10**7 + 2),
        ({"alphabet": "01", "max_run": 3, "gc": (0, 0.24)}, 10**8),
        ({"max_run": 2, "prefix": "AAA"}, 10**8),
    ],
)
def test_no_strand_is_exactly_zero(keywords, n):
    assert approximate_count(Constraint(**keywords), n) == 0
    assert count_bits(Constraint(**keywords), n) == -1


def test_bits_a_hair_under_a_power_of_two_and_at_one():
    assert count_bits(Constraint(gc=(0.45, 0.55)), 10**6) == 2 * 10**6 - 1
    assert count_bits(Constraint(gc=(0, Fraction(10**6 - 1, 10**6))), 10**6) == 2 * 10**6 - 1
    assert count_bits(Constraint(), 10**6) == 2 * 10**6


def test_bits_of_half_of_all_words_by_symmetry(never_exactly):
    assert count_bits(Constraint(gc=(0, 0.5)), 10**7 + 1) == 2 * 10**7 + 1
    assert count_bits(Constraint(alphabet="01", gc=(0.5, 1), prefix="10"), 10**7 + 1) == 10**7 - 2
    # One word makes these lopsided, and leaves a count just under the power of two.
    lopsided = Constraint(alphabet="01", match=".*1.*", gc=(0, 0.5))
    assert count_bits(lopsided, 201) == 199


@pytest.mark.parametrize("c", [USUAL, Constraint(gc=(0.1, 0.9))], ids=str)
def test_bits_are_those_of_the_exact_count(c, never_exactly):
    assert count_bits(c, 501) == count(c, 501).bit_length() - 1


@pytest.mark.parametrize(
    ("wider", "narrower"),
    [
        (Constraint(), USUAL),
        (RUNS, RUNS.replace(gc=(0.05, 0.97))),
        (Constraint(), Constraint(max_run=40)),
        (USUAL, USUAL.replace(avoid="AAAA")),
        (HALF, USUAL),
    ],
    ids=str,
)
def test_a_ratio_keeps_its_digits_however_close_to_one(wider, narrower, never_exactly):
    more, fewer = count(wider, 400), count(narrower, 400)
    expected = ctx.log1p(ctx.mpf(more - fewer) / fewer) / ctx.ln2
    assert agree(log2_count_ratio(wider, narrower, 400, 20), expected, 20)


def test_a_ratio_with_no_strand_is_infinite():
    assert log2_count_ratio(RUNS, HALF, 11) == mpmath.inf == -log2_count_ratio(HALF, RUNS, 11)


def test_only_a_count_that_digits_can_replace_is_slow():
    assert is_slow(USUAL, 10**5) and is_slow(RUNS, 10**8)
    assert not is_slow(USUAL, 150) and not is_slow(HALF, 10**5 + 1)
    assert not is_slow(USUAL.replace(window=(10, 0.3, 0.7)), 10**5)


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"match": "[AGT]*|A[ACG]*", "gc": (0.49, 0.51)}, "separate families"),
        ({"window": (10, 0.3, 0.7), "max_run": 3, "gc": (0.5, 0.5)}, "up to 150 merged states"),
    ],
)
def test_a_refusal_gives_the_reason(keywords, reason, monkeypatch):
    monkeypatch.setattr(approximate, "_DOUBLINGS", 0)
    with pytest.raises(LimitError, match=reason):
        approximate_count(Constraint(**keywords), 10**6, 1)


@pytest.mark.parametrize(("length", "digits"), [(-1, 5), (10**9, 5), (5, 0), (5, 1.5), (5, 10**6)])
def test_bad_arguments(length, digits):
    with pytest.raises(ParameterError):
        approximate_count(RUNS, length, digits)


def test_the_callers_precision_is_left_alone():
    with gmpy2.context(precision=10), mpmath.workprec(10):
        found = approximate_count(HALF, 10**6, 20)
        assert (gmpy2.get_context().precision, mpmath.mp.prec) == (10, 10)
    assert found == approximate_count(HALF, 10**6, 20)


def test_the_command_rounds_only_counts_with_more_digits(run):
    assert run("count", "-n", "3:7:2", "--max-run", 3, "--digits", 3).out == (
        "3\t64\n5\t996\n7\t1.56e+4\n"
    )
    assert run("count", "-n", 5, "--digits", 1).out == "1e+3\n"
    expected = [ctx.nstr(ctx.binomial(10**6, 10**6 // 2) * ctx.mpf(2) ** 10**6, 12), "0"]
    flags = ("--gc", 50, "--digits", 12, "--json")
    report = json.loads(run("count", "-n", 10**6, *flags).out)
    assert (report["digits"], report["count"]) == (12, expected[0])
    report = json.loads(run("count", "-n", "1000000:1000001", *flags).out)
    assert [row["count"] for row in report["counts"]] == expected


@pytest.mark.parametrize("flags", [("--digits", 0), ("--digits", 5, "--by-gc")])
@pytest.mark.parametrize("lengths", ["5", "1:5"])
def test_the_command_refuses_bad_digits(run, lengths, flags):
    outcome = run("count", "-n", lengths, *flags, "--json")
    assert (outcome.status, outcome.out) == (2, "") and "digits" in outcome.err
