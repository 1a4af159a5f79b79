"""A pool that explains a minority of the reads is never returned in silence."""

import hashlib
import json
import random

import pytest
from oracle import opposite
from pools import noisy, spoilt

from dnaenum import Codebook, Constraint, DecodeError, notes
from dnaenum.pool import decode_pool, encode_pool, recover_pool
from dnaenum.storage.reconstruct import Reconstruction

BOOK = Codebook(Constraint(max_run=3), 100)
LARGE, SMALL = random.Random(0).randbytes(600), b"a contaminant"


@pytest.fixture(autouse=True)
def on_the_kernel(monkeypatch):
    """Reconstruction checks many candidates before it gives up, which is slow in plain Python."""
    monkeypatch.setenv("DNAENUM_KERNEL", "on")


def damaged(data, source):
    strands = encode_pool(data, BOOK, parity=0.2)
    return [spoilt(strand, place) for strand in strands for place in source.sample(range(100), 5)]


def sequenced(strands, rate, depth, seed=0):
    source = random.Random(seed)
    return [source.choice([str, opposite])(noisy(s, rate, source)) for s in strands * depth]


def letters(count, length, seed=0):
    source = random.Random(seed)
    return ["".join(source.choices("ACGT", k=length)) for _ in range(count)]


@pytest.mark.parametrize("clean", [True, False])
def test_a_contaminant_is_not_taken_for_the_pool(clean):
    source = random.Random(1)
    reads = damaged(LARGE, source) + (encode_pool(SMALL, BOOK) if clean else damaged(SMALL, source))
    with pytest.raises(DecodeError, match="2 pools are mixed"):
        decode_pool(reads, BOOK)
    for data in (LARGE, SMALL):
        assert decode_pool(reads, BOOK, select=hashlib.sha256(data).hexdigest()[:8]) == data


def test_a_noisy_contaminant_beside_a_pool_that_is_noisier_still():
    reads = sequenced(encode_pool(random.Random(0).randbytes(1800), BOOK, parity=0.2), 0.24, 22)
    reads += sequenced(encode_pool(b"hello", BOOK), 0.15, 30)
    with pytest.raises(DecodeError, match="2 pools are mixed"):
        decode_pool(reads, BOOK)


def test_a_trace_of_another_pool_does_not_hide_one_whose_header_is_lost(monkeypatch):
    steps, step = [], Reconstruction.step
    monkeypatch.setattr(Reconstruction, "step", lambda *a: steps.append(step(*a)) or steps[-1])
    reads = damaged(LARGE, random.Random(2))[15:] + encode_pool(bytes(500), BOOK)[:5]
    assert decode_pool(reads, BOOK) == LARGE
    assert None not in steps  # Reconstruction did not have to run to its end.


@pytest.mark.parametrize("rate", [0.02, 0.2])
def test_a_shortlist_of_strands_changes_no_verdict(monkeypatch, rate):
    monkeypatch.setattr("dnaenum.storage.decode.damaged._MANY_STRANDS", 10)
    reads = sequenced(encode_pool(LARGE, BOOK, parity=0.2), rate, 25)
    assert recover_pool(reads, BOOK).explained > 0.5


def test_a_contaminant_of_many_strands():
    contaminant, wanted = bytes(110_000), encode_pool(LARGE, BOOK)
    reads = encode_pool(contaminant, BOOK)
    assert len(reads) > 5000
    reads += [spoilt(strand, place) for strand in wanted for place in (10, 50, 90)] * 70
    with pytest.raises(DecodeError, match="2 pools are mixed"):
        decode_pool(reads, BOOK)


def test_with_no_other_pool_a_minority_gets_a_note_or_else_a_warning(run):
    reads, told = encode_pool(SMALL, BOOK) * 2 + BOOK.sample(12, seed=1), []
    with notes.listening(told.append):
        assert decode_pool(reads, BOOK) == SMALL
    with pytest.warns(UserWarning, match="most reads are like no strand") as warned:
        found = recover_pool(reads, BOOK)
    assert told == [str(warning.message) for warning in warned]
    assert (found.data, found.explained) == (SMALL, pytest.approx(8 / 20, abs=0.05))
    said = run("decode", "-", "-n", 100, "--max-run", 3, "--json", stdin="\n".join(reads))
    assert said.data == SMALL and told[0] in said.err
    assert json.loads(said.err.splitlines()[-1])["explained"] == found.explained


def test_a_majority_of_the_reads_outweighs_more_strands_of_an_incomplete_pool():
    strands = encode_pool(SMALL, BOOK)
    reads = [spoilt(strand, place) for strand in strands for place in range(5, 100, 10)]
    assert decode_pool(reads + encode_pool(LARGE, BOOK)[:15], BOOK) == SMALL


def test_an_incomplete_rival_is_named_in_the_warning():
    reads = encode_pool(SMALL, BOOK) * 3 + encode_pool(LARGE, BOOK)[:4] + letters(12, 100)
    with pytest.warns(UserWarning, match=hashlib.sha256(LARGE).hexdigest()[:12]):
        assert decode_pool(reads, BOOK) == SMALL


@pytest.mark.parametrize(
    ("parity", "rate", "depth", "others"),
    [
        (0.2, 0.01, 8, []),
        (0.2, 0.2, 25, []),
        (3, 0.01, 3, []),
        (0.2, 0.03, 8, letters(1000, 8)),
        (0.2, 0.03, 8, letters(150, 100)),
    ],
    ids=["few clean reads", "very noisy", "most parity unseen", "index reads", "junk"],
)
def test_a_pool_that_explains_most_reads_gets_no_note(parity, rate, depth, others):
    reads, told = sequenced(encode_pool(LARGE, BOOK, parity=parity), rate, depth), []
    with notes.listening(told.append):
        found = recover_pool(reads + others, BOOK)
    usable = len(reads) + sum(len(read) > 8 for read in others)
    assert (found.data, told) == (LARGE, [])
    assert found.explained == pytest.approx(len(reads) / usable, abs=0.1)
