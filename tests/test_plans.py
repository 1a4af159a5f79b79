"""Plans and shortest lengths, against exact counts at every length."""

import dataclasses
import json
import pickle
import random
from contextlib import suppress

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import constraints

from dnaenum import (
    Chain,
    Codebook,
    Constraint,
    EmptyCodebookError,
    LimitError,
    count,
    notes,
    plan,
    shortest_length,
    to_decimal,
    with_band,
)
from dnaenum.coding.planning import Plan


def test_plan_prices_each_rule():
    found = plan(Constraint(prefix="AC", avoid="T"), 10)
    assert (found.count, found.bits, found.rate * 10) == (3**8, 12, 12)
    assert 2 ** float(found.costs["prefix"]) == pytest.approx(9)
    assert 2 ** float(found.costs["avoid"]) == pytest.approx((4 / 3) ** 8)
    assert float(found.efficiency) == pytest.approx(1.2 / 1.584962500721156)
    assert plan(Constraint(gc=(0.5, 0.5)), 11).costs == {}


@given(constraints(), st.integers(1, 24))
def test_shortest_length_agrees_with_trying_every_length(c, bits):
    expected = next((n for n in range(60) if count(c, n) >> bits), None)
    if expected is not None:
        assert shortest_length(c, bits) == expected


def test_shortest_length_when_counts_grow_slowly():
    staircase = Constraint(avoid=["G", "T", "CA"])
    assert shortest_length(staircase, 8) == 255
    with pytest.raises(EmptyCodebookError, match="capacity is 0"):
        shortest_length(staircase, 64)


def test_the_band_is_chosen_for_each_length(run):
    flags = "--window", "50:25:75", "--gc", "40:45"
    (row,) = json.loads(run("plan", "--bits", 256, *flags, "--json").out)["lengths"]
    assert (row["length"], row["bits"]) == (132, 256)
    shown = run("plan", "-n", "40:160:60", *flags)
    assert [line.split()[3] for line in shown.out.splitlines()[2:]] == ["-", "-12:13", "-16:9"]
    assert "--drift -12:13" in shown.err and "--drift -16:9" in shown.err


@pytest.mark.parametrize("seed", range(8))
def test_shortest_length_under_wide_windows_agrees_with_trying_every_length(seed):
    """The band may change with the length or its parity, or there may be none from some length."""
    source = random.Random(seed)
    c = Constraint(
        window=source.choice([(24, 0.4, 0.6), (30, 0.35, 0.7), [(24, 0.3, 0.7), (40, 0.45, 0.55)]]),
        gc=[(0.4, 0.45), (0.5, 0.5), (0.5, 0.6), (0.53, 0.6)][seed % 4],
        suffix=source.choice(["", "GCG", "ATTA"]),
    )
    held = {}
    for n in range(1, 70):
        with suppress(LimitError):  # No band fits this length.
            held[n] = count(with_band(c, n), n).bit_length() - 1
    for bits in (*source.sample(range(1, max(held.values())), 2), max(held.values())):
        assert shortest_length(c, bits) == min(n for n in held if held[n] >= bits)


def test_shortest_length_says_when_no_band_is_enough():
    with pytest.raises(EmptyCodebookError, match="400 bits within a drift band"):
        shortest_length(Constraint(window=(24, 0.4, 0.6), gc=(0.4, 0.45)), 400)
    with pytest.raises(LimitError, match="leaves out half"):
        shortest_length(Constraint(window=(50, 0.6, 0.8)), 400)


