"""The rates of the three kinds of error, measured on reads."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from rapidfuzz.distance import Levenshtein

from dnaenum.storage.reconstruct.clusters import Cluster

_SAMPLE_CLUSTERS = 200
_SAMPLE_READS = 8


class Channel(NamedTuple):
    """Chances for each letter of a strand."""

    substitution: float
    deletion: float
    insertion: float


class Errors:
    """A running count of the edits that turn drafts into their reads."""

    def __init__(self) -> None:
        self._edits = Counter[str]()
        self.letters = 0

    def add(self, clusters: Sequence[Cluster]) -> None:
        """Count an even sample, weighted to stand for all. Overhangs are flanks, not errors."""
        step = len(clusters) // _SAMPLE_CLUSTERS + 1
        for cluster in clusters[step // 2 :: step]:
            draft, skip = cluster.draft, len(cluster.reads) // _SAMPLE_READS + 1
            for number, (read, copies) in enumerate(cluster.reads.items()):
                if copies == 1 and number % skip:
                    continue
                weight = step * (skip if copies == 1 else copies)
                self.letters += weight * len(draft)
                for edit in Levenshtein.editops(draft, read):
                    if edit.tag != "insert" or 0 < edit.src_pos < len(draft):
                        self._edits[edit.tag] += weight

    @property
    def rate(self) -> float | None:
        """Edits a letter."""
        return self._edits.total() / self.letters if self.letters else None

    @property
    def channel(self) -> Channel:
        """The rates, kept away from 0 and 1 so that no read is impossible."""
        rates = (
            self._edits[kind] / (self.letters or 1) for kind in ("replace", "delete", "insert")
        )
        return Channel(*(min(max(rate, 0.002), 0.25) for rate in rates))
