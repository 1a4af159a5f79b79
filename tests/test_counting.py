import json
import math
import random
from collections import Counter
from contextlib import nullcontext
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import PRIME, all_strands, constraints, weight

from dnaenum import (
    Constraint,
    ConstraintError,
    LimitError,
    ParameterError,
    count,
    distribution,
    generating_function,
)
from dnaenum.counting import series
from dnaenum.counting.counts import count_methods, counter, table_free
from dnaenum.counting.distributions import distribution_methods, moments
from dnaenum.counting.generating import GeneratingFunction, coefficient, coefficients_in_y
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.stencil import stencil_for
from dnaenum.machines import machine_for
from dnaenum.progress import listening
from dnaenum.symbols import x, y

PUBLISHED = (Path(__file__).parent / "data" / "published_counts.jsonl").read_text().splitlines()
HALF = (0.45, 0.55)


@pytest.mark.parametrize("line", PUBLISHED, ids=range(len(PUBLISHED)))
def test_published_counts(line):
    case = json.loads(line)
    del case["source"]
    n, w, expected = case.pop("length"), case.pop("weight", None), int(case.pop("count"))
    c = Constraint(**case)
    assert (count(c, n) if w is None else distribution(c, n)[w]) == expected


def test_bits_in_the_readme_of_microsofts_encoder():
    bits = [count(Constraint(max_run=m), 96).bit_length() - 1 for m in range(1, 6)]
    assert bits == [152, 184, 190, 191, 191]


@pytest.mark.parametrize(("n", "bits"), [(100, 197.885377), (200, 396.345534)])
def test_figures_of_almost_balanced_code_without_homopolymers(n, bits):
    assert math.log2(count(Constraint(max_run=3, gc=HALF), n)) == pytest.approx(bits, abs=1e-6)


@given(constraints(), st.integers(0, 6))
def test_every_method_agrees_with_brute_force(c, n):
    weights = Counter(weight(c, strand) for strand in all_strands(c, n))
    assert distribution(c, n) == [weights[w] for w in range(n + 1)]
    assert count(c, n) == weights.total()
    if (problem := CountingProblem.between_primers(c, n)) and len(problem.lumped) < 40:
        assert {method.run() for method in count_methods(problem)} == {weights.total()}
    if weights:
        mean = Fraction(sum(weights.elements()), weights.total())
        variance = sum((w - mean) ** 2 for w in weights.elements()) / weights.total()
        assert moments(c, n) == (mean, variance)


@settings(max_examples=30)
@given(constraints(gc=False))
def test_generating_functions_expand_to_the_counts(c):
    function = generating_function(c)
    assert [coefficient(function, n) for n in (0, 1, 5, 90)] == [
        sum(distribution(c, n)) for n in (0, 1, 5, 90)
    ]
    if len(machine_for(c).lumped(weighted=True)) < 30:
        weighted = generating_function(c, weighted=True)
        assert coefficients_in_y(weighted, 12) == distribution(c, 12)
        assert sympy.cancel(weighted.subs(y, 1) - function) == 0


@given(st.lists(st.integers(-9, 9), max_size=7), st.lists(st.integers(-9, 9), max_size=5))
def test_one_coefficient_agrees_with_long_division(numerator, tail):
    terms = series.first_terms(numerator, [1, *tail], 70)
    assert [series.coefficient(numerator, [1, *tail], n) for n in range(70)] == terms


@pytest.mark.parametrize(
    ("numerator", "denominator"),
    [
        ([1, 1, 1, 1], [1, -900, -900, -900]),
        ([0, 1], [1, 0, -(10**6)]),
        ([1], [1, 0, 0, -(10**9)]),
        ([1], [1, -2000, 10**6]),
        ([5, 0, 2], [1, 1000, 0, 0, 77]),
    ],
    ids=["dense", "period 2", "period 3", "double root", "signs"],
)
def test_long_coefficients_against_the_recurrence_modulo_a_prime(numerator, denominator):
    denominator, n = [c * 1000**k for k, c in enumerate(denominator)], 3_000
    terms = []
    for k in range(n + 2):
        known = sum(c * t for c, t in zip(denominator[1:], reversed(terms), strict=False))
        terms.append(((numerator[k] if k < len(numerator) else 0) - known) % PRIME)
    assert [series.coefficient(numerator, denominator, k) % PRIME for k in (n, n + 1)] == terms[n:]


