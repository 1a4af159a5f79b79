"""Voting: packets are sorted into pools by their keys, and each index elects a payload.

A damaged or reversed read passes the check under a given key about once in 2^24 tries. That does
happen in large runs, so the packets of one index can disagree, and all their votes are kept.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dnaenum import Book
from dnaenum.storage.decode.headers import (
    CandidatePool,
    HeaderVotes,
    Unassigned,
    headers_from_parity,
)
from dnaenum.storage.decode.packets import Packets, read_forms
from dnaenum.storage.format.arrays import indices_of, pack, payloads_of
from dnaenum.storage.format.layout import HEADER_KEYS, Header, Layout
from dnaenum.storage.format.parity import MOST_SHARE, Scheme, blocks_for, parity_strands
from dnaenum.storage.reed_solomon.fields import Array

#: The bytes of ranks that are made at a time.
_BATCH_BYTES = 2**18


class VoteTable:
    """For each of ``count`` strands, the elected payload and its votes. No votes is an erasure.

    The votes of clean reads add up. A mended strand may be offered several times, so only its best
    vote counts. A payload thus has a whole vote just if some read had it without an error.
    """

    def __init__(self, count: int, size: int) -> None:
        #: The first payload to come stands as elected, until ``elect_majorities`` is called.
        self.payloads = np.zeros((count, size), np.uint8)
        self.votes = np.zeros(count, np.float32)
        #: For each contested strand, the votes of its other payloads.
        self.rivals: dict[int, dict[bytes, float]] = {}

    @property
    def found(self) -> int:
        return int(np.count_nonzero(self.votes))

    def add(self, numbers: Array, payloads: Array, packets: Packets) -> Array:
        """Count the packets' votes, and give the places of those that differ from the elected."""
        votes, new = packets.votes, self.votes[numbers] == 0
        self.payloads[numbers[new]] = payloads[new]
        same = (self.payloads.take(numbers, 0) == payloads).all(axis=1)
        packets.tally.at(self.votes, numbers[same], votes[same])
        for row in (differing := np.flatnonzero(~same)):
            rivals, payload = self.rivals.setdefault(int(numbers[row]), {}), bytes(payloads[row])
            rivals[payload] = float(packets.tally(rivals.get(payload, 0), votes[row]))
        return differing

    def elect(self, number: int, payload: bytes) -> bytes:
        """Elect a rival, and give the payload that it displaces."""
        old = bytes(self.payloads[number])
        self.rivals[number][old] = float(self.votes[number])
        self.votes[number] = self.rivals[number].pop(payload)
        self.payloads[number] = np.frombuffer(payload, np.uint8)
        return old

    def elect_majorities(self) -> None:
        for number, votes in self.rivals.items():
            best = max(votes, key=votes.__getitem__)
            if votes[best] > self.votes[number]:
                self.elect(number, best)

    def margins(self) -> Array:
        """The votes of each elected payload, less those of its best rival."""
        margins = self.votes.copy()
        for number, votes in self.rivals.items():
            margins[number] -= max(votes.values())
        return margins


class Page(NamedTuple):
    """The strands of one key: ``size`` of them, numbered from ``first`` in their vote table."""

    #: The parity scheme that the key belongs to, or ``None`` for the data strands.
    scheme: Scheme | None
    first: int
    size: int


