"""No public result fails to print, though Python refuses integers of over 4,300 digits."""

from dataclasses import dataclass
from fractions import Fraction

import pytest

import dnaenum
from dnaenum import Constraint, Tally, asymptotics, constructions
from dnaenum._util.integers import safe_repr, short_repr

RUNS, LONG = Constraint(max_run=3), 10_000
RESULTS = {
    "plan": lambda: dnaenum.plan(RUNS, LONG),
    "compare": lambda: asymptotics.compare("growth", RUNS, [LONG]),
    "row": lambda: asymptotics.compare("growth", RUNS, [LONG])[0],
    "moments": lambda: asymptotics.moments(RUNS, LONG),
    "joint moments": lambda: asymptotics.moments(RUNS, LONG, by=(Tally.runs(), Tally.runs())),
    "book": lambda: dnaenum.Codebook(RUNS, LONG),
    "slice": lambda: dnaenum.Codebook(RUNS, LONG)[1::3],
    "chains": lambda: dnaenum.ChainBook(RUNS, LONG, 200),
    "code": lambda: constructions.Knuth(2 * LONG),
    "digits": lambda: dnaenum.approximate_count(RUNS, 10**7),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_large_result_prints_in_every_form(name):
    value = RESULTS[name]()
    assert repr(value) and str(value) and f"{value}"
    assert getattr(value, "_repr_html_", lambda: "none")()


def test_safe_repr_is_repr():
    @dataclass
    class Pair:
        first: object
        second: object

    value = [(), (1,), (True, None), {"a": Fraction(-1, 3)}, RUNS, next(RUNS.violations("AAAA"))]
    assert safe_repr(value) == repr(value)
    assert safe_repr(Pair(1, [10**5000])) == f"Pair(first=1, second=[1{'0' * 5000}])"
    assert short_repr([10**5000]) == f"[1{'0' * 18}...{'0' * 19}]"
