"""Putting one file together from the payloads that were read."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, islice, product

from dnaenum.coding.batch import kernel_is_loaded
from dnaenum.pool.layout import Header, Layout
from dnaenum.pool.whitening import BLOCK, whiten, xor

#: Bytes that may be hashed in all, and files that may be tried, when the majority is wrong.
_RETRY_BYTES, _RETRIES = 2**32, 4096


class Assembly:
    """The payloads of one pool, with a vote wherever reads that pass the check disagree."""

    def __init__(self, header: Header, layout: Layout) -> None:
        self.header, self.layout = header, layout
        self.key = header.key & layout.check_mask
        self.reads = 0
        self._votes = bytearray(layout.strands(header.size))
        self._payloads = bytearray(len(self._votes) * layout.payload_bytes)
        #: Payloads that differ from the first that was read.
        self._rivals: dict[int, Counter[bytes]] = {}
        #: Ranks that have the key, but an index past the end or a payload that is contested.
        self.suspects: set[bytes] = set()

    @property
    def conflicts(self) -> int:
        return len(self._rivals)

    @property
    def missing(self) -> int:
        return self._votes.count(0)

    def missing_indices(self) -> Iterable[int]:
        index = -1
        while (index := self._votes.find(0, index + 1)) >= 0:
            yield index

    def add(self, ranks: bytes, keys: list[int]) -> None:
        """Take those of the ranks that have this pool's key."""
        key, size = self.key, self.layout.payload_bytes
        numbers: Sequence[int] = range(len(keys))
        if keys.count(key) < len(keys):
            numbers = [number for number, found in enumerate(keys) if found == key]
        if self._votes and kernel_is_loaded():
            from dnaenum.pool import compiled

            width = self.layout.rank_bytes
            placed, numbers = compiled.place(ranks, width, numbers, self._votes, self._payloads)
            self.reads += placed
        for number in numbers:
            index, payload = self.layout.unpack(ranks, number)
            if index >= len(self._votes):
                self.suspects.add(self.layout.pack(payload, index, key))
                continue
            self.reads += 1
            place = slice(index * size, (index + 1) * size)
            if not self._votes[index]:
                self._payloads[place] = payload
            if self._payloads[place] == payload:
                self._votes[index] = min(self._votes[index] + 1, 255)
            else:
                self._rivals.setdefault(index, Counter())[payload] += 1
                both = payload, bytes(self._payloads[place])
                self.suspects.update(self.layout.pack(side, index, key) for side in both)

    def finish(self) -> bytes | None:
        """The file, if some choice among the conflicting reads matches the hash. Call it once.

        The majority is tried first; then one strand at a time is overruled, then two, and so on,
        closest votes first.
        """
        size, view = self.layout.payload_bytes, memoryview(self._payloads)
        changes: list[tuple[int, list[tuple[int, bytes]]]] = []
        for index, votes in self._rivals.items():
            votes[bytes(view[index * size : (index + 1) * size])] = self._votes[index]
            (best, most), *others = votes.most_common()
            view[index * size : (index + 1) * size] = best
            changes.append((most - others[0][1], [(index * size, xor(best, p)) for p, _ in others]))
        for number, block in enumerate(whiten([view], self.header.sha256)):
            view[number * BLOCK : number * BLOCK + len(block)] = block

        def toggle(choice: Iterable[tuple[int, bytes]]) -> None:
            for start, difference in choice:
                view[start : start + size] = xor(view[start : start + size], difference)

        options = [option for _, option in sorted(changes)]
        subsets = chain.from_iterable(combinations(options, k) for k in range(len(options) + 1))
        choices = chain.from_iterable(product(*subset) for subset in subsets)
        for choice in islice(choices, min(_RETRY_BYTES // (len(view) + 1) + 1, _RETRIES)):
            toggle(choice)
            if hashlib.sha256(view[: self.header.size]).digest() == self.header.sha256:
                return bytes(view[: self.header.size])
            toggle(choice)
        return None
