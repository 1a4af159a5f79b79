"""Recurrences at one GC share, against brute force, exact counts and published ones."""

import json
import math
import pickle
import random
from fractions import Fraction
from itertools import islice

import pytest
import sympy
from oracle import all_strands

from dnaenum import Constraint, LimitError, counts, recurrence
from dnaenum.counting import diagonal, transfer
from dnaenum.counting.problem import CountingProblem
from dnaenum.machines import machine_for
from dnaenum.symbols import n

HALF = (0.5, 0.5)
AWKWARD = {
    "no rule": {},
    "periodic": {"avoid": ["MM", "KK"], "prefix": "A"},
    "codons": {"match": "(NNK)*"},
    "long period": {"alphabet": "01", "match": "(....)*"},
    "fourfold pole": {"avoid": ["CA", "GA", "TA", "GC", "TC", "TG"]},
    "reducible": {"avoid": ["SW", "AA", "CC"]},
    "finite": {"avoid": "NNNNN"},
    "primers alone": {"avoid": "NNN", "prefix": "A", "suffix": "C"},
    "empty": {"avoid": "A", "prefix": "A"},
    "lopsided primers": {"max_run": 1, "prefix": "GCGC", "suffix": "C"},
    "drift": {"alphabet": "01", "drift": (-2, 3)},
    "a third at least": {"avoid": "WWW"},
    "half at most": {"avoid": "SS"},
}


def at(share, **rules):
    return Constraint(gc=(share, share), **rules)


