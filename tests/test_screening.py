"""The bulk screen of ``check`` against the plain reading of the rules."""

import itertools
import json
import random

import pytest
from hypothesis import given
from oracle import any_constraints

from dnaenum import Constraint
from dnaenum._util.packed import Packed
from dnaenum.rules.screening import Screen


def screen_of(constraint, length=None):
    return Screen(constraint, constraint.parts, length)


def failing(constraint, strands, length=None):
    return [
        place
        for place, strand in enumerate(strands)
        if not (strand and length in (None, len(strand)) and constraint.allows(strand))
    ]


def drawn(constraint, lengths, count, seed=0):
    source = random.Random(seed)
    free = ("".join(source.choices(constraint.alphabet, k=source.choice(lengths))) for _ in count)
    return [constraint.prefix + letters + constraint.suffix for letters in free]


@given(any_constraints())
def test_the_screen_finds_exactly_the_strands_that_fail(constraint):
    screen, alphabet = screen_of(constraint), constraint.alphabet
    short = ["".join(word) for n in range(4) for word in itertools.product(alphabet[:4], repeat=n)]
    ragged = drawn(constraint, range(8), range(150))
    ragged += [strand[:2] + sign + strand[3:] for strand in ragged[:9] for sign in "?é\0"]
    for strands in (short, ragged, [""] * 3):
        assert screen.suspects(strands) == failing(constraint, strands)
    even = drawn(constraint, [6], range(80))
    packed = Packed("\n".join([*even, ""]).encode(), len(even[0]))
    assert screen.suspects(packed) == failing(constraint, even)


@pytest.mark.parametrize(
    "rules",
    [
        {"window": (100, 0.4, 0.6)},
        {"window": [(8, 0.2, 0.8), (2000, 0, 0)], "gc": (0.48, 0.52)},
        {"window": (9, 0.1, 0.9), "prefix": "A" * 12, "suffix": "G" * 10, "exempt_primers": True},
        {"max_run": 5, "avoid": "GGTCTC", "prefix": "GGTCTCAAAAAA", "exempt_primers": True},
        {"max_run": 5000, "drift": (-15, 15)},
        {"tandem": (9, 3)},
        {"cycles": 750},
    ],
    ids=str,
)
def test_long_strands_and_rules_too_large_for_a_machine(rules, monkeypatch):
    monkeypatch.setattr("dnaenum.rules.screening._MOST_STATES", 1000)
    constraint = Constraint(**rules)
    strands = drawn(constraint, [90, 299, 300, 520], range(120))
    wrong = failing(constraint, strands)
    assert 0 < len(wrong) < len(strands)
    assert screen_of(constraint).suspects(strands) == wrong
    assert screen_of(constraint, 300).suspects(strands) == failing(constraint, strands, 300)


def test_a_strand_far_longer_than_the_rest_gets_a_closer_look():
    strands = ["ACGT"] * 50 + ["ACGT" * 99 + "TTTT"]
    assert screen_of(Constraint(max_run=3)).suspects(strands) == [50]


@pytest.mark.parametrize("lengths", [[30], [0, 28, 30, 31]], ids=["even", "ragged"])
def test_check_reports_the_same_with_and_without_the_screen(run, monkeypatch, lengths):
    strands = drawn(Constraint(), lengths, range(400))
    text = "".join(f"@r{n}\n{s}\n+\n{'I' * len(s)}\n" for n, s in enumerate(strands))
    flags = ["check", "-", "--max-run", 4, "--gc", "35:65", "-n", 30, "--json"]
    screened = run(*flags, stdin=text)
    monkeypatch.setattr("dnaenum.cli.check._WORTH_SCREENING", 10**9)
    assert screened.out == run(*flags, stdin=text).out
    report = json.loads(screened.out)
    wrong = failing(Constraint(max_run=4, gc=(0.35, 0.65)), strands, 30)
    assert (report["records"], report["failed"]) == (400, len(wrong))
    assert {breach["record"] for breach in report["breaches"]} == {f"r{n}" for n in wrong}


@pytest.mark.parametrize(
    ("flags", "noted"),
    [
        ("--both-strands", "no rule"),
        ("--gc 0:100", "no rule"),
        ("--window 4:0:100 --weighted A --exempt-primers", "no rule"),
        ("--alphabet ACGT -n 4", "letters and the length"),
        ("--max-run 3 --both-strands", "changes nothing"),
        ("--avoid GG --both-strands", None),
        ("--prefix A", None),
    ],
)
def test_flags_that_amount_to_no_rule(run, flags, noted):
    found = run("check", "-", *flags.split(), stdin="ACGT\n")
    *notes, summary = found.err.splitlines()
    assert found.status == 0 and ". All " in summary
    assert [noted in line for line in notes] == ([True] if noted else [])
