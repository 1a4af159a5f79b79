"""A file becomes the payloads of a pool, each with its index and its key."""

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from dnaenum._util.bits import Bytes, regroup
from dnaenum.storage.format.layout import Header, Layout
from dnaenum.storage.format.whitening import whiten
from dnaenum.storage.reed_solomon.scheme import Scheme, blocks_for, parity_strands

_FRAME_BYTES = 2**18
#: So many strands are packed one by one, which spares a small file the loading of numpy.
_FEW_STRANDS = 2000


@dataclass(frozen=True)
class Contents:
    """The strands that the pool of a file has."""

    scheme: Scheme
    data_strands: int
    parity_strands: int

    @classmethod
    def of(cls, bits: int, size: int, share: Fraction) -> "Contents | None":
        """``None`` if strands of so many bits are too short."""
        if not (layout := Layout.for_size(bits, size)):
            return None
        strands = layout.strands(size)
        added = parity_strands(strands, share)
        scheme = Scheme(layout, blocks_for(strands, added))
        return cls(scheme, strands, added) if not added or scheme.fits(strands, added) else None

    @property
    def strands(self) -> int:
        return self.scheme.header_strands + self.data_strands + self.parity_strands


class Frame(NamedTuple):
    """Payloads with consecutive indices and one key."""

    layout: Layout
    payloads: Bytes
    first: int
    key: int

    def ranks(self) -> bytes:
        layout, payloads, first, key = self
        if len(payloads) <= _FEW_STRANDS * layout.payload_bytes:
            return layout.pack(payloads, first, key)
        import numpy as np

        from dnaenum.storage.format.ranks import as_rows, pack

        rows = as_rows(payloads, layout.payload_bytes)
        return pack(layout, rows, np.arange(first, first + len(rows)), key)


def frames(data: memoryview, contents: Contents, threads: int) -> Iterator[Frame]:
    """The header strands, the data strands and the parity strands."""
    scheme, layout = contents.scheme, contents.scheme.layout
    header, narrow = Header(len(data), hashlib.sha256(data).digest()), Layout(layout.bits)
    yield Frame(narrow, header.payloads(narrow), 0, header.own_key)

    def whitened() -> Iterator[bytes]:
        return whiten([data, bytes(-len(data) % layout.payload_bytes)], header.sha256)

    if not contents.parity_strands:
        yield from _cut(layout, whitened(), header.key)
        return
    from dnaenum.storage.reed_solomon.blocks import parity_payloads

    payloads = bytearray()
    for block in whitened():
        payloads += block
    yield from _cut(layout, [payloads], header.key)
    added = parity_payloads(scheme, header, payloads, contents.parity_strands, threads)
    size = scheme.page_strands * layout.payload_bytes
    for page, key in enumerate(scheme.keys(header.key)):
        yield from _cut(layout, [added[page * size : (page + 1) * size]], key)


def _cut(layout: Layout, payloads: Iterable[Bytes], key: int) -> Iterator[Frame]:
    each = max(_FRAME_BYTES // layout.payload_bytes, 1)
    for number, chunk in enumerate(regroup(payloads, each * layout.payload_bytes)):
        yield Frame(layout, chunk, number * each, key)
