"""A small clean pool among the damaged reads of a larger one."""

import hashlib
import random

import pytest

from dnaenum import Codebook, Constraint, DecodeError, notes
from dnaenum.pool import decode_pool, encode_pool

BOOK = Codebook(Constraint(max_run=3), 100)
LARGE, SMALL = random.Random(0).randbytes(600), b"a contaminant"


def damaged(data, source):
    strands = encode_pool(data, BOOK, parity=0.2)
    return [s[:k] + s[k + 1 :] for s in strands for k in source.sample(range(100), 5)]


@pytest.mark.parametrize("clean", [True, False])
def test_a_contaminant_is_not_taken_for_the_pool(clean):
    source = random.Random(1)
    reads = damaged(LARGE, source) + (encode_pool(SMALL, BOOK) if clean else damaged(SMALL, source))
    with pytest.raises(DecodeError, match="2 pools are mixed"):
        decode_pool(reads, BOOK)
    for data in (LARGE, SMALL):
        assert decode_pool(reads, BOOK, select=hashlib.sha256(data).hexdigest()[:8]) == data


def test_reads_of_no_pool_get_a_note_and_damaged_ones_none():
    told = []
    with notes.listening(told.append):
        own = encode_pool(LARGE, BOOK) + damaged(LARGE, random.Random(2))
        assert decode_pool(own, BOOK) == LARGE and not told
        assert decode_pool(encode_pool(SMALL, BOOK) + BOOK.sample(50, seed=1), BOOK) == SMALL
    assert "most reads are like no strand" in told[0]
