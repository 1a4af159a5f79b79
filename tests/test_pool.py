import hashlib
import io
import random
import zlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import obeys, opposite
from pools import BOOK, USUAL, forged

from dnaenum import Chain, ChainBook, Codebook, Constraint, DataError, DecodeError, ParameterError
from dnaenum._util.output import atomic
from dnaenum.pool import (
    decode_chain,
    decode_pool,
    encode_chain,
    encode_pool,
    read_strands,
    recover_pool,
    write_pool,
)
from dnaenum.storage.format.layout import Header, Layout
from dnaenum.storage.format.settings import Settings

PRIMED = Codebook(USUAL.replace(prefix="ACACGACGCT", suffix="AGATCGGAAG", avoid="GAATTC"), 100)
DATA = random.Random(0).randbytes(1000)
SAMPLES = Path(__file__).parent / "data" / "format-1"


def mutated(strand, source):
    place = source.randrange(len(strand))
    return strand[:place] + source.choice("ACGT".replace(strand[place], "")) + strand[place + 1 :]


@pytest.mark.parametrize(
    "data",
    [
        *(DATA[:size] for size in (0, 1, 19, 32, 33, 34)),
        *(bytes([fill]) * 500 for fill in (0, 0x55, 0xFF)),
        b"the same line\n" * 100,
        bytes(40) + b"middle" + bytes(70),
        *(bytes(256 * 33 + more) for more in (-1, 0, 1)),
    ],
    ids=lambda data: f"{len(data)}-{data[:2].hex()}",
)
def test_files_that_trouble_other_codecs(engine, data):
    strands = encode_pool(data, BOOK)
    assert len(set(strands)) == len(strands)
    assert all(len(strand) == 150 and obeys(USUAL, strand) for strand in strands[:20])
    assert decode_pool(strands, BOOK) == data


