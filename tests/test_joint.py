"""Joint distributions and covariances of several tallies, against their literal readings."""

import json
import math
import pickle
from collections import Counter
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_strands, any_constraints, tallies

from dnaenum import Constraint, ConstraintError, EmptyCodebookError, LimitError, Tally, distribution
from dnaenum.asymptotics import moments

RUNS, CG = Tally.runs(), Tally.occurrences("CG")


def mean_and_covariance(joint):
    size, axes = sum(joint.values()), range(len(next(iter(joint))))
    mean = tuple(Fraction(sum(t[i] * k for t, k in joint.items()), size) for i in axes)
    products = [[sum(t[i] * t[j] * k for t, k in joint.items()) for j in axes] for i in axes]
    return mean, tuple(
        tuple(Fraction(products[i][j], size) - mean[i] * mean[j] for j in axes) for i in axes
    )


@settings(max_examples=25)
@given(any_constraints(), st.integers(2, 5), st.data())
def test_any_tallies_under_any_rules(c, n, data):
    by, totals = zip(*data.draw(st.lists(tallies(c.alphabet), min_size=1, max_size=3)), strict=True)
    expected = Counter(tuple(total(s) for total in totals) for s in all_strands(c, n))
    assert list(distribution(c, n, by=by).items()) == sorted(expected.items())
    if expected:
        assert moments(c, n, by=by) == mean_and_covariance(expected)
    else:
        with pytest.raises(EmptyCodebookError):
            moments(c, n, by=by)


def test_the_margins_are_the_single_distributions():
    c = Constraint(max_run=3, gc=(0.4, 0.6), prefix="TC", suffix="GG")
    joint = distribution(c, 24, by=[RUNS, CG])
    for axis, tally in enumerate((RUNS, CG)):
        single = distribution(c, 24, by=tally)
        assert [
            sum(v for t, v in joint.items() if t[axis] == k) for k in range(len(single))
        ] == single
    assert moments(c, 24, by=(RUNS, CG)) == mean_and_covariance(joint)


def test_the_numbers_of_letters_are_multinomial():
    by = tuple(Tally.letters({letter: 1}) for letter in "ACG")
    joint = distribution(Constraint(), 30, by=by)
    assert len(joint) == math.comb(33, 3)
    assert joint[5, 10, 2] == math.comb(30, 5) * math.comb(25, 10) * math.comb(15, 2)
    assert moments(Constraint(), 16_000, by=by).covariance[1] == (-1000, 3000, -1000)


@pytest.mark.parametrize("by", [None, RUNS, (RUNS, CG)], ids=str)
def test_moments_print_and_pickle_at_any_size(by):
    found = moments(Constraint(max_run=3, prefix="G"), 10_000, by=by)
    assert len(repr(found)) > 10_000 and str(found).startswith(f"{type(found).__name__}(mean=")
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("length", "by", "error"),
    [(5, (), ConstraintError), (5, (RUNS, "CG"), ConstraintError), (10**5, (RUNS, CG), LimitError)],
)
def test_bad_tallies_and_too_much_are_refused(length, by, error):
    with pytest.raises(error):
        distribution(Constraint(), length, by=by)


def test_the_command_adds_up_its_tallies(run):
    flags = ("--by", "runs", "--by", "CG")
    outcome = run("count", "-n", 2, *flags)
    assert (outcome.out, outcome.err) == ("1\t0\t4\n2\t0\t11\n2\t1\t1\n", "")
    assert run("count", "-n", "1:2", *flags).out.splitlines()[:2] == ["1\t1\t0\t4", "2\t1\t0\t4"]
    report = json.loads(run("count", "-n", 2, *flags, "--json").out)
    assert (report["by"], report["count"]) == (["runs", "CG"], "16")
    assert report["distribution"][1] == {"totals": [2, 0], "count": "11"}
    (record,) = json.loads(run("count", "-n", "2:2", *flags, "--json").out)["counts"]
    assert record["distribution"] == report["distribution"]


@pytest.mark.parametrize("command", [("count", "-n", 3), ("gf",), ("graph", "--format", "matrix")])
def test_both_strands_leaves_a_motifs_tally_alone_and_says_so(run, command):
    plain, both = (run(*command, "--by", "AC", *flag) for flag in ((), ("--both-strands",)))
    assert both.out == plain.out and not plain.err
    assert "--both-strands" in both.err and "reverse complement" in both.err
    assert "as written" not in run(*command, "--by", "runs", "--both-strands").err
