"""The header of a pool from its data and parity strands, when its own strands are lost."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnaenum.storage.decode.headers import HeaderStrands
from dnaenum.storage.decode.strays import LEAST_BLOCK, Sign, Strays
from dnaenum.storage.format.layout import HEADER_KEYS, Header, Layout
from dnaenum.storage.format.parity import MOST_SHARE, Scheme, family, parity_strands
from dnaenum.storage.format.ranks import Array, as_rows, indices_of, payloads_of
from dnaenum.storage.reed_solomon.blocks import MOST_SYNDROMES, Block, misfits

#: Families that are tried though chance would explain them.
_SMALL_FAMILIES = 8
#: False strands that are allowed for in a block between rounds of mending.
_FEW_WRONG = 32
_WIDEST_INDEX = 4


class _Rows(NamedTuple):
    """Data strands or parity strands, with their numbers and their points under some scheme."""

    ranks: Array
    numbers: Array
    points: Array

    def below(self, end: int, scheme: Scheme) -> "_Rows":
        kept = (self.numbers < end) & (self.points < scheme.points)
        return _Rows(*(field[kept] for field in self))

    def of_block(self, number: int, scheme: Scheme) -> Block:
        rows = np.flatnonzero(self.numbers % scheme.blocks == number)
        payloads = payloads_of(self.ranks[rows], scheme.layout.index_bytes)
        return Block(self.points[rows], payloads, np.ones(len(rows)))


class Headless:
    """Neither the index's width nor the number of blocks is known, so each likely one is tried."""

    def __init__(self, layout: Layout, strays: Strays, header_strands: HeaderStrands) -> None:
        self._layout, self._strays, self._header_strands = layout, strays, header_strands
        self._tried: set[tuple[int, int, int, bool]] = set()

    def headers(self, *, thorough: bool) -> Iterator[Header]:
        """The headers that can be rebuilt. No family is tried twice at one size."""
        everyone, least = self._strays.signs(1), self._strays.least_family
        signs = sorted((sign for sign in everyone if sign.parity), key=self._size, reverse=True)
        for place, sign in enumerate(signs):
            if place >= _SMALL_FAMILIES and self._size(sign) < least:
                break
            # With hardly any data strand, nothing shows the number of blocks.
            unknown = sign.data <= LEAST_BLOCK < sign.parity
            for blocks in (1, 2, 3) if unknown else (sign.blocks,):
                if header := self._header(sign.parity_family, blocks, thorough):
                    yield header
                    break

    def strands_short(self, sign: Sign) -> int:
        """About how many strands a family lacks, judged by the highest index of its data."""
        ranks = self._strays.data(sign.family)
        for width in self._widths():
            indices = indices_of(ranks, width)
            likely = indices[indices < max(50 * len(ranks), 256)]
            if 2 * len(likely) > len(ranks) and likely.max() >= 256 ** (width - 1):
                break
        scheme, needed = (
            Scheme(Layout(self._layout.bits, width), sign.blocks),
            likely.max(initial=-1) + 1,
        )
        needed += scheme.header_rows if sign.parity else scheme.header_strands
        return max(int(needed) - self._size(sign), 1)

    def _size(self, sign: Sign) -> int:
        return sign.data + sign.parity + len(self._heads(sign.family))

    def _heads(self, family: int) -> dict[int, list[bytes]]:
        return self._header_strands.payloads(family % HEADER_KEYS)

    def _widths(self) -> range:
        return range(min(_WIDEST_INDEX, self._layout.payload_bytes), 0, -1)

    def _header(self, parity_family: int, blocks: int, thorough: bool) -> Header | None:
        own = parity_family ^ blocks - 1
        data, (parity, pages) = self._strays.data(own), self._strays.parity(parity_family)
        heads, total = self._heads(own), len(data) + len(parity)
        if (state := (own, blocks, total + len(heads), thorough)) in self._tried:
            return None
        self._tried.add(state)
        for width in self._widths():
            if not 256 ** (width - 1) // 2 <= total <= (2 + MOST_SHARE) * 256**width:
                continue
            scheme = Scheme(Layout(self._layout.bits, width), blocks)
            for block in _fullest(scheme, data, parity, pages, 3 if thorough else 1):
                header = _solved(scheme, block, heads, MOST_SYNDROMES if thorough else _FEW_WRONG)
                if header and family(header.key & self._layout.check_mask) == own:
                    return header
        return None


def _fullest(
    scheme: Scheme, data: Array, parity: Array, pages: Array, most: int
) -> Iterator[Block]:
    """The fullest blocks, unless most indices are too high for these strands to be enough."""
    width, total = scheme.layout.index_bytes, len(data) + len(parity)
    indices = indices_of(data, width)
    numbers = indices_of(parity, width) + pages * scheme.page_strands
    kinds = (
        _Rows(data, indices, scheme.data_point(indices)).below(total, scheme),
        _Rows(parity, numbers, scheme.parity_point(numbers)).below(
            parity_strands(total, MOST_SHARE), scheme
        ),
    )
    sizes = np.bincount(np.concatenate([rows.numbers for rows in kinds]) % scheme.blocks)
    if 2 * sizes.sum() >= total:
        for number in np.argsort(-sizes)[:most]:
            yield Block.joined(*(rows.of_block(number, scheme) for rows in kinds))


def _solved(
    scheme: Scheme, block: Block, heads: dict[int, list[bytes]], most_wrong: int
) -> Header | None:
    """The header from a block's data and parity, and from those of its strands that were read."""
    size = scheme.layout.payload_bytes
    rows = as_rows(b"".join(payloads[0][:size] for payloads in heads.values()), size)
    top = Block(2 * np.array(list(heads), np.int64), rows, np.ones(len(rows)))
    contested = np.bincount(block.points)[block.points] > 1
    block = Block.joined(top, block.without(np.flatnonzero(contested)))

    # The highest points of data, less a few that may be false, show how many rows it takes.
    even = np.sort(block.points[block.points % 2 == 0])[:-_FEW_WRONG]
    spare = len(block.points) - max(scheme.header_rows, int(even.max(initial=0)) // 2 + 1)
    if spare < 0:
        return None
    if header := _header_through(scheme, block):
        return header
    # The true number to spare is not known, so each answer is tried as soon as it is reached.
    for wrong in misfits(block.points, block.payloads, min(spare, most_wrong), confirmations=0):
        if len(wrong) and (header := _header_through(scheme, block.without(wrong))):
            return header
    # The header strands that were read may be those of another pool with the same key.
    if heads and len(block.points) - len(heads) >= scheme.header_rows:
        return _header_through(scheme, block.without(np.arange(len(heads))))
    return None


def _header_through(scheme: Scheme, block: Block) -> Header | None:
    rows = np.zeros((scheme.header_rows, scheme.layout.payload_bytes), np.uint8)
    known = (block.points % 2 == 0) & (block.points < 2 * scheme.header_rows)
    rows[block.points[known] // 2] = block.payloads[known]
    absent = np.delete(np.arange(scheme.header_rows), block.points[known] // 2)
    rows[absent] = block.at(2 * absent)
    return Header.parse(scheme.header_of_rows(rows.tobytes()))
