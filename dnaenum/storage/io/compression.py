"""Compressed bytes come out whole, or not at all."""

import io
import re
from collections.abc import Iterator

from dnaenum.errors import ReadError
from dnaenum.storage.io.sources import CHUNK, ChunkFile, peeked

_XZ = b"\xfd7zXZ\0"
_COMPRESSED = re.compile(rb"\x1f\x8b|BZh[1-9]|\xfd7zXZ\0|\x28\xb5\x2f\xfd|[P-_]\x2a\x4d\x18")
#: A block of BGZF, the gzip of BAM and bgzip, with its size less 1. The last one must be empty.
_BLOCK = re.compile(rb"\x1f\x8b\x08\x04.{6}\x06\0BC\x02\0(..)", re.DOTALL)
_EMPTY_BLOCK, _LARGEST_BLOCK = 28, 2**16


def decompressed(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """The content of gzip, bzip2, xz or Zstandard streams, one after another; else the bytes."""
    start, chunks = peeked(chunks, 18)
    if not _COMPRESSED.match(start):
        yield from chunks
        return
    try:
        if start.startswith((_XZ, b"BZh")):
            yield from _streams(chunks, start.startswith(_XZ))
        else:
            yield from _through_xopen(_to_last_block(chunks) if _BLOCK.match(start) else chunks)
    except MemoryError:
        raise
    except Exception as error:  # Each back end has an error class of its own.
        raise ReadError(f"{name} is compressed, and cut short or damaged: {error}") from None


def _through_xopen(chunks: Iterator[bytes]) -> Iterator[bytes]:
    from xopen import xopen

    start, chunks = peeked(chunks, 2)
    raw = io.BufferedReader(ChunkFile(chunks), CHUNK)
    with xopen(raw, "rb", threads=0, format="gz" if start[0] == 0x1F else "zst") as file:
        while chunk := file.read(CHUNK):
            yield chunk


def _streams(chunks: Iterator[bytes], xz: bool) -> Iterator[bytes]:
    """Python's own readers stop in silence at xz padding, and at a damaged later stream."""
    import bz2
    import lzma

    data = b""
    while data := data or next(chunks, b""):
        if not (data := data.lstrip(b"\0")):
            continue
        stream = lzma.LZMADecompressor(lzma.FORMAT_XZ) if xz else bz2.BZ2Decompressor()
        while not stream.eof:
            if stream.needs_input and not (data := data or next(chunks, b"")):
                raise EOFError("it ends inside a stream")
            if content := stream.decompress(data, CHUNK):
                yield content
            data = b""
        data = stream.unused_data


def _to_last_block(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """BGZF that is cut between two blocks is still valid gzip."""
    tail = b""
    for chunk in chunks:
        tail = (tail + chunk[-_LARGEST_BLOCK:])[-_LARGEST_BLOCK:]
        yield chunk
    for block in _BLOCK.finditer(tail):
        size = int.from_bytes(block[1], "little") + 1
        if block.start() + size == len(tail) and size > _EMPTY_BLOCK:
            raise EOFError("its closing BGZF block is missing")
