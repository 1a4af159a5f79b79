"""Graphs, and how the symbolic answers are written out."""

import json
import re
import shutil
import string
import sys
from xml.etree import ElementTree

import pytest
import sympy
from hypothesis import assume, given, settings
from oracle import all_strands, any_constraints, constraints

from dnaenum import Constraint, Rule, closed_form, graph, markov_chain, recurrence, transfer_matrix
from dnaenum.machines import machine_for
from dnaenum.symbolic import ClosedForm, PolynomialRecurrence, Recurrence
from dnaenum.symbols import n

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
SIGNS = "\\\"<&$_%{N'"
#: Every sign, the letters of Graphviz's escapes and entities, and some that are not ASCII.
ODD_LETTERS = string.punctuation + "NGElnramp1é→𝔸"


def walks(found, length):
    ends = {"": ""}
    for _ in range(length):
        ends = {w + c: to for w, state in ends.items() for c, to in found.moves[state].items()}
    return ends


@settings(max_examples=15)
@given(constraints(gc=False) | any_constraints(gc=False))
def test_walks_are_the_strands_and_names_are_the_first_shortest_words(c):
    assume(len(machine_for(c)) <= 200)
    found, primers = graph(c), len(c.prefix + c.suffix)
    seen = {}
    for length in range(6 - primers):
        ends = walks(found, length)
        words = [c.prefix + w + c.suffix for w, state in ends.items() if state in found.accepting]
        assert words == all_strands(c, primers + length)
        assert all(seen.setdefault(state, word) == state for word, state in ends.items())
    drawn = re.findall(r"^  (\d+) -> (\d+) ", str(found), re.M)
    names = list(found.moves)
    assert sorted((names[int(a)], names[int(b)]) for a, b in drawn) == sorted(
        (state, to) for state, row in found.moves.items() for to in set(row.values())
    )


def test_a_rule_is_drawn_like_its_constraint():
    rule = Rule.matching("ACGT", ".*GG.*")
    assert graph(rule) == graph(rule.machine) == graph(Constraint(rules=[rule]))
    assert graph(rule).accepting == ("GG",) and str(graph(rule)).count("peripheries=2") == 1
    assert "no word is allowed" in str(graph(rule & ~rule))


def texts(found, kind):
    svg = ElementTree.fromstring(found.svg())
    groups = [g for g in svg.findall(".//{*}g") if g.get("class") == kind]
    return ["".join(text.text for text in g.findall(".//{*}text")) for g in groups]


@needs_dot
@pytest.mark.parametrize(
    "rules",
    [
        *({"alphabet": ODD_LETTERS[i : i + 5], "max_run": 1} for i in range(0, 45, 5)),
        {"alphabet": "[]ab", "max_run": 2},
        {"alphabet": ODD_LETTERS, "avoid": r"\N&amp;]]>\"<"},
        {"alphabet": "".join(map(chr, range(0x4E00, 0x4E00 + 4000)))},
    ],
)
def test_graphviz_draws_any_letters_as_they_are(rules):
    found = graph(Constraint(**rules))
    assert sorted(texts(found, "node")) == sorted(state or "ε" for state in found.moves)
    assert sorted(texts(found, "edge")) == sorted(
        ", ".join(letter for letter in row if row[letter] == target)
        for row in found.moves.values()
        for target in set(row.values())
    )


@needs_dot
def test_a_drawn_source_carries_its_probabilities():
    golden = markov_chain(Constraint(alphabet="01", avoid="11")).graph()
    assert sorted(texts(golden, "edge")) == ["0: 0.618", "0: 1.0", "1: 0.382"]
    assert sorted(texts(golden, "node")) == ["10.276", "ε0.724"]
    ring = markov_chain(Constraint(max_run=1)).graph(2)
    assert "A0.25C: 0.33G: 0.33T: 0.33" in texts(ring, "node")


def test_a_notebook_falls_back_on_text(monkeypatch):
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    small, large = graph(Constraint(max_run=2)), graph(Constraint(max_run=100))
    assert list(formatter.format(large)[0]) == ["text/plain"]
    assert "401 states" in formatter.format(large)[0]["text/plain"]
    monkeypatch.setenv("PATH", "")
    assert formatter.format(small)[0] == {"text/plain": str(small)}
    monkeypatch.setitem(sys.modules, "graphviz", None)
    assert formatter.format(small)[0] == {"text/plain": str(small)}


def test_letters_stay_text_in_html_and_latex():
    c = Constraint(alphabet=SIGNS, max_run=2)
    for found in (transfer_matrix(c), markov_chain(c)):
        table = ElementTree.fromstring(found._repr_html_())
        assert set(SIGNS) <= {cell.text for cell in table.iter("th")}
        assert not re.search(r"(?<!\\)[$%#_]", found.latex())
        bare = re.sub(r"\\[\\{}&]", "", found.latex())
        assert bare.count("{") == bare.count("}")
        assert len({line.count("&") for line in bare.splitlines()[1:-1]}) == 1


