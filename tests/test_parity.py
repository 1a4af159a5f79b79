import hashlib
import random
import zlib
from fractions import Fraction
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from oracle import obeys, opposite

from dnaenum import ChainBook, Codebook, Constraint, DecodeError, ParameterError
from dnaenum.pool import ShortfallError, decode_pool, encode_pool, read_strands, recover_pool
from dnaenum.storage.format.arrays import as_rows, keys_of, pack
from dnaenum.storage.format.encoding import pool_contents
from dnaenum.storage.format.layout import Layout
from dnaenum.storage.reed_solomon.blocks import error_locations, interpolate
from dnaenum.storage.reed_solomon.fields import MODULI

USUAL = Constraint(max_run=3, gc=(0.45, 0.55))
BOOK = Codebook(USUAL, 150)
DATA = random.Random(0).randbytes(200_000)
SAMPLES = Path(__file__).parent / "data" / "parity-1"
MESSAGE = (SAMPLES.parent / "format-1" / "message.bin").read_bytes()


@cache
def book_with(body):
    """A book whose payload and index have so many bytes together."""
    return Codebook(
        Constraint(max_run=3),
        next(
            n
            for n in range(4 * body + 12, 999)
            if Codebook(Constraint(max_run=3), n).bits // 8 - 3 == body
        ),
    )


def falsified(book, strand, source, places=None):
    """A strand with the same key and index, and another payload."""
    size = book.bits // 8 - 3
    check, body = divmod(book.rank(strand), 256**size)
    old, new = body.to_bytes(size), bytearray(body.to_bytes(size))
    for place in places or range(size - 2):
        new[place] ^= source.randrange(1, 256)
    check ^= (zlib.crc32(old) ^ zlib.crc32(new)) % 2 ** (24 + book.bits % 8)
    return book.unrank(check * 256**size + int.from_bytes(new))


# The format page, read literally. Nothing from here to the next test uses dnaenum.pool.

POLYNOMIALS = {8: (4, 3, 2), 16: (5, 3, 2), 17: (3,), 18: (7,), 20: (3,), 24: (4, 3, 1)}


@cache
def modulus(bits):
    return 2**bits + sum(2**power for power in POLYNOMIALS[bits]) + 1


def times(a, b, bits):
    product, reducer = 0, modulus(bits)
    while b:
        product ^= a * (b & 1)
        a, b = a << 1 ^ reducer * (a >> bits - 1), b >> 1
    return product


def inverse(a, bits):
    result = 1
    for _ in range(bits - 1):
        a = times(a, a, bits)
        result = times(result, a, bits)
    return result


@cache
def lagrange_weights(points, x, bits):
    weights = []
    for point in points:
        above = below = 1
        for other in points:
            if other != point:
                above, below = times(above, x ^ other, bits), times(below, point ^ other, bits)
        weights.append(times(above, inverse(below, bits), bits))
    return weights


