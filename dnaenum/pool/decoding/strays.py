"""Ranks that belong to no known pool, and the pools whose header has to be rebuilt from them.

Without its header, a pool shows itself as a family of keys that many distinct ranks share.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnaenum.pool.decoding.headers import HeaderStrands
from dnaenum.pool.layout import HEADER_KEYS, Header, Layout
from dnaenum.pool.parity.blocks import MOST_SYNDROMES, Block
from dnaenum.pool.parity.polynomials import misfits
from dnaenum.pool.parity.scheme import (
    KIND_SHIFT,
    MOST_SHARE,
    PAGE_STEP,
    Scheme,
    family,
    parity_strands,
)
from dnaenum.pool.ranks import Array, Finds, as_rows, indices_of, payloads_of

#: Past so many bytes of ranks, those whose family has fewer than ``_KEPT`` are forgotten.
_ROOM, _KEPT = 2**25, 6
#: Families that are tried however small they are, and the most that are tried in all.
_ALWAYS_TRIED, _MOST_TRIED = 8, 2000
#: A pool of several blocks has more than so many data strands in each.
_LEAST_BLOCK = 4000
#: False strands that are allowed for in a block while more strands may still come.
_FEW_WRONG = 32
_DATA_KINDS = 4


class Sign(NamedTuple):
    """What there is of a pool whose header is not known."""

    family: int
    data: int
    parity: int


class Strays:
    """The distinct ranks, ordered by their family."""

    def __init__(self, layout: Layout, header_strands: HeaderStrands) -> None:
        self._layout, self._header_strands = layout, header_strands
        self._ranks: Array = np.zeros((0, layout.rank_bytes), np.uint8)
        self._keys: Array = np.zeros(0, np.int64)
        self._families = self._keys
        self._room = _ROOM // layout.rank_bytes + 1000
        self._tried: set[tuple[int, int, bool]] = set()

    def __len__(self) -> int:
        return len(self._keys)

    def extend(self, batches: Iterable[Finds]) -> None:
        pending: list[Finds] = []
        held = 0
        for finds in batches:
            pending.append(finds.only(_kinds(finds.keys) > 0))
            held += len(finds.keys)
            if held > self._room:
                self._merge(pending)
                pending, held = [], 0
        if held:
            self._merge(pending)

    def _merge(self, batches: list[Finds]) -> None:
        ranks = np.concatenate([self._ranks, *(finds.ranks for finds in batches)])
        keys = np.concatenate([self._keys, *(finds.keys for finds in batches)])
        kinds = _kinds(keys)
        families = np.where(kinds < _DATA_KINDS, keys ^ kinds * PAGE_STEP, family(keys))
        # The last four bytes include the index, so they tell the strands of one key apart.
        names = (families << 3 | kinds) << 29 | indices_of(ranks, 4) % 2**29
        kept = np.unique(names, return_index=True)[1]
        if len(kept) > self._room:
            sizes = np.unique(families[kept], return_counts=True)[1]
            kept = kept[np.repeat(sizes >= _KEPT, sizes)]
            self._room = max(self._room, 2 * len(kept))
        self._ranks, self._keys, self._families = ranks.take(kept, 0), keys[kept], families[kept]

    def forget(self, mask: Array) -> None:
        self._ranks, self._keys, self._families = (
            field[~mask] for field in (self._ranks, self._keys, self._families)
        )

    @property
    def keys(self) -> Array:
        return self._keys

    def signs(self, least: int | None = None) -> list[Sign]:
        """The largest families first; by default, those that chance does not explain."""
        least = 4 + min(len(self) >> 16, 8) if least is None else least
        families, starts, sizes = np.unique(self._families, return_index=True, return_counts=True)
        data = np.add.reduceat(_kinds(self._keys) >= _DATA_KINDS, starts, dtype=np.int64)
        order = np.flatnonzero(sizes >= least)
        order = order[np.argsort(-sizes[order], kind="stable")[:_MOST_TRIED]]
        return [Sign(int(families[n]), int(data[n]), int(sizes[n] - data[n])) for n in order]

    def keys_of(self, sign: Sign) -> list[int]:
        """The keys that the family's strands have, or would have."""
        keys, counts = np.unique(self._keys[self._span(sign.family)], return_counts=True)
        data = _kinds(keys) >= _DATA_KINDS
        commonest = [int(keys[data][counts[data].argmax()])] if sign.data else []
        pages = Scheme(self._layout, 1).keys(sign.family)[: 1 + 2 * (sign.parity > 200)]
        return [*commonest, *pages, sign.family % HEADER_KEYS]

    def strands_short(self, sign: Sign) -> int:
        """About how many strands a family lacks, judged by the highest index of its data."""
        ranks = self._members(sign.family, data=True)[0]
        for width in range(min(4, self._layout.payload_bytes), 0, -1):
            indices = indices_of(ranks, width)
            likely = indices[indices < max(50 * len(ranks), 256)]
            if 2 * len(likely) > len(ranks) and (width == 1 or likely.max() >= 256 ** (width - 1)):
                break
        scheme = Scheme(Layout(self._layout.bits, width), 1)
        found = len(self._header_strands.payloads(sign.family % HEADER_KEYS))
        needed = int(likely.max(initial=-1)) + 1
        needed += scheme.header_rows if sign.parity else scheme.header_strands
        return max(needed - found - sign.data - sign.parity, 1)

    def headers(self, *, last_chance: bool) -> Iterator[Header]:
        """The headers that the parity strands give. No family is tried twice at one size."""
        signs = self.signs()
        large = [sign for sign in signs if sign.data > _LEAST_BLOCK]
        small = [sign for sign in self.signs(1)[len(signs) :] if sign.parity]
        small.sort(key=lambda sign: -self._size(sign))
        for sign in [*(sign for sign in signs if sign.parity), *small[:_ALWAYS_TRIED]]:
            choices = [(sign.family ^ other.family) + 1 for other in large]
            choices = [
                n for n, other in zip(choices, large, strict=True) if n <= other.data // 1000
            ]
            for blocks in choices or ([1, 2, 3] if sign.parity > _LEAST_BLOCK else [1]):
                if header := self._header(sign.family, blocks, last_chance):
                    yield header
                    break

    def _size(self, sign: Sign) -> int:
        found = self._header_strands.payloads(sign.family % HEADER_KEYS)
        return sign.data + sign.parity + len(found)

    def _span(self, family: int) -> slice:
        return slice(*np.searchsorted(self._families, [family, family + 1]))

    def _members(self, family: int, *, data: bool) -> tuple[Array, Array]:
        """The ranks and the kinds of a family's data strands, or of its parity strands."""
        span = self._span(family)
        kinds = _kinds(self._keys[span])
        chosen = kinds < _DATA_KINDS
        if data:
            chosen = kinds == _DATA_KINDS + np.bincount(kinds, minlength=8)[_DATA_KINDS:].argmax()
        return self._ranks[span][chosen], kinds[chosen]

    def _header(self, mark: int, blocks: int, last_chance: bool) -> Header | None:
        """Try each width of the index that so many strands could have."""
        own = mark ^ blocks - 1
        data, (added, pages) = self._members(own, data=True)[0], self._members(mark, data=False)
        heads = self._header_strands.payloads(own % HEADER_KEYS)
        total = len(data) + len(added)
        if (state := (mark << 20 ^ blocks, total + len(heads), last_chance)) in self._tried:
            return None
        self._tried.add(state)
        for width in range(min(4, self._layout.payload_bytes), 0, -1):
            scheme = Scheme(Layout(self._layout.bits, width), blocks)
            if (width > 1 and 2 * total < 256 ** (width - 1)) or total > 5 * 256**width:
                continue
            indices = indices_of(data, width)
            numbers = indices_of(added, width) + (pages - 1) * scheme.page_strands
            # If these strands are enough, the file has no more data strands than they number.
            kinds = (
                (data, indices, scheme.data_point(indices), total),
                (added, numbers, scheme.parity_point(numbers), parity_strands(total, MOST_SHARE)),
            )
            likely = [(places < end) & (points < scheme.points) for _, places, points, end in kinds]
            if 2 * sum(mask.sum() for mask in likely) < total:
                continue
            sizes = sum(
                np.bincount(places[mask] % blocks, minlength=blocks)
                for (_, places, _, _), mask in zip(kinds, likely, strict=True)
            )
            for number in np.argsort(-sizes)[: 3 if last_chance else 1]:
                parts = []
                for (ranks, places, points, _), mask in zip(kinds, likely, strict=True):
                    rows = np.flatnonzero(mask & (places % blocks == number))
                    parts.append(
                        Block(points[rows], payloads_of(ranks[rows], width), np.ones(len(rows)))
                    )
                header = _solved(scheme, Block.joined(*parts), heads, last_chance)
                if header and family(header.key & self._layout.check_mask) == own:
                    return header
        return None


def _kinds(keys: Array) -> Array:
    return keys >> KIND_SHIFT & 7


def _solved(
    scheme: Scheme, block: Block, heads: dict[int, list[bytes]], last_chance: bool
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
    most = min(spare, MOST_SYNDROMES if last_chance else _FEW_WRONG)
    # The true number to spare is not known, and syndromes past it would undo a right answer.
    for confirmations in (0, 4):
        wrong = misfits(block.points, block.payloads, most, confirmations)
        if wrong is None:
            break
        if wrong.any() and (
            header := _header_through(scheme, block.without(np.flatnonzero(wrong)))
        ):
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
