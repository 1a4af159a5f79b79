import dataclasses
import pickle
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import constraints, obeys

from dnaenum import Constraint, ConstraintError, DataError, DnaenumError, from_decimal, to_decimal
from dnaenum._util.shares import parse_range, percent
from dnaenum.automaton import DEAD
from dnaenum.machines import machine_for


@pytest.mark.parametrize(
    "share", [0.55, "55%", "0.55", "11/20", Fraction(11, 20), Decimal("0.55"), np.float64(0.55)]
)
def test_a_share_is_exact_however_it_is_written(share):
    assert Constraint(gc=(share, share)).weight_range(100) == (55, 55)


@pytest.mark.parametrize(
    ("text", "low", "high"),
    [
        ("45:55", 45, 55),
        ("45%:55%", 45, 55),
        ("0.45:0.55", 45, 55),
        ("0:1", 0, 100),
        ("0:1%", 0, 1),
        ("1:2", 1, 2),
        ("0.5:55", Fraction(1, 2), 55),
        (":55", 0, 55),
        ("45:", 45, 100),
        ("50", 50, 50),
    ],
)
def test_command_line_ranges(text, low, high):
    assert parse_range(text, "gc") == (Fraction(low) / 100, Fraction(high) / 100)


@given(st.fractions(0, 1, max_denominator=10**6))
def test_percent_loses_nothing(share):
    assert parse_range(percent(share), "gc") == (share, share)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"alphabet": "A"}, "2 or more"),
        ({"alphabet": "ACCA"}, "repeats"),
        ({"alphabet": "A C"}, "space"),
        ({"max_run": 0}, "at least 1"),
        ({"max_run": 2.5}, "whole number"),
        ({"max_run": True}, "whole number"),
        ({"gc": (45, 55)}, 'write "45%"'),
        ({"gc": (0.6, 0.4)}, "low to high"),
        ({"gc": 0.5}, r"\(low, high\)"),
        ({"gc": (float("nan"), 1)}, "needs a share"),
        ({"gc": ("1e999999999", 1)}, "needs a share"),
        ({"gc": ("1/0", 1)}, "needs a share"),
        ({"window": (0, 0.4, 0.6)}, "size"),
        ({"window": (10, 0.4)}, "size, low, high"),
        ({"avoid": "GAXTC"}, "'X'"),
        ({"avoid": [""]}, "empty"),
        ({"avoid": 5}, "motif"),
        ({"alphabet": "01", "both_strands": True}, "DNA or RNA"),
        ({"prefix": "ACN"}, "prefix.*'N'"),
        ({"weighted": "Z"}, "weighted"),
    ],
)
def test_a_bad_rule_is_named(keywords, message):
    with pytest.raises(ConstraintError, match=message) as caught:
        Constraint(**keywords)
    assert isinstance(caught.value, ValueError) and isinstance(caught.value, DnaenumError)


def test_is_a_frozen_keyword_only_value():
    c = Constraint(max_run=3, avoid=["ggcc", "GAATTC", "GGCC"], gc=(0.45, 0.55))
    same = Constraint(max_run=3, avoid=("GAATTC", "GGCC"), gc=["45%", "55%"], weighted="GC")
    assert {c} == {same}
    assert not c.allows("GGCC")
    assert len(pickle.dumps(c)) < 400
    assert pickle.loads(pickle.dumps(c)) == c == eval(repr(c))
    assert dataclasses.replace(c, max_run=2) == c.replace(max_run=2) != c
    with pytest.raises(dataclasses.FrozenInstanceError):
        c.max_run = 2
    with pytest.raises(TypeError):
        Constraint("ACGT")


@pytest.mark.parametrize(
    ("alphabet", "weighted"),
    [("ACGT", "CG"), ("GCAT", "GC"), ("ACGU", "CG"), ("01", "1"), ("0123", "23"), ("012", "12")],
)
def test_default_weighted_letters(alphabet, weighted):
    assert Constraint(alphabet=alphabet).weighted == weighted


def test_violations_give_rule_and_position():
    c = Constraint(
        max_run=2, avoid="GGTCN", both_strands=True, prefix="AC", window=(4, 0, 0.75), gc=(0, 0.5)
    )
    found = [(v.rule, v.position) for v in c.violations("TTGACCCCXA")]
    assert found == [("alphabet", 9), ("prefix", 1), ("max_run", 5), ("avoid", 2), ("window", 5)]


def test_rna_motifs_on_both_strands():
    c = Constraint(alphabet="ACGU", avoid="GGTC", both_strands=True)
    assert [c.allows(s) for s in ("GGUC", "GACC", "GGAC")] == [False, False, True]


@given(constraints(), st.data())
def test_check_and_machine_agree_with_the_literal_rules(c, data):
    machine = machine_for(c)
    for free in data.draw(st.lists(st.text(c.alphabet, max_size=9), min_size=8, max_size=8)):
        strand = c.prefix + free + c.suffix
        assert c.allows(strand) == obeys(c, strand)
        assert c.allows(free) == obeys(c, free)
        end = machine.read(free)
        assert (end != DEAD and machine.accepting[end]) == obeys(c.replace(gc=None), strand)


def test_machines_are_minimal():
    spelled_out = Constraint(avoid=[letter * 4 for letter in "ACGT"] + ["CAAAAAT"])
    assert machine_for(spelled_out).moves == machine_for(Constraint(max_run=3)).moves
    assert len(machine_for(spelled_out).lumped(weighted=False)) == 4
    assert len(machine_for(spelled_out).lumped(weighted=True)) == 7


def test_huge_integers_print_and_parse_within_the_digit_limit():
    limit = sys.get_int_max_str_digits()
    assert to_decimal(10**6000 + 7) == "1" + "0" * 5999 + "7"
    assert from_decimal(" 1" + "0" * 6000 + "\n") == 10**6000
    assert sys.get_int_max_str_digits() == limit
    with pytest.raises(DataError, match="decimal digits"):
        from_decimal("1e5")
