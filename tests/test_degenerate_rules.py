"""Capacity, constants and estimates for periodic, reducible and finite languages."""

import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from dnaenum import (
    Constraint,
    ConstraintError,
    ParameterError,
    Rule,
    Tally,
    capacity,
    count,
    distribution,
)
from dnaenum.asymptotics import (
    amplitude,
    compare,
    error_bound,
    estimate,
    exact_growth_rate,
    gamma,
    growth_rate,
    moments,
    natural_share,
)

MP = mpmath.MPContext()
MP.dps = 60
SEEDS = range(40)
#: A multiple of the periods with which the random rules meet each share.
ROUND = 180
PAIRS = {"avoid": ["WSW", "SSS"]}  # G and C come in pairs, except at the ends.


def random_rule(seed):
    """A few rings of states in a row. Each has a period, and may tie the weight to the state."""
    rng = random.Random(seed)
    rings = [
        [(ring, phase, rest) for phase in range(rng.choice([1, 1, 2, 3])) for rest in range(span)]
        for ring, span in enumerate(rng.choices([1, 1, 2, 3], k=rng.randint(1, 3)))
    ]
    moves = {}
    for number, ring in enumerate(rings):
        period, span, density = ring[-1][1] + 1, ring[-1][2] + 1, rng.choice([0.3, 0.6, 0.9])
        later = [state for other in rings[number + 1 :] for state in other]
        for state in ring:
            for letter in "ACGT":
                if later and rng.random() < 0.2:
                    moves[state, letter] = rng.choice(later)
                elif rng.random() < density:
                    rest = (state[2] + (letter in "GC")) % span
                    moves[state, letter] = number, (state[1] + 1) % period, rest
    ends = {state for ring in rings for state in ring if rng.random() < 0.4} | {rings[-1][0]}
    return Rule("ACGT", rings[0][0], lambda *step: moves.get(step), ends.__contains__)


def random_constraint(seed):
    primers = random.Random(-seed).choices(["", "", "", "A", "G"], k=2)
    return Constraint(rules=[random_rule(seed)], prefix=primers[0], suffix=primers[1])


def counts_by_weight(c, last):
    """Row n holds the counts at length n, in floats, from the rule's own moves."""
    rule = c.rules[0].machine
    table, now = np.zeros((last + 1, last + 2)), np.zeros((len(rule), last + 2))
    if (start := rule.read(c.prefix)) >= 0:
        now[start, c.weight(c.prefix + c.suffix)] = 1
    ends = [s for s in range(len(rule)) if (t := rule.read(c.suffix, s)) >= 0 and rule.accepting[t]]
    for n in range(len(c.prefix + c.suffix), last + 1):
        table[n], after = now[ends].sum(axis=0), np.zeros_like(now)
        for state, row in enumerate(rule.moves):
            for letter, target in zip(rule.alphabet, row, strict=True):
                if target >= 0:
                    shift = int(letter in "GC")
                    after[target, shift:] += now[state, : last + 2 - shift]
        now = after
    return table


@pytest.mark.parametrize("seed", SEEDS)
def test_capacity_is_the_slope_of_the_counts(seed):
    c = random_constraint(seed)
    table = counts_by_weight(c, 480)
    for ends in ("0 1", "1/2 1/2", "1/3 1/3", "2/3 2/3", "1/2 1", "0 1/3", "0 0", "1 1", "1/4 2/5"):
        ranged = c.replace(gc=[*map(Fraction, ends.split())])

        def total(n, ranged=ranged):
            low, high = ranged.weight_range(n)
            return table[n, low : high + 1].sum()

        n = max(range(420, 480), key=total)
        near, far = total(n - ROUND), total(n)
        slope = math.log2(far / near) / ROUND if near and far else 0
        assert float(capacity(ranged, 6)) == pytest.approx(slope, abs=0.015), ends


@pytest.mark.parametrize("seed", SEEDS)
def test_a_exists_just_if_the_counts_have_that_limit(seed):
    c = random_constraint(seed)
    root = MP.mpf(growth_rate(c, 50))
    lengths = [*range(3000, 3006), 6000]
    ratios = [count(c, n) / root**n for n in lengths] if root else [0]
    if ratios[0] and all(abs(ratio / ratios[0] - 1) < 1e-9 for ratio in ratios):
        assert abs(amplitude(c) / ratios[0] - 1) < 1e-9
    else:
        with pytest.raises(ConstraintError, match=r"periodic|multiple pole|finitely many"):
            amplitude(c)


def rows_or_none(*arguments):
    try:
        return compare(*arguments, digits=3)
    except ConstraintError as error:
        assert any(
            cause in str(error)
            for cause in ("multiple pole", "finitely many", "does not vary", "no normal law")
        )
        return []


