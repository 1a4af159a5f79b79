"""Ranks that belong to no known pool.

Without its header, a pool shows itself as a family of keys that many distinct ranks share.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dnaenum.storage.format.layout import HEADER_KEYS, Layout
from dnaenum.storage.format.parity import (
    KIND_SHIFT,
    PAGE_STEP,
    Scheme,
    family,
)
from dnaenum.storage.format.ranks import Array, Finds, indices_of

#: Past so many bytes of ranks, those whose family has fewer than ``_KEPT`` are forgotten.
_ROOM, _KEPT = 2**25, 6
_MOST_SIGNS = 2000
#: A block of a pool with several has far more data strands than this.
LEAST_BLOCK = 1000
#: The kinds from this up are those of data.
_DATA_KINDS = 4


class Sign(NamedTuple):
    """What there is of a pool whose header is not known."""

    family: int
    data: int
    parity: int
    #: With several blocks, the parity strands have a family of their own.
    blocks: int = 1

    @property
    def parity_family(self) -> int:
        return self.family ^ self.blocks - 1


class Strays:
    """The distinct ranks, ordered by their family."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._ranks: Array = np.zeros((0, layout.rank_bytes), np.uint8)
        self.keys: Array = np.zeros(0, np.int64)
        self._families = self.keys
        self._room = _ROOM // layout.rank_bytes + 1000

    def __len__(self) -> int:
        return len(self.keys)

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
        keys = np.concatenate([self.keys, *(finds.keys for finds in batches)])
        kinds = _kinds(keys)
        families = np.where(kinds < _DATA_KINDS, keys ^ kinds * PAGE_STEP, family(keys))
        # The last four bytes include the index, so they tell the strands of one key apart.
        names = (families << 3 | kinds) << 29 | indices_of(ranks, 4) % 2**29
        kept = np.unique(names, return_index=True)[1]
        if len(kept) > self._room:
            sizes = np.unique(families[kept], return_counts=True)[1]
            kept = kept[np.repeat(sizes >= _KEPT, sizes)]
            self._room = max(self._room, 2 * len(kept))
        self._ranks, self.keys, self._families = ranks.take(kept, 0), keys[kept], families[kept]

    def forget(self, mask: Array) -> None:
        self._ranks, self.keys, self._families = (
            field[~mask] for field in (self._ranks, self.keys, self._families)
        )

    @property
    def least_family(self) -> int:
        """The size from which chance hardly explains a family."""
        return 4 + min(len(self) >> 16, 8)

    def signs(self, least: int | None = None) -> list[Sign]:
        """The largest families first; by default, those that chance does not explain."""
        starts = np.flatnonzero(np.diff(self._families, prepend=-1))
        sizes = np.diff(starts, append=len(self))
        data = np.add.reduceat(_kinds(self.keys) >= _DATA_KINDS, starts, dtype=np.int64)
        order = np.flatnonzero(sizes >= (least or self.least_family))
        order = order[np.argsort(-sizes[order], kind="stable")[:_MOST_SIGNS]]
        columns = self._families[starts[order]], data[order], (sizes - data)[order]
        return _paired(list(map(Sign, *(column.tolist() for column in columns))))

    def keys_of(self, sign: Sign) -> list[int]:
        """The keys that the strands of a family have, or would have."""
        data = [sign.family | self._data_kind(sign.family) << KIND_SHIFT] if sign.data else []
        pages = Scheme(self._layout, sign.blocks).keys(sign.family)
        return [*data, *pages, sign.family % HEADER_KEYS]

    def ranks_with(self, keys: list[int]) -> Array:
        return self._ranks.compress(np.isin(self.keys, keys), axis=0)

    def data(self, family: int) -> Array:
        """The ranks that have the family's commonest key of data."""
        ranks, kinds = self._members(family)
        return ranks.compress(kinds == self._data_kind(family), axis=0)

    def parity(self, family: int) -> tuple[Array, Array]:
        """The ranks that have a key of parity, and the page of each, from 0."""
        ranks, kinds = self._members(family)
        return ranks[kinds < _DATA_KINDS], kinds[kinds < _DATA_KINDS] - 1

    def _data_kind(self, family: int) -> int:
        counts = np.bincount(self._members(family)[1], minlength=2 * _DATA_KINDS)
        return _DATA_KINDS + int(counts[_DATA_KINDS:].argmax())

    def _members(self, family: int) -> tuple[Array, Array]:
        span = slice(*np.searchsorted(self._families, [family, family + 1]))
        return self._ranks[span], _kinds(self.keys[span])


def _paired(signs: list[Sign]) -> list[Sign]:
    """The signs, with each large family of data joined to the largest parity family near it."""
    for data in [sign for sign in signs if sign.data > LEAST_BLOCK]:
        for other in signs:
            blocks = (data.family ^ other.family) + 1
            if other.parity > data.parity + other.data and blocks * LEAST_BLOCK < data.data:
                joined = Sign(data.family, data.data, other.parity, blocks)
                signs = [joined, *(sign for sign in signs if sign not in (data, other))]
                break
    return sorted(signs, key=lambda sign: -sign.data - sign.parity)


def _kinds(keys: Array) -> Array:
    return keys >> KIND_SHIFT & 7