def test_results_of_any_size_print():
    c = Constraint(max_run=3)
    found, book = plan(c, 7300), Codebook(c, 7300)
    assert f"count={to_decimal(book.size)}," in repr(found) == str(found)
    assert "14471" in found._repr_html_() and "digits" in book._repr_html_()
    assert "digits" in repr(book[:: book.size // 2]) and "7300" in repr(Chain(c, 7300))


def from_bounds(function, *arguments):
    """The result if exact counts seemed slow, so that bounds are used wherever they settle it."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dnaenum.counting.approximate._is_quicker", lambda problem, seconds: False)
        return function(*arguments)


@settings(max_examples=12)
@given(constraints(), st.integers(30, 200))
def test_a_plan_from_bounds_is_the_exact_one(c, n):
    exact, found = plan(c, n), from_bounds(plan, c, n)
    assert exact.is_counted and (found.bits, found.rate) == (exact.bits, exact.rate)
    assert not found.is_counted or not found.count
    assert found.costs.keys() == exact.costs.keys()
    assert all(mpmath.almosteq(found.costs[k], v, 1e-15, 0) for k, v in exact.costs.items())
    assert found.count == count(c, n) and type(found.count) is int


@pytest.mark.parametrize("gc", [(0.3, 0.7), (0.5, 0.5), (0.1, 0.2), None], ids=str)
@pytest.mark.parametrize("keywords", [{}, {"max_run": 2, "suffix": "GC"}], ids=str)
def test_shortest_length_from_bounds(gc, keywords):
    c = Constraint(gc=gc, **keywords)
    expected = next(n for n in range(150, 300) if count(c, n) >> 300)
    assert from_bounds(shortest_length, c, 300) == shortest_length(c, 300) == expected


def test_a_count_just_below_a_power_of_two():
    """By Hoeffding's bound, all but a share of 2·exp(−5000) of the strands are in range."""
    found = plan(Constraint(gc=(0.45, 0.55)), 10**6)
    assert found.bits == 2 * 10**6 - 1 and 0 < found.costs["gc"] < 3 * mpmath.exp(-5000)


def test_a_long_plan_counts_only_when_asked():
    c, told = Constraint(max_run=1, gc=(0.4, 0.5)), []
    with notes.listening(told.append):
        found = plan(c, 20_000)
    copy = pickle.loads(pickle.dumps(found))
    assert len(told) == 1 and "proved bounds" in told[0]
    assert copy == found and "not yet counted" in repr(found) and found._repr_html_()
    assert not found.is_counted and not copy.is_counted
    assert copy.count.bit_length() - 1 == found.bits and copy.is_counted and copy == found
    assert dataclasses.replace(copy, count=5) != copy


def test_json_has_the_exact_count_unless_it_cannot_or_is_told_not_to(run):
    def row(*words):
        return json.loads(run("plan", "--max-run", 2, "--json", *words).out)["lengths"][0]

    assert row("-n", 10)["count"] == "676836"
    assert row("-n", 10, "--digits", 3)["approximate_count"] == "6.77e+5"
    huge = row("-n", 10**7, "--gc", "45:55")
    assert huge["count"] is None
    assert huge["bits"] == int(mpmath.log(mpmath.mpf(huge["approximate_count"]), 2))
    assert run("plan", "-n", 10, "--digits", 3).status == 2


def test_a_plan_pickled_by_the_first_release():
    text = (
        "800495d8000000000000008c17646e61656e756d2e636f64696e672e706c616e6e696e67948c04506c616e94"
        "93942981947d94288c066c656e677468944b038c05636f756e74944b408c0462697473944b068c0472617465"
        "948c096672616374696f6e73948c084672616374696f6e9493944b024b01869452948c0a656666696369656e"
        "6379948c146d706d6174682e6374785f6d705f707974686f6e948c036d7066949394298194284b008c013194"
        "4b004b017494628c05636f737473947d948c0462616e64944e8c13626974735f776974686f75745f77696e64"
        "6f77944e75622e"
    )
    stored = pickle.loads(bytes.fromhex(text))
    assert stored == plan(Constraint(), 3) == Plan(3, 64, 6, 2, 1, {})
    assert repr(stored).startswith("Plan(length=3, count=64, bits=6, rate=Fraction(2, 1), ")
