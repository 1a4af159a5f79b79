"""Compiled twins of the pool's loops over strands, for when the batch kernel is loaded anyway."""

import zlib
from collections.abc import Sequence

import numpy as np

from dnaenum.coding.fields import Bytes
from dnaenum.coding.kernel.loops import Array, U, compiled

_ALL_ONES = 0xFFFFFFFF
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
