"""Payloads by their index, with a vote wherever reads that pass the check disagree."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dnaenum.storage.format.ranks import Array, Finds

#: Indices of one shelf whose rival payloads are remembered.
_MOST_CONFLICTS = 100_000


class Shelf:
    """Room for ``count`` payloads. Memory is taken only as they come."""

    def __init__(self, count: int, size: int) -> None:
        self.payloads = np.zeros((count, size), np.uint8)
        self.votes = np.zeros(count, np.float32)
        #: Whether the payload was in some read as it is.
        self.clean = np.zeros(count, np.bool_)
        #: The votes of the other payloads that an index was read with.
        self.rivals: dict[int, dict[bytes, float]] = {}
        self._clean_rivals: set[tuple[int, bytes]] = set()

    @property
    def found(self) -> int:
        return int(np.count_nonzero(self.votes))

    def add(self, indices: Array, payloads: Array, finds: Finds) -> None:
        votes, fresh = finds.votes, self.votes[indices] == 0
        if fresh.any():
            stored, given = _items(self.payloads), _items(payloads)
            stored[indices[fresh]] = given if fresh.all() else given[fresh]
        held = self.payloads.take(indices, 0)
        if held.tobytes() != payloads.tobytes():
            same = (held == payloads).all(axis=1)
            for row in np.flatnonzero(~same):
                index, payload = int(indices[row]), payloads[row].tobytes()
                self._add_rival(index, payload, float(votes[row]), finds.mended)
            indices, votes = indices[same], votes[same]
        np.add.at(self.votes, indices, votes)
        if not finds.mended:
            self.clean[indices] = True

    def _add_rival(self, index: int, payload: bytes, votes: float, mended: bool) -> None:
        if index in self.rivals or len(self.rivals) < _MOST_CONFLICTS:
            self.rivals.setdefault(index, defaultdict(float))[payload] += votes
            if not mended:
                self._clean_rivals.add((index, payload))

    def elect(self, index: int, payload: bytes) -> bytes:
        """Store a rival, and give the payload that it displaces."""
        old = bytes(self.payloads[index])
        self.rivals[index][old] = float(self.votes[index])
        if self.clean[index]:
            self._clean_rivals.add((index, old))
        self.votes[index] = self.rivals[index].pop(payload)
        self.payloads[index] = np.frombuffer(payload, np.uint8)
        self.clean[index] = (index, payload) in self._clean_rivals
        return old

    def elect_majorities(self) -> None:
        for index, votes in self.rivals.items():
            best = max(votes, key=votes.__getitem__)
            if votes[best] > self.votes[index]:
                self.elect(index, best)

    def contests(self) -> Iterator[tuple[float, int, list[bytes]]]:
        """For each contested index: the lead of the stored payload, and its rivals, best first."""
        for index, votes in self.rivals.items():
            ordered = sorted(votes, key=votes.__getitem__, reverse=True)
            yield float(self.votes[index]) - votes[ordered[0]], index, ordered

    def leads(self) -> Array:
        """The votes, less those of the best rival."""
        leads = self.votes.copy()
        for lead, index, _ in self.contests():
            leads[index] = lead
        return leads


def _items(rows: Array) -> Array:
    """Each row as one item, which numpy moves several times faster."""
    return rows.view(f"V{rows.shape[1]}")[:, 0]
