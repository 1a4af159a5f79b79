"""The squarings that finish a long count."""

import os
from contextlib import nullcontext

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnaenum.counting import series
from dnaenum.counting.series import quadratic_form, squared
from dnaenum.progress import listening

PRIME = 2**61 - 1
vectors = st.lists(st.integers(-(10**30), 10**30), min_size=1, max_size=8)


@given(vectors)
def test_a_square_has_the_schoolbook_coefficients(p):
    expected = [0] * (2 * len(p) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(p):
            expected[i + j] += a * b
    assert squared(p) == expected


@given(vectors, st.lists(st.sampled_from([0, 0, 0, 1, -2, 7]), min_size=15, max_size=15))
def test_a_form_may_be_singular_or_have_a_zero_diagonal(vector, terms):
    matrix = [terms[i : i + len(vector)] for i in range(len(vector))]
    expected = sum(terms[i + j] * a * b for i, a in enumerate(vector) for j, b in enumerate(vector))
    assert quadratic_form(matrix, vector) == expected


@pytest.mark.parametrize("cores", [1, 3])
@pytest.mark.parametrize(
    ("numerator", "denominator"),
    [
        ([1, 1, 1, 1], [1, -900, -900, -900]),
        ([0, 1], [1, 0, -(10**6)]),
        ([1], [1, 0, 0, -(10**9)]),
        ([1], [1, -2000, 10**6]),
        ([5, 0, 2], [1, 1000, 0, 0, 77]),
    ],
    ids=["dense", "period 2", "period 3", "double root", "signs"],
)
def test_long_coefficients_against_the_recurrence_modulo_a_prime(
    numerator, denominator, cores, monkeypatch
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(cores), raising=False)
    denominator, n = [c * 1000**k for k, c in enumerate(denominator)], 54_000
    terms = []
    for k in range(n + 2):
        known = sum(c * t for c, t in zip(denominator[1:], reversed(terms), strict=False))
        terms.append(((numerator[k] if k < len(numerator) else 0) - known) % PRIME)
    assert [series.coefficient(numerator, denominator, k) % PRIME for k in (n, n + 1)] == terms[n:]


def test_the_doublings_report_all_their_work():
    totals, amounts = [], []
    with listening(lambda _, total: totals.append(total) or nullcontext(amounts.append)):
        series.coefficient([1], [1, -1, -1], 1001)
    assert totals == [sum(amounts)] and len(amounts) == 10