@pytest.mark.parametrize("more", [0, 1])
def test_either_side_of_the_second_change_in_index_width(more, monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    book = Codebook(USUAL, 30)
    data = random.Random(1).randbytes(2 * 256**2 + more)
    assert Layout.for_size(book.bits, len(data)).index_bytes == 2 + more
    assert decode_pool(encode_pool(data, book, threads=2), book, threads=2) == data


def test_density_and_variety_of_a_large_pool(monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    data = bytes(2**20 + 100)
    strands = encode_pool(data, BOOK, threads=2)
    # Frozen too: this pool has two-byte indices and a second block of the keystream.
    frozen = "a281b7799589dd8749cf0b3eff518cbe9c71224023147c90395fe08ced0c3421"
    assert hashlib.sha256("".join(strands).encode()).hexdigest() == frozen
    assert 8 * len(data) / (150 * len(strands)) >= 1.70
    ordered = sorted(strands)
    # Among 2^15 random strands, the longest shared beginning is about 15 letters.
    assert len({strand[:21] for strand in ordered}) == len(ordered)
    reads = [opposite(s) if n % 2 else s for n, s in enumerate(ordered)]
    assert decode_pool(reads, BOOK, threads=2) == data


@settings(max_examples=12)
@given(st.binary(max_size=300), st.randoms(use_true_random=True))
def test_reads_as_they_come_back_from_sequencing(engine, data, source):
    strands = encode_pool(data, PRIMED)
    clean = [source.choice([s, s[10:], s[:-10], s[10:-10]]) for s in strands]
    damaged = [mutated(s, source) for s in strands * 3]
    with_n, short = [s[:50] + "N" + s[51:] for s in strands], [s[1:] for s in strands * 2]
    reads = [
        source.choice([r, opposite(r), r.lower()]) for r in clean + clean[:1] + damaged + short
    ]
    reads += with_n
    source.shuffle(reads)
    found = recover_pool(reads, PRIMED)
    assert found.data == data
    skipped = found.wrong_length, found.foreign_letters, found.failed_check
    assert skipped == (len(short), len(with_n), len(damaged))


def test_a_header_that_comes_last(engine, monkeypatch):
    monkeypatch.setattr("dnaenum.storage.decode.packets.BATCH_LETTERS", 500)
    strands = encode_pool(DATA, BOOK)
    found = recover_pool(map(opposite, reversed(strands)), BOOK, threads=3)
    assert (found.data, found.reads, found.failed_check) == (DATA, len(strands), 0)


@pytest.mark.parametrize("wrong_votes", [1, 2, 300])
@pytest.mark.parametrize("first", [True, False])
def test_conflicts_go_to_the_majority_and_the_hash_has_the_last_word(engine, wrong_votes, first):
    strands = encode_pool(DATA, BOOK) * 2
    wrong = [forged(DATA, 4, 1), forged(DATA, 9, 2), forged(DATA, 200, 3)] * wrong_votes
    found = recover_pool(wrong + strands if first else strands + wrong, BOOK)
    assert (found.data, found.conflicts) == (DATA, 2)


def test_many_conflicts_are_settled_by_majority_alone(engine):
    wrong = [forged(DATA, number, 7) for number in range(30)]
    assert decode_pool(wrong + encode_pool(DATA, BOOK) * 2, BOOK) == DATA


def test_never_wrong_bytes(engine):
    strands = encode_pool(DATA, BOOK)
    strands[6] = forged(DATA, 4, 0)
    with pytest.raises(DecodeError, match="does not match its hash"):
        decode_pool(strands, BOOK)


@pytest.mark.parametrize(
    ("lost", "message"),
    [
        ({7}, "1 of 33 strands is missing: 7 "),
        ({3, 4, 5, 33}, "4 of 33 strands are missing: 3-5, 33 "),
        ({1}, "strand 1 is missing"),
        ({1, 2}, "strands 1-2 are missing"),
    ],
)
def test_missing_strands_are_named(lost, message):
    strands = [s for number, s in enumerate(encode_pool(DATA, BOOK), 1) if number not in lost]
    with pytest.raises(DecodeError, match=message):
        decode_pool(strands, BOOK)


@pytest.mark.parametrize(
    "book",
    [
        Codebook(Constraint(max_run=3), 150),
        Codebook(USUAL.replace(max_run=4), 150),
        Codebook(USUAL.replace(alphabet="GCAT"), 150),
        Codebook(USUAL, 149),
        ChainBook(USUAL, 150, 50),
    ],
    ids=lambda book: f"{book.constraint} {book.length}",
)
def test_wrong_settings_are_suspected(book):
    with pytest.raises(DecodeError, match="settings look wrong"):
        decode_pool(encode_pool(DATA, BOOK), book)


def test_two_pools_mixed(engine):
    other = DATA[::-1]
    ours, theirs = encode_pool(DATA, BOOK), encode_pool(other, BOOK)
    mixed = random.Random(2).sample(ours + theirs, 2 * len(ours))
    with pytest.raises(DecodeError, match=r"2 pools are mixed.*--select"):
        decode_pool(mixed, BOOK)
    for data in (DATA, other):
        assert decode_pool(mixed, BOOK, select=hashlib.sha256(data).hexdigest()[:6]) == data
    with pytest.raises(DecodeError, match="no pool has"):
        decode_pool(mixed, BOOK, select="xyz")
    assert recover_pool(theirs[:9] + ours, BOOK).other_pools == 7
    # A small pool that is complete must not stand in for a large one that lacks a strand.
    with pytest.raises(DecodeError, match="mixed"):
        decode_pool(encode_pool(b"tiny", BOOK) + ours[:-1], BOOK)


@pytest.mark.parametrize(("length", "pools"), [(21, 3), (60, 20), (150, 80)])
def test_any_of_many_mixed_pools_can_be_picked(length, pools):
    book, files = Codebook(USUAL, length), [b"file %d" % number for number in range(pools)]
    reads = sorted(strand for file in files for strand in encode_pool(file, book))
    with pytest.raises(DecodeError, match=f"{pools} pools are mixed"):
        decode_pool(reads, book)
    for file in files[-3:]:
        assert decode_pool(reads, book, select=hashlib.sha256(file).hexdigest()) == file


@pytest.mark.parametrize("book", [BOOK, PRIMED], ids=["plain", "primers trimmed"])
@pytest.mark.parametrize("taken_for", ["header", "earlier", "later", "past the end"])
def test_a_reversed_read_that_passes_as_it_stands_is_not_lost(book, taken_for):
    """That takes 2^24 reads by chance, so here a book gives one such read a rank that passes."""
    header, layout = Header(len(DATA), hashlib.sha256(DATA).digest()), Layout(book.bits)
    strands, c = encode_pool(DATA, book), book.constraint
    reads = [opposite(s[len(c.prefix) : book.length - len(c.suffix)]) for s in strands]
    number = next(n for n in range(9, 25) if obeys(c, c.prefix + reads[n] + c.suffix))
    unlucky = c.prefix + reads[number] + c.suffix
    index = {"header": 0, "earlier": 1, "later": 29, "past the end": 200}[taken_for]
    key = header.own_key if taken_for == "header" else header.key
    rank = layout.pack(bytes(layout.payload_bytes), index, key)

    class Rigged(Codebook):
        def rank_many(self, strands):
            return book.rank_many([stand_in if s == unlucky else s for s in strands])

        def unrank_many(self, indices):
            return [unlucky if s == stand_in else s for s in book.unrank_many(indices)]

    (stand_in,) = book.unrank_many(rank)
    assert decode_pool(strands[:8] + reads[8:], Rigged(c, book.length)) == DATA


def test_rna_comes_back_from_a_sequencer_with_t():
    book = Codebook(USUAL.replace(alphabet="ACGU"), 80)
    reads = [opposite(strand.replace("U", "T")) + "\n" for strand in encode_pool(DATA, book)]
    assert decode_pool(reads, book) == DATA


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: encode_pool(DATA, USUAL), "expected a Codebook"),
        (lambda: write_pool(DATA, Chain(USUAL, 20), "-"), "expected a Codebook"),
        (lambda: write_pool(DATA, BOOK, "pool.fastq"), "fastq is not written"),
        (lambda: decode_pool([], USUAL), "expected a Codebook"),
        (lambda: decode_pool(SAMPLES / "pool.fasta", BOOK), "read_strands"),
        (lambda: decode_pool([("name", "ACGT")], BOOK), "must be a string"),
        (lambda: encode_chain([DATA], BOOK), "expected a Chain"),
        (lambda: list(decode_chain(["ACGT"], BOOK)), "expected a Chain"),
        (lambda: list(read_strands(io.StringIO("ACGT"))), "binary mode"),
        (lambda: list(read_strands(["a", "b"])), "expected a path"),
    ],
)
def test_likely_slips_are_named(slip, message):
    with pytest.raises(ParameterError, match=message):
        slip()


