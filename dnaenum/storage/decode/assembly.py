"""The strands of one pool that have been read, and how far they are from enough."""

from collections.abc import Iterator

import numpy as np

from dnaenum.storage.decode.shelves import Shelf
from dnaenum.storage.format.layout import Header, Layout
from dnaenum.storage.format.parity import MOST_SHARE, Scheme, blocks_for, parity_strands
from dnaenum.storage.format.ranks import Array, Finds, indices_of, pack, payloads_of

#: So few parity strands may all be reads that pass by chance.
_FEW_PARITY = 64
_MOST_MISPLACED = 10_000
_BATCH_BYTES = 2**18


class Assembly:
    """A shelf for the data strands, and one for each number of blocks that the parity may have."""

    def __init__(self, header: Header, layout: Layout) -> None:
        self.header, self.layout = header, layout
        self.reads = 0
        count = layout.strands(header.size)
        self.data = Shelf(count, layout.payload_bytes)
        self._parity: dict[Scheme, Shelf] = {}
        #: For each key, its scheme, the number of its first strand, and the end of its indices.
        self._kinds: dict[int, tuple[Scheme | None, int, int]] = {
            header.key & layout.check_mask: (None, 0, count)
        }
        for share in range(1, MOST_SHARE + 1):
            scheme = Scheme(layout, blocks_for(count, parity_strands(count, share)))
            for page, key in enumerate(scheme.keys(header.key) if scheme.fits(count, 1) else ()):
                first = page * scheme.page_strands
                if first < self._room(scheme):
                    self._kinds[key] = scheme, first, self._room(scheme) - first
        self._misplaced: set[bytes] = set()

    def _room(self, scheme: Scheme) -> int:
        most = parity_strands(len(self.data.votes), MOST_SHARE)
        return min(most, scheme.blocks * scheme.points // 2)

    def has_key(self, keys: Array) -> Array:
        found = np.zeros(len(keys), np.bool_)
        for key in self._kinds:
            found |= keys == key
        return found

    def fits(self, finds: Finds) -> Array:
        """Which have a key of this pool, and an index that is not past the end."""
        indices = indices_of(finds.ranks, self.layout.index_bytes)
        fitting = np.zeros(len(indices), np.bool_)
        for key, (_, _, end) in self._kinds.items():
            fitting |= (finds.keys == key) & (indices < end)
        return fitting

    def add(self, finds: Finds) -> None:
        """Take those that have a key of this pool."""
        width = self.layout.index_bytes
        for key, (scheme, first, end) in self._kinds.items():
            if not (ours := finds.keys == key).any():
                continue
            some = finds.only(ours)
            inside = indices_of(some.ranks, width) < end
            if not finds.mended and len(self._misplaced) < _MOST_MISPLACED:
                self._misplaced.update(map(bytes, some.ranks[~inside]))
            if not inside.any():
                continue
            if scheme and scheme not in self._parity:
                self._parity[scheme] = Shelf(self._room(scheme), self.layout.payload_bytes)
            some, shelf = some.only(inside), self._parity[scheme] if scheme else self.data
            shelf.add(first + indices_of(some.ranks, width), payloads_of(some.ranks, width), some)
            self.reads += int(some.reads.sum())

    @property
    def parity(self) -> tuple[Scheme, Shelf]:
        """The parity strands, of which there may be none."""
        none = Scheme(self.layout, 1), Shelf(0, self.layout.payload_bytes)
        return max(self._parity.items(), key=lambda item: item[1].found, default=none)

    @property
    def shelves(self) -> tuple[Shelf, Shelf]:
        return self.data, self.parity[1]

    @property
    def found(self) -> int:
        return sum(shelf.found for shelf in self.shelves)

    @property
    def weight(self) -> int:
        """How common the pool is: its clean reads, or its strands if most had to be mended."""
        return max(self.reads, self.found)

    @property
    def conflicts(self) -> int:
        return sum(len(shelf.rivals) for shelf in self.shelves)

    def missing_indices(self) -> Array:
        return np.flatnonzero(self.data.votes == 0)

    def spares(self) -> Array:
        """For each block, its parity strands less its missing data strands."""
        scheme, shelf = self.parity
        added, missing = (
            np.bincount(numbers % scheme.blocks, minlength=scheme.blocks)
            for numbers in (np.flatnonzero(shelf.votes), self.missing_indices())
        )
        return added - missing

    @property
    def short(self) -> int:
        """How many more strands it takes."""
        return int(np.maximum(-self.spares(), 0).sum())

    def ranks(self) -> Iterator[bytes]:
        """The ranks of the strands that were found, in batches."""
        step = _BATCH_BYTES // self.layout.rank_bytes + 1
        for key, shelf, first, last in self._pages():
            indices = np.flatnonzero(shelf.votes[first:last])
            for some in (indices[start : start + step] for start in range(0, len(indices), step)):
                yield pack(self.layout, shelf.payloads[first + some], some, key)

    def suspects(self) -> set[bytes]:
        """Ranks that may have passed by chance: past the end, contested, or lone parity."""
        suspects = set(self._misplaced)
        for key, shelf, first, last in self._pages():
            numbers = set(shelf.rivals)
            if shelf is not self.data and shelf.found < _FEW_PARITY:
                numbers.update(np.flatnonzero(shelf.votes).tolist())
            for number in (number for number in numbers if first <= number < last):
                for payload in (shelf.payloads[number].tobytes(), *shelf.rivals.get(number, ())):
                    suspects.add(self.layout.pack(payload, number - first, key))
        return suspects

    def _pages(self) -> Iterator[tuple[int, Shelf, int, int]]:
        """Each key that was seen, its shelf, and its first and its last place there."""
        for key, (scheme, first, end) in self._kinds.items():
            if shelf := self._parity.get(scheme) if scheme else self.data:
                yield key, shelf, first, first + min(end, 256**self.layout.index_bytes)
