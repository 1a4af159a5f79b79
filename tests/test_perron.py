"""The two solvers behind the constants, against each other and against closed forms."""

from contextlib import contextmanager

import mpmath
import pytest

from dnaenum import Constraint, LimitError, capacity, count, progress
from dnaenum._util.precision import StalledError, context
from dnaenum.asymptotics import amplitude, compare, eigenpairs, gamma, growth_rate, natural_share
from dnaenum.asymptotics.components import structure_of
from dnaenum.asymptotics.eigenpairs import Direct, pivot_order
from dnaenum.asymptotics.iteration import Iterative
from dnaenum.asymptotics.perron import fastest_part
from dnaenum.automaton import DEAD
from dnaenum.machines import machine_for

MP = mpmath.MPContext()
MP.dps = 120


def close(found, expected, digits):
    return abs(MP.mpf(found) / expected - 1) < MP.mpf(10) ** -digits


@pytest.mark.parametrize(
    "keywords",
    [
        {"window": (6, 0.3, 0.7), "max_run": 2},
        {"drift": (-12, 12), "max_run": 2},
        {"min_run": 12},
        {"match": "(NNK)*", "avoid": "GG"},
    ],
    ids=str,
)
@pytest.mark.parametrize("s", [0, 4])
def test_floats_and_elimination_agree(keywords, s):
    merged = machine_for(Constraint(**keywords)).lumped(weighted=True)
    part = max(structure_of(merged).components, key=lambda part: len(part.members))
    found = []
    with eigenpairs.working(200):
        rows = eigenpairs.entries(part.edges, s)
        for solver in (Direct(rows, pivot_order(part, 10**6)), Iterative(rows)):
            matrix = eigenpairs.Matrix(part, 200, s)
            matrix._attempt = lambda job, solver=solver: job(solver)
            root, vector = pair = matrix.eigenpair()
            given = [entry / vector[0] * (1 + place % 3) for place, entry in enumerate(vector)]
            found.append([root, *given, *matrix.solve(root * 1.001, given, pair)])
        assert max(abs(a / b - 1) for a, b in zip(*found, strict=True)) < 2.0**-200


def test_a_large_machine_against_exact_counts():
    """Exact sums of 1, w and w² over all strands of each length give every constant."""
    c, n = Constraint(window=(10, 0.3, 0.6)), 450
    merged = machine_for(c).lumped(weighted=True)
    sums, history = [(int(accepts), 0, 0) for accepts in merged.accepting], []
    for _ in range(n + 1):
        total, first, second = map(MP.mpf, sums[0])
        history.append((total, first / total, second / total - (first / total) ** 2))
        rows = ([(k, w, *sums[target]) for target, w, k in edges] for edges in merged.edges)
        sums = [
            (
                sum(k * a for k, w, a, b, _ in row),
                sum(k * (b + w * a) for k, w, a, b, _ in row),
                sum(k * (d + w * (2 * b + a)) for k, w, a, b, d in row),
            )
            for row in rows
        ]
    before, last = history[-2:]
    root = last[0] / before[0]
    assert close(growth_rate(c, 15), root, 15) and close(amplitude(c, 15), last[0] / root**n, 15)
    assert close(natural_share(c, 15), last[1] - before[1], 15)
    assert close(gamma(c, 15), 4 * (last[2] - before[2]), 15)


def test_a_wide_band_has_chiens_capacity():
    expected = MP.log(4 * MP.cos(MP.pi / 302), 2)
    assert close(capacity(Constraint(drift=(-150, 150), gc=(0.4, 0.5)), 100), expected, 100)


def test_two_loops_that_only_a_trickle_joins():
    """Either loop leads to the other by a long path, so long strands spend half in each."""
    c = Constraint(match="(W*C{200}TS*A{230}G)*")
    assert natural_share(c) == 0.5
    # The other root that is nearly 2 takes half of the count for 2^215 letters, and then fades.
    loops = Constraint(match="(W*C{200}TS*A{230}G)*W*")
    assert close(amplitude(loops), 0.5, 15)


def test_elimination_takes_over_where_floats_fail(monkeypatch):
    def stall(*arguments):
        raise StalledError

    monkeypatch.setattr(Iterative, "_correction", stall)
    monkeypatch.setattr(eigenpairs, "_QUICK_WORK", 0)
    c = Constraint(window=(7, 0.2, 0.8), avoid="AG")
    assert close(growth_rate(c), MP.mpf(count(c, 401)) / count(c, 400), 15)
    monkeypatch.setattr(eigenpairs, "_MOST_WORK", 0)
    with pytest.raises(LimitError, match="did not settle"):
        growth_rate(c.replace(avoid="ACG"))


def test_the_fastest_part_has_both_perron_vectors():
    machine, ctx = machine_for(Constraint(match="A*C(GN|T)*")), context(100)
    states, root, left, right, alone = fastest_part(ctx, machine)
    assert not alone and 0 not in states and close(root, (1 + MP.sqrt(17)) / 2, 28)
    assert close(sum(left[s] * right[s] for s in states), 1, 28)
    for state in states:
        assert close(
            sum(right[t] for t in machine.moves[state] if t != DEAD), root * right[state], 28
        )
        assert close(
            sum(left[s] * machine.moves[s].count(state) for s in states), root * left[state], 28
        )


def test_the_work_reports_progress():
    done = {}

    @contextmanager
    def listener(label, total):
        amounts = []
        yield amounts.append
        done[label] = sum(amounts) / (total or 1)

    with progress.listening(listener):
        amplitude(Constraint(window=(11, 0.4, 0.7)))
    assert done["finding a Perron vector"] == 1 and done["solving for the constants"] > 0.9


def test_a_comparison_is_a_list_that_shows_as_a_table():
    rows = compare("saddle", Constraint(), 4)
    assert isinstance(rows, list) and rows == list(rows)
    html = rows._repr_html_()
    assert html.count("<tr>") == 6 and ">69.8837<" in html and "has no saddle point" in html
    long = compare("erlich", Constraint(), 200)._repr_html_()
    assert long.count("<tr>") == 52 and "201 rows" in long
    assert compare("growth", Constraint(), [])._repr_html_() is None
