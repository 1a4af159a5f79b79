"""Every layout of the kernel's table, against the plain engine and against brute force."""

import random
from dataclasses import replace
from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dnaenum import Chain, Codebook, Constraint
from dnaenum._util.bits import join_fields, split_fields
from dnaenum._util.packed import Packed
from dnaenum.automaton import DEAD, Machine
from dnaenum.coding import kernel
from dnaenum.coding.batch import Batch
from dnaenum.coding.interpreted import Interpreted
from dnaenum.coding.kernel.layout import Layout
from dnaenum.coding.kernel.table import build
from dnaenum.coding.kernel.trellis import Trellis
from dnaenum.coding.kernel.trial import plain_ranks, tried_engine
from dnaenum.counting.counts import counter
from dnaenum.counting.problem import Stretch

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))


def layouts(stretch, chained=False):
    trellis, letters = Trellis(stretch, chained), len(stretch.machine.alphabet)
    return [
        Layout(trellis, stride, summed)
        for stride, summed in product(range(1, 5), (True, False))
        if letters**stride <= (64 if summed else 256)
    ]


def plain_engine(stretch):
    return Interpreted(stretch, Batch(stretch).ranker, "", "")


@st.composite
def stretches(draw, longest):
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
        return Stretch(machine, length)
    low = source.randint(0, length)
    return Stretch.within(machine, length, low, source.randint(low, length))


@settings(max_examples=40)
@given(stretches(6))
def test_every_word_of_any_machine(stretch):
    every = ["".join(word) for word in product(stretch.machine.alphabet, repeat=stretch.length)]
    allowed = [word for word in every if stretch.accepts(word)]
    if not allowed:
        return
    assert (
        plain_ranks(stretch, [(0, word) for word in allowed[:50]]) == list(range(len(allowed)))[:50]
    )
    for layout in layouts(stretch):
        engine = tried_engine(layout, "", "")
        assert (
            list(engine.unrank(join_fields(range(len(allowed)), 13), 13, len(allowed))) == allowed
        )
        data, bad = engine.rank(every, 13)
        ranks, bad = split_fields(data, 13, len(every)), set(bad)
        good = [(rank, every[n]) for n, rank in enumerate(ranks) if n not in bad]
        assert good == list(enumerate(allowed))


def hold_to_the_plain_engine(stretch, chosen):
    """At random ranks, and on both sides of the places where a letter changes and tops tie."""
    total, plain, source = int(counter(stretch).run()), plain_engine(stretch), random.Random(1)
    if not total:
        return
    bits, ranks = total.bit_length(), [source.randrange(total) for _ in range(6)]
    (word,) = plain.unrank(join_fields(ranks, bits), bits, 1)
    for depth in source.sample(range(stretch.length), min(stretch.length, 4)):
        rest = stretch.length - depth
        state, used = stretch.machine.read(word[:depth]), weight(stretch, word[:depth])
        tail = replace(
            stretch, length=rest, low=max(stretch.low - used, 0), high=stretch.high - used
        )
        first = ranks[0] - plain_ranks(tail, [(state, word[depth:])])[0]
        ranks += [max(first - 1, 0), first]
    data = join_fields(ranks, bits)
    words = plain.unrank(data, bits, len(ranks))
    places = [source.randrange(stretch.length) for _ in words]
    letters = stretch.machine.alphabet + "?"
    reads = [
        w[:p] + source.choice(letters) + w[p + 1 :] for w, p in zip(words, places, strict=True)
    ]
    for layout in chosen:
        engine = tried_engine(layout, "", "")
        assert list(engine.unrank(data, bits, len(ranks))) == words
        assert engine.rank(words, bits) == (data, [])
        assert good_fields(engine, reads, bits) == good_fields(plain, reads, bits)


def weight(stretch, word):
    return sum(stretch.weights[stretch.machine.codes[letter]] for letter in word)


def good_fields(engine, reads, bits):
    data, bad = engine.rank(reads, bits)
    return [None if n in bad else v for n, v in enumerate(split_fields(data, bits, len(reads)))]


@given(stretches(140), st.integers(0, 7))
def test_long_words_of_any_machine(stretch, choice):
    chosen = layouts(stretch)
    hold_to_the_plain_engine(stretch, [chosen[choice % len(chosen)]])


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
def test_every_layout_under_real_rules(c, n):
    stretch = Stretch.between_primers(c, n)
    hold_to_the_plain_engine(stretch, [one for one in layouts(stretch) if one.size < 2e7])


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
    stretch, bits = code.batch.stretch, code.bits
    plain, data = plain_engine(stretch), source.randbytes(600 * bits // 8)
    words, end = plain.unrank_chains(data, bits, 2, 300, 0)
    later = plain.unrank_chains(data, bits, 1, 600, end)
    for layout in layouts(stretch, chained=True):
        engine = tried_engine(layout, "", "")
        assert engine.unrank_chains(data, bits, 2, 300, 0) == (words, end)
        assert engine.rank_chains(words, bits, 0) == (data, [], end)
        assert engine.unrank_chains(data, bits, 1, 600, end) == later


@pytest.mark.parametrize("c", [USUAL, Constraint(max_run=3, cycles=130)], ids=str)
def test_a_table_is_no_larger_than_its_plan(c):
    for layout in layouts(Stretch.between_primers(c, 60))[:4]:
        table, _ = build(layout)
        assert sum(getattr(part, "nbytes", 0) for part in table) <= layout.size


def test_a_trellis_leaves_out_what_no_word_passes():
    """Words are A...AC...C with two or three weighted letters, and state 2 leads nowhere."""
    moves = (0, 1, 2), (DEAD, 1, DEAD), (2, 2, 2)
    machine = Machine.by_letter("ACG", moves, (False, True, False), (0, 1, 0))
    trellis = Trellis(Stretch.within(machine, 5, 2, 3), chained=False)
    assert [list(trellis.states(place)) for place in range(6)] == [[0], [0], [0], [0, 1], [1], [1]]
    assert [list(live.weights) for live in trellis.live] == [[0], [0], [0], [0, 1], [1, 2], [2, 3]]


def test_a_large_machine_gives_up_speed_for_memory_unless_the_batch_is_large():
    stretch = Stretch.between_primers(USUAL.replace(window=(10, 0.3, 0.7)), 200)
    small, large = (kernel.plan(stretch, False, words) for words in (10**5, 2 * 10**6))
    assert (small.summed, large.summed) == (False, True)
    assert small.size <= 180e6 < large.size


def test_strands_whose_lengths_or_line_ends_make_up_for_each_other():
    stretch = Stretch.between_primers(Constraint(), 4)
    engine, plain = tried_engine(layouts(stretch)[0], "", ""), plain_engine(stretch)
    for reads in (["ACG", "TACGT", "ACGT"], ["ACGT\nAC", "T", "ACGT"], ["AC\nT", "ACGT"]):
        assert good_fields(engine, reads, 8) == good_fields(plain, reads, 8)


@pytest.mark.parametrize("count", [0, 1, 255, 256, 600])
def test_packed_strands_become_the_same_strings(count):
    strands = [f"{number:03}" for number in range(count)]
    assert list(Packed("".join(f"{strand}\n" for strand in strands).encode(), 3)) == strands


def test_books_use_the_kernel_when_told(monkeypatch):
    """Tests that compare the two engines would pass unnoticed on the plain one alone."""
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    assert Codebook(USUAL.replace(prefix="AC", suffix="T"), 40).prepare(0)
    assert Chain(USUAL, 40).batch.kernel is not None