def test_the_doublings_report_all_their_work():
    totals, amounts = [], []
    with listening(lambda _, total: totals.append(total) or nullcontext(amounts.append)):
        series.coefficient([1], [1, -1, -1], 1001)
    assert totals == [sum(amounts)] and len(amounts) == 10


@pytest.mark.parametrize("m", [1, 2, 3, 4, 9])
@pytest.mark.parametrize("ends", [("", ""), ("GG", "TAC"), ("A", "GGA")])
def test_the_stencil_agrees_with_the_transfer_matrix(m, ends):
    c = Constraint(max_run=m, prefix=ends[0][:m], suffix=ends[1][-m:])
    machine = machine_for(c)
    stencil = stencil_for(machine)
    for n in (0, 1, m + 1, 41):
        expected = distribution_methods(CountingProblem(machine, n, 0, n, True))[0].run()
        assert stencil.distribution(n, n) == expected
        for low, high in [(0, 0), (0, n // 3), (n // 2, n // 2), (n // 3, n), (n, n)]:
            assert stencil.cursor(n, low, high).count(0) == sum(expected[low : high + 1])


@pytest.mark.parametrize(
    "keywords", [{"max_run": 3}, {}, {"alphabet": "012"}, {"alphabet": "012345", "max_run": 2}]
)
def test_methods_agree_at_a_thousand_letters(keywords):
    c = Constraint(gc=(0.3, 0.52), **keywords)
    problem = CountingProblem.between_primers(c, 1000)
    counts = {method.name: method.run() for method in count_methods(problem)}
    walk = table_free(problem, rivals=[])
    counts[walk.name] = walk.source.cursor(1000, problem.low, problem.high).count(0)
    assert len(counts) == 3
    assert set(counts.values()) == {sum(distribution(c, 1000))}


def test_one_weight_of_long_strands_is_counted_by_its_recurrence():
    c = Constraint(alphabet="01", max_run=2, gc=(0.5, 0.5))
    assert counter(CountingProblem.between_primers(c, 10**5)).name == "diagonal"


def test_one_function_gives_its_coefficients_recurrence_and_poles():
    """Words of A and G, then of C and T: there are (n + 1)·2^n of them."""
    machine = machine_for(Constraint(match="[AG]*[CT]*"))
    in_x, in_y = GeneratingFunction.by_length(machine), GeneratingFunction.by_weight(machine)
    assert in_x.coefficient(50) == in_y.coefficient(50) == 51 * 2**50
    assert in_y.coefficients_in_y(4) == [5 * math.comb(4, w) for w in range(5)]
    assert in_x.recurrence() == ((4, -4), (1, 4))
    assert in_x.shifted(2).recurrence() == ((4, -4), (0, 0, 1))
    assert in_x.poles(x) == [(sympy.Poly(x - 2), 2)]
    expected = GeneratingFunction.from_expr(x**2 * y / (1 - x - x * y) ** 2, in_y=True)
    assert in_y.shifted(2, 1).reduced() == expected
    assert GeneratingFunction.from_terms([1, 4, 12, 32]) == in_x


def test_ten_million_letters_against_a_matrix_power_modulo_a_prime():
    def times(a, b):
        return [
            [sum(a[i][k] * b[k][j] for k in range(3)) % PRIME for j in range(3)] for i in range(3)
        ]

    step, power = [[3, 3, 3], [1, 0, 0], [0, 1, 0]], [[1, 0, 0], [0, 1, 0], [0, 0, 1]]
    for bit in f"{10**7 - 3:b}":
        power = times(times(power, power), step) if bit == "1" else times(power, power)
    total = count(Constraint(max_run=3), 10**7)
    assert type(total) is int
    assert total % PRIME == (64 * power[0][0] + 16 * power[0][1] + 4 * power[0][2]) % PRIME


def test_a_large_machine_has_its_exact_function():
    source = random.Random(5)
    motifs = ["".join(source.choices("ACGT", k=source.randint(6, 20))) for _ in range(12)]
    c = Constraint(max_run=3, avoid=motifs, both_strands=True)
    by_rows = next(
        m for m in count_methods(CountingProblem(machine_for(c), 900)) if m.name == "rows"
    )
    assert coefficient(generating_function(c), 900) == by_rows.run()
    with pytest.raises(LimitError, match="distribution"):
        generating_function(c, weighted=True)


def test_a_function_with_primers_keeps_its_printed_form(run):
    printed = run("gf", "--by-gc", "--max-run", 1, "--prefix", "AC").out
    assert printed == "-x**2*y*(-1 - x)/(1 - x - x*y - 3*x**2*y)\n"


def test_a_small_weight_of_long_strands_takes_few_steps():
    c = Constraint(max_run=3, gc=(Fraction(5, 10**6), Fraction(5, 10**6)))
    method = counter(CountingProblem.between_primers(c, 10**6))
    assert method.name == "stencil" and method.seconds < 1


def test_degenerate_rules():
    staircase = Constraint(avoid=["G", "T", "CA"])
    assert [count(staircase, n) for n in (0, 7, 10**6)] == [1, 8, 10**6 + 1]
    assert sympy.factor(generating_function(staircase)) == 1 / (x - 1) ** 2
    finite = Constraint(avoid="NN")
    assert generating_function(finite) == 1 + 4 * x
    assert [count(finite, n) for n in (1, 2, 10**6)] == [4, 0, 0]
    assert count(Constraint(gc=(0.5, 0.5)), 11) == 0
    assert generating_function(Constraint(max_run=2, prefix="AAA")) == 0
    assert (
        counter(CountingProblem(machine_for(Constraint(match="A", prefix="C")), 10**8)).run() == 0
    )


def test_rules_hold_across_the_edges_of_primers():
    assert count(Constraint(max_run=2, prefix="AA", suffix="CC"), 5) == 2
    assert count(Constraint(avoid="GAATTC", prefix="GAA", suffix="TC"), 6) == 3
    assert count(Constraint(prefix="AC", suffix="CA"), 3) == 0


def test_a_window_binds_only_strands_that_fill_it():
    assert count(Constraint(window=(50, 0.4, 0.6)), 49) == 4**49
    assert count(Constraint(window=(4, 0.5, 0.5), max_run=9), 3) == 64
    assert count(Constraint(window=(3, 0.5, 0.5)), 3) == 0
    assert count(Constraint(window=(50, 0, 0.02)), 50) == 51 * 2**50


def test_a_gc_range_has_no_rational_function_in_x():
    c = Constraint(max_run=3, gc=HALF)
    with pytest.raises(ConstraintError, match=r"not rational.*weighted=True"):
        generating_function(c)
    assert sum(coefficients_in_y(generating_function(c, weighted=True), 20)[9:12]) == count(c, 20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: count(Constraint(window=(50, 0.4, 0.6)), 200), "--block"),
        (lambda: count(Constraint(), 10**9), "length"),
        (lambda: count(Constraint(max_run=3, gc=HALF), 10**8), "would take"),
        (lambda: distribution(Constraint(max_run=3), 10**6), "GB"),
        (lambda: count(Constraint(avoid="A" + "N" * 30 + "C"), 100), "states"),
    ],
)
def test_requests_past_a_limit_are_refused(call, message):
    with pytest.raises(LimitError, match=message):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda: count(Constraint(), -1),
        lambda: count(Constraint(), 1e3),
        lambda: count({"max_run": 3}, 5),
        lambda: coefficient(sympy.exp(x), 3),
        lambda: coefficient(1 / (2 - x), 3),
        lambda: coefficient(1 / (1 - x * y), 3),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(ParameterError):
        call()
