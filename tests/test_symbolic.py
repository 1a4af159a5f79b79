"""Recurrences, closed forms, matrices and sources, against brute force and each other."""

import json
import math
import pickle

import mpmath
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import MEANINGS, all_strands, any_constraints, constraints, tallies, weight

from dnaenum import (
    Constraint,
    ConstraintError,
    LimitError,
    Rule,
    Tally,
    capacity,
    closed_form,
    counts,
    generating_function,
    graph,
    markov_chain,
    recurrence,
    transfer_matrix,
)
from dnaenum.machines import machine_for
from dnaenum.symbols import n, x, y

RISING = ["CA", "GA", "TA", "GC", "TC", "TG"]
FEW_CG = Tally.occurrences("CG").between(0, 2, "ACGT")
MEANINGS[FEW_CG] = lambda strand: strand.count("CG") <= 2
AWKWARD = {
    "no rule": Constraint(),
    "cubic": Constraint(max_run=3),
    "periodic": Constraint(avoid=["MM", "KK"], prefix="A", suffix="A"),
    "fourfold pole": Constraint(avoid=RISING),
    "double golden pole": Constraint(avoid=["SW", "AA", "CC"]),
    "double cubic pole": Constraint(avoid=["SW", "AAA", "CCC"], prefix="T"),
    "complex poles": Constraint(alphabet="012", avoid=["00", "02", "10", "11", "21", "22"]),
    "finite": Constraint(avoid="NNN"),
    "primers alone": Constraint(avoid="NNN", prefix="A", suffix="C"),
    "empty": Constraint(avoid="A", prefix="A"),
    "long primers": Constraint(avoid="GAATTC", prefix="ACGTACGA", suffix="TTC"),
    "drift": Constraint(alphabet="01", drift=(-2, 3), prefix="1"),
    "cycles": Constraint(cycles=9, max_run=1),
    "codons": Constraint(match="(NNK)*"),
    "long runs": Constraint(min_run=2, max_run={"G": 2}),
    "tandem": Constraint(alphabet="012", tandem=(2, 1)),
    "exempt": Constraint(max_run=1, prefix="AA", exempt_primers=True),
    "two CG at most": Constraint(rules=[FEW_CG]),
    "slow then fast": Constraint(avoid=["CA", "GA", "TA"]),
}
awkward = pytest.mark.parametrize("c", AWKWARD.values(), ids=AWKWARD)
ctx = mpmath.MPContext()
ctx.dps = 120


def known_counts(c, size):
    """Brute force while it is quick, and it agrees with the library's counts, which go on."""
    found = counts(c, range(size))
    assert found[:5] == [len(all_strands(c, length)) for length in range(5)]
    return found


def check_recurrence(c):
    found = recurrence(c)
    order, start = len(found.coefficients), len(found.initial)
    expected = known_counts(c, start + 2 * order + 8)

    def predicted(length):
        return sum(a * expected[length - 1 - i] for i, a in enumerate(found.coefficients))

    assert list(found.initial) == expected[:start] and order <= start
    assert [*map(predicted, range(start, len(expected)))] == expected[start:]
    assert start == order or predicted(start - 1) != expected[start - 1]
    # A shorter recurrence would make this Hankel matrix singular.
    hankel = sympy.Matrix(order, order, lambda i, j: expected[start + i + j])
    assert not order or hankel.to_DM().det() != 0


def check_closed_form(c):
    form = closed_form(c)
    expected = known_counts(c, form.start + 30)
    for length in (form.start, form.start + 1, form.start + 2, form.start + 29):
        assert sympy.expand(form.expression.subs(n, length)) == expected[length]
    if form.start:
        assert sympy.simplify(form.expression.subs(n, form.start - 1) - expected[form.start - 1])


def powers(found, size):
    row = found.start
    for _ in range(size):
        yield sympy.expand((row * found.end)[0])
        row = (row * found.matrix).expand()


def check_matrix(c):
    for merged in (False, True):
        found = transfer_matrix(c, merged=merged)
        assert [0] * found.offset + [*powers(found, 9)] == known_counts(c, found.offset + 9)
        assert len(set(found.labels)) == found.matrix.rows
        if found.offset <= 4:
            marked = transfer_matrix(c, weighted=True, merged=merged)
            for length, total in enumerate(powers(marked, 5 - found.offset), found.offset):
                assert total == sum(y ** weight(c, strand) for strand in all_strands(c, length))


def check_source(c, digits=30):
    if not recurrence(c).coefficients:
        with pytest.raises(ConstraintError, match="finitely many"):
            markov_chain(c)
        return
    source, moves = markov_chain(c, digits), graph(c).moves
    close = ctx.mpf(10) ** -digits
    inflow, entropy = dict.fromkeys(source.stationary, ctx.zero), ctx.zero
    for state, row in source.transitions.items():
        assert abs(ctx.fsum(p for p, _ in row.values()) - 1) < close
        for letter, (p, target) in row.items():
            assert p > 0 and moves[state][letter] == target
            flow = ctx.fmul(source.stationary[state], p)
            inflow[target] += flow
            entropy -= flow * ctx.log(p, 2)
    assert abs(ctx.fsum(inflow.values()) - 1) < close
    assert all(abs(inflow[state] / p - 1) < close for state, p in source.stationary.items())
    assert abs(entropy - capacity(c, digits)) < close and abs(entropy - source.entropy) < close


CHECKS = [check_recurrence, check_closed_form, check_matrix, check_source]


@awkward
@pytest.mark.parametrize("check", CHECKS)
def test_awkward_rules(check, c):
    check(c)


@settings(max_examples=12)
@given(constraints(gc=False) | any_constraints(gc=False))
def test_random_rules(c):
    assume(len(machine_for(c)) <= 20)
    for check in CHECKS:
        check(c)


