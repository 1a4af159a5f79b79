"""A file's bytes and text in chunks, whatever its source, compression, encoding and line ends.

A compressed stream that is cut short or damaged is always an error, wherever it stands.
"""

import codecs
import io
import os
import re
import sys
import weakref
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from tempfile import SpooledTemporaryFile
from typing import IO, TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ParameterError, ReadError
from dnaenum.notes import note
from dnaenum.progress import Advance, task

#: A path, ``-`` for standard input, or a file opened in binary mode.
Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

#: The bytes that are read at a time, which makes a batch of records. Each batch costs the decoder
#: some dozens of calls of numpy, so smaller ones are slower. Larger ones take more memory.
CHUNK = 3_000_000
#: The bytes of a pipe that are kept in memory, before they go to a temporary file.
_KEPT_IN_MEMORY = 2**23


def source_name(source: Source) -> str:
    """What messages call a source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "the input"))


def read_bytes(source: Source) -> Iterator[bytes]:
    """The bytes of a file in chunks, with their progress reported.

    Args:
        source: A path, ``-`` for standard input, or a file opened in binary mode.

    Raises:
        ParameterError: If ``source`` is none of these.
        ReadError: If standard input is closed.

    >>> list(read_bytes(io.BytesIO(b"ACGT")))
    [b'ACGT']
    """
    with ExitStack() as stack:
        size = None
        if source == "-":
            if sys.stdin is None:
                raise ReadError("standard input is closed")
            file = sys.stdin.buffer
        elif isinstance(source, str | os.PathLike):
            file = stack.enter_context(open(source, "rb"))
            size = os.fstat(file.fileno()).st_size
        elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
            file = source
        else:
            raise ParameterError(
                f"expected a path or a file in binary mode, not {short_repr(source)}"
            )
        chunk = file.read(CHUNK)  # No bar is drawn over a user's typing, or a password prompt.
        advance: Advance = stack.enter_context(task(f"reading {source_name(source)}", size or None))
        while chunk:
            yield chunk
            advance(len(chunk))
            chunk = file.read(CHUNK)
        if chunk is None:
            raise ReadError(f"{source_name(source)} does not wait for data; save it to a file")


class Rereadable:
    """A source that can be read from its start again.

    A regular file is opened anew. What comes from anything else is kept in a temporary file.
    """

    def __init__(self, source: Source) -> None:
        self.name, self._source = source_name(source), source
        named = isinstance(source, str | os.PathLike) and source != "-"
        descriptor = self.name.startswith(("/dev/fd/", "/dev/stdin"))
        self.reopens = named and not descriptor and os.path.isfile(self.name)
        self._rest, self._spent = read_bytes(source), False
        self._kept = SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._kept.close)

    def chunks(self, *, last_time: bool = False) -> Iterator[bytes]:
        """The bytes from the start. For the ``last_time``, no more of a pipe needs to be kept."""
        if self.reopens:
            yield from read_bytes(self._source)
            return
        if self._spent:
            raise ParameterError(f"{self.name} can be read only once, unless again=True is given")
        self._spent, place = last_time, 0
        while True:
            self._kept.seek(place)
            if not (chunk := self._kept.read(CHUNK)):
                if not (chunk := next(self._rest, b"")):
                    return
                if not last_time:
                    self._kept.write(chunk)
            place += len(chunk)
            yield chunk


class ChunkFile(io.RawIOBase):
    """Chunks of bytes as a file, for libraries that need one."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._held, self._rest = memoryview(b""), chunks

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._held = self._held or memoryview(next(self._rest, b""))
        size = min(len(buffer), len(self._held))
        buffer[:size], self._held = self._held[:size], self._held[size:]
        return size


def peeked(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """At least ``size`` bytes of the start, if there are so many, and all the chunks."""
    start = b""
    while len(start) < size and (chunk := next(chunks, b"")):
        start += chunk

    def again() -> Iterator[bytes]:
        if start:
            yield start
        yield from chunks

    return start, again()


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
    """The content of xz or bzip2 streams.

    Python's own readers stop in silence at xz padding, and at a damaged later stream.
    """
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
    """The chunks of BGZF, checked for the last block. Cut between blocks, it is valid gzip."""
    tail = b""
    for chunk in chunks:
        tail = (tail + chunk[-_LARGEST_BLOCK:])[-_LARGEST_BLOCK:]
        yield chunk
    for block in _BLOCK.finditer(tail):
        size = int.from_bytes(block[1], "little") + 1
        if block.start() + size == len(tail) and size > _EMPTY_BLOCK:
            raise EOFError("its closing BGZF block is missing")


_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(source: Source) -> Iterator[str]:
    r"""The text of a file in chunks, decompressed and with ``\n`` as its only line end.

    Args:
        source: A path, ``-`` for standard input, or a file opened in binary mode.

    Raises:
        ReadError: If the file is not text, or is compressed and damaged.

    >>> "".join(read_text(io.BytesIO("AC\r\nGT".encode("utf-16"))))
    'AC\nGT'
    """
    name = source_name(source)
    return as_text(decompressed(read_bytes(source), name), name)


def as_text(chunks: Iterator[bytes], name: str) -> Iterator[str]:
    """Chunks of text with ``\\n`` as the only line end. A chunk may end inside a line.

    Bytes that are not UTF-8, such as accents in a legacy code page, become U+FFFD. They can only
    be in names, or else they spoil the read that they are in.
    """
    start, chunks = peeked(chunks, 200)
    encoding = _encoding(start)
    if "\0" in start[:4096].decode(encoding, "replace").rstrip("\0"):
        raise ReadError(f"{name} has NUL bytes in it, so it is not text and no sequence file")
    plain = codecs.getincrementaldecoder(encoding)("replace")
    decoder = io.IncrementalNewlineDecoder(plain, translate=True)
    for chunk in chain(chunks, [b""]):
        text = decoder.decode(chunk, final=not chunk)
        if "\ufffd" in text:
            note(f"{name} has bytes that are not {encoding.upper()}, which are shown as \ufffd")
        # Joined files have a byte-order mark in the middle; old editors end a file with Ctrl-Z.
        yield re.sub("[\ufeff\x1a]", "", text) if "\ufeff" in text or "\x1a" in text else text


def _encoding(start: bytes) -> str:
    """The encoding that a byte-order mark names, or that NUL in every other byte suggests."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:200:2], start[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 0 not in others:
            return encoding
    return "utf-8"


def blocks(chunks: Iterable[str], separator: str = "\n") -> Iterator[str]:
    """The text in blocks, cut at line ends where ``separator`` starts. Those ends are left out."""
    pending: list[str] = []
    for chunk in chunks:
        cut = chunk.rfind(separator)
        if cut >= 0:
            yield "".join([*pending, chunk[:cut]])
            pending = []
        pending.append(chunk[cut + 1 :])
    yield "".join(pending)


def lines_of(chunks: Iterable[str]) -> Iterator[str]:
    """The lines of a text, without their ends."""
    return chain.from_iterable(block.split("\n") for block in blocks(chunks))


def after_lines(chunks: Iterable[str], count: int) -> Iterator[str]:
    """The text without its first few lines."""
    for chunk in chunks:
        if count:
            *lines, chunk = chunk.split("\n", count)
            count -= len(lines)
        if not count:
            yield chunk
