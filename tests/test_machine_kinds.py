"""Every ranking and counting method, on machines that are periodic, reducible, finite or slow."""

import random
from collections import Counter
from contextlib import nullcontext
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import MEANINGS, all_strands, any_constraints, obeys, weight
from test_ranking import rankers

from dnaenum import Codebook, Constraint, LimitError, Tally, count
from dnaenum.automaton import DEAD
from dnaenum.coding.ranking import ranking_method
from dnaenum.coding.ranking.splitting import Leaves, Splitter
from dnaenum.coding.ranking.walk import CountTable, Walker
from dnaenum.counting import series
from dnaenum.counting import transfer as rows
from dnaenum.counting.counts import count_methods
from dnaenum.counting.distributions import distribution_methods
from dnaenum.counting.generating import GeneratingFunction
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.stencil import stencil_for
from dnaenum.machines import machine_for
from dnaenum.progress import listening

ONE_OR_TWO_CG = Tally.occurrences("CG").between(1, 2, "ACGT")
MEANINGS[ONE_OR_TWO_CG] = lambda strand: 1 <= strand.count("CG") <= 2
KINDS = {
    "period 2": {"drift": (-2, 3)},
    "period 3": {"match": "(NNK)*", "max_run": 2},
    "period 5": {"match": "(NNNNS)*"},
    "states that do not accept": {"min_run": 2},
    "runs by letter": {"max_run": {"G": 2, "A": 4}},
    "equal parts in a row": {"rules": [ONE_OR_TWO_CG]},
    "fast, then slow": {"match": "[CGT]*A[AC]*"},
    "slow, then fast": {"match": "[AC]*TN*"},
    "slow on both sides": {"match": "[CG]*(AA*|TT*)?"},
    "three speeds": {"match": "[ACG]*T[CG]*AA*"},
    "two periods": {"match": "A(NS)*|T(NNW)*|C(NK)*A"},
    "polynomial growth": {"match": "A*C*G*T*"},
    "one word": {"match": "(ACG)*"},
}
kinds = pytest.mark.parametrize("keywords", KINDS.values(), ids=KINDS)


def extreme_word(machine, length, source, stay):
    """A word in spells of first, last or random letters, so that its rank ties at many scales."""
    can_end = [machine.accepting]
    for _ in range(length - 1):
        can_end.append([any(t != DEAD and can_end[-1][t] for t in row) for row in machine.moves])
    word, state, pick = "", 0, min
    for alive in reversed(can_end):
        if source.random() * stay < 1:
            pick = source.choice([min, max, source.choice])
        code = pick([k for k, t in enumerate(machine.moves[state]) if t != DEAD and alive[t]])
        word, state = word + machine.alphabet[code], machine.moves[state][code]
    return word


@given(any_constraints(), st.integers(0, 5))
def test_every_method_against_brute_force(c, n):
    strands, problem = all_strands(c, n), CountingProblem.between_primers(c, n)
    if problem is None:
        assert not strands
        return
    assert {method.run() for method in count_methods(problem)} == {len(strands)}
    words = [s[len(c.prefix) : n - len(c.suffix)] for s in strands]
    ranks = {word: rank for rank, word in enumerate(words)}
    tried = list(map("".join, product(c.alphabet, repeat=problem.length)))[::7]
    for ranker in rankers(problem) if words else ():
        assert [ranker.unrank(i) for i in range(0, len(words), 9)] == words[::9]
        assert [ranker.rank(word) for word in tried] == [ranks.get(word) for word in tried]


@kinds
def test_splitting_agrees_with_the_table_where_guesses_tie(keywords):
    c, n, source = Constraint(**keywords), 3450, random.Random(1)
    problem = CountingProblem.between_primers(c, n)
    splitter, table = Splitter(problem), Walker(problem, CountTable(problem, 1).cursor)
    size = count(c, n)
    word = extreme_word(problem.machine, n, source, 60)
    assert obeys(c, word) and splitter.rank(word) == table.rank(word)
    words = [word, *(extreme_word(problem.machine, n, source, stay) for stay in (300, 1500))]
    assert [splitter.unrank(splitter.rank(word)) for word in words] == words
    for rank in (0, size - 1, source.randrange(size), source.randrange(size) >> 999):
        assert splitter.rank(splitter.unrank(rank)) == rank


@pytest.mark.parametrize(
    "name", ["period 2", "fast, then slow", "slow on both sides", "three speeds"]
)
@pytest.mark.parametrize("stay", [40, 3000])
def test_splitting_spells_each_letter_a_few_times_with_short_numbers(name, stay, monkeypatch):
    """Quadratic work would show as leaves that are found over and over, or with long weights."""
    problem = CountingProblem.between_primers(Constraint(**KINDS[name]), 12_000)
    word, splitter = (
        extreme_word(problem.machine, 12_000, random.Random(2), stay),
        Splitter(problem),
    )
    letters, bits, find = [], [], Leaves.find

    def counted(self, state, length, v, rank):
        letters.append(length)
        bits.append(max(v).bit_length() if length > 1 else 0)
        return find(self, state, length, v, rank)

    monkeypatch.setattr(Leaves, "find", counted)
    assert splitter.unrank(splitter.rank(word)) == word
    assert len(word) <= sum(letters) < 4 * len(word)
    assert max(bits) < 700