def test_a_notebook_shows_part_of_a_large_answer_and_says_so():
    c = Constraint(max_run=40)
    assert r"\cdots" in recurrence(c)._repr_latex_() and r"\cdots" not in recurrence(c).latex()
    page = transfer_matrix(c)._repr_html_()
    assert "all 161 states" in page and page.count("<tr>") < 70
    small = transfer_matrix(Constraint(max_run=3))
    assert small.latex() in small._repr_latex_() and small._repr_html_() is None
    assert r"\frac{4}{9} \sum_{z^{3}" in closed_form(Constraint(max_run=3))._repr_latex_()


def test_numbers_of_any_size_print():
    big = 10**5000
    formula = sympy.Rational(-big, 3) * 2**n + big * n + sympy.Rational(1, big)
    for found in (
        Recurrence((big,), (big,)),
        PolynomialRecurrence((big * n + 1, big * n**2), (big,), 2),
        ClosedForm(formula, 0),
    ):
        forms = repr(found), str(found), found._repr_latex_(), json.dumps(found.as_dict())
        assert all("1" + "0" * 5000 in text for text in forms)


def test_gf_gives_the_recurrence_and_the_closed_form(run):
    assert run("gf", "--alphabet", "01", "--avoid", "10", "--recurrence").out == (
        "N(n) = 2*N(n-1) - N(n-2) for n >= 2\nN(0) = 1\nN(1) = 2\n"
    )
    report = json.loads(run("gf", "--max-run", 2, "--recurrence", "--json").out)
    assert (report["coefficients"], report["initial"]) == (["3", "3"], ["1", "4", "16"])
    assert run("gf", "--max-run", 2, "--recurrence", "--latex").out == report["latex"] + "\n"
    report = json.loads(run("gf", "--max-run", 3, "--closed-form", "--json").out)
    assert (sympy.sympify(report["expression"]).subs(n, 5), report["start"]) == (996, 1)
    assert run("gf", "--closed-form", "--latex").out == "N(n) = 4^{n} \\qquad (n \\ge 0)\n"


def test_graph_gives_dot_a_matrix_and_a_source(run):
    golden = ("graph", "--alphabet", "01", "--avoid", "11")
    assert run(*golden).out == f"{graph(Constraint(alphabet='01', avoid='11'))}\n"
    assert json.loads(run(*golden, "--json").out)["moves"]["1"] == {"0": ""}
    report = json.loads(run(*golden, "--format", "matrix", "--by-gc", "--json").out)
    assert report["matrix"] == [["1", "y"], ["1", "0"]] and report["labels"] == ["", "1"]
    assert run(*golden, "--format", "matrix", "--latex").out.startswith(r"\begin{array}")
    assert "1: 0.382" in run(*golden, "--probabilities").out
    assert "1: 0.38197" in run(*golden, "--probabilities", "--digits", 5).out
    assert "0.381966011250105 → 1" in run(*golden, "--probabilities", "--format", "matrix").out
    report = json.loads(run(*golden, "--probabilities", "--json", "--digits", 3).out)
    assert report["transitions"][""]["1"] == ["0.382", "1"] and report["entropy"] == "0.694"
    assert "reducible" in run("graph", "--avoid", "BA", "--probabilities").err
    assert "GC range" in run("graph", "--gc", "45:55").err
    assert "2 + k letters" in run("graph", "--prefix", "AC", "--format", "matrix").err


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("gf --recurrence --closed-form", "together"),
        ("gf --recurrence --by-gc", "together"),
        ("gf --closed-form --gc 45:55", "GC range"),
        ("gf --by runs --closed-form", "together"),
        ("count -n 3 --by runs --by-gc", "together"),
        ("count -n 3 --by XZ", "--by takes"),
        ("graph --by runs", "needs --format matrix"),
        ("graph --format matrix --by runs --gc 45:55", "GC range"),
        ("graph --latex", "needs --format matrix"),
        ("graph --merged", "needs --format matrix"),
        ("graph --digits 3", "needs --probabilities"),
        ("graph --probabilities --digits 0", "at least 1"),
        ("graph --probabilities --format matrix --by-gc", "together"),
        ("graph --probabilities --avoid NN", "finitely many"),
        ("graph --format matrix --max-run 200", "--merged"),
    ],
)
def test_what_cannot_be_printed_is_refused(run, words, reason):
    outcome = run(*words.split())
    assert (outcome.status, outcome.out) == (2, "") and reason in outcome.err