def test_strands_of_a_later_kind_are_skipped():
    parity = BOOK.unrank_many(Layout(BOOK.bits).pack(bytes(33 * 5), 0, 2**22))
    found = recover_pool([*parity, *encode_pool(DATA, BOOK)], BOOK)
    assert (found.data, found.failed_check) == (DATA, 5)


def test_a_later_version_is_named(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("dnaenum.storage.format.layout.VERSION", 2)
        strands = encode_pool(DATA, BOOK)
    with pytest.raises(DecodeError, match="version 2"):
        decode_pool(strands, BOOK)


@pytest.mark.parametrize(("size", "works"), [(10, 21), (1000, 26)])
def test_a_length_that_is_too_short_names_one_that_works(size, works):
    with pytest.raises(ParameterError, match=f"length {works} works"):
        encode_pool(DATA[:size], Codebook(USUAL, 20))
    book = Codebook(USUAL, works)
    assert decode_pool(encode_pool(DATA[:size], book), book) == DATA[:size]


@pytest.mark.parametrize("size", [0, 1, 7, 8, 9, 1000])
def test_a_file_as_one_chain(engine, size):
    chain, data = Chain(USUAL, 200), DATA[:size] + bytes(size % 3)
    strand = "".join(encode_chain([data[:5], data[5:]], chain))
    assert obeys(USUAL, strand)
    assert b"".join(decode_chain([strand], chain)) == data
    # At 7 bytes the last block holds only zeros, and the file is whole without it.
    cut = strand[: -400 if size == 7 else -200]
    for bad in (cut, strand[200:], strand * 2, mutated(strand, random.Random(size))):
        with pytest.raises(DataError):
            list(decode_chain([bad], chain))


def test_a_decoder_written_from_the_format_page_reads_the_frozen_pool():
    def unwhiten(data, seed):
        stream = hashlib.shake_128(seed + bytes(8)).digest(len(data))
        return bytes(a ^ b for a, b in zip(data, stream, strict=True))

    def payloads(wanted, index_bytes):
        found = {}
        for strand in (SAMPLES / "pool.fasta").read_text().splitlines()[1::2]:
            check, body = divmod(BOOK.rank(strand), 256 ** (BOOK.bits // 8 - 3))
            body = body.to_bytes(BOOK.bits // 8 - 3)
            if wanted((zlib.crc32(body) ^ check) % modulus):
                found[int.from_bytes(body[-index_bytes:])] = body[:-index_bytes]
        return b"".join(found[index] for index in range(len(found)))

    modulus = 2 ** (24 + BOOK.bits % 8)
    header = unwhiten(payloads(lambda key: key < 2**16, 1), b"dnaenum header")
    size, digest, crc = int.from_bytes(header[1:6]), header[6:38], int.from_bytes(header[38:42])
    assert (header[0], crc) == (1, zlib.crc32(header[:38]))
    data = unwhiten(payloads(lambda key: key == (crc | 2**23) % modulus, 1), digest)[:size]
    assert data == (SAMPLES / "message.bin").read_bytes()
    assert hashlib.sha256(data).digest() == digest


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.fasta")), ids=lambda path: path.name)
def test_frozen_samples_decode(run, sample):
    assert run("decode", sample).data == (SAMPLES / "message.bin").read_bytes()


def test_the_encoder_still_writes_the_frozen_pool(run):
    assert run("encode", SAMPLES / "message.bin").data == (SAMPLES / "pool.fasta").read_bytes()


def test_settings_survive_a_header():
    c = Constraint(
        max_run=2,
        gc=("1/3", 0.625),
        weighted="A",
        window=(8, 0.25, 0.75),
        avoid=["GGN", "ACCT"],
        both_strands=True,
        prefix="AC",
        suffix="T",
    )
    for rules in (c, Constraint(alphabet="a=%,", avoid=[",%"])):
        found = Settings.find(f">x {Settings(rules.keywords(), 70, 10)}\nACGT\n")
        assert (Constraint(**found.rules), found.length, found.block) == (rules, 70, 10)


@pytest.mark.parametrize("name", ["pool.fasta", "pool.fa.gz", "pool.csv"])
def test_written_pools(tmp_path, name):
    path = tmp_path / name
    strands = encode_pool(DATA * 5, BOOK)
    assert write_pool(DATA * 5, BOOK, path, name="=cmd, 100%") == len(strands)
    assert list(read_strands(path)) == strands
    if name.endswith(".csv"):
        assert path.read_text().splitlines()[1] == f'"\'=cmd, 100%_1",{strands[0]}'
    else:
        with pytest.importorskip("dnaio").open(path) as file:
            records = list(file)
        assert [record.sequence for record in records] == strands
        assert len({record.id for record in records}) == len(strands)


def test_output_appears_whole_or_not_at_all(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    with pytest.raises(ParameterError, match="--force"):
        write_pool(DATA, BOOK, path)
    with pytest.raises(KeyboardInterrupt), atomic(path, force=True) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(p.name, p.read_bytes()) for p in tmp_path.iterdir()] == [("out", b"old")]


@pytest.mark.parametrize("name", ["pool.fasta", "pool.csv"])
def test_both_engines_write_the_same_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr("dnaenum.storage.format.encoding._FRAME_BYTES", 3000)
    written = []
    for mode in ("off", "on"):
        monkeypatch.setenv("DNAENUM_KERNEL", mode)
        write_pool(DATA * 40, BOOK, tmp_path / name, name="é 5%", force=True)
        written.append((tmp_path / name).read_bytes())
    assert written[0] == written[1]
