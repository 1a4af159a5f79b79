"""The pool format on numpy arrays, for many strands at once.

A rank is a row of bytes: four for its check, then its payload, then its index. ``Layout.pack`` is
the plain definition of what is done here, and spares a small file the loading of numpy.
"""

import zlib
from functools import lru_cache

import numpy as np

from dnaenum._util.bits import Bytes
from dnaenum._util.threads import ordered_map
from dnaenum.progress import task
from dnaenum.storage.format.layout import Header, Layout
from dnaenum.storage.format.parity import Scheme
from dnaenum.storage.reed_solomon.blocks import Block
from dnaenum.storage.reed_solomon.fields import Array

#: With fewer rows than this for each byte of a row, zlib's CRC-32 is quicker than that on arrays.
_ROWS_A_BYTE = 20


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


def header_block(scheme: Scheme, header: Header) -> Block:
    """The rows that the header adds to every Reed-Solomon block. They are beyond doubt."""
    rows = scheme.rows_of_header(header.payloads(Layout(scheme.layout.bits)))
    payloads = as_rows(rows, scheme.layout.payload_bytes)
    return Block(2 * np.arange(len(payloads)), payloads, np.full(len(payloads), np.inf))


def parity_payloads(
    scheme: Scheme, header: Header, payloads: Bytes, count: int, threads: int
) -> memoryview:
    """The payloads of the parity strands, end to end, from those of the data strands."""
    data, top = as_rows(payloads, scheme.layout.payload_bytes), header_block(scheme, header)
    parity = np.empty((count, data.shape[1]), np.uint8)

    def fill(block: int) -> None:
        indices, numbers = (np.arange(block, end, scheme.blocks) for end in (len(data), count))
        rows = Block(scheme.data_point(indices), data[indices], np.ones(len(indices)))
        parity[numbers] = Block.joined(top, rows).at(scheme.parity_point(numbers))

    blocks = range(min(scheme.blocks, count))
    with task("making parity", len(blocks)) as advance:
        for _ in ordered_map(fill, blocks, threads):
            advance(1)
    return parity.ravel().data


def _checksums(rows: Array) -> Array:
    """The CRC-32 of each row. It is affine: that of zeros, xor a term for each byte."""
    count, width = rows.shape
    if count < _ROWS_A_BYTE * width:
        return np.fromiter(map(zlib.crc32, np.ascontiguousarray(rows)), np.uint32, count)
    places = np.add(rows.T, 256 * np.arange(width)[:, None], order="C")
    crcs: Array = np.bitwise_xor.reduce(_crc_terms(width).take(places, mode="wrap"), axis=0)
    crcs ^= zlib.crc32(bytes(width))
    return crcs


@lru_cache(maxsize=4)
def _crc_terms(width: int) -> Array:
    """For each place in a row and each byte, what that byte there adds to the CRC-32."""
    last = np.array(
        [zlib.crc32(bytes([byte])) ^ zlib.crc32(b"\0") for byte in range(256)], np.uint32
    )
    terms = [last]
    for _ in range(width - 1):
        terms.append(last[terms[-1] & 255] ^ terms[-1] >> 8)
    return np.concatenate(terms[::-1])
