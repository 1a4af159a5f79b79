"""Compiled twins of the loops over FASTA records, for when the batch kernel is loaded anyway."""

import numpy as np

from dnaenum.coding.fields import Bytes
from dnaenum.coding.kernel.loops import Array, U, compiled
from dnaenum.coding.packed import Packed

_NEWLINE, _MARK, _ZERO, _FIRST_LETTER, _LAST_LETTER = b"\n>0Az"


def format_fasta(
    strands: Packed, name: str, first: int, description: str, described: list[int]
) -> Bytes:
    marks = np.zeros(len(strands), np.bool_)
    marks[described] = True
    before, after = (np.frombuffer(t.encode(), np.uint8) for t in (f">{name}_", f" {description}"))
    header = len(before) + len(str(first + len(strands))) + 1
    text = np.empty(len(strands.lines) + header * len(marks) + len(after) * marks.sum(), np.uint8)
    rows = np.frombuffer(strands.lines, np.uint8).reshape(-1, strands.length + 1)
    return text[: _format_fasta(rows, before, first, after, marks, text)].data


def parse_fasta(block: str) -> Packed | None:
    """The sequences, if each record is a header and one line of equally many letters."""
    text = np.frombuffer(block.encode(), np.uint8)
    start = block.find("\n") + 1
    length = block.find("\n", start) - start
    lines = np.empty(len(text), np.uint8)
    size = _parse_fasta(text, length, lines) if length > 0 else 0
    return Packed(lines[:size].data, length) if size else None


@compiled
def _copy(source: Array, target: Array, start: int) -> int:
    """Numba's own assignment to a slice is several times slower."""
    for place in range(U(len(source))):
        target[U(start) + place] = source[place]
    return start + len(source)


@compiled
def _format_fasta(
    rows: Array, before: Array, first: int, after: Array, marks: Array, text: Array
) -> int:
    end, digits, power = 0, 1, 10
    for row in range(len(rows)):
        number = first + row
        while number >= power:
            digits, power = digits + 1, 10 * power
        end = _copy(before, text, end) + digits
        for back in range(digits):
            text[end - 1 - back] = _ZERO + number % 10
            number //= 10
        if marks[row]:
            end = _copy(after, text, end)
        text[end] = _NEWLINE
        end = _copy(rows[row], text, end + 1)
    return end


@compiled
def _parse_fasta(text: Array, length: int, lines: Array) -> int:
    """Copy the lines of letters and give their size, or 0 if any record is unusual."""
    start = size = 0
    while start < len(text):
        if text[start] != _MARK:
            return 0
        while start < len(text) and text[U(start)] != _NEWLINE:
            start += 1
        end = start + 1 + length
        if end > len(text) or (end < len(text) and text[end] != _NEWLINE):
            return 0
        letters, least, most = text[start + 1 : end], np.uint8(255), np.uint8(0)
        for place in range(U(length)):
            least, most = min(least, letters[place]), max(most, letters[place])
        if least < _FIRST_LETTER or most > _LAST_LETTER:
            return 0
        size = _copy(letters, lines, size) + 1
        lines[size - 1], start = _NEWLINE, end + 1
    return size
