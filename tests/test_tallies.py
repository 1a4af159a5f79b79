"""Tallies against their literal readings."""

import pickle
from collections import Counter
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import any_constraints, obeys, tallies
from test_rules import length_for, with_primers

from dnaenum import (
    Codebook,
    Constraint,
    ConstraintError,
    LimitError,
    Rule,
    Tally,
    count,
    distribution,
    generating_function,
)
from dnaenum.counting.distributions import highest_total, moments, total_methods
from dnaenum.counting.problem import CountingProblem
from dnaenum.machines import machine_for, with_tally
from dnaenum.rules.tallies import parse_tally
from dnaenum.symbols import x, y

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))


def by_brute_force(c, total, free):
    return Counter(total(strand) for strand in with_primers(c, free) if obeys(c, strand))


def nonzero(counts):
    return {total: number for total, number in enumerate(counts) if number}


@settings(max_examples=50)
@given(any_constraints(), st.data())
def test_distributions_and_moments_follow_the_literal_tally(c, data):
    tally, total = data.draw(tallies(c.alphabet))
    free = length_for(c) - data.draw(st.integers(0, 5))
    n, found = free + len(c.prefix + c.suffix), by_brute_force(c, total, free)
    assert nonzero(distribution(c, n, by=tally)) == found
    assert all(tally(strand) == total(strand) for strand in with_primers(c, 2))
    if problem := CountingProblem.between_primers(c, n):
        for method in total_methods(problem, with_tally(problem.machine, c, tally)):
            assert method.seconds > 0.05 or nonzero(method.run()) == found, method.name
    if found:
        mean, square = (
            Fraction(sum(t**k * number for t, number in found.items()), found.total())
            for k in (1, 2)
        )
        assert moments(c, n, by=tally) == (mean, square - mean**2)


@settings(max_examples=25)
@given(any_constraints(gc=False), st.data())
def test_the_function_in_x_and_y_expands_to_the_counts(c, data):
    tally, total = data.draw(tallies(c.alphabet))
    if len(machine_for(c, by=tally).lumped(weighted=True)) > 25:
        return
    top, bottom = (sympy.Poly(p, x, y) for p in generating_function(c, by=tally).as_numer_denom())
    primers = len(c.prefix + c.suffix)
    terms = {
        (free + primers, t): number
        for free in range(5)
        for t, number in by_brute_force(c, total, free).items()
    }
    rest = sympy.Poly.from_dict(terms, x, y) * bottom - top
    assert rest.is_zero or min(k for k, _ in rest.monoms()) >= primers + 5


@given(st.data(), st.integers(0, 10))
def test_the_list_ends_at_the_highest_total_of_any_word(data, n):
    tally, total = data.draw(tallies("01"))
    words = with_primers(Constraint(alphabet="01"), n)
    assert highest_total(tally.machine("01"), n) == max(map(total, words))


def test_the_weight_is_the_default_tally():
    weight = Tally.letters({"G": 1, "C": 1})
    c = USUAL.replace(prefix="GA", suffix="C")
    assert distribution(c, 60, by=weight) == distribution(c, 60)
    local = c.replace(gc=None)
    assert (generating_function(local, by=weight) - generating_function(local, True)).cancel() == 0


def test_a_bounded_tally_counts_what_its_distribution_adds_up_to_at_150_letters():
    by_cycles = distribution(USUAL, 150, by=Tally.cycles("ACGT"))
    assert sum(by_cycles) == count(USUAL, 150)
    assert sum(by_cycles[:341]) == count(USUAL.replace(cycles=340), 150)
    rare = USUAL.replace(rules=[Tally.occurrences("CG").between(0, 2)])
    book = Codebook(rare, 150)
    assert book.size == sum(distribution(USUAL, 150, by=Tally.occurrences("CG"))[:3])
    assert max(strand.count("CG") for strand in book.sample(30, seed=1)) == 2


