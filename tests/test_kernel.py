"""Every shape of the kernel's table, against the plain engine and against brute force."""

import random
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dnaenum import Chain, Constraint
from dnaenum._util.bits import join_fields, split_fields
from dnaenum._util.packed import Packed
from dnaenum.automaton import DEAD, Machine
from dnaenum.coding import kernel
from dnaenum.coding.batch import BatchRunner, Interpreted
from dnaenum.coding.kernel.compiled import checked_engine, plain_ranks
from dnaenum.coding.kernel.limb_table import build
from dnaenum.coding.kernel.trellis import TableShape, Trellis
from dnaenum.counting.counts import counter
from dnaenum.counting.problem import CountingProblem

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))


def shapes(problem, chained=False):
    trellis, letters = Trellis(problem, chained), len(problem.machine.alphabet)
    return [
        TableShape(trellis, stride, summed)
        for stride, summed in product(range(1, 5), (True, False))
        if letters**stride <= (16 if summed else 256)
    ]


def plain_engine(problem):
    return Interpreted(problem, BatchRunner(problem).ranker, "", "")


@st.composite
def problems(draw, longest):
    """Any machine: periodic, reducible, finite, not minimal, with states that lead nowhere."""
    source = random.Random(draw(st.integers(0, 10**6)))
    alphabet, states = "ACGT"[: source.choice([1, 2, 3, 3, 4, 4])], source.randint(1, 7)
    period, dead = source.choice([1, 1, 2, 3]), source.choice([0, 0.1, 0.4])
    moves = tuple(
        tuple(
            DEAD
            if source.random() < dead
            else source.choice(range((state + 1) % period, states, period) or [DEAD])
            for _ in alphabet
        )
        for state in range(states)
    )
    weights = tuple(source.randint(0, 1) for _ in alphabet)
    accepting = tuple(source.random() < 0.7 for _ in moves)
    machine = Machine.by_letter(alphabet, moves, accepting, weights)
    length = source.randint(1, longest)
    if source.random() < 0.4:
        return CountingProblem(machine, length)
    low = source.randint(0, length)
    return CountingProblem.within(machine, length, low, source.randint(low, length))


@settings(max_examples=40)
@given(problems(6))
def test_every_word_of_any_machine(problem):
    every = ["".join(word) for word in product(problem.machine.alphabet, repeat=problem.length)]
    allowed = [word for word in every if problem.accepts(word)]
    if not allowed:
        return
    assert (
        plain_ranks(problem, [(0, word) for word in allowed[:50]]) == list(range(len(allowed)))[:50]
    )
    for shape in shapes(problem):
        engine = checked_engine(shape, "", "")
        assert (
            list(engine.unrank(join_fields(range(len(allowed)), 13), 13, len(allowed))) == allowed
        )
        data, bad = engine.rank(every, 13)
        ranks, bad = split_fields(data, 13, len(every)), set(bad)
        good = [(rank, every[n]) for n, rank in enumerate(ranks) if n not in bad]
        assert good == list(enumerate(allowed))


def hold_to_the_plain_engine(problem, chosen):
    """At random ranks, and on both sides of the places where a letter changes and tops tie."""
    total, plain, source = int(counter(problem).run()), plain_engine(problem), random.Random(1)
    if not total:
        return
    bits, ranks = total.bit_length(), [source.randrange(total) for _ in range(6)]
    (word,) = plain.unrank(join_fields(ranks, bits), bits, 1)
    for depth in source.sample(range(problem.length), min(problem.length, 4)):
        rest = problem.length - depth
        state, used = problem.machine.read(word[:depth]), weight(problem, word[:depth])
        tail = replace(
            problem, length=rest, low=max(problem.low - used, 0), high=problem.high - used
        )
        first = ranks[0] - plain_ranks(tail, [(state, word[depth:])])[0]
        ranks += [max(first - 1, 0), first]
    data = join_fields(ranks, bits)
    words = plain.unrank(data, bits, len(ranks))
    places = [source.randrange(problem.length) for _ in words]
    letters = problem.machine.alphabet + "?"
    reads = [
        w[:p] + source.choice(letters) + w[p + 1 :] for w, p in zip(words, places, strict=True)
    ]
    for shape in chosen:
        engine = checked_engine(shape, "", "")
        assert list(engine.unrank(data, bits, len(ranks))) == words
        assert engine.rank(words, bits) == (data, [])
        assert good_fields(engine, reads, bits) == good_fields(plain, reads, bits)


