"""After a failure come facts, a cause only where they settle it, and how many reads would do."""

import json
import random
import re

import pytest
from pools import ADAPTER, BOOK, USUAL, noisy

from dnaenum import Codebook
from dnaenum.pool import ShortfallError, decode_pool, encode_pool

DATA = random.Random(0).randbytes(3000)
STRANDS = encode_pool(DATA, BOOK, parity=0.1)


@pytest.fixture(autouse=True)
def on_the_kernel(monkeypatch):
    """Reconstruction checks many candidates before it gives up, which is slow in plain Python."""
    monkeypatch.setenv("DNAENUM_KERNEL", "on")


def failure(reads):
    with pytest.raises(ShortfallError) as caught:
        decode_pool(reads, BOOK)
    lines = str(caught.value).splitlines()
    assert len(lines) <= 8 and max(map(len, lines)) <= 120
    return caught.value


def sampled(count, rate, spread, seed):
    """Reads drawn at random, from strands whose abundance is lognormal."""
    source = random.Random(seed)
    weights = [source.lognormvariate(0, spread) for _ in STRANDS]
    return [noisy(strand, rate, source) for strand in source.choices(STRANDS, weights, k=count)]


def test_the_facts_on_the_command_line(run, tmp_path):
    reads = "\n".join((STRANDS[:2] + STRANDS[16:]) * 20 + ["ACGTACGT"] * 7)
    outcome = run("decode", "-", "-o", tmp_path / "back", "--json", stdin=reads)
    assert outcome.err.splitlines()[-5:] == [
        "Error: the pool is 4 strands short",
        "  14 of 93 strands are missing: 3-16 (10 parity strands found)",
        "  1,787 reads; 7 too short to use; median length 150; no errors seen",
        "  Each strand found has about 20.0 reads, and 0% of the reads belong to none of them",
        "  Cause: the missing strands have no reads, so they were lost before sequencing",
    ]
    report = json.loads(outcome.out)
    assert (outcome.status, report["decoded"], report["short"]) == (1, False, 4)
    assert "lost before sequencing" in report["cause"] and not list(tmp_path.iterdir())


@pytest.mark.parametrize("rate", [0, 0.03])
@pytest.mark.parametrize("kept", [slice(30, None), slice(-30)], ids=["no header", "no parity"])
def test_strands_that_deep_reads_lack_were_lost(rate, kept):
    source = random.Random(1)
    error = failure([noisy(strand, rate, source) for strand in STRANDS[kept] * 15])
    assert error.short == 20 and "lost before sequencing" in error.cause
    assert "settings" not in str(error) and "should do" not in str(error)


@pytest.mark.parametrize(("depth", "rate", "spread"), [(1, 0, 0), (2, 0, 0.5), (2, 0.02, 0)])
def test_thin_reads_are_not_taken_for_lost_strands_and_the_advice_works(depth, rate, spread):
    count = int(depth * len(STRANDS))
    error = failure(sampled(count, rate, spread, 2))
    assert "lost" not in (error.cause or "")
    factor = float(re.search(r"About ([\d.]+) times the reads", str(error))[1])
    assert factor < 6 and decode_pool(sampled(int(factor * count), rate, spread, 2), BOOK) == DATA


@pytest.mark.parametrize("rate", [0, 0.03])
def test_nor_is_uneven_coverage(rate):
    assert "lost" not in (failure(sampled(5 * len(STRANDS), rate, 1.5, 2)).cause or "")


def test_too_few_reads_are_named_where_no_luck_would_do():
    assert "too few reads" in failure(sampled(100, 0, 0, 0)).cause


def test_the_share_of_reads_that_belong_to_no_strand():
    error = failure(STRANDS[:15] * 3 + BOOK.sample(15, seed=0))
    assert int(re.search(r"(\d+)% of the reads belong to none", str(error))[1]) in range(21, 30)


def test_reads_that_end_in_an_adapter_too_soon_are_named():
    reads = [(s + ADAPTER * 2)[:151] for s in encode_pool(DATA[:600], Codebook(USUAL, 100))] * 2
    assert "adapter" in failure(reads).cause


def test_a_pool_of_which_one_header_strand_was_read():
    error = failure(STRANDS[:1] * 9 + BOOK.sample(3, seed=0))
    assert "at least 1 strand short" in str(error) and "Header strand 2 is missing" in str(error)
    assert "look wrong" not in str(error)


def test_reads_of_no_pool():
    error = failure(BOOK.sample(20, seed=0))
    assert "no read passes" in str(error) and error.short is None


def test_reads_too_damaged_to_show_a_pool_are_not_blamed_on_the_settings():
    source = random.Random(3)
    assert "look wrong" not in str(failure([noisy(s, 0.2, source) for s in STRANDS[:40]]))


@pytest.mark.parametrize("reads", [[], [""], ["ACGT"] * 3], ids=str)
def test_no_usable_read(reads):
    assert failure(reads).short is None
