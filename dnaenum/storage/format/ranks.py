"""The fields of many ranks at once. A rank is a row of bytes: its check, payload and index."""

import zlib
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from dnaenum._util.bits import Bytes
from dnaenum.storage.format.layout import Layout

Array: TypeAlias = npt.NDArray[Any]

#: With fewer rows than this for each byte of a row, zlib is quicker than arrays.
_ROWS_A_BYTE = 20


class Finds(NamedTuple):
    """Ranks that were read, with the key under which each passes its check."""

    ranks: Array
    keys: Array
    #: How many reads each stands for. A mended strand stands for none.
    reads: Array
    #: The vote of one read, or of one mended strand.
    trust: float = 1.0
    mended: bool = False

    def only(self, mask: Array) -> "Finds":
        if mask.all():
            return self
        kept = np.flatnonzero(mask)
        return Finds(self.ranks.take(kept, 0), self.keys[kept], self.reads[kept], *self[3:])

    @property
    def votes(self) -> Array:
        return np.maximum(self.reads, 1, dtype=np.float32) * np.float32(self.trust)


def as_rows(data: Bytes, width: int) -> Array:
    return np.frombuffer(data, np.uint8).reshape(-1, width)


def pack(layout: Layout, payloads: Array, indices: Array, key: int) -> bytes:
    """``Layout.pack`` for an array of payloads, which have any indices."""
    ranks = np.empty((len(payloads), layout.rank_bytes), np.uint8)
    ranks[:, -4:].view(">u4")[:, 0] = indices
    ranks[:, 4 : -layout.index_bytes] = payloads
    ranks[:, :4].view(">u4")[:, 0] = (_checksums(ranks[:, 4:]) ^ key) & layout.check_mask
    return ranks.tobytes()


def keys_of(layout: Layout, ranks: Array) -> Array:
    """The key under which each rank passes its check. The index's width plays no part."""
    keys: Array = _checksums(ranks[:, 4:]) & layout.check_mask ^ ranks[:, :4].view(">u4")[:, 0]
    return keys.astype(np.int64)


def indices_of(ranks: Array, index_bytes: int) -> Array:
    ends: Array = ranks[:, -4:].view(">u4")[:, 0].astype(np.int64)
    ends &= 256**index_bytes - 1
    return ends


def payloads_of(ranks: Array, index_bytes: int) -> Array:
    return ranks[:, 4:-index_bytes]


def _checksums(rows: Array) -> Array:
    """The CRC-32 of each row. It is that of zeros, xor a share for each byte of the row."""
    count, width = rows.shape
    if count < _ROWS_A_BYTE * width:
        return np.fromiter(map(zlib.crc32, np.ascontiguousarray(rows)), np.uint32, count)
    places = np.add(rows.T, 256 * np.arange(width)[:, None], order="C")
    crcs: Array = np.bitwise_xor.reduce(_shares(width).take(places, mode="wrap"), axis=0)
    crcs ^= zlib.crc32(bytes(width))
    return crcs


@lru_cache(maxsize=4)
def _shares(width: int) -> Array:
    """For each place in a row and each byte, what that byte there adds to the CRC-32."""
    last = np.array(
        [zlib.crc32(bytes([byte])) ^ zlib.crc32(b"\0") for byte in range(256)], np.uint32
    )
    shares = [last]
    for _ in range(width - 1):
        shares.append(last[shares[-1] & 255] ^ shares[-1] >> 8)
    return np.concatenate(shares[::-1])
