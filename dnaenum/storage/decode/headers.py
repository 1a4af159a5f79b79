"""Header strands, by their key, and the headers that they make."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product

from dnaenum.storage.format.layout import HEADER_BYTES, Header, Layout
from dnaenum.storage.format.ranks import Array, Finds, indices_of


@dataclass
class Sightings:
    """How often one payload was seen."""

    votes: float = 0
    reads: int = 0
    clean: bool = False


class HeaderStrands:
    """There is more than one payload for a key and an index only if two pools share the key, or a
    damaged read has it.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout, self.count = layout, layout.strands(HEADER_BYTES)
        self._seen: dict[int, dict[int, dict[bytes, Sightings]]] = {}

    def __iter__(self) -> Iterator[int]:
        return iter(self._seen)

    def fits(self, finds: Finds) -> Array:
        """Which have the index of a header strand."""
        return indices_of(finds.ranks, 1) < self.count

    def add(self, finds: Finds) -> set[int]:
        """Take ranks that have the keys of header strands, and give the keys that have news."""
        finds, changed = finds.only(self.fits(finds)), set()
        columns = finds.keys.tolist(), finds.votes.tolist(), finds.reads.tolist()
        for rank, key, votes, reads in zip(map(bytes, finds.ranks), *columns, strict=True):
            payloads = self._seen.setdefault(key, {}).setdefault(rank[-1], defaultdict(Sightings))
            seen = payloads[rank[4:-1]]
            seen.votes, seen.reads = seen.votes + votes, seen.reads + reads
            seen.clean |= not finds.mended
            changed.add(key)
        return changed

    def payloads(self, key: int) -> dict[int, list[bytes]]:
        """For each index that was seen under a key, its payloads, likeliest first."""
        return {
            index: sorted(seen, key=lambda payload: -seen[payload].votes)
            for index, seen in self._seen.get(key, {}).items()
        }

    def headers(self, key: int, trials: int) -> Iterator[Header]:
        """The headers among so many ways to join the strands of a key."""
        payloads = self.payloads(key)
        for choice in islice(product(*(payloads.get(n, ()) for n in range(self.count))), trials):
            if header := Header.parse(b"".join(choice)):
                yield header

    def of(self, header: Header) -> list[Sightings]:
        """The sightings of those of a header's strands that were seen."""
        payloads, size = header.payloads(self._layout), self._layout.payload_bytes
        seen = self._seen.get(header.own_key, {})
        found = (seen[n].get(payloads[n * size : (n + 1) * size]) for n in seen)
        return [sightings for sightings in found if sightings]

    def reads(self, key: int) -> int:
        return sum(s.reads for seen in self._seen.get(key, {}).values() for s in seen.values())
