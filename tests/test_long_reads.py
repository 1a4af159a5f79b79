"""A file that was written as one strand, from reads of it."""

import hashlib
import json
import random

import pytest
from oracle import opposite
from pools import ADAPTER, USUAL, noisy, spoilt

from dnaenum import Chain, DataError, DecodeError, ParameterError
from dnaenum.pool import encode_chain, recover_chain

DATA = random.Random(0).randbytes(300)
CHAIN = Chain(USUAL, 100)
STRAND = "".join(encode_chain([DATA], CHAIN))


def reads_of(strand, count, rate, seed=0):
    source = random.Random(seed)
    return [source.choice([str, opposite])(noisy(strand, rate, source)) for _ in range(count)]


def fasta(reads):
    return "".join(f">read{number}\n{read}\n" for number, read in enumerate(reads))


def wrapped(strand):
    return "\n".join(strand[start : start + 60] for start in range(0, len(strand), 60))


@pytest.mark.parametrize(
    "text",
    [
        fasta([STRAND, STRAND]),
        fasta([opposite(STRAND)]),
        wrapped(opposite(STRAND)),
        f"{spoilt(STRAND, 5)}\n{opposite(STRAND).lower()}",
        "".join(f"@r\n{read}\n+\n{'I' * len(read)}\n" for read in reads_of(STRAND, 12, 0.05)),
    ],
    ids=["two perfect", "reversed", "reversed and wrapped", "one of two", "noisy"],
)
def test_reads_of_a_chain(run, text):
    assert run("decode", "-", "--block", 100, stdin=text).data == DATA


@pytest.mark.parametrize("flags", [["--block", 100], ["--code", "two-mode"]], ids=str)
def test_reads_in_several_files_and_their_report(run, tmp_path, flags):
    run("encode", "-", *flags, "-o", tmp_path / "strand.fa", stdin=DATA)
    strand = "".join((tmp_path / "strand.fa").read_text().split("\n")[1:])
    for seed, name in enumerate("ab"):
        (tmp_path / name).write_text(fasta(reads_of(strand, 4, 0.02, seed)))
    files = tmp_path / "a", tmp_path / "b", "--like", tmp_path / "strand.fa"
    report = json.loads(run("decode", *files, "-o", tmp_path / "back", "--json").out)
    assert report == {"decoded": True, "size": 300, "sha256": hashlib.sha256(DATA).hexdigest()}
    assert (tmp_path / "back").read_bytes() == DATA


def test_what_lies_beyond_the_primers_is_cut_off():
    chain = Chain(USUAL.replace(prefix="ACACGACGCT", suffix="TGCTAGCAGT"), 100)
    strand = "".join(encode_chain([DATA], chain))
    assert recover_chain(iter([opposite(f"GG{strand}{ADAPTER}")]), chain) == DATA


def test_past_the_length_that_is_mended_each_read_is_tried(monkeypatch):
    monkeypatch.setattr("dnaenum.storage.decode.long_reads.MAX_MENDED_LENGTH", 1000)
    monkeypatch.setattr("dnaenum.storage.decode.long_reads._HELD_READS", 3)
    reads = reads_of(STRAND, 8, 0.01)
    assert recover_chain([*reads, opposite(STRAND)], CHAIN) == DATA
    with pytest.raises(DecodeError, match=r"(?s)none of the 8 reads.*1,000 letters: an assembler"):
        recover_chain(reads, CHAIN)


def test_failures():
    with pytest.raises(DecodeError, match="consensus fails too"):
        recover_chain(reads_of(STRAND, 2, 0.05), CHAIN)
    with pytest.raises(DataError, match="not a whole number of blocks"):
        recover_chain([spoilt(STRAND, 700)], CHAIN)
    with pytest.raises(DataError, match="no reads"):
        recover_chain([""], CHAIN)
    with pytest.raises(ParameterError, match="several strings"):
        recover_chain(STRAND, CHAIN)