def columns(payload):
    """Each column's bits, as text."""
    text = "".join(f"{byte:08b}" for byte in payload)
    words = [text[start : start + 16] for start in range(0, len(text), 16)]
    if len(payload) % 2 and len(payload) > 1:
        last = words.pop()
        g = max(n for n in (1, 2, 4, 8) if n <= len(words))
        for n in range(g):
            words[n] += last[n * 8 // g : (n + 1) * 8 // g]
    return words


def plain_payload(rows, x):
    """The payload at x, from a mapping of points to payloads."""
    found = []
    for column in zip(*map(columns, rows.values()), strict=True):
        bits, value = len(column[0]), 0
        for weight, word in zip(lagrange_weights(tuple(rows), x, bits), column, strict=True):
            value ^= times(weight, int(word, 2), bits)
        found.append(f"{value:0{bits}b}")
    text = "".join(word[:16] for word in found) + "".join(word[16:] for word in found)
    return int(text, 2).to_bytes(len(text) // 8)


def plain_parity(book, strands, size, added, numbers, block_data=32_000, block_parity=32_768):
    """Some of the parity strands, from the header and data strands."""
    width = book.bits // 8 - 3
    bodies = [(book.rank(strand) % 256**width).to_bytes(width) for strand in strands]
    index_bytes = next(n for n in range(1, 5) if -(-size // (width - n)) <= 256**n)
    payload, heads = width - index_bytes, -(-42 // (width - 1))
    ends = b"".join(body[payload:-1] for body in bodies[:heads])
    top = [body[:payload] for body in bodies[:heads]]
    top += [ends[n : n + payload].ljust(payload, b"\0") for n in range(0, len(ends), payload)]
    data = [body[:payload] for body in bodies[heads:]]
    least = max(-(-len(data) // block_data), 1)
    blocks = least * -(-added // (block_parity * least))
    stream = hashlib.shake_128(b"dnaenum header" + bytes(8)).digest(42)
    whitened = b"".join(body[:-1] for body in bodies[:heads])
    crc = int.from_bytes(whitened[38:42]) ^ int.from_bytes(stream[38:])
    for number in numbers:
        rows = {2 * n: row for n, row in enumerate(top + data[number % blocks :: blocks])}
        page, index = divmod(number, 256**index_bytes)
        body = plain_payload(rows, 2 * (number // blocks) + 1) + index.to_bytes(index_bytes)
        key = crc & ~0xE00000 ^ (page + 1) * 0x255555 ^ blocks - 1
        check = (zlib.crc32(body) ^ key) % 2 ** (24 + book.bits % 8)
        yield book.unrank(check * 256**width + int.from_bytes(body))


@pytest.mark.parametrize("size", [1, 2, 3, 5, 7, 9, 15, 16, 17, 19, 33])
def test_the_fast_transform_is_lagranges_polynomial(size):
    source = random.Random(size)
    points = source.sample(range(256 if size == 1 else 2 ** source.choice([5, 11, 16])), 12)
    rows = {point: source.randbytes(size) for point in points[:9]}
    rows[points[0]] = bytes(size)
    found = interpolate(
        np.array(points[:9]), as_rows(b"".join(rows.values()), size), np.array(points[9:])
    )
    assert list(map(bytes, found)) == [plain_payload(rows, x) for x in points[9:]]


@pytest.mark.parametrize("bits", MODULI)
def test_x_generates_each_field(bits):
    def power(exponent):
        return (
            1
            if not exponent
            else times(times(half := power(exponent // 2), half, bits), 1 + exponent % 2, bits)
        )

    from sympy import primefactors

    order = 2**bits - 1
    assert MODULI[bits] == modulus(bits) and power(order) == 1
    assert all(power(order // prime) != 1 for prime in primefactors(order))


@pytest.mark.parametrize(
    ("book", "size", "share", "numbers"),
    [
        (BOOK, 0, 0.2, range(8)),
        (BOOK, 500, 1, range(16)),
        (book_with(2), 9, 1, [0, 8]),
        (book_with(3), 200, 3, [255, 256, 299]),
        (book_with(6), 1281, 0.1, [32]),
        (ChainBook(USUAL, 400, 100), 300, 0.2, range(8)),
    ],
    ids=["empty", "usual", "one byte", "two pages", "wide index", "chains"],
)
def test_parity_strands_are_those_of_the_format_page(book, size, share, numbers):
    plain, pool = encode_pool(DATA[:size], book), encode_pool(DATA[:size], book, parity=share)
    added = pool[len(plain) :]
    assert pool[: len(plain)] == plain and len(set(pool)) == len(pool)
    assert all(obeys(book.constraint, strand) for strand in added[:20])
    assert [added[n] for n in numbers] == list(plain_parity(book, plain, size, len(added), numbers))


@pytest.mark.parametrize("share", [1, 3])
def test_blocks_are_those_of_the_format_page(monkeypatch, share):
    monkeypatch.setattr("dnaenum.storage.format.parity.BLOCK_DATA", 10)
    monkeypatch.setattr("dnaenum.storage.format.parity.BLOCK_PARITY", 16)
    plain, pool = encode_pool(DATA[:800], BOOK), encode_pool(DATA[:800], BOOK, parity=share)
    added = pool[len(plain) :]
    assert added == list(plain_parity(BOOK, plain, 800, len(added), range(len(added)), 10, 16))


@pytest.mark.parametrize("sample", sorted(SAMPLES.glob("*.fasta")), ids=lambda path: path.name)
def test_frozen_samples_decode_without_their_first_strands(run, sample):
    name, *flags = sample.read_text().split("\n")[0].split()
    strands, share = list(read_strands(sample)), name[1:].split("_")[1]
    kept = "\n".join(strands[len(strands) * int(share) // (100 + int(share)) * 2 // 3 :])
    assert run("decode", "-", "--like", sample, stdin=kept).data == MESSAGE
    words = [word for flag in flags[1:] for word in f"--{flag}".replace("_", "-").split("=")]
    again = run(
        "encode", "-", *words, "--parity", f"{share}%", "--name", f"parity_{share}", stdin=MESSAGE
    )
    assert list(again.out.split("\n")[1::2]) == strands


def test_the_frozen_pool_of_several_blocks(monkeypatch):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    data = hashlib.shake_128(b"dnaenum").digest(70_000)
    pool = encode_pool(data, book_with(4), threads=2, parity="20%")
    assert len(pool) == 14 + 35_000 + 7000
    digest = hashlib.sha256("".join(pool).encode()).hexdigest()
    assert digest == "30abc8e09c9d35ad88967ae24bcd75efccae8de55e18c8a89aa9147695792094"
    kept = random.Random(0).sample(pool[14:], len(pool) - 6300)
    assert decode_pool(kept, book_with(4), threads=2) == data
    with pytest.raises(ShortfallError) as error:
        decode_pool(kept[:34_000], book_with(4))
    assert error.value.short == pytest.approx(14 + 7 + 35_000 - 34_000, abs=10)


@pytest.mark.parametrize(("book", "size"), [(BOOK, 0), (BOOK, 1), (Codebook(USUAL, 200), 0)])
def test_every_choice_of_enough_strands_of_a_tiny_pool(book, size):
    needed = len(encode_pool(DATA[:size], book))
    for kept in combinations(encode_pool(DATA[:size], book, parity=0.01), needed):
        assert decode_pool(kept, book) == DATA[:size]


@pytest.mark.parametrize(
    ("body", "size", "share", "more"),
    [
        (2, 86, 1.4, 0),
        (3, 512, 3, 0),
        (4, 100, 1, 0),
        (4, 769, 1, 7),
        (5, 1025, 1, 4),
        (6, 1281, 3, 3),
        *((body, 256 * (body - 1) + 1, 0.2, 1) for body in (9, 12, 19, 21)),
        (34, 256 * 33, 3, 0),
        (34, 256 * 33 + 1, 3, 1),
        (44, 256 * 43 + 1, 1, 1),
    ],
)
def test_any_strands_will_do_if_they_are_enough(monkeypatch, body, size, share, more):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    book, data, source = book_with(body), DATA[:size], random.Random(size)
    pool, plain = encode_pool(data, book, parity=share), encode_pool(data, book)
    contents = pool_contents(book, size, share)
    needed, heads = len(plain) + more, contents.scheme.layout.header_strands
    assert contents.scheme.tolerance(contents.parity_strands) == len(pool) - needed
    some = min(heads - 1, needed)
    choices = [
        pool[-needed:],
        pool[1 : needed + 1],
        pool[:some] + source.sample(pool[heads:], needed - some),
    ]
    if len(pool) - heads >= needed:
        choices.append(source.sample(pool[heads:], needed))
    for kept in choices:
        found = recover_pool([source.choice([s, opposite(s)]) for s in kept], book)
        assert (found.data, found.spare, found.clean) == (data, 0, needed)
    assert decode_pool(pool[:heads] + pool[heads - len(plain) :], book) == data
    with pytest.raises(ShortfallError):
        decode_pool(pool[1 - needed :], book)


@pytest.mark.parametrize(("strands", "share", "blocks"), [(30_000, 1, 1), (12_000, 3, 2)])
def test_a_large_pool_from_little_but_parity(monkeypatch, strands, share, blocks):
    monkeypatch.setenv("DNAENUM_KERNEL", "on")
    book, data = book_with(6), DATA[: 4 * strands]
    pool, contents = encode_pool(data, book, parity=share), pool_contents(book, len(data), share)
    assert contents.scheme.blocks == blocks
    assert decode_pool(pool[contents.scheme.tolerance(contents.parity_strands) :], book) == data


@pytest.mark.parametrize(
    ("share", "added"), [(0, 0), (None, 0), (0.01, 8), ("50%", 16), (Fraction(1, 3), 11), (3, 93)]
)
def test_the_share_is_rounded_up_to_at_least_8(share, added):
    assert len(encode_pool(DATA[:1000], BOOK, parity=share)) == 33 + added


@pytest.mark.parametrize(
    ("share", "message"),
    [
        (20, '"20%"'),
        (-0.1, "0 to 300%"),
        ("301%", "0 to 300%"),
        ("x", "such as"),
        (True, "such as"),
    ],
)
def test_a_wrong_share_is_refused(share, message):
    with pytest.raises(ParameterError, match=message):
        encode_pool(b"", BOOK, parity=share)


def test_strands_of_one_byte_take_parity_only_in_a_small_pool():
    with pytest.raises(ParameterError, match=r"two bytes .* length 25 works"):
        encode_pool(DATA[:87], book_with(2), parity=0.1)


@pytest.mark.parametrize("size", [2, 5, 32, 33, 100])
def test_wrong_payloads_are_found_up_to_half_the_spare(size):
    source = np.random.default_rng(size)
    points, rows = np.arange(60), source.integers(256, size=(40, size), dtype=np.uint8)
    rows = np.concatenate([rows, interpolate(points[:40], rows, points[40:])])
    for count in (0, 1, 4, 10):
        wrong, damaged = source.permutation(60) < count, rows.copy()
        damaged[wrong, -1] ^= 1
        assert sorted(next(error_locations(points, damaged, 20))) == list(points[wrong])
    damaged[:15, -1] ^= source.integers(1, 256, 15, dtype=np.uint8)
    assert not list(error_locations(points, damaged, 20))


@pytest.mark.parametrize(
    ("false", "spare", "places", "header"),
    [
        (1, 2, None, True),
        (2, 3, None, True),
        (5, 6, None, True),
        (5, 10, [3], True),
        (40, 45, None, True),
        (1, 2, None, False),
        (5, 6, None, False),
        (5, 10, [3], False),
    ],
)
def test_false_strands_do_not_defeat_spare_parity(false, spare, places, header):
    source, data = random.Random(false), DATA[:1000] if spare > 2 else DATA[:300]
    pool, needed = encode_pool(data, BOOK, parity=3), len(encode_pool(data, BOOK))
    kept = source.sample(pool[2:], needed + spare - 2 * header)
    kept[:false] = [falsified(BOOK, strand, source, places) for strand in kept[:false]]
    found = recover_pool(kept + pool[: 2 * header], BOOK)
    assert (found.data, found.overruled, found.spare) == (data, false, spare - false)
    assert found.clean + found.mended + found.rebuilt == found.strands + found.parity


@pytest.mark.parametrize("seed", range(12))
def test_false_strands_of_one_byte_with_the_header_lost(seed):
    """In so small a field, a wrong answer often fits the first few syndromes."""
    source, book = random.Random(seed), book_with(2)
    kept = source.sample(encode_pool(DATA[:57], book, parity=1)[1:], 42 + 57 + 8)
    kept[:4] = [falsified(book, strand, source, [0]) for strand in kept[:4]]
    assert decode_pool(kept, book) == DATA[:57]


def test_a_false_header_strand_does_not_defeat_spare_parity():
    pool = encode_pool(DATA[:1000], BOOK, parity=0.2)
    pool[0] = falsified(BOOK, pool[0], random.Random(0))
    assert recover_pool(pool, BOOK).rebuilt == 1


def test_false_strands_that_outvote_the_true_ones():
    source, pool = random.Random(0), encode_pool(DATA[:1000], BOOK, parity=0.2)
    false = [falsified(BOOK, strand, source) for strand in pool[20:26]]
    assert decode_pool(pool[:5] + pool[7:] + 2 * false, BOOK) == DATA[:1000]
    assert decode_pool(pool[:5] + pool[13:] + 2 * false[:2], BOOK) == DATA[:1000]


def test_with_none_to_spare_a_false_strand_is_an_error():
    pool = encode_pool(DATA[:1000], BOOK, parity=0.2)
    pool[20] = falsified(BOOK, pool[20], random.Random(0))
    with pytest.raises(DecodeError, match="does not match its hash"):
        decode_pool(pool[:5] + pool[13:], BOOK)


@pytest.mark.parametrize("header", [True, False])
def test_a_shortfall_is_counted(header):
    pool = encode_pool(DATA[:19_456], BOOK, parity=0.1)
    with pytest.raises(ShortfallError, match="9 strands short") as error:
        decode_pool(pool[:2] + pool[72:] if header else pool[69:], BOOK)
    assert error.value.short == 9


def test_mixed_pools_without_their_headers():
    files = [DATA[n : 300 + 2 * n] for n in range(0, 1200, 40)]
    reads = sorted(strand for file in files for strand in encode_pool(file, BOOK, parity=0.3)[5:])
    with pytest.raises(DecodeError, match="30 pools are mixed"):
        decode_pool(reads, BOOK)
    for file in (files[0], files[-1]):
        assert decode_pool(reads, BOOK, select=hashlib.sha256(file).hexdigest()[:8]) == file


def test_more_parity_can_be_ordered_later():
    little, much = (encode_pool(DATA[:3000], BOOK, parity=share) for share in (0.1, 2))
    assert much[: len(little)] == little


@pytest.mark.parametrize("body", [2, 5, 34, 35, 36])
def test_ranks_are_packed_alike_one_by_one_and_in_arrays(body):
    layout = Layout(8 * (body + 3) + body % 8, 1 if body == 2 else 2)
    size, count = layout.payload_bytes, 256 if body == 2 else 2500
    payloads = DATA[: size * count]
    whole = pack(layout, as_rows(payloads, size), np.arange(count), 0xFEDCBA98)
    assert whole == layout.pack(payloads, 0, 0xFEDCBA98)
    assert set(keys_of(layout, as_rows(whole, layout.rank_bytes))) == {
        0xFEDCBA98 & layout.check_mask
    }


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("", 0, "Each strand holds 33 bytes. No strand may be lost"),
        ("--parity 50%", 0, "With 16 parity strands, any 16 strands may be lost"),
        ("--parity 50", 0, "With 16 parity strands"),
        ("--parity 0.5", 0, "With 16 parity strands"),
        ("--parity 20% -n 400 --block 100", 0, "With 8 parity strands"),
        ("--parity 2", 2, "could mean 2% or 200%"),
        ("--parity 400", 2, "0 to 300%"),
        ("--parity 20% --code knuth", 2, "--code writes one record"),
        ("--parity 20% --block 100", 2, "writes one strand"),
    ],
)
def test_what_encode_says(run, flags, status, message):
    outcome = run("encode", "-", *flags.split(), stdin=DATA[:1000])
    assert outcome.status == status and message in outcome.err
