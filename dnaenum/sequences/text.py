"""The text of a file, whatever its compression, encoding and line ends."""

import codecs
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from typing import IO, TypeAlias

from dnaenum.errors import ParameterError, ReadError
from dnaenum.integers import brief
from dnaenum.progress import Advance, task

#: A path, ``-`` for standard input, or a file opened in binary mode.
Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

#: A chunk is copied a few times on its way to the kernel, so it should stay in the cache.
_CHUNK = 400_000
_COMPRESSED = (b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "the input"))


def read_bytes(source: Source) -> Iterator[bytes]:
    """The bytes of a file in chunks, with their progress reported."""
    with ExitStack() as stack:
        size = None
        if source == "-":
            file = sys.stdin.buffer
        elif isinstance(source, str | os.PathLike):
            file = stack.enter_context(open(source, "rb"))
            size = os.fstat(file.fileno()).st_size
        elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
            file = source
        else:
            raise ParameterError(f"expected a path or a file in binary mode, not {brief(source)}")
        advance: Advance = stack.enter_context(task(f"reading {source_name(source)}", size or None))
        while chunk := file.read(_CHUNK):
            yield chunk
            advance(len(chunk))


def read_text(source: Source) -> Iterator[str]:
    """Chunks of text with ``\\n`` as the only line end. A chunk may end inside a line.

    Bytes that are not UTF-8, such as accents in a legacy code page, become U+FFFD. They can only
    be in names, or else they spoil the read that they are in.
    """
    name = source_name(source)
    chunks = _decompressed(read_bytes(source), name)
    chunk = next(chunks, b"")
    if chunk.startswith(_WORKBOOKS):
        raise ReadError(f"{name} is a workbook or a zip archive; save it as CSV, or unpack it")
    plain = codecs.getincrementaldecoder(_encoding(chunk))("replace")
    decoder = io.IncrementalNewlineDecoder(plain, translate=True)
    if "\0" in (text := decoder.decode(chunk)).rstrip("\0")[:4096]:
        raise ReadError(f"{name} is not text, so it is no sequence file")
    while chunk:
        # Joined files have a byte-order mark in the middle; old editors end a file with Ctrl-Z.
        yield re.sub("[\ufeff\x1a]", "", text) if "\ufeff" in text or "\x1a" in text else text
        chunk = next(chunks, b"")
        text = decoder.decode(chunk, final=not chunk)
    yield text


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in others:
            return encoding
    return "utf-8"


class _Rejoined(io.RawIOBase):
    """Chunks as a file again. Unlike a pipe's, its first read is never too short to identify it."""

    def __init__(self, first: bytes, rest: Iterator[bytes]) -> None:
        self._held, self._rest = memoryview(first), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._held = self._held or memoryview(next(self._rest, b""))
        size = min(len(buffer), len(self._held))
        buffer[:size], self._held = self._held[:size], self._held[size:]
        return size


def _decompressed(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    first = next(chunks, b"")
    if not first.startswith(_COMPRESSED):
        yield first
        yield from chunks
        return
    from xopen import xopen

    try:
        with xopen(io.BufferedReader(_Rejoined(first, chunks)), "rb", threads=0) as file:
            while chunk := file.read(_CHUNK):
                yield chunk
    except MemoryError:
        raise
    except Exception as error:  # Each of xopen's back ends has an error class of its own.
        raise ReadError(f"{name} is compressed, and cut short or damaged: {error}") from None
