"""The text of a file, whatever its compression, encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator

from dnaenum.errors import ReadError
from dnaenum.sequences.compression import decompressed
from dnaenum.sequences.sources import Source, source_name
from dnaenum.sequences.sources import read_bytes as read_bytes

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(source: Source) -> Iterator[str]:
    """The text of a file, in chunks."""
    return as_text(read_bytes(source), source_name(source))


def as_text(chunks: Iterator[bytes], name: str) -> Iterator[str]:
    """Chunks of text with ``\\n`` as the only line end. A chunk may end inside a line.

    Bytes that are not UTF-8, such as accents in a legacy code page, become U+FFFD. They can only
    be in names, or else they spoil the read that they are in.
    """
    chunks = decompressed(chunks, name)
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