def estimates_are_near(seed):
    """Each estimate at the mean is near the count or refused. Gives the names of the near ones."""
    c, n = random_constraint(seed), 420 + seed % 6
    counts = distribution(c, n)
    middle = sum(w * k for w, k in enumerate(counts)) // (sum(counts) or 1)
    weights = range(max(middle - 1, 0), min(middle + 2, n) + 1)
    narrow = c.replace(gc=(Fraction(weights[0], n), Fraction(weights[-1], n)))
    rows = [
        *rows_or_none("growth", c, range(n, n + 3)),
        *rows_or_none("gaussian", c, n, weights),
        *rows_or_none("saddle", c, n, weights),
        *rows_or_none("continuity", narrow, n),
    ]
    for row in rows:
        if row.estimate is None:
            assert row.reason
        elif row.exact:
            assert abs(row.relative_error) < (1e-6 if row.name == "growth" else 0.1), row
        else:
            assert row.estimate == 0, row
    return {row.name for row in rows if row.estimate}


def test_estimates_are_near_the_counts_or_refused():
    near = [name for seed in SEEDS[:16] for name in estimates_are_near(seed)]
    assert all(near.count(name) >= 4 for name in ("growth", "gaussian", "saddle", "continuity"))


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"avoid": ["MM", "KK"], "prefix": "A", "suffix": "A", "gc": (0.5, 0.5)}, 0),
        ({"avoid": ["MM", "KK"], "prefix": "A", "suffix": "A", "gc": (0.5, 0.51)}, 1),
        ({"match": "(WW|SS)*S", "gc": (0.5, 0.5)}, 0),
        ({"match": "(WS)*S", "gc": (0.5, 0.5)}, 0),  # Always one too many.
        ({"match": "(WS)*S", "gc": (0.5, 0.6)}, 1),
        ({"match": "(WS)*S", "gc": (0.4, 0.5)}, 0),
        ({"match": "(WS)*SA*", "gc": (0.5, 0.5)}, 1),
        ({"match": "(WS)*C(AA)*", "gc": (0.5, 0.5)}, 0),
        # Only a third component and a fourth, together, can make up the difference.
        ({"match": "(CCC)*T(WS)*(AAAAA)*", "gc": (0.5, 0.5)}, 1),
        ({"match": "(CCC)*T(WS)*(AAA)*", "gc": (0.5, 0.5)}, 0),
        ({"drift": (-1, 1), "gc": (0.5, 0.5)}, 1.5),
        ({"drift": (-1, 1), "gc": (0.2, 0.5)}, 1.5),
        ({"drift": (-1, 1), "gc": (0.45, 0.55)}, 1.5),
        ({"drift": (-1, 1), "gc": (0.51, 1)}, 0),
        ({"drift": (0, 2), "gc": (0.2, 0.5), "suffix": "G"}, 0),
        ({"cycles": 340, "max_run": 3, "gc": (0.45, 0.55)}, 0),
    ],
    ids=str,
)
def test_lengths_and_weights_must_meet(keywords, expected):
    assert capacity(Constraint(**keywords)) == expected


def test_a_is_judged_by_the_poles_that_remain():
    assert amplitude(Constraint(window=(2, 0.5, 0.5), suffix="A")) == 0.5
    assert amplitude(Constraint(match="(WS)*|S(WS)*")) == 1
    with pytest.raises(ConstraintError, match="modulo 2"):
        amplitude(Constraint(drift=(-3, 3)))


def test_growth_rates_that_differ_only_far_out_are_no_tie():
    """Nearly every strand has 100 A's in a row, once it is long enough."""
    assert amplitude(Constraint(match=".*A{100}.*")) == 1


@pytest.mark.parametrize("keywords", [{"drift": (-3, 3)}, {"match": "(NN)*|W(WW)*"}], ids=str)
def test_growth_has_a_constant_for_each_class_of_lengths(keywords):
    rows = compare("growth", Constraint(**keywords), [200, 201])
    assert all(abs(row.relative_error) < 1e-20 for row in rows)


@pytest.mark.parametrize("name", ["gaussian", "saddle"])
@pytest.mark.parametrize("n", [400, 1200])
def test_weights_on_a_lattice(name, n):
    w = 2 * round(n * 0.21)
    on, off = compare(name, Constraint(**PAIRS, prefix="A", suffix="A"), n, [w, w + 1], 4)
    assert abs(on.relative_error) < 0.05 and (off.exact, off.estimate) == (0, 0)
    # With free ends both parities occur, but not equally often.
    even, odd = compare(name, Constraint(**PAIRS), n, [w, w + 1], 4)
    assert abs(even.relative_error) < 0.07 and abs(odd.relative_error) < 0.07


