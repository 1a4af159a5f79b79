"""Putting one file together from the payloads that were read."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from itertools import chain, combinations, islice, product

from dnaenum.pool.layout import Header, Layout
from dnaenum.pool.whitening import BLOCK, whiten, xor

#: Bytes that may be hashed in all, and files that may be tried, when the majority is wrong.
_RETRY_BYTES, _RETRIES = 2**32, 4096


class Assembly:
    """The payloads of one pool, with a vote wherever reads that pass the check disagree."""

    def __init__(self, header: Header, layout: Layout) -> None:
        self.header, self.layout = header, layout
        self.reads = 0
        self._votes = bytearray(layout.strands(header.size))
        self._payloads = bytearray(len(self._votes) * layout.payload_bytes)
        self._conflicts: dict[int, Counter[bytes]] = {}

    @property
    def conflicts(self) -> int:
        return len(self._conflicts)

    @property
    def missing(self) -> int:
        return self._votes.count(0)

    def missing_indices(self) -> Iterable[int]:
        index = -1
        while (index := self._votes.find(0, index + 1)) >= 0:
            yield index

    def add(self, found: Iterable[tuple[int, bytes]]) -> None:
        votes, payloads, size = self._votes, self._payloads, self.layout.payload_bytes
        for index, payload in found:
            if index >= len(votes):
                continue
            self.reads += 1
            start = index * size
            if not votes[index]:
                votes[index] = 1
                payloads[start : start + size] = payload
            elif index in self._conflicts:
                self._conflicts[index][payload] += 1
            elif payloads.startswith(payload, start):
                votes[index] = min(votes[index] + 1, 255)
            else:
                first = bytes(payloads[start : start + size])
                self._conflicts[index] = Counter({first: votes[index], payload: 1})

    def finish(self) -> bytes | None:
        """The file, if some choice among the conflicting reads matches the hash. Call it once.

        The majority is tried first; then one strand at a time is overruled, then two, and so on,
        closest votes first.
        """
        size, view = self.layout.payload_bytes, memoryview(self._payloads)
        changes: list[tuple[int, list[tuple[int, bytes]]]] = []
        for index, votes in self._conflicts.items():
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