class PoolVotes:
    """The votes for the data and parity strands of one pool, whose header is known.

    The header does not say how much parity was added, and so not in how many blocks. Each possible
    scheme has keys of its own and gets a table of its own, and the fullest table is the true one.
    """

    def __init__(self, header: Header, layout: Layout) -> None:
        self.header, self.layout = header, layout
        count = layout.strands(header.size)
        self.data = VoteTable(count, layout.payload_bytes)
        self._parity: dict[Scheme, VoteTable] = {}
        #: The reads that were data or parity strands as they came.
        self.reads = 0
        self.pages = {header.key & layout.check_mask: Page(None, 0, count)}
        for share in range(1, MOST_SHARE + 1):
            scheme = Scheme(layout, blocks_for(count, parity_strands(count, share)))
            room, size = self._most_parity(scheme) * scheme.fits(count, 1), scheme.page_strands
            for key, first in zip(scheme.keys(header.key), range(0, room, size), strict=False):
                self.pages[key] = Page(scheme, first, min(room - first, size))

    def add(self, packets: Packets) -> set[bytes]:
        """Count the packets that have a key of this pool.

        Gives the ranks that these reads put in doubt: those whose index is past the end, and both
        sides of each disagreement.
        """
        doubtful, width = set[bytes](), self.layout.index_bytes
        for key, (scheme, first, size) in self.pages.items():
            if not (ours := packets.keys == key).any():
                continue
            some = packets.only(ours)
            inside = indices_of(some.ranks, width) < size
            doubtful.update(map(bytes, some.ranks[~inside]))
            some, table = some.only(inside), self._table(scheme)
            indices, payloads = indices_of(some.ranks, width), payloads_of(some.ranks, width)
            for row in table.add(first + indices, payloads, some):
                elected = table.payloads[first + indices[row]].tobytes()
                doubtful.add(self.layout.pack(elected, int(indices[row]), key))
                doubtful.add(bytes(some.ranks[row]))
            self.reads += int(some.reads.sum())
        return doubtful if packets.reads.any() else set()

    @property
    def scheme(self) -> Scheme:
        """The parity scheme that most strands were found for."""
        one_block = Scheme(self.layout, 1)
        return max(self._parity, key=lambda scheme: self._parity[scheme].found, default=one_block)

    @property
    def parity(self) -> VoteTable:
        return self._parity.get(self.scheme) or VoteTable(0, self.layout.payload_bytes)

    @property
    def found(self) -> int:
        return self.data.found + self.parity.found

    @property
    def conflicts(self) -> int:
        return len(self.data.rivals) + len(self.parity.rivals)

    @property
    def progress(self) -> tuple[Header, int, int]:
        """A value that changes whenever the pool gets a new payload."""
        return self.header, self.found, self.conflicts

    @property
    def abundance(self) -> int:
        """How common the pool is: its clean reads, or its strands if most had to be mended."""
        return max(self.reads, self.found)

    def spares(self) -> Array:
        """For each Reed-Solomon block, its parity strands less its erasures."""
        blocks = self.scheme.blocks
        added, erased = (
            np.bincount(np.flatnonzero(mask) % blocks, minlength=blocks)
            for mask in (self.parity.votes, self.data.votes == 0)
        )
        return added - erased

    @property
    def short(self) -> int:
        """How many more strands it takes."""
        return int(np.maximum(-self.spares(), 0).sum())

    def ranks(self) -> Iterator[bytes]:
        """The ranks of the strands that were found, in batches."""
        step = _BATCH_BYTES // self.layout.rank_bytes + 1
        for key, (scheme, first, size) in self.pages.items():
            if scheme is None or scheme in self._parity:
                table = self._table(scheme)
                found = np.flatnonzero(table.votes[first : first + size])
                for indices in (
                    found[start : start + step] for start in range(0, len(found), step)
                ):
                    yield pack(self.layout, table.payloads[first + indices], indices, key)

    def _most_parity(self, scheme: Scheme) -> int:
        most = parity_strands(len(self.data.votes), MOST_SHARE)
        return min(most, scheme.blocks * scheme.points // 2)

    def _table(self, scheme: Scheme | None) -> VoteTable:
        if scheme and scheme not in self._parity:
            self._parity[scheme] = VoteTable(self._most_parity(scheme), self.layout.payload_bytes)
        return self._parity[scheme] if scheme else self.data


class Demultiplexer:
    """All the votes so far. A packet is a header strand, of a known pool, or unassigned."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.headers = HeaderVotes(Layout(book.bits))
        self.pools: dict[Header, PoolVotes] = {}
        self.unassigned = Unassigned(Layout(book.bits))

    def add(self, *batches: Packets) -> None:
        """Count some packets. A header that they complete opens its pool."""
        for packets in batches:
            self._open(self.headers.add(packets))
            unknown = (packets.keys >= HEADER_KEYS) & ~np.isin(packets.keys, self._keys())
            self.unassigned.add(packets.only(unknown))
            self._vote(self.pools.values(), packets)

    def recover_headers(self, *, thorough: bool) -> None:
        """Open the pools whose header strands are lost, if their parity makes up for those."""
        self.unassigned.update(assigned=self._keys())
        self._open(headers_from_parity(self.unassigned, self.headers, thorough=thorough))

    def selected(self, select: str) -> list[PoolVotes]:
        """The pools whose hash starts with those hex digits, commonest first."""
        pools = [p for p in self.pools.values() if p.header.sha256.hex().startswith(select)]
        return sorted(pools, key=lambda pool: -pool.abundance)

    def candidate(self, select: str) -> CandidatePool | None:
        """The likeliest pool with no header, if it has more strands than any selected pool."""
        pool = self.unassigned.likeliest()
        known = max((each.found for each in self.selected(select)), default=0)
        return pool if pool and pool.data + pool.parity > known else None

    @property
    def clean_reads(self) -> int:
        """The reads that were strands of some known pool as they came."""
        headers = sum(self.headers.reads[key] for key in {header.own_key for header in self.pools})
        return headers + sum(pool.reads for pool in self.pools.values())

    def close(self) -> None:
        self.unassigned.close()

    def _keys(self) -> list[int]:
        return [key for pool in self.pools.values() for key in pool.pages]

    def _open(self, headers: Iterable[Header]) -> None:
        """Start a pool for each new header, with the packets that came before it."""
        opened = []
        for header in headers:
            layout = Layout.for_size(self.book.bits, header.size)
            if layout and header not in self.pools:
                self.pools[header] = PoolVotes(header, layout)
                opened.append(self.pools[header])
                self.book.prepare(layout.strands(header.size))
        for packets in self.unassigned.packets() if opened else ():
            self._vote(opened, packets)

    def _vote(self, pools: Iterable[PoolVotes], packets: Packets) -> None:
        """Give the pools their packets, and turn round the reads that are then in doubt.

        A reversed read that passes as it stands was never tried in its true direction.
        """
        if doubtful := sorted(rank for pool in pools for rank in pool.add(packets)):
            strands, length = self.book.unrank_many(b"".join(doubtful)), self.book.length
            for form in (form for form in read_forms(self.book) if form.reverse):
                read = slice(len(form.absent_prefix), length - len(form.absent_suffix))
                self.add(Packets.of(self.book, form.strands([strand[read] for strand in strands])))