def test_no_estimate_finds_strands_off_the_lattice():
    c = Constraint(**PAIRS, prefix="A", suffix="A")
    assert estimate("erlich", c, 400, 171) == 0 < estimate("erlich", c, 400, 170)
    only_odd = c.replace(gc=(Fraction(341, 800), Fraction(343, 800)))
    for name in ("growth", "q-function", "continuity"):
        assert estimate(name, only_odd, 400) == count(only_odd, 400) == 0


def test_a_finite_language_has_a_saddle_point_and_no_constants():
    for c, n, w in [(Constraint(cycles=130), 60, 30), (Constraint(match="(SS|WW){30}"), 60, 30)]:
        assert abs(compare("saddle", c, n, w)[0].relative_error) < 0.02
        for name in ("growth", "gaussian"):
            with pytest.raises(ConstraintError, match="finitely many"):
                compare(name, c, n)


def test_a_weight_that_is_not_normal_has_no_estimate():
    band = Constraint(drift=(-3, 3), max_run=3)
    assert (gamma(band), natural_share(band)) == (0, 0.5)
    for name, error in (("gaussian", ConstraintError), ("saddle", ParameterError)):
        with pytest.raises(error, match="does not vary"):
            estimate(name, band, 100, 50)
    (row,) = compare("saddle", band, 100, 50)
    assert row.exact and row.estimate is None and "does not vary" in row.reason
    for name in ("growth", "q-function", "continuity"):
        (row,) = compare(name, band.replace(gc=(0.45, 0.55)), 100)
        assert abs(row.relative_error) < 1e-9
    # Two kinds, one after the other: the weight depends on where the strand changes over.
    (row,) = compare("saddle", Constraint(match="[ATC]*G[GCA]*"), 300, 150)
    assert row.estimate is None and "no single kind" in row.reason


def test_a_long_chain_of_equal_components():
    free = Constraint(max_run=3, avoid="CG")
    c = Constraint(max_run=3, rules=[Tally.occurrences("CG").between(0, 60)])
    assert capacity(c.replace(gc=(0.6, 0.7))) == capacity(free.replace(gc=(0.6, 0.7)))
    assert (gamma(c), natural_share(c)) == (gamma(free), natural_share(free))
    with pytest.raises(ConstraintError, match="multiple pole"):
        amplitude(c)


def test_the_mean_and_the_variance_of_a_periodic_rule():
    c = Constraint(match="(NNK)*", avoid="GG")
    near, far = moments(c, 600), moments(c, 603)
    assert float(natural_share(c)) == pytest.approx((far.mean - near.mean) / 3, rel=1e-13)
    assert float(gamma(c)) == pytest.approx(4 * (far.variance - near.variance) / 3, rel=1e-13)


def test_the_global_precision_is_not_touched_even_for_a_moment(monkeypatch):
    kind, touched = type(mpmath.mp), []

    def watched(plain):
        def setter(ctx, value):
            touched.extend([value] if ctx is mpmath.mp else [])
            plain.fset(ctx, value)

        return property(plain.fget, setter)

    for name in ("prec", "dps"):
        monkeypatch.setattr(kind, name, watched(getattr(kind, name)))
    for limit in (2, 5):
        c = Constraint(max_run=limit, suffix="T")
        assert error_bound(c, 20) > 0 and str(exact_growth_rate(c))
        assert compare("growth", c.replace(gc=(0.3, 0.4)), 30) and compare("saddle", c, 30, 9)
        assert capacity(c.replace(gc=(0.3, 0.4))) > 0
    assert not touched
    with mpmath.workprec(99):
        assert touched == [99]


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_capacity_for_each_unit_is_the_slope_of_the_counts(seed):
    """A weighted letter costs 2 and another 1, so a strand's total is its length and its weight."""
    c, tally = random_constraint(seed), Tally.letters({"A": 1, "T": 1, "C": 2, "G": 2})
    table = counts_by_weight(c, 480)
    n, w = np.indices(table.shape)
    for low, high in ((0, 6), (3, 3), (0, 1), (4, 6)):  # In sixths.
        allowed = table * ((low * n <= 6 * w) & (6 * w <= high * n))
        near, far = (allowed[n + w <= most].sum() for most in (480 - ROUND, 480))
        slope = math.log2(far / near) / ROUND if near else 0
        ranged = c.replace(gc=(Fraction(low, 6), Fraction(high, 6)))
        assert float(capacity(ranged, 6, per=tally)) == pytest.approx(slope, abs=0.015), (low, high)
