"""Version 1 of the pool format, which docs/pool-format.md specifies.

The rank of a strand is a packet of three fields: a check, a payload and an index. The check is the
CRC-32 of the other two, xor a key. Keys are made from the pool's header, so they tell apart the
strands of different pools, and those of different kinds. A header strand's key is small, which
marks it before the header is known.

Payloads are whitened: they are xored with a keystream that makes any file look random, so that its
strands are unlike each other.
"""

import hashlib
import struct
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from dnaenum._util.bits import Bytes, regroup
from dnaenum.errors import DecodeError
from dnaenum.limits import MAX_FILE_BYTES, require_within

VERSION = 1
HEADER_BYTES = 42
#: The keys below this are those of header strands.
HEADER_KEYS = 2**16
_DATA_BIT = 2**23
#: The check has this many whole bytes, and the bits of the strand that fill no byte.
_CHECK_BYTES = 3
#: Each block of the keystream is hashed on its own, so none depends on those before it.
_KEYSTREAM_BLOCK = 2**20


@dataclass(frozen=True)
class Layout:
    """How the ``bits`` of a strand are shared out, when its index has ``index_bytes`` bytes."""

    bits: int
    index_bytes: int = 1

    @classmethod
    def for_size(cls, bits: int, size: int) -> "Layout | None":
        """The narrowest index that numbers the strands of a file, or ``None`` if none fits."""
        layout = cls(bits)
        while layout.payload_bytes > 0:
            if layout.strands(size) <= 256**layout.index_bytes:
                return layout
            layout = cls(bits, layout.index_bytes + 1)
        return None

    @property
    def payload_bytes(self) -> int:
        return self.bits // 8 - _CHECK_BYTES - self.index_bytes

    @property
    def check_mask(self) -> int:
        return (1 << 8 * _CHECK_BYTES + self.bits % 8) - 1

    def strands(self, size: int) -> int:
        """The number of payloads that hold so many bytes."""
        return -(-size // self.payload_bytes)

    @property
    def header_strands(self) -> int:
        """The number of header strands, whose index always has one byte."""
        return Layout(self.bits).strands(HEADER_BYTES)

    @property
    def rank_bytes(self) -> int:
        return self.bits // 8 + 1

    def pack(self, payloads: Bytes, first: int, key: int) -> bytes:
        """The ranks, for ``unrank_many``, of whole payloads with indices from ``first`` on."""
        pieces = enumerate(struct.iter_unpack(f"{self.payload_bytes}s", payloads), first)
        bodies = [payload + index.to_bytes(self.index_bytes) for index, (payload,) in pieces]
        mask = self.check_mask
        return b"".join([((zlib.crc32(body) ^ key) & mask).to_bytes(4) + body for body in bodies])


@dataclass(frozen=True)
class Header:
    """The size and the hash of a pool's file, which its header strands hold."""

    size: int
    sha256: bytes

    @property
    def _fields(self) -> bytes:
        return bytes([VERSION]) + self.size.to_bytes(5) + self.sha256

    @property
    def key(self) -> int:
        """The key of the data strands."""
        return zlib.crc32(self._fields) | _DATA_BIT

    @property
    def own_key(self) -> int:
        """The key of the header strands."""
        return self.key % HEADER_KEYS

    def payloads(self, layout: Layout) -> bytes:
        """The payloads of the header strands, end to end."""
        sealed = self._fields + zlib.crc32(self._fields).to_bytes(4)
        return _whiten_header(sealed.ljust(layout.header_strands * layout.payload_bytes, b"\0"))

    @classmethod
    def parse(cls, payloads: bytes) -> "Header | None":
        """The header in those payloads, or ``None`` if they do not belong together."""
        sealed = _whiten_header(payloads[:HEADER_BYTES])
        if zlib.crc32(sealed[:-4]).to_bytes(4) != sealed[-4:]:
            return None
        if sealed[0] != VERSION:
            raise DecodeError(f"the pool has format version {sealed[0]}; a newer dnaenum is needed")
        size = int.from_bytes(sealed[1:6])
        require_within("the size of the pool's file in bytes", size, MAX_FILE_BYTES)
        return cls(size, sealed[6:-4])


def _whiten_header(header: bytes) -> bytes:
    return b"".join(whiten([header], b"dnaenum header"))


def whiten(chunks: Iterable[Bytes], seed: bytes) -> Iterator[bytes]:
    """The data xor the keystream, in blocks. It is its own inverse."""
    for number, block in enumerate(regroup(chunks, _KEYSTREAM_BLOCK)):
        keystream = hashlib.shake_128(seed + number.to_bytes(8)).digest(len(block))
        yield (int.from_bytes(block) ^ int.from_bytes(keystream)).to_bytes(len(block))
