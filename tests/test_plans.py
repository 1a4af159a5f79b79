"""Plans and shortest lengths, against exact counts at every length."""

import json
import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import constraints

from dnaenum import (
    Chain,
    Codebook,
    Constraint,
    EmptyCodebookError,
    LimitError,
    count,
    plan,
    shortest_length,
    to_decimal,
    with_band,
)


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


@pytest.mark.parametrize("seed", range(12))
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
