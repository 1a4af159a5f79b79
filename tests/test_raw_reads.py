import gzip
import hashlib
import io
import json
import random
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from oracle import opposite
from pools import ADAPTER, BOOK, USUAL, forged, noisy, spoilt

from dnaenum import Codebook
from dnaenum.pool import decode_pool, encode_pool, recover_pool, write_pool
from dnaenum.reads import Trust
from dnaenum.sequences import SequenceFiles
from dnaenum.storage import reconstruct
from dnaenum.storage.decode import packets
from dnaenum.storage.decode.votes import Demultiplexer

DATA = random.Random(0).randbytes(600)
INPUTS = Path(__file__).parent / "data" / "raw-reads"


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
    monkeypatch.setattr("dnaenum.storage.decode.damaged._MANY_STRANDS", 10)
    taken, real = [], reconstruct.Reconstruction
    monkeypatch.setattr(
        reconstruct,
        "Reconstruction",
        lambda shape, reads, *others: real(shape, taken.extend(reads) or taken, *others),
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
    monkeypatch.delattr(reconstruct, "Reconstruction")
    reads = encode_pool(DATA, BOOK, parity=0.2)
    reads[3:8] = [spoilt(read, 5) for read in reads[3:8]]
    found = recover_pool(reads, BOOK)
    assert (found.data, found.clean, found.rebuilt, found.spare) == (DATA, 24, 5, 3)
    assert (1 - found.error_rate) ** 150 == pytest.approx(24 / 29)


def test_a_damaged_pool_can_be_picked_beside_a_clean_one():
    other = encode_pool(DATA[:100], BOOK)
    reads = [spoilt(strand, place) for strand in encode_pool(DATA, BOOK) for place in (9, 60, 99)]
    assert decode_pool(other + reads, BOOK, select=hashlib.sha256(DATA).hexdigest()) == DATA


@pytest.mark.parametrize("counted", ["by the file", "by the decoder"])
def test_counted_reads_are_counted_and_vote_as_so_many(monkeypatch, counted):
    """One false read that comes 2 times is outvoted by a true one that comes 3 times."""
    monkeypatch.setattr("dnaenum.storage.decode.packets.BATCH_LETTERS", 250 * 151)
    monkeypatch.setattr("dnaenum.storage.decode.erasures._other_choices", lambda pool: [])
    strands = encode_pool(DATA, BOOK)
    copies = {forged(DATA, 4, 1): 2} | dict.fromkeys(map(opposite, strands), 40)
    copies |= {opposite(strands[6]): 3, spoilt(strands[0], 9): 7, "N" + strands[0][1:]: 5}
    batches, check = [], packets._check_batch
    monkeypatch.setattr(packets, "_check_batch", lambda *a: batches.append(a[1]) or check(*a))
    if counted == "by the file":
        text = "".join(f"{count} {read}\n" for read, count in copies.items())
        reads = SequenceFiles([io.BytesIO(text.encode())], again=True)
    else:
        reads = random.Random(0).sample([*Counter(copies).elements()], sum(copies.values()))
    found = recover_pool(reads, BOOK)
    assert any(batch.counts and max(batch.counts) > 1 for batch in batches)
    assert (found.data, found.reads, found.conflicts) == (DATA, sum(copies.values()), 1)
    assert (found.wrong_length, found.foreign_letters, found.failed_check) == (7, 5, 0)


@pytest.mark.parametrize("header", ["last", "lost"])
def test_junk_that_overflows_the_table_of_unassigned_packets_costs_no_strand(monkeypatch, header):
    monkeypatch.setattr("dnaenum.storage.decode.packets.BATCH_LETTERS", 50 * 151)
    monkeypatch.setattr("dnaenum.storage.decode.packets._SPOOL_MEMORY", 1000)
    monkeypatch.setattr("dnaenum.storage.decode.headers._TABLE_BYTES", 100 * BOOK.rank_bytes)
    strands, junk = encode_pool(DATA, BOOK, parity=0.2), BOOK.sample(500, seed=1)
    # The first strand leaves the table with the junk around it, and only the spool still has it.
    reads = [strands[2], *junk[:250], *strands[3:], *junk[250:], *strands[: 2 * (header == "last")]]
    with closing(Demultiplexer(BOOK)) as votes, closing(packets.Strings(reads, 150)) as file:
        for batch in packets.check_reads([file], BOOK, 1):
            votes.add(*batch.packets)
        votes.recover_headers(thorough=True)
        (pool,) = votes.pools.values()
        assert pool.found == len(strands) - 2
        assert len(votes.unassigned) < 200 < sum(len(p.keys) for p in votes.unassigned.packets())


def test_false_strands_from_reconstruction_are_the_first_to_be_erased(monkeypatch):
    """Four are false and four are to spare, so only their small votes can tell which they are."""
    strands = encode_pool(DATA, BOOK, parity=0.2)
    edited = reconstruct.Candidates([forged(DATA, n, 3) for n in range(4)], Trust.EDITED)
    voted = reconstruct.Candidates(strands[10:15], Trust.CONSENSUS)
    steps = iter([reconstruct.Found([edited, voted], [])])
    monkeypatch.setattr(reconstruct.Reconstruction, "step", lambda *_: next(steps, None))
    found = recover_pool([*strands[:2], *strands[15:], spoilt(strands[2], 5)], BOOK)
    assert (found.data, found.overruled, found.mended, found.spare) == (DATA, 4, 5, 0)


def test_the_result_does_not_depend_on_threads(monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    monkeypatch.setattr("dnaenum.storage.decode.packets.BATCH_LETTERS", 20 * 151)
    source, given, real = random.Random(3), [], reconstruct.Reconstruction
    monkeypatch.setattr(reconstruct, "Reconstruction", lambda *a: given.append(a[3]) or real(*a))
    reads = [noisy(strand, 0.02, source) for strand in encode_pool(DATA, BOOK, parity=0.2) * 6]
    assert recover_pool(reads, BOOK, 1) == recover_pool(reads, BOOK, 3)
    assert given == [1, 3]
