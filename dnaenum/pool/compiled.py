"""Compiled twins of the pool's loops over strands, for when the batch kernel is loaded anyway."""

import zlib
from collections.abc import Sequence

import numpy as np

from dnaenum.coding.fields import Bytes
from dnaenum.coding.kernel.loops import Array, U, compiled
from dnaenum.coding.packed import Packed

_ALL_ONES = 0xFFFFFFFF
_NEWLINE, _MARK, _ZERO, _FIRST_LETTER, _LAST_LETTER = b"\n>0Az"
#: The usual byte-wise table of CRC-32, read off zlib.
_CRC = np.array([zlib.crc32(bytes([b]), _ALL_ONES) ^ _ALL_ONES for b in range(256)], np.uint32)


def xor(left: Bytes, right: Bytes) -> bytes:
    return (np.frombuffer(left, np.uint8) ^ np.frombuffer(right, np.uint8)).tobytes()


def pack(payloads: bytes, size: int, index_bytes: int, first: int, key: int, mask: int) -> bytes:
    rows = _rows(payloads, size)
    ranks = np.empty((len(rows), 4 + size + index_bytes), np.uint8)
    ranks[:, 4 : 4 + size] = rows
    ranks[:, 4 + size :] = _big_endian(np.arange(first, first + len(rows)), index_bytes)
    ranks[:, :4] = _big_endian((_checksums(ranks, _CRC) ^ key) & mask, 4)
    return ranks.tobytes()


def keys(ranks: bytes, width: int, mask: int) -> list[int]:
    rows = _rows(ranks, width).copy()
    found: list[int] = (_checksums(rows, _CRC) & mask ^ rows[:, :4].view(">u4")[:, 0]).tolist()
    return found


def place(
    ranks: bytes, width: int, numbers: Sequence[int], votes: bytearray, payloads: bytearray
) -> tuple[int, list[int]]:
    """Count the ranks that are new or repeat what is stored; give the numbers of the others."""
    rows = _rows(ranks, width)
    chosen = np.arange(len(rows)) if len(numbers) == len(rows) else np.array(numbers, np.int64)
    stored = np.frombuffer(payloads, np.uint8).reshape(len(votes), -1)
    others = chosen[_place(rows, chosen, np.frombuffer(votes, np.uint8), stored)]
    return len(chosen) - len(others), others.tolist()


def format_fasta(
    strands: Packed, name: str, first: int, description: str, described: list[int]
) -> Bytes:
    marks = np.zeros(len(strands), np.bool_)
    marks[described] = True
    before, after = (np.frombuffer(t.encode(), np.uint8) for t in (f">{name}_", f" {description}"))
    header = len(before) + len(str(first + len(strands))) + 1
    text = np.empty(len(strands.lines) + header * len(marks) + len(after) * marks.sum(), np.uint8)
    rows = _rows(strands.lines, strands.length + 1)
    return text[: _format_fasta(rows, before, first, after, marks, text)].data


def parse_fasta(block: str) -> Packed | None:
    """The sequences, if each record is a header and one line of equally many letters."""
    text = np.frombuffer(block.encode(), np.uint8)
    start = block.find("\n") + 1
    length = block.find("\n", start) - start
    lines = np.empty(len(text), np.uint8)
    size = _parse_fasta(text, length, lines) if length > 0 else 0
    return Packed(lines[:size].data, length) if size else None


def _rows(data: Bytes, width: int) -> Array:
    return np.frombuffer(data, np.uint8).reshape(-1, width)


def _big_endian(values: Array, size: int) -> Array:
    return values.astype(">u8").view(np.uint8).reshape(-1, 8)[:, 8 - size :]


@compiled
def _checksums(ranks: Array, table: Array) -> Array:
    """Rows go in groups, because each row's steps wait on one another."""
    crcs = np.full(len(ranks), _ALL_ONES, np.int64)
    for start in range(0, len(ranks), 64):
        rows, group = ranks[start : start + 64], crcs[start : start + 64]
        for column in range(U(4), U(ranks.shape[1])):
            for row in range(U(len(rows))):
                group[row] = table[U((group[row] ^ rows[row, column]) & 255)] ^ group[row] >> 8
    return crcs ^ _ALL_ONES


@compiled
def _place(ranks: Array, chosen: Array, votes: Array, stored: Array) -> Array:
    size = stored.shape[1]
    unusual = np.ones(len(chosen), np.bool_)
    for number in range(len(chosen)):
        rank, index = ranks[chosen[number]], 0
        for byte in rank[4 + size :]:
            index = index << 8 | byte
        if index < len(votes) and votes[index] < 255:
            payload, slot, differences = rank[4:], stored[index], 0
            for column in range(U(size)):
                differences |= slot[column] ^ payload[column]
            if not votes[index]:
                for column in range(U(size)):
                    slot[column] = payload[column]
            elif differences:
                continue
            votes[index] += 1
            unusual[number] = False
    return unusual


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