def test_splitting_reports_each_letter_once():
    problem, done = CountingProblem.between_primers(Constraint(max_run=3), 3000), Counter()
    word, splitter = extreme_word(problem.machine, 3000, random.Random(3), 40), Splitter(problem)
    with listening(lambda label, total: nullcontext(lambda k: done.update({(label, total): k}))):
        splitter.unrank(splitter.rank(word))
    assert done == {("ranking", 3000): 3000, ("unranking", 3000): 3000}


@kinds
def test_the_series_agrees_with_the_transfer_matrix(keywords):
    machine = machine_for(Constraint(**keywords))
    counts = [row.packed[0] for row in rows.rows(CountingProblem(machine, 70))]
    assert list(map(GeneratingFunction.by_length(machine).coefficient, range(71))) == counts


@kinds
def test_methods_agree_by_weight(keywords):
    c, n = Constraint(**keywords), 30
    machine = machine_for(c)
    first, *others = (
        m.run() for m in distribution_methods(CountingProblem(machine, n, 0, n, True))
    )
    assert others and all(series.trimmed(found) == series.trimmed(first) for found in others)
    problem = CountingProblem(machine, n, 12, 20, True)
    size = sum(first[12:21])
    ranks = sorted({0, size // 3, size - 1})
    reference, *others = rankers(problem)
    words = [reference.unrank(rank) for rank in ranks]
    assert all(obeys(c, word) and 12 <= weight(c, word) <= 20 for word in words)
    for ranker in others:
        assert [ranker.unrank(rank) for rank in ranks] == words
        assert [ranker.rank(word) for word in words] == ranks


@pytest.mark.parametrize(
    "keywords",
    [
        {"min_run": 2},
        {"min_run": {"A": 2}, "max_run": 3},
        {"max_run": {"A": 3, "C": 2, "G": 1, "T": 2}},
        {"max_run": 2, "match": ".*S"},
        {"max_run": 2, "prefix": "AAAA", "suffix": "GG", "exempt_primers": True},
    ],
    ids=str,
)
def test_the_stencil_holds_from_every_class_where_it_is_offered(keywords):
    machine = machine_for(Constraint(**keywords))
    stencil = stencil_for(machine)
    for n, low, high in [(0, 0, 0), (1, 1, 1), (7, 0, 2), (25, 9, 14), (25, 20, 25)]:
        problem = CountingProblem(machine, n, low, high, True)
        table, groups = CountTable(problem, 1), range(len(problem.lumped))
        cursor = stencil.cursor(n, low, high)
        assert [cursor.count(g) for g in groups] == [table.lookup(n, g, 0) for g in groups]


@pytest.mark.parametrize(
    ("keywords", "by"),
    [
        ({"cycles": 12}, None),
        ({"drift": (-2, 2)}, None),
        ({"match": "(NNK)*"}, None),
        ({"match": "(ACG)*"}, None),
        ({"rules": [ONE_OR_TWO_CG]}, None),
        ({"max_run": 2}, Tally.letters({"A": 2, "C": 1})),
    ],
    ids=["finite", "drift", "periodic", "one word", "repeated root", "amounts above 1"],
)
def test_the_stencil_is_not_offered_where_its_relations_fix_nothing(keywords, by):
    assert stencil_for(machine_for(Constraint(**keywords), by=by)) is None


USUAL = {"max_run": 3, "gc": (0.45, 0.55)}


@pytest.mark.parametrize(
    ("keywords", "n", "name"),
    [
        ({"max_run": 3, "cycles": 340}, 150, "strides"),
        ({"cycles": 2500}, 1000, "table"),
        (USUAL | {"drift": (-5, 6)}, 150, "strides"),
        (USUAL | {"drift": (-5, 6)}, 10**5, "splitting"),
        ({"match": "(NNK)*"}, 999_999, "splitting"),
        ({"match": "A*C*G*T*"}, 10**6, "splitting"),
        ({"match": "(NNK)*", "gc": (0.4, 0.6)}, 6000, "table"),
        ({"min_run": 2, "gc": (0.4, 0.6)}, 10**4, "stencil"),
    ],
    ids=str,
)
def test_the_method_that_is_picked(keywords, n, name):
    assert ranking_method(CountingProblem.between_primers(Constraint(**keywords), n)).name == name


def test_a_large_machine_at_150_letters_takes_a_small_table():
    c = Constraint(**USUAL, cycles=340)
    book = Codebook(c, 150)
    rank = random.Random(4).randrange(book.size)
    assert obeys(c, strand := book.unrank(rank)) and book.rank(strand) == rank
    kept = book._batch.ranker._start.__self__._rows.values()
    assert sum(len(counts) for _, _, row in kept for counts in row) < 50e6


@pytest.mark.parametrize(
    ("keywords", "n", "advice"),
    [
        ({"min_run": 2, "gc": (0.4, 0.6)}, 10**8, "; use --block"),
        ({"cycles": 3000, "gc": (0.4, 0.6)}, 1200, "; leave out the GC range, .* these 3,001 "),
        ({"cycles": 15_000}, 6000, "; use shorter strands, or rules with fewer states"),
        ({"match": "A*C*G*T*", "gc": (0.4, 0.6)}, 10**5, "GC range, or use shorter strands$"),
    ],
    ids=str,
)
def test_a_refusal_names_blocks_only_where_there_can_be_a_chain(keywords, n, advice):
    with pytest.raises(LimitError, match=advice):
        Codebook(Constraint(**keywords), n)
