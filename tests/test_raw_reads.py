import gzip
import hashlib
import json
import random
from pathlib import Path

import pytest
from oracle import opposite

from dnaenum import Codebook, Constraint
from dnaenum.pool import ShortfallError, decode_pool, encode_pool, recover_pool, write_pool
from dnaenum.reads import Mender

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))
BOOK = Codebook(USUAL, 150)
DATA = random.Random(0).randbytes(600)
INPUTS = Path(__file__).parent / "data" / "raw-reads"
ADAPTER = "AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC"


def noisy(strand, rate, source):
    """Each letter is lost, changed or doubled with that chance in all."""
    return "".join(
        source.choice(["", source.choice("ACGT".replace(letter, "")), 2 * letter])
        if source.random() < rate
        else letter
        for letter in strand
    )


def spoilt(strand, place):
    return strand[:place] + strand[place + 1 :]


@pytest.mark.parametrize("names", [["reads-151.txt"], ["reads-r1.txt", "reads-r2.txt"]], ids=str)
def test_reads_as_labs_have_them(run, names):
    outcome = run("decode", *(INPUTS / name for name in names), "--like", INPUTS / "hi.fasta")
    assert outcome.data == (INPUTS / "hi.txt").read_bytes()


def test_paired_fastq_with_errors_adapters_and_lost_strands(run, tmp_path):
    source, book = random.Random(1), Codebook(USUAL, 120)
    write_pool(DATA, book, tmp_path / "pool.fasta", parity=0.2)
    molecules = source.sample(encode_pool(DATA, book, parity=0.2)[5:] * 8, 200)
    for mate, turn in ((1, str), (2, opposite)):
        reads = [noisy(turn(strand) + ADAPTER, 0.03, source)[:150] for strand in molecules]
        text = "".join(f"@m{n}/{mate}\n{r}\n+\n{'I' * len(r)}\n" for n, r in enumerate(reads))
        (tmp_path / f"R{mate}.fq.gz").write_bytes(gzip.compress(text.encode()))
    files = tmp_path / "R1.fq.gz", tmp_path / "R2.fq.gz", "--like", tmp_path / "pool.fasta"
    report = json.loads(run("decode", *files, "-o", tmp_path / "back", "--json").out)
    assert (tmp_path / "back").read_bytes() == DATA
    assert (report["sha256"], report["reads"]) == (hashlib.sha256(DATA).hexdigest(), 400)
    assert report["mended"] > 0 and report["rebuilt"] >= 5 and 0.02 < report["error_rate"] < 0.04
    assert sum(map(report.get, ["clean", "mended", "rebuilt"])) == 26 + report["parity"]
    said = run("decode", *files)
    assert said.data == DATA and f"{report['mended']} mended" in said.err


@pytest.mark.parametrize("form", [list, iter])
def test_a_pool_without_parity_from_reads_of_which_none_is_clean(form):
    strands = encode_pool(DATA, BOOK)
    reads = [spoilt(strand, place) for strand in strands for place in (10, 70, 130)]
    found = recover_pool(form(reads), BOOK)
    assert (found.data, found.clean, found.mended, found.rebuilt) == (DATA, 0, len(strands), 0)
    assert found.error_rate == pytest.approx(1 / 150, rel=0.2)


@pytest.mark.parametrize("number", [0, 9])
def test_the_one_read_of_a_strand_is_edited_until_it_passes(number):
    reads = encode_pool(DATA, BOOK)
    reads[number] = opposite(spoilt(reads[number], 77))
    found = recover_pool(reads, BOOK)
    assert (found.data, found.mended) == (DATA, 1)


@pytest.mark.parametrize("number", [1, 9])
def test_only_the_damaged_reads_of_a_large_clean_pool_are_mended(monkeypatch, number):
    monkeypatch.setattr("dnaenum.storage.decode.mending._MANY_STRANDS", 10)
    taken, rounds = [], Mender.rounds
    monkeypatch.setattr(
        Mender,
        "rounds",
        lambda self, reads, known: rounds(self, taken.extend(reads) or taken, known),
    )
    reads = [opposite(s) if n % 2 else s for n, s in enumerate(encode_pool(DATA, BOOK))]
    reads[number] = spoilt(reads[number], 77)
    assert decode_pool(reads, BOOK) == DATA
    assert taken == [reads[number]]


def test_mates_from_python():
    strands = encode_pool(DATA, BOOK)
    first, second = [s[:100] for s in strands], (opposite(s)[:100] for s in strands)
    assert decode_pool(first, BOOK, mates=second) == DATA


def test_a_counted_list_is_weighed(run):
    strands = encode_pool(DATA, BOOK)
    lines = [f"7 {strand}" for strand in strands[1:]] + [f"3 {spoilt(strands[0], 9)}"]
    outcome = run("decode", "-", "--json", stdin="\n".join(lines))
    report = json.loads(outcome.err.splitlines()[-1])
    assert outcome.data == DATA
    assert (report["reads"], report["wrong_length"], report["mended"]) == (143, 3, 1)


def test_nothing_is_mended_when_clean_reads_and_parity_suffice(monkeypatch):
    monkeypatch.delattr("dnaenum.storage.decode.mending.Mending")
    reads = encode_pool(DATA, BOOK, parity=0.2)
    reads[3:8] = [spoilt(read, 5) for read in reads[3:8]]
    found = recover_pool(reads, BOOK)
    assert (found.data, found.clean, found.rebuilt, found.spare) == (DATA, 24, 5, 3)
    assert (1 - found.error_rate) ** 150 == pytest.approx(24 / 29)


def test_a_damaged_pool_can_be_picked_beside_a_clean_one():
    other = encode_pool(DATA[:100], BOOK)
    reads = [spoilt(strand, place) for strand in encode_pool(DATA, BOOK) for place in (9, 60, 99)]
    assert decode_pool(other + reads, BOOK, select=hashlib.sha256(DATA).hexdigest()) == DATA


def test_a_failure_says_how_short_it_is_and_why(run, tmp_path):
    strands = encode_pool(DATA, BOOK, parity=0.2)
    reads = "\n".join(strands[:2] + strands[14:])
    outcome = run("decode", "-", "-o", tmp_path / "back", "--json", stdin=reads)
    report = json.loads(outcome.out)
    assert (outcome.status, report["decoded"], report["short"]) == (1, False, 4)
    assert "4 strands short" in outcome.err and "too few reads" in report["cause"]
    assert not list(tmp_path.iterdir())


def test_reads_that_end_in_an_adapter_too_soon_are_named():
    reads = [(s + ADAPTER * 2)[:151] for s in encode_pool(DATA, Codebook(USUAL, 100))] * 2
    with pytest.raises(ShortfallError, match="adapter"):
        decode_pool(reads, BOOK)


def test_reads_of_no_pool():
    with pytest.raises(ShortfallError, match="no read passes") as error:
        decode_pool(BOOK.sample(200, seed=0), BOOK)
    assert error.value.short is None


def test_the_report_of_one_strand(run, tmp_path):
    text = run("encode", "-", "--block", 100, stdin=DATA).out
    report = json.loads(run("decode", "-", "-o", tmp_path / "back", "--json", stdin=text).out)
    assert report == {"decoded": True, "size": 600, "sha256": hashlib.sha256(DATA).hexdigest()}
