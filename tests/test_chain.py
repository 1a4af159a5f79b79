import pickle
import random
import tracemalloc
from itertools import combinations, repeat

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import all_strands, constraints, obeys

from dnaenum import (
    Chain,
    ChainBook,
    Constraint,
    DecodeError,
    EmptyCodebookError,
    ParameterError,
    StrandError,
)
from dnaenum.machines import machine_for

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr("dnaenum.coding.chain.CHAIN_LETTERS", 2000)


@given(constraints(), st.integers(2, 24), st.binary(max_size=40))
def test_rules_hold_across_joints_and_in_every_block(engine, c, block, data):
    try:
        chain = Chain(c, block)
    except EmptyCodebookError:
        return
    for message in (data, b"", bytes(30), b"\xff" * 30):
        strand = chain.encode(message)
        assert obeys(c, strand)
        in_range = Constraint(alphabet=c.alphabet, weighted=c.weighted, gc=c.gc)
        starts = range(len(c.prefix), len(strand) - len(c.suffix), block)
        assert all(obeys(in_range, strand[i : i + block]) for i in starts)
        assert chain.decode(strand, len(message)) == message


@pytest.mark.parametrize(("m", "block"), [(2, 3), (2, 5), (3, 4), (3, 7), (4, 6)])
def test_no_set_of_end_states_carries_more(m, block):
    c = Constraint(alphabet="01", max_run=m)
    machine, words = machine_for(c), all_strands(c, block)
    states = range(len(machine))
    best = max(
        min(sum(machine.read(word, s) in ends for word in words) for s in (0, *ends))
        for size in states
        for ends in combinations(states, size + 1)
    )
    assert Chain(c, block).bits == best.bit_length() - 1


@pytest.mark.parametrize("fill", [None, 0, 0x55, 0xFF])
@pytest.mark.parametrize("c", [USUAL, Constraint(avoid=["SS", "WW"])], ids=str)
def test_lanes_give_what_one_block_after_another_gives(c, fill, monkeypatch):
    data = random.Random(4).randbytes(4000) if fill is None else bytes([fill]) * 4000
    found = []
    for mode in ("off", "on"):
        monkeypatch.setenv("DNAENUM_KERNEL", mode)
        found.append((Chain(c, 21).encode(data), ChainBook(c, 21 * 150, 21).encode(data)))
    assert found[0] == found[1]
    assert Chain(c, 21).decode(found[0][0], len(data)) == data


def test_streams_do_not_depend_on_how_they_are_cut(engine, small_chunks):
    c = USUAL.replace(prefix="ACGTAC", suffix="GGTTC")
    chain = Chain(c, 40)
    for size in (0, 6 * chain.bits, 12 * chain.bits, 3001):
        data = random.Random(size).randbytes(size)
        strand = "".join(chain.encode_stream(data[i : i + 77] for i in range(0, size, 77)))
        assert obeys(c, strand) and strand == chain.encode(data)
        back = b"".join(chain.decode_stream(strand[i : i + 5] for i in range(0, len(strand), 5)))
        assert back[:size] == data and not any(back[size:])


def test_streams_in_constant_memory(small_chunks):
    chain = Chain(Constraint(max_run=3), 40)
    chunk = random.Random(5).randbytes(1000)
    peaks = []
    for chunks in (10, 10, 150):
        tracemalloc.start()
        assert sum(map(len, chain.decode_stream(chain.encode_stream(repeat(chunk, chunks)))))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 50_000


def test_a_book_of_chains_is_in_lexicographic_order(engine):
    c = Constraint(max_run=2, gc=(0.25, 0.75), prefix="AG", suffix="TC")
    book = ChainBook(c, 12, 4)
    strands = [book.unrank(i) for i in range(0, book.size, 97)]
    assert strands == sorted(set(strands)) and all(obeys(c, s) for s in strands)
    assert [book.rank(s) for s in strands] == list(range(0, book.size, 97))
    data = random.Random(6).randbytes(90)
    assert book.decode(book.encode(data), 90) == data
    indices = b"".join(i.to_bytes(book.rank_bytes) for i in range(0, book.size, 97))
    assert book.unrank_many(indices) == strands
    back, bad = book.rank_many([*strands, "A" * 12, "AGAAAAGCGCTC", "AG"])
    assert back.startswith(indices) and bad == [len(strands) + k for k in range(3)]
    assert pickle.loads(pickle.dumps(book)) == book


def test_errors(engine):
    chain = Chain(USUAL.replace(prefix="AC", suffix="GT"), 20)
    strand = chain.encode(bytes(range(20)))
    for call, error, message in [
        (lambda: chain.decode(strand, 100), DecodeError, "letters"),
        (lambda: chain.decode("T" + strand[1:], 20), StrandError, "start with AC"),
        (lambda: chain.decode(strand[:-1] + "A", 20), StrandError, "end with GT"),
        (lambda: chain.decode(strand[:30] + "N" + strand[31:], 20), StrandError, "23 to 42"),
        (lambda: list(chain.decode_stream([strand[:9] + strand[10:]])), StrandError, "whole"),
        (lambda: Chain(Constraint(gc=(0.5, 0.5)), 11), EmptyCodebookError, "10 and 12"),
        (lambda: Chain(Constraint(avoid=["G", "T", "CA"]), 50), EmptyCodebookError, "for ever"),
        (lambda: Chain(USUAL.replace(prefix="GC" * 10), 20), EmptyCodebookError, "primers"),
        (lambda: ChainBook(USUAL, 450, 200), ParameterError, "400 and 600"),
    ]:
        with pytest.raises(error, match=message):
            call()
