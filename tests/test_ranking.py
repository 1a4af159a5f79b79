"""Every ranking method gives the one lexicographic order."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import PRIME, all_strands, constraints, obeys, rank_modulo_prime

from dnaenum import Codebook, Constraint, count
from dnaenum.coding.ranking.splitting import Splitter
from dnaenum.coding.ranking.strides import Strides
from dnaenum.coding.ranking.walk import CountTable, Walker
from dnaenum.counting.binomial import binomial_for
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.stencil import stencil_for


def rankers(problem):
    yield Strides(problem, 3)
    yield Walker(problem, CountTable(problem, 1).cursor)
    yield Walker(problem, CountTable(problem, 5).cursor)
    if not problem.weighted:
        yield Splitter(problem)
    elif len(problem.lumped) < 32 and (
        source := binomial_for(problem.machine) or stencil_for(problem.machine)
    ):
        yield Walker(problem, lambda _: source.cursor(problem.length, problem.low, problem.high))


def boundary_ranks(c, n, size, source):
    """The first and last ranks, and those on either side of a change of letter at many depths."""
    ranks, book = {0, size - 1}, Codebook(c, n)
    strand = book.unrank(source.randrange(size))
    ranks.add(book.rank(strand))
    for depth in {len(c.prefix), n // 4, n // 2 - 1, n // 2, n - len(c.suffix) - 2}:
        before = book.rank(Codebook(c.replace(prefix=strand[: depth + 1]), n).unrank(0))
        ranks |= {max(before - 1, 0), before}
    return sorted(ranks)


@given(constraints(), st.integers(0, 6))
def test_every_index_at_small_lengths(c, n):
    strands = all_strands(c, n)
    assert count(c, n) == len(strands)
    if strands:
        words = [s[len(c.prefix) : n - len(c.suffix)] for s in strands]
        chosen = range(0, len(words), 1 + len(words) // 100)
        for ranker in rankers(CountingProblem.between_primers(c, n)):
            assert [ranker.unrank(i) for i in chosen] == [words[i] for i in chosen]
            assert [ranker.rank(words[i]) for i in chosen] == list(chosen)
        book = Codebook(c, n)
        assert [book.unrank(i) for i in range(book.size)] == strands
        assert [book.rank(strand) for strand in strands] == list(range(book.size))


@pytest.mark.parametrize("m", [None, *range(1, 11)])
@pytest.mark.parametrize("gc", [(0.45, 0.55), (0.5, 0.5), (0.1, 0.2), (0, 0.4), (0.7, 1), (1, 1)])
def test_methods_agree_under_a_gc_range(m, gc):
    c, n = Constraint(max_run=m, gc=gc), 40
    reference, *_, walker = found = list(rankers(CountingProblem.between_primers(c, n)))
    assert len(found) == 4
    size = count(c, n)
    for rank in (0, size - 1, random.Random(m).randrange(size)):
        word = reference.unrank(rank)
        assert (walker.unrank(rank), walker.rank(word)) == (word, rank)
        assert rank_modulo_prime(c, word) == rank % PRIME


@pytest.mark.parametrize(
    "keywords",
    [
        {"max_run": 3},
        {"max_run": 1},
        {"max_run": 10},
        {},
        {"alphabet": "01", "max_run": 2},
        {"max_run": 3, "gc": (0.45, 0.55), "prefix": "ACGG", "suffix": "TTGCA"},
        {"max_run": 2, "avoid": "GGTCTC", "both_strands": True, "suffix": "CTC"},
        {"avoid": ["AC", "AG", "AT"]},
        {"avoid": ["G", "T", "CA"]},
        {"avoid": ["SS", "WW"]},
    ],
    ids=str,
)
def test_ranks_on_either_side_of_letter_boundaries(keywords):
    c, n = Constraint(**keywords), 100 if "gc" in keywords else 280
    ranks = boundary_ranks(c, n, count(c, n), random.Random(1))
    reference, *others = rankers(CountingProblem.between_primers(c, n))
    words = [reference.unrank(rank) for rank in ranks]
    assert words == sorted(set(words))
    assert all(obeys(c, c.prefix + word + c.suffix) for word in words)
    for ranker in others:
        assert [ranker.unrank(rank) for rank in ranks] == words
        assert [ranker.rank(word) for word in words] == ranks


@pytest.mark.parametrize("keywords", [{"max_run": 3}, {"avoid": ["AC", "AG", "AT"]}], ids=str)
def test_splitting_at_the_edges_of_its_pieces(keywords):
    """A strand that ends in the last or first completion makes the shortened guess tie."""
    c, n = Constraint(**keywords), 3000
    problem = CountingProblem.between_primers(c, n)
    splitter, table = Splitter(problem), Walker(problem, CountTable(problem, 1).cursor)
    for depth in (1, 63, 750, 1499, 1500, 2250):
        head = ("CGTC" * n)[:depth]
        last = Codebook(c.replace(prefix=head), n)
        rank = table.rank(last.unrank(last.size - 1))
        for index in (rank, rank + 1):
            assert splitter.unrank(index) == table.unrank(index)


@pytest.mark.parametrize(
    ("keywords", "n", "method"),
    [
        ({"max_run": 3}, 60_000, "splitting"),
        ({"max_run": 10}, 30_000, "splitting"),
        ({"max_run": 3, "gc": (0.45, 0.55)}, 4000, "stencil"),
        ({"max_run": 1, "gc": (0.2, 0.3)}, 4000, "stencil"),
        ({"gc": (0, 0.45)}, 4000, "binomial"),
        ({"alphabet": "01", "max_run": 3, "gc": (0.45, 0.55)}, 2000, "table"),
    ],
    ids=str,
)
def test_long_ranks_against_a_forward_count_modulo_a_prime(keywords, n, method):
    c = Constraint(**keywords)
    book = Codebook(c, n)
    rank = random.Random(n).randrange(book.size)
    strand = book.unrank(rank)
    assert book.method == method
    assert obeys(c, strand) and len(strand) == n
    assert rank_modulo_prime(c, strand) == rank % PRIME
    assert book.rank(strand) == rank


def test_the_order_is_frozen():
    """Ranks are a storage format. The modular count shows that the frozen value is the true one."""
    c, rank = Constraint(max_run=3, gc=(0.45, 0.55)), 3**70
    strand = Codebook(c, 60).unrank(rank)
    assert strand == "AAAGCGGCTTCATTCTTTCGACAAGGGCCAATACGATATCCTAGGCACTCTTCCCTTGTA"
    assert rank_modulo_prime(c, strand) == rank % PRIME