def check(c):
    """The recurrence gives the exact counts from its start on, and could not start earlier."""
    found = recurrence(c)
    step, order = found.step, len(found.coefficients) - 1
    lengths = range(0, found.start + step * (order + 8), step)
    exact = counts(c, lengths)
    assert all(len(all_strands(c, size)) == exact[size // step] for size in lengths if size < 5)
    polynomials = [sympy.Poly(polynomial, n) for polynomial in found.coefficients]

    def gives(k):
        values = [polynomial.eval(k * step) for polynomial in polynomials]
        return values[0] != 0 and sum(v * exact[k - i] for i, v in enumerate(values)) == 0

    first = len(found.initial)
    assert list(found.initial) == exact[:first] and first >= order and step == c.gc[0].denominator
    assert all(map(gives, range(first, len(exact)))) and (first == order or not gives(first - 1))
    assert all(root < found.start or root % step for root in polynomials[0].ground_roots())
    return found


@pytest.mark.parametrize("rules", AWKWARD.values(), ids=AWKWARD)
def test_awkward_rules_at_the_middle_and_the_edges(rules):
    for share in ("0", "1/3", "1/2", "1"):
        check(at(share, **rules))


@pytest.mark.parametrize("seed", range(12))
def test_random_rules(seed):
    rng = random.Random(seed)
    alphabet = rng.choice(["01", "012", "ACGT"])

    def word(*sizes):
        return "".join(rng.choices(alphabet, k=rng.choice(sizes)))

    rules = {"avoid": [word(2, 3), word(3)], "prefix": word(0, 2), "suffix": word(0, 1)}
    shares = ["1/2", "1/3", "2/3"] if alphabet == "01" else ["1/2"]  # Others take seconds.
    check(at(rng.choice(shares), alphabet=alphabet, **rules))


@pytest.mark.parametrize("rules", [{}, {"alphabet": "012", "prefix": "110", "suffix": "1"}])
@pytest.mark.parametrize("share", ["45%", "2/5", "6/7"])
def test_with_no_local_rule_any_share_has_order_1(share, rules):
    assert len(check(at(share, **rules)).coefficients) == 2


def test_coefficients_too_long_to_factor_still_print_as_they_are():
    found = recurrence(at("37%"))
    left, right = str(found).partition(" for ")[0].replace("N(n-100)", "1").split(" = ")
    written = [sympy.sympify(side).subs("n", 7) for side in (left.replace("N(n)", "1"), right)]
    assert written == [found.coefficients[0].subs(n, 7), -found.coefficients[1].subs(n, 7)]


def test_binary_max_run_2_has_the_recurrence_of_oeis_a177790():
    k = n / 2
    published = [
        (k - 2) * (k - 1) * (k + 2),
        -2 * (k - 2) * k * (k + 1),
        -(k - 1) * (k**2 - 2 * k - 4),
        -2 * (k - 3) * (k - 2) * k,
        (k - 4) * (k - 1) * k,
    ]
    found = check(Constraint(alphabet="01", max_run=2, gc=HALF))
    assert list(found.coefficients) == [sympy.expand(8 * c) for c in published]
    assert (found.start, found.initial) == (8, (1, 2, 6, 14))
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("rules", "order", "degree"),
    [
        ({"alphabet": "01", "max_run": 3}, 9, 9),
        ({"max_run": 1}, 2, 1),
        ({"max_run": 2}, 6, 6),
        ({"max_run": 3}, 12, 17),
        ({"avoid": "GAATTC"}, 6, 5),
    ],
)
def test_it_is_as_short_as_the_shortest_that_fits_the_counts(rules, order, degree):
    found = check(Constraint(gc=HALF, **rules))
    assert (len(found.coefficients) - 1, sympy.degree(found.coefficients[0])) == (order, degree)


def test_a_guess_that_fits_every_term_in_sight_is_not_yet_proved():
    """Both solve a(k) = a(k − 1) at the few k that are checked; only one does so for ever."""
    late = math.prod([n - k for k in range(2, 12)]).as_poly().all_coeffs()[::-1]
    for leading, is_true in (([1], True), ([int(c) + (i == 0) for i, c in enumerate(late)], False)):
        long = diagonal.Diagonal([leading, [-1]], [1, 1])
        assert bool(diagonal._proved(long, [1] * 12, [[1], [-1]])) == is_true


def test_with_no_time_to_guess_the_long_recurrence_is_right_too(monkeypatch):
    monkeypatch.setattr(diagonal, "_GUESSED_UNKNOWNS", 20)
    assert len(check(Constraint(alphabet="01", max_run=2, gc=HALF)).coefficients) > 5


@pytest.mark.parametrize(("length", "weight"), [(300, 150), (301, 149), (300, 101), (200, 0)])
def test_a_count_on_or_near_a_simple_share(length, weight):
    problem = CountingProblem(machine_for(Constraint(max_run=2)), length, weight, weight, True)
    (last,) = islice(transfer.rows(problem), length, None)
    assert math.isfinite(diagonal.seconds(problem)) and diagonal.count(problem) == last.packed[0]
    assert diagonal.seconds(problem, rival=0.1) == math.inf


@pytest.mark.parametrize(
    "c",
    [
        at("1/2", max_run=40),
        at("1/2", max_run=6),
        at("45%", max_run=3),
        at(Fraction(1, 10**30)),
        at("1/2", max_run=3, prefix="GC" * 50),
    ],
)
def test_what_is_too_large_is_refused_with_the_limit(c):
    with pytest.raises(LimitError, match=r"the limit is \d"):
        recurrence(c)


def test_it_prints_typesets_and_gives_json(run):
    words = "gf", "--max-run", 1, "--gc", 50, "--recurrence"
    assert run(*words).out == (
        "n*N(n) = 2*(5*n - 6)*N(n-2) - 9*(n - 4)*N(n-4) for n = 4, 6, ...\nN(0) = 1\nN(2) = 8\n"
    )
    report = json.loads(run(*words, "--json").out)
    assert (report["step"], report["start"], report["initial"]) == (2, 4, ["1", "8"])
    assert report["coefficients"] == ["n", "12 - 10*n", "9*n - 36"]
    assert run(*words, "--latex").out == report["latex"] + "\n"
    long = recurrence(at("1/2", alphabet="01", max_run=3))
    assert r"\cdots" in long._repr_latex_() and r"\cdots" not in long.latex()
