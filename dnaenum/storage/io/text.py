"""The text of a file, whatever its compression, encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.compression import decompressed
from dnaenum.storage.io.sources import Source, peeked, read_bytes, source_name

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(source: Source) -> Iterator[str]:
    """The text of a file, in chunks."""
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


def numbered_lines(chunks: Iterable[str], first: int = 1) -> Iterator[tuple[int, str]]:
    return enumerate(chain.from_iterable(block.split("\n") for block in blocks(chunks)), first)


def after_lines(chunks: Iterable[str], count: int) -> Iterator[str]:
    """The text without its first few lines."""
    for chunk in chunks:
        if count:
            *lines, chunk = chunk.split("\n", count)
            count -= len(lines)
        if not count:
            yield chunk
