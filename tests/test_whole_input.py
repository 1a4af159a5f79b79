"""Compressed input is read to its end, or the reader fails."""

import bz2
import gzip
import io
import lzma
import random
import struct
import zlib

import pytest
from xopen import xopen

from dnaenum import ReadError
from dnaenum.sequences import read_strands


def zstd(data):
    buffer = io.BytesIO()
    with xopen(buffer, "wb", threads=0, format="zst") as file:
        file.write(data)
    return buffer.getvalue()


def bgzf_block(data):
    packed = zlib.compress(data, wbits=-15)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return header + packed + struct.pack("<II", zlib.crc32(data), len(data))


PACKERS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zstd": zstd,
}
FIRST, SECOND = "ACGTACGT", "GGGGTTTTAC"


def strands_in(content):
    return list(read_strands(io.BytesIO(content)))


def streams(kind):
    return (PACKERS[kind](f"{strand}\n".encode()) for strand in (FIRST, SECOND))


@pytest.mark.parametrize("chunk", [1, 5, 400_000])
@pytest.mark.parametrize("kind", PACKERS)
def test_every_stream_is_read(kind, chunk, monkeypatch):
    monkeypatch.setattr("dnaenum.storage.io.chunks.CHUNK", chunk)
    first, second = streams(kind)
    padding = b"" if kind == "zstd" else b"\0" * 8
    content = first + padding + PACKERS[kind](b"") + second + padding
    assert strands_in(content) == [FIRST, SECOND]


@pytest.mark.parametrize("kind", PACKERS)
def test_a_stream_that_is_cut_anywhere(kind):
    first, second = streams(kind)
    for size in {*range(6, len(first + second))} - {len(first)}:
        with pytest.raises(ReadError, match="cut short or damaged"):
            strands_in((first + second)[:size])


@pytest.mark.parametrize("kind", PACKERS)
def test_a_later_stream_that_is_damaged_anywhere(kind):
    first, second = streams(kind)
    for place in range(len(second)):
        damaged = second[:place] + bytes([second[place] ^ 0x10]) + second[place + 1 :]
        try:
            found = strands_in(first + damaged)
        except ReadError:
            continue
        # A time stamp may change. These Zstandard frames have no checksum, so a letter may too.
        assert found == [FIRST, SECOND] or (kind == "zstd" and len("".join(found)) >= 18)


@pytest.mark.parametrize("after", [b"ACGT\n", b"\n", b"\0\0\0\0ACGT\n"])
@pytest.mark.parametrize("kind", PACKERS)
def test_plain_text_after_a_stream(kind, after):
    with pytest.raises(ReadError, match="cut short or damaged"):
        strands_in(next(streams(kind)) + after)


@pytest.mark.parametrize("kind", PACKERS)
def test_streams_that_are_larger_than_a_chunk(kind, monkeypatch):
    monkeypatch.setattr("dnaenum.storage.io.chunks.CHUNK", 700)
    monkeypatch.setattr("dnaenum.storage.io.chunks.CHUNK", 900)
    source = random.Random(1)
    strands = ["".join(source.choices("ACGT", k=50)) for _ in range(400)]
    assert strands_in(PACKERS[kind]("\n".join([*strands, ""]).encode()) * 2) == strands * 2


def test_bgzf_that_is_cut_between_blocks():
    first, second, closing = (bgzf_block(text) for text in (b"ACGT\n", b"GGCC\n", b""))
    assert strands_in(first + second + closing) == ["ACGT", "GGCC"]
    assert strands_in(first + closing + gzip.compress(b"TT\n")) == ["ACGT", "TT"]
    with pytest.raises(ReadError, match="closing BGZF block"):
        strands_in(first + second)
