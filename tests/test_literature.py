"""Counts and capacities from the neighbouring literature, each stated as its own field would.

A row's ``value`` was recomputed by a separate program. Its ``printed`` is the source's own figure.
"""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import pytest

from dnaenum import Constraint, Rule, Tally, capacity, count, counts

LINES = (Path(__file__).parent / "data/literature.jsonl").read_text().splitlines()
ROWS = [json.loads(line) for line in LINES]


def zero_runs(d, k):
    """At least d zeros between ones, and at most k zeros in a row."""
    if k is None:
        return Rule.matching("01", f"0*(10{{{d},}})*1?")
    return Rule.matching("01", f"0{{0,{k}}}((10{{{d},{k}}})*10{{0,{k}}})?")


def run_length_limited(d, k):
    return Constraint(alphabet="01", rules=[zero_runs(d, k)])


def running_sum(definition, B=None, low=None, high=None):
    if "factor" not in definition:
        return Constraint(alphabet="-+", drift=(low, high) if B is None else (0, B))

    def step(room, sign):  # How far the sum is above its least so far, and below its greatest.
        change = 1 if sign == "+" else -1
        above, below = max(room[0] + change, 0), max(room[1] - change, 0)
        return (above, below) if max(above, below) <= B else None

    return Constraint(alphabet="-+", rules=[Rule("-+", (0, 0), step)])


def charge_limited(d, k, c):
    def step(state, bit):  # In NRZI, a one flips the level.
        level = -state[0] if bit == "1" else state[0]
        return (level, state[1] + level) if abs(state[1] + level) <= c else None

    return Constraint(alphabet="01", rules=[zero_runs(d, k) & Rule("01", (1, 0), step)])


def prefix_balanced(delta, l):  # noqa: E741
    return Constraint(max_run=l, drift=(-2 * delta, 2 * delta))


def locally_balanced(l, delta=None, most=None):  # noqa: E741
    low, high = (0, most) if delta is None else (l // 2 - delta, l // 2 + delta)
    return Constraint(alphabet="01", window=(l, Fraction(low, l), Fraction(high, l)))


def structure_avoiding(m, avoid=None, construction=None):
    if avoid:
        return Constraint(avoid=avoid)
    if construction == "TC-dominant":
        return Constraint(weighted="TC", window=(m, Fraction(m // 2 + 1, m), 1))
    return Constraint(alphabet="ACG", weighted="A", window=(m, Fraction(1, m), 1))


def oeis_words(q=2, m=None, avoid=(), window=None):
    alphabet = "012"[:q]
    lacking = [f".*[^{letter}]{{{window}}}.*" for letter in alphabet] if window else []
    rules = [~Rule.matching(alphabet, pattern) for pattern in lacking]
    return Constraint(alphabet=alphabet, max_run=m, avoid=avoid, rules=rules)


FAMILIES = {
    "(d,k) RLL": run_length_limited,
    "(d,k;c) DC-free RLL": charge_limited,
    "prefix-GC-balanced": prefix_balanced,
    "locally balanced": locally_balanced,
    "secondary-structure avoiding": structure_avoiding,
    "tandem-duplication irreducible": lambda q, k: Constraint(alphabet="01234"[:q], tandem=(k, 1)),
    "synthesis cycles": lambda T, n=None: Constraint(cycles=T),
    "per-letter run limits": lambda **limits: Constraint(max_run=limits),
    "D-LOCO": lambda l: Constraint(alphabet="ATGC", max_run=l),  # noqa: E741
    "OEIS words": oeis_words,
}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['family']} {row['parameters']}")
def test_a_published_figure(row):
    if row["family"] == "bounded RDS":
        c = running_sum(row["definition"], **row["parameters"])
    else:
        c = FAMILIES[row["family"]](**row["parameters"])
    printed = row["printed"]
    if row["quantity"].startswith("capacity"):
        found = Fraction(mpmath.nstr(capacity(c), 15))
        assert abs(found - Fraction(row["value"])) <= Fraction(1, 2 * 10**10)
        if printed:  # Sources round or cut their last digit.
            unit = 0 if "/" in printed else Fraction(10) ** Decimal(printed).as_tuple().exponent
            assert abs(found - Fraction(printed)) <= unit
    else:
        over_all = row["quantity"] == "count over all lengths"
        length = None if over_all else int(row["quantity"].removeprefix("count at n="))
        found = sum(counts(c, range(c.cycles + 2))) if over_all else count(c, length)
        assert str(found) == row["value"] == (printed or row["value"])


def test_a_budget_of_cycles_is_a_bounded_tally():
    budget = Constraint(rules=[Tally.cycles("ACGT").between(0, 40)])
    assert count(budget, 20) == 31097953986
