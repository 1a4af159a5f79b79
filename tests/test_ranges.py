"""Counts over a range of lengths."""

import json
import tracemalloc
from collections import Counter
from itertools import groupby

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import all_strands, any_constraints, constraints, cycles

from dnaenum import Constraint, LimitError, ParameterError, count, counts, distribution
from dnaenum.counting.counts import sweeps
from dnaenum.counting.generating import coefficient
from dnaenum.symbols import y

EVERY_KIND = constraints() | any_constraints()
USUAL = Constraint(max_run=3, gc=(0.45, 0.55))


@settings(max_examples=20)
@given(EVERY_KIND, st.lists(st.integers(0, 5), max_size=7))
def test_any_lengths_in_any_order_match_brute_force(c, lengths):
    expected = {n: len(all_strands(c, n)) for n in set(lengths)}
    assert counts(c, lengths) == [expected[n] for n in lengths]


@settings(max_examples=20)
@given(EVERY_KIND, st.integers(0, 9), st.integers(2, 9))
def test_every_sweep_gives_the_single_counts(c, first, step):
    lengths = range(first, 30, step)
    expected = [count(c, n) for n in lengths]
    for sweep in sweeps(c, lengths):
        assert list(sweep.run()) == expected, sweep.name


def test_a_long_range_and_a_few_long_lengths():
    primed = USUAL.replace(prefix="GGCC", suffix="GA")
    assert counts(primed, range(301))[::25] == [count(primed, n) for n in range(0, 301, 25)]
    runs, far = Constraint(max_run=3), range(10**6, 0, -400_000)
    assert counts(runs, far) == [count(runs, n) for n in far]
    assert {type(number) for number in counts(USUAL, range(9))} == {int}


@pytest.mark.parametrize("lengths", [5, "12", [1.5], [-1], [True]])
def test_bad_lengths_are_named(lengths):
    with pytest.raises(ParameterError, match="length"):
        counts(USUAL, lengths)


@pytest.mark.parametrize(
    ("lengths", "reason"),
    [
        (range(10**30), "number of lengths"),
        (range(10**7, 10**7 + 1000), "bytes"),
        (range(10**6, 10**6 + 1000), "would take about"),
    ],
)
def test_too_much_is_refused(lengths, reason):
    with pytest.raises(LimitError, match=reason):
        counts(USUAL, lengths)


def test_the_command_lists_lengths_and_counts(run):
    assert run("count", "-n", "1:5:2", "--max-run", 3).out == "1\t4\n3\t64\n5\t996\n"
    assert run("count", "-n", "5:5", "--max-run", 3).out == "5\t996\n"
    assert run("count", "-n", "0:3", "--prefix", "AC").out == "0\t0\n1\t0\n2\t1\n3\t4\n"
    report = json.loads(run("count", "-n", "2:4", "--gc", "50", "--json").out)
    assert [(row["length"], row["count"]) for row in report["counts"]] == [
        (2, "8"), (3, "0"), (4, "96"),
    ]  # fmt: skip
    for bad in ("5:1", "1:", "1:2:0", "-1", "x", "1:999999"):
        outcome = run("count", "-n", bad)
        assert (outcome.status, outcome.out) == (2, ""), bad


def test_a_range_by_gc_is_a_triangle(run):
    lines = run("count", "-n", "1:2", "--by-gc").out.splitlines()
    assert lines == ["1\t0\t2", "1\t1\t2", "2\t0\t4", "2\t1\t8", "2\t2\t4"]
    report = json.loads(run("count", "-n", "1:2", "--by-gc", "--json").out)
    assert report["counts"][1] == {"length": 2, "count": "16", "distribution": ["4", "8", "4"]}
    assert run("count", "-n", "1:1000", "--by-gc").status == 2


@pytest.mark.parametrize(
    ("by", "total"),
    [
        ("runs", lambda s: len(list(groupby(s)))),
        ("cycles", lambda s: cycles("ACGT", s)),
        ("CG", lambda s: s.count("CG")),
        ("A=2,G=4", lambda s: 2 * s.count("A") + 4 * s.count("G")),
    ],
)
def test_count_gf_and_graph_take_a_tally(run, by, total):
    flags = ("--max-run", 2, "--prefix", "C", "--by", by)
    expected = Counter(map(total, all_strands(Constraint(max_run=2, prefix="C"), 4)))
    lines = [line.split("\t") for line in run("count", "-n", 4, *flags).out.splitlines()]
    assert Counter({int(k): int(number) for k, number in lines}) == expected
    report = json.loads(run("count", "-n", 4, *flags, "--json").out)
    assert (report["by"], report["distribution"]) == (by, [number for _, number in lines])
    assert run("count", "-n", "4:4", *flags).out == "".join(f"4\t{k}\t{v}\n" for k, v in lines)

    polynomial = sum(number * y**k for k, number in expected.items())
    function = sympy.sympify(run("gf", *flags).out).subs(y, 1000)
    assert coefficient(function, 4) == polynomial.subs(y, 1000)
    report = json.loads(run("graph", "--format", "matrix", "--merged", *flags, "--json").out)
    start, matrix, end = (sympy.Matrix(report[name]) for name in ("start", "matrix", "end"))
    assert (start.T * matrix**3 * end)[0].expand() == polynomial


def test_a_distribution_as_json_holds_little_beside_its_counts(tmp_path, monkeypatch):
    from dnaenum.cli.counts import count as command

    expected = distribution(Constraint(), 3000)
    with open(tmp_path / "out", "w") as file:
        monkeypatch.setattr("sys.stdout", file)
        tracemalloc.start()
        command.main(["-n", "3000", "--by-gc", "--json"], standalone_mode=False)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert [*map(int, json.loads((tmp_path / "out").read_text())["distribution"])] == expected
    assert peak < 1.5 * sum(number.bit_length() // 8 for number in expected)


def test_a_distribution_past_the_limit_is_refused_before_any_output(run):
    outcome = run("count", "-n", 90_000, "--by-gc", "--json")
    assert (outcome.status, outcome.out) == (2, "") and "limit is 1.5 GB" in outcome.err