def test_runs_of_long_strands_are_binomial():
    assert moments(Constraint(), 10**5, by=Tally.runs()) == (
        1 + Fraction(3, 4) * (10**5 - 1),
        Fraction(3, 16) * (10**5 - 1),
    )
    found = distribution(Constraint(), 2000, by=Tally.runs())
    assert found[700] == 4 * 3**699 * sympy.binomial(1999, 699)


def test_a_bounded_tally_takes_the_alphabet_that_it_meets():
    few = Tally.runs().between(0, 2)
    assert isinstance(few, Rule) and few.allows("AACC") and not few.allows("ACA")
    assert count(Constraint(alphabet="01", rules=[few]), 5) == 10
    assert count(Constraint(alphabet="01", rules=[~few | Tally.runs().between(1, 1)]), 5) == 24
    assert few.allows("0011") and (~few & few | ~few).allows("010")
    assert repr(Tally.letters({"1": 1}).between(1, 2)).startswith("<Rule")
    assert pickle.loads(pickle.dumps(~few)).over("01") == ~few.over("01")
    own = Tally(0, lambda state, letter: (0, letter == "A")).between(1, 1)
    assert pickle.loads(pickle.dumps(own)) == own == Rule.matching("ACGT", "B*AB*")
    assert few & Rule.matching("01", "0.*") == Rule.matching("01", "0+1*")
    assert Rule.from_json(few.to_json()) == few == Tally.runs().between(0, 2, "TGCA")


def test_a_motif_has_iupac_codes_only_in_dna():
    assert Tally.occurrences("SW")("GACT") == Tally.occurrences("SW")("gacu") == 2
    assert Tally.occurrences("SW")("SWSX") == 1
    assert distribution(Constraint(), 2, by=parse_tally("sw", "ACGT")) == [12, 4]


@pytest.mark.parametrize(
    ("work", "error", "message"),
    [
        (lambda: Tally(0, lambda s, a: (s, -1))("A"), ConstraintError, "0 or more"),
        (lambda: Tally(0, lambda s, a: (s, 0.5))("A"), ConstraintError, "whole amount"),
        (lambda: Tally(0, lambda s, a: 1)("A"), ConstraintError, "next state"),
        (lambda: Tally(0, lambda s, a: 1 / s)("A"), ConstraintError, "ZeroDivisionError"),
        (lambda: Tally.letters({"A": -1}), ConstraintError, "at least 0"),
        (lambda: Tally.runs().between(3, 2), ConstraintError, "high"),
        (lambda: distribution(USUAL, 9, by="runs"), ConstraintError, "must be a Tally"),
        (lambda: distribution(USUAL, 9, by=Tally.cycles("01")), ConstraintError, "never 'A'"),
        (lambda: generating_function(USUAL, by=Tally.runs()), ConstraintError, "no GC range"),
        (lambda: parse_tally("run2", "ACGT"), ConstraintError, "runs, cycles, a motif"),
        (lambda: distribution(USUAL, 10, by=Tally.letters({"A": 10**9})), LimitError, "amount"),
        (lambda: distribution(USUAL, 10**6, by=Tally.runs()), LimitError, "would take"),
    ],
)
def test_a_bad_tally_is_named(work, error, message):
    with pytest.raises(error, match=message):
        work()


@pytest.mark.parametrize("odd", ["A", "N", "n", "-", "X", "R", "u", "NNNNNNNNN"])
@pytest.mark.parametrize("case", [str.upper, str.lower, str.title])
def test_an_odd_letter_changes_no_other_letters_meaning(odd, case):
    assert Tally.occurrences("GANTC")(case("GACTC") + odd) == 1
    assert Tally.occurrences("CG")(odd + case("ACGT")) == 1
    assert Tally.letters({"G": 4, "c": 1})(case("ACGTG") + odd) == 9


def test_a_strand_of_another_alphabet_is_read_letter_for_letter():
    assert Tally.occurrences("NKS")("MNKSLAGGWWEE") == 1
    assert Tally.occurrences("AB")("ABAC", alphabet="ABC") == 1
    assert Tally.occurrences("cG")("AcGCG", alphabet="ACGTc") == 1
    assert Tally.letters({"C": 1, "c": 5})("ACcG") == 6