def weight(problem, word):
    return sum(problem.weights[problem.machine.codes[letter]] for letter in word)


def good_fields(engine, reads, bits):
    data, bad = engine.rank(reads, bits)
    return [None if n in bad else v for n, v in enumerate(split_fields(data, bits, len(reads)))]


@given(problems(140), st.integers(0, 7))
def test_long_words_of_any_machine(problem, choice):
    chosen = shapes(problem)
    hold_to_the_plain_engine(problem, [chosen[choice % len(chosen)]])


@pytest.mark.parametrize(
    ("c", "n"),
    [
        (USUAL, 101),
        (Constraint(), 290),
        (Constraint(max_run=2, gc=(0.05, 0.1)), 130),
        (Constraint(max_run=3, cycles=100), 70),
        (Constraint(min_run=2, drift=(-3, 3), gc=(0.5, 0.5)), 90),
        (Constraint(match="A*(NNK)*|C{70}"), 70),
        (Constraint(alphabet="0123456789abcdef", max_run=1), 41),
    ],
    ids=str,
)
def test_every_shape_under_real_rules(c, n):
    problem = CountingProblem.between_primers(c, n)
    hold_to_the_plain_engine(problem, [one for one in shapes(problem) if one.size < 2e7])


@pytest.mark.parametrize(
    "c",
    [
        USUAL,
        Constraint(drift=(-4, 4), prefix="GG"),
        Constraint(min_run=2),
        Constraint(match="(NNK)*"),
    ],
    ids=str,
)
def test_chains_of_several_lanes(c):
    code, source = Chain(c, 21), random.Random(2)
    problem, bits = code.batch.problem, code.bits
    plain, data = plain_engine(problem), source.randbytes(600 * bits // 8)
    words, end = plain.unrank_chains(data, bits, 2, 300, 0)
    later = plain.unrank_chains(data, bits, 1, 600, end)
    for shape in shapes(problem, chained=True):
        engine = checked_engine(shape, "", "")
        assert engine.unrank_chains(data, bits, 2, 300, 0) == (words, end)
        assert engine.rank_chains(words, bits, 0) == (data, [], end)
        assert engine.unrank_chains(data, bits, 1, 600, end) == later


@pytest.mark.parametrize("c", [USUAL, Constraint(max_run=3, cycles=130)], ids=str)
def test_a_table_is_no_larger_than_its_plan(c):
    for shape in shapes(CountingProblem.between_primers(c, 60))[:4]:
        table, _ = build(shape)
        assert sum(getattr(part, "nbytes", 0) for part in table) <= shape.size


def test_a_trellis_leaves_out_what_no_word_passes():
    """Words are A...AC...C with two or three weighted letters, and state 2 leads nowhere."""
    moves = (0, 1, 2), (DEAD, 1, DEAD), (2, 2, 2)
    machine = Machine.by_letter("ACG", moves, (False, True, False), (0, 1, 0))
    trellis = Trellis(CountingProblem.within(machine, 5, 2, 3), chained=False)
    assert [list(trellis.states(place)) for place in range(6)] == [[0], [0], [0], [0, 1], [1], [1]]
    assert [list(live.weights) for live in trellis.live] == [[0], [0], [0], [0, 1], [1, 2], [2, 3]]


def test_a_large_machine_gives_up_speed_for_memory_unless_the_batch_is_large():
    problem = CountingProblem.between_primers(USUAL.replace(window=(10, 0.3, 0.7)), 200)
    small, large = (kernel.choose_shape(problem, False, words) for words in (10**5, 2 * 10**6))
    assert (small.summed, large.summed) == (False, True)
    assert small.size <= 180e6 < large.size


def test_strands_whose_lengths_or_line_ends_make_up_for_each_other():
    problem = CountingProblem.between_primers(Constraint(), 4)
    engine, plain = checked_engine(shapes(problem)[0], "", ""), plain_engine(problem)
    for reads in (["ACG", "TACGT", "ACGT"], ["ACGT\nAC", "T", "ACGT"], ["AC\nT", "ACGT"]):
        assert good_fields(engine, reads, 8) == good_fields(plain, reads, 8)


@pytest.mark.parametrize("count", [0, 1, 255, 256, 600])
def test_packed_strands_become_the_same_strings(count):
    strands = [f"{number:03}" for number in range(count)]
    assert list(Packed("".join(f"{strand}\n" for strand in strands).encode(), 3)) == strands