@settings(max_examples=15)
@given(any_constraints(gc=False), st.booleans(), st.data())
def test_y_marks_any_tally(c, merged, data):
    tally, total = data.draw(tallies(c.alphabet))
    assume(len(machine_for(c, by=tally)) <= 60)
    found = transfer_matrix(c, by=tally, merged=merged)
    for length, marked in enumerate(powers(found, 6 - found.offset), found.offset):
        assert marked == sum(y ** total(strand) for strand in all_strands(c, length))


def test_known_answers():
    runs = recurrence(Constraint(max_run=3))
    assert (runs.coefficients, runs.initial) == ((3, 3, 3), (1, 4, 16, 64))
    assert runs.characteristic == x**3 - 3 * x**2 - 3 * x - 3
    rising = closed_form(Constraint(avoid=RISING))
    assert (rising.expression, rising.start) == (sympy.binomial(n + 3, 3).expand(func=True), 0)
    golden = Constraint(alphabet="01", avoid="11")
    fibonacci = closed_form(golden).expression
    assert not fibonacci.has(sympy.RootSum) and fibonacci.has(sympy.sqrt(5))
    assert float(markov_chain(golden).stationary["1"]) == pytest.approx((5 - math.sqrt(5)) / 10)


def test_the_matrix_gives_the_generating_function():
    c = Constraint(max_run=2, prefix="G", suffix="TT")
    found = transfer_matrix(c, weighted=True, merged=True)
    inverse = (sympy.eye(found.matrix.rows) - x * found.matrix).to_DM().to_field().inv().to_Matrix()
    function = x**found.offset * (found.start * inverse * found.end)[0]
    assert sympy.cancel(function - generating_function(c, weighted=True)) == 0


def test_a_root_sum_means_what_sympys_own_does():
    form = closed_form(Constraint(max_run=3))
    assert form.expression.has(sympy.RootSum) and pickle.loads(pickle.dumps(form)) == form
    plain = sympy.sympify(str(form.expression))
    assert plain.subs(n, 7) == form.expression.subs(n, 7) == counts(Constraint(max_run=3), [7])[0]
    assert form.expression.subs(n, 10**5) == counts(Constraint(max_run=3), [10**5])[0]
    wide = Constraint(max_run=3, avoid="GGTCTC", both_strands=True)
    (term,) = closed_form(wide).expression.atoms(sympy.RootSum)
    roots = ctx.polyroots([*map(int, term.poly.all_coeffs())])
    summand = sympy.lambdify(term.fun.variables, term.fun.expr.subs(n, 20), "math")
    assert abs(sum(map(summand, roots)) - int(term.subs(n, 20))) < 1e-50


def test_a_reducible_machine_uses_its_fastest_component_and_says_so():
    source = markov_chain(AWKWARD["slow then fast"])
    assert list(source.transitions) == ["C"] and list(source.transitions["C"]) == ["C", "G", "T"]
    assert "reducible" in source.notes[0] and "1 of the 2 states" in source.notes[0]
    assert "first if several tie" in markov_chain(AWKWARD["fourfold pole"]).notes[0]
    assert markov_chain(Constraint(max_run=3)).notes == ()


def test_two_halves_joined_by_a_trickle_share_the_time_rightly():
    """Two loops of two letters each, at 0 and at 250 on a ring."""

    def step(place, letter):
        if letter == "c":
            return (place + 1) % 601
        return place if place in (0, 250) else None

    source = markov_chain(Constraint(alphabet="abc", rules=[Rule("abc", 0, step)]))
    assert [mpmath.nstr(source.stationary[word], 15) for word in ("", "c" * 250)] == ["0.5"] * 2
    assert mpmath.nstr(source.transitions[""]["c"].probability * 2**301, 15) == "1.4142135623731"


def test_a_gc_range_is_refused_or_said_to_be_left_out():
    usual = Constraint(max_run=3, gc=(0.45, 0.55))
    for answer in (recurrence, closed_form, transfer_matrix):
        with pytest.raises(ConstraintError, match="GC range"):
            answer(usual)
        assert answer(usual.replace(gc=(0, 1))) == answer(usual.replace(gc=None))
    for found in (graph(usual), markov_chain(usual), transfer_matrix(usual, weighted=True)):
        assert "GC range" in found.notes[0]


@pytest.mark.parametrize("answer", [recurrence, closed_form, transfer_matrix, markov_chain, graph])
def test_what_is_no_constraint_is_named(answer):
    with pytest.raises(ConstraintError, match="expected a Constraint"):
        answer("ACGT")


def test_large_machines_are_refused():
    wide = Constraint(max_run=501)
    for answer in (closed_form, transfer_matrix, markov_chain, graph):
        with pytest.raises(LimitError, match="states"):
            answer(wide)
    with pytest.raises(LimitError, match="degree"):
        closed_form(Constraint(max_run=101))
    assert transfer_matrix(Constraint(max_run=200), merged=True).matrix.rows == 201


def test_the_global_precision_is_never_set(monkeypatch):
    def guarded(name):
        plain = getattr(mpmath.MPContext, name)

        def setter(context, value):
            assert context is not mpmath.mp
            plain.fset(context, value)

        return property(plain.fget, setter)

    for name in ("prec", "dps"):
        monkeypatch.setattr(mpmath.MPContext, name, guarded(name))
    with pytest.raises(AssertionError), mpmath.workdps(30):
        pass
    for c in (Constraint(max_run=2, suffix="G"), Constraint(max_run=4, prefix="T")):
        for found in (recurrence(c), closed_form(c), transfer_matrix(c), markov_chain(c, 50)):
            assert str(found) and json.dumps(found.as_dict())
