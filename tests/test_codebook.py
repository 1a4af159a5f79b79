import pickle
import random
import subprocess
import sys
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracle import constraints, obeys

from dnaenum import (
    Codebook,
    Constraint,
    DecodeError,
    EmptyCodebookError,
    LimitError,
    ParameterError,
    RankError,
    StrandError,
    count,
)
from dnaenum._util.bits import join_fields

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))


def by_definition(book, data):
    stream = "".join(f"{byte:08b}" for byte in data)
    fields = [stream[i : i + book.bits] for i in range(0, len(stream), book.bits)]
    return [book.unrank(int(field.ljust(book.bits, "0"), 2)) for field in fields]


@given(constraints(), st.integers(1, 70), st.binary(max_size=60))
def test_batches_follow_the_definition(engine, c, n, data):
    if count(c, n) < 2:
        with pytest.raises(EmptyCodebookError):
            Codebook(c, n).encode(data)
        return
    book = Codebook(c, n)
    strands = book.encode(data)
    assert strands == by_definition(book, data)
    assert all(obeys(c, strand) for strand in strands)
    assert book.decode(strands, len(data)) == data


@pytest.mark.parametrize(
    ("c", "n"),
    [
        (USUAL, 150),
        (Constraint(), 112),
        (Constraint(max_run=3), 400),
        (Constraint(max_run=2, gc=(0.05, 0.1)), 260),
        (Constraint(alphabet="01", max_run=2, gc=(0.5, 0.5)), 300),
    ],
    ids=str,
)
def test_batches_at_letter_boundaries_where_leading_bits_tie(engine, c, n):
    book, source = Codebook(c, n), random.Random(n)
    ranks = [0, 1, 2**book.bits - 1]
    strand = book.unrank(source.randrange(2**book.bits))
    for depth in range(1, n, n // 12):
        first = book.rank(Codebook(c.replace(prefix=strand[:depth]), n).unrank(0))
        ranks += [max(first - 1, 0), first]
    ranks = ranks * 8  # Whole bytes.
    data = join_fields(ranks, book.bits)
    strands = book.encode(data)
    assert strands == [book.unrank(rank) for rank in ranks]
    assert book.decode(strands, len(data)) == data


def test_an_alphabet_that_the_kernel_cannot_take(monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    book, data = Codebook(Constraint(alphabet="αβγ", max_run=2), 50), bytes(range(99))
    assert book.encode(data) == by_definition(book, data) and not book.prepare(0)
    assert book.decode(book.encode(data), 99) == data


def test_threads_and_chunks_change_nothing(monkeypatch):
    data = random.Random(2).randbytes(250_001)
    monkeypatch.setenv("DNAENUM_KERNEL", "off")
    expected = Codebook(USUAL, 150).encode(data, threads=2)
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    book = Codebook(USUAL, 150)
    assert book.encode(bytearray(data), threads=3) == expected
    assert book.decode(iter(expected), len(data), threads=3) == data
    assert type(book._batch.engine(1)).__name__ == "Compiled"


@pytest.mark.parametrize(("size", "loaded"), [(1000, "False"), (3_000_000, "True")])
def test_the_kernel_loads_only_when_it_pays(size, loaded, monkeypatch):
    monkeypatch.delenv("DNAENUM_KERNEL", raising=False)
    program = (
        "import sys, dnaenum as d;"
        f"d.Codebook(d.Constraint(max_run=3), 150).encode(bytes({size}));"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == loaded


def test_the_output_is_the_same_without_numba(monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    program = (
        "import sys; sys.modules['numba'] = sys.modules['numpy'] = None; import dnaenum as d;"
        "print(*d.Codebook(d.Constraint(max_run=3), 50).encode(bytes(range(99))))"
    )
    found = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert found == Codebook(Constraint(max_run=3), 50).encode(bytes(range(99)))


def test_damaged_strands_are_singled_out(engine):
    book = Codebook(USUAL.replace(prefix="AC", suffix="GT"), 60)
    good = book.encode(random.Random(3).randbytes(200))[0]
    bad = [
        "",
        good[:-1],
        good + "A",
        "T" + good[1:],
        good[:-1] + "A",
        good[:20] + "N" + good[21:],
        good[:20] + "é" + good[21:],
        good[:20] + "AAAA" + good[24:],
        "AC" + "GC" * 28 + "GT",
        "AC" + "AT" * 28 + "GT",
    ]
    strands = [strand for wrong in bad for strand in (good, wrong)]
    data, found = book.rank_many(strands)
    assert found == list(range(1, len(strands), 2))
    width = book.rank_bytes
    assert {int.from_bytes(data[(i - 1) * width : i * width]) for i in found} == {book.rank(good)}


@pytest.mark.parametrize("n", [27, 28, 55, 56, 83, 84])
def test_many_indices_at_the_edges_of_limbs_and_bytes(engine, n):
    book = Codebook(Constraint(), n)
    ranks = [book.size - 1, 0, book.size // 3]
    data = b"".join(rank.to_bytes(book.rank_bytes) for rank in ranks)
    assert book.unrank_many(data) == [book.unrank(rank) for rank in ranks]
    assert book.rank_many(book.unrank_many(data)) == (data, [])
    with pytest.raises(RankError):
        book.unrank_many(book.size.to_bytes(book.rank_bytes))


def test_each_failure_has_its_own_error(engine):
    book = Codebook(USUAL, 20)
    strands = book.encode(b"0123456789")
    for call, error, message in [
        (lambda: book.unrank(book.size), RankError, "out of range"),
        (lambda: book.unrank(-1), RankError, "out of range"),
        (lambda: book.unrank(10**5000), RankError, "5,001 digits"),
        (lambda: book.unrank(1.0), ParameterError, "whole number"),
        (lambda: book.rank("ACGT"), StrandError, "4 letters, not 20"),
        (lambda: book.rank("ACGT" * 4 + "CCCC"), StrandError, "max_run at position 17"),
        (lambda: book.rank("AT" * 10), StrandError, "0 GC in 20 letters"),
        (lambda: book.encode("text"), ParameterError, "bytes"),
        (lambda: book.encode(b"x", threads=0), ParameterError, "threads"),
        (lambda: book.decode(strands, 50), DecodeError, "11 needed, 3 given"),
        (lambda: book.decode(strands[:2], 9), DecodeError, "more than 9 bytes"),
        (lambda: book.decode([strands[0], "A" * 20], 9), StrandError, "strand 2: .*max_run"),
        (lambda: book.decode([book.unrank(book.size - 1)], 4), StrandError, "did not write"),
        (lambda: book.decode([strands[0].encode()], 4), ParameterError, "string"),
        (lambda: book.decode(strands[0], 4), ParameterError, "list"),
        (lambda: Codebook(USUAL.replace(avoid="GAATTC"), 10**5), LimitError, "--block"),
    ]:
        with pytest.raises(error, match=message):
            call()


@pytest.mark.parametrize(
    ("keywords", "n", "message"),
    [
        ({"gc": (0.5, 0.5)}, 11, "no whole number of letters out of 11"),
        ({"max_run": 3, "prefix": "CAAAA"}, 30, "prefix CAAAA itself breaks max_run at position 2"),
        ({"avoid": "GAATTC", "suffix": "GAATTCA"}, 30, "suffix GAATTCA itself breaks avoid"),
        ({"prefix": "ACGT", "suffix": "ACGT"}, 7, "primers alone have 8"),
        ({"prefix": "GCGCGC", "gc": (0, 0.5)}, 10, "the primers have 6"),
        ({"avoid": "S", "gc": (0.4, 0.6)}, 10, "all miss GC 40-60%"),
        ({"avoid": "NN"}, 2, "no strand of 2 letters"),
    ],
)
def test_an_empty_codebook_says_why(keywords, n, message):
    with pytest.raises(EmptyCodebookError, match=message):
        Codebook(Constraint(**keywords), n)


def test_pickles_small_after_use():
    book = Codebook(USUAL, 150)
    strand = book.unrank(12345)
    copy = pickle.loads(pickle.dumps(book))
    assert len(pickle.dumps(book)) < 400
    assert {copy} == {book}
    assert [type(v) for v in (copy.rank(strand), book.size, book.bits)] == [int] * 3


def test_samples_are_seeded_and_uniform():
    book = Codebook(Constraint(max_run=1, gc=(0.5, 0.5)), 4)
    drawn = book.sample(200 * book.size, seed=1)
    assert drawn[:50] == book.sample(50, seed=1) != book.sample(50, seed=2)
    tally = Counter(drawn)
    assert len(tally) == book.size == 56
    assert sum((seen - 200) ** 2 / 200 for seen in tally.values()) < 94  # χ², 55 degrees, 99.9%
