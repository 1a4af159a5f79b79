"""Finding a pool's header, which gives its keys, and the size and the hash of its file.

Usually the header strands are read, and their payloads joined. If some are lost, the pool still
shows itself among the unassigned packets, as a pool id that many of them share. The header's rows
are part of every Reed-Solomon block, so they are then recovered as erasures. The width of the index
and the number of blocks are not known yet: each likely value is tried, and the header's CRC says
which is right.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from dnaenum.storage.decode.packets import Packets, Spool
from dnaenum.storage.format.arrays import as_rows, indices_of, payloads_of
from dnaenum.storage.format.layout import HEADER_KEYS, Header, Layout
from dnaenum.storage.format.parity import (
    KIND_SHIFT,
    MOST_SHARE,
    PAGE_STEP,
    Scheme,
    parity_strands,
    pool_id,
)
from dnaenum.storage.reed_solomon.blocks import MOST_SYNDROMES, Block, error_locations
from dnaenum.storage.reed_solomon.fields import Array

#: The ways to join header strands of one key that are tried. They take half a second.
_JOINS = 20_000
#: Past so many bytes of unassigned ranks, a pool id with fewer than ``_KEPT`` leaves the table.
#: More room finds a smaller pool that has no header among more junk.
_TABLE_BYTES, _KEPT = 2**25, 6
#: The most candidate pools that are looked at, and those that are tried however small they are.
_MOST_CANDIDATES, _SMALL_CANDIDATES = 2000, 8
#: A block of a pool that has several has far more data strands than this.
_LEAST_BLOCK = 1000
#: False strands that are allowed for in a block while more strands may come. More take longer.
_FEW_ERRORS = 32
#: The kinds of key from this up are those of data, and those from 1 are pages of parity.
_DATA_KINDS = 4
_WIDEST_INDEX = 4


class HeaderVotes:
    """The votes for header strands, by key, index and payload.

    One key and index have several payloads if two pools share the key, or a damaged read has it.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._seen: dict[int, dict[int, dict[bytes, float]]] = {}
        #: The clean reads under each key.
        self.reads = Counter[int]()

    def add(self, packets: Packets) -> list[Header]:
        """Count the header strands among some packets, and give the headers that they complete."""
        packets = packets.only((packets.keys >= 0) & (packets.keys < HEADER_KEYS))
        packets = packets.only(indices_of(packets.ranks, 1) < self._layout.header_strands)
        columns = packets.keys.tolist(), packets.votes.tolist(), packets.reads.tolist()
        changed = set()
        for rank, key, votes, reads in zip(map(bytes, packets.ranks), *columns, strict=True):
            seen, payload = self._seen.setdefault(key, {}).setdefault(rank[-1], {}), rank[4:-1]
            if payload not in seen:
                changed.add(key)
            seen[payload] = float(packets.tally(seen.get(payload, 0), votes))
            self.reads[key] += reads
        return [header for key in sorted(changed) for header in self._joined(key)]

    def payloads(self, key: int) -> dict[int, list[bytes]]:
        """For each index that was seen under a key, its payloads, likeliest first."""
        return {
            index: sorted(votes, key=votes.__getitem__, reverse=True)
            for index, votes in self._seen.get(key, {}).items()
        }

    def votes(self, header: Header) -> list[float]:
        """The votes for those of a header's strands that were seen."""
        payloads, size = header.payloads(self._layout), self._layout.payload_bytes
        seen = self._seen.get(header.own_key, {})
        return [v for n in seen if (v := seen[n].get(payloads[n * size : (n + 1) * size]))]

    def ranks(self, key: int) -> bytes:
        """The ranks of the likeliest strands under a key, end to end."""
        seen = self.payloads(key).items()
        return b"".join(self._layout.pack(payloads[0], index, key) for index, payloads in seen)

    def likeliest_key(self, junk: int) -> int | None:
        """The key with the most strands, unless so many junk packets would give it by chance."""
        if not self._seen:
            return None
        key = max(self._seen, key=lambda key: len(self._seen[key]))
        chance = HEADER_KEYS / (self._layout.check_mask + 1) * self._layout.header_strands / 256
        # Each further strand needs the same key again.
        expected = HEADER_KEYS * (junk * chance / HEADER_KEYS) ** len(self._seen[key])
        return key if expected < 0.02 else None

    def _joined(self, key: int) -> Iterator[Header]:
        payloads = self.payloads(key)
        choices = product(*(payloads.get(n, ()) for n in range(self._layout.header_strands)))
        return filter(None, (Header.parse(b"".join(each)) for each in islice(choices, _JOINS)))


class CandidatePool(NamedTuple):
    """The data and parity packets that share a pool id, before the pool's header is found."""

    id: int
    #: How many distinct packets of each kind there are.
    data: int
    parity: int
    blocks: int = 1

    @property
    def parity_id(self) -> int:
        """With several blocks, the format gives the parity strands an id of their own."""
        return self.id ^ self.blocks - 1

    @property
    def header_key(self) -> int:
        return self.id % HEADER_KEYS


class Unassigned:
    """Packets whose key is of no known pool. Most are damaged reads, with random keys.

    All of them are kept in a spool, for a pool whose header comes later. A table in memory has the
    distinct ones in the order of their pool ids, to show the pools that have no header.
    """

    def __init__(self, layout: Layout) -> None:
        self.layout, self._spool = layout, Spool[Packets]()
        self._tabled = 0  # The place in the spool up to which the table has seen it.
        self._ranks: Array = np.zeros((0, layout.rank_bytes), np.uint8)
        self._keys: Array = np.zeros(0, np.int64)
        self._ids = self._keys
        self._room = _TABLE_BYTES // layout.rank_bytes

    def __len__(self) -> int:
        return len(self._keys)

    def add(self, packets: Packets) -> None:
        if len(packets.keys):
            self._spool.append(packets)

    def packets(self) -> Iterator[Packets]:
        return self._spool.items()

    def update(self, assigned: list[int]) -> None:
        """Bring the table up to date with the spool, and leave out the keys of known pools."""
        pending, held = [], 0
        for packets in self._spool.items(self._tabled):
            pending.append(packets)
            held += len(packets.keys)
            if held > self._room:
                self._merge(pending, assigned)
                pending, held = [], 0
        self._merge(pending, assigned)
        self._tabled = self._spool.end

    @property
    def beyond_chance(self) -> int:
        """The number of packets with one pool id that chance hardly explains."""
        return 4 + min(len(self) >> 16, 8)

    def candidates(self, least: int) -> list[CandidatePool]:
        """The candidate pools that have at least so many packets, largest first."""
        starts = np.flatnonzero(np.diff(self._ids, prepend=-1))
        sizes = np.diff(starts, append=len(self))
        data = np.add.reduceat(_kinds(self._keys) >= _DATA_KINDS, starts, dtype=np.int64)
        order = np.flatnonzero(sizes >= least)
        order = order[np.argsort(-sizes[order], kind="stable")[:_MOST_CANDIDATES]]
        columns = self._ids[starts[order]], data[order], (sizes - data)[order]
        return _with_their_parity(list(map(CandidatePool, *(each.tolist() for each in columns))))

    def likeliest(self) -> CandidatePool | None:
        """The largest candidate pool, unless chance explains it.

        The others are not trusted, since one error near the end of many strands makes one too.
        """
        return next(iter(self.candidates(self.beyond_chance)), None)

    def keys_of(self, pool: CandidatePool) -> list[int]:
        """The keys that the data and parity strands of a candidate pool have, or would have."""
        data = [pool.id | self._data_kind(pool.id) << KIND_SHIFT] if pool.data else []
        return [*data, *Scheme(self.layout, pool.blocks).keys(pool.id)]

    def ranks_of(self, pool: CandidatePool) -> Array:
        return self._ranks.compress(np.isin(self._keys, self.keys_of(pool)), axis=0)

    def read_once(self, pool: CandidatePool) -> int:
        """How many strands of a candidate pool had just one clean read."""
        keys, reads = self.keys_of(pool), Counter[bytes]()
        for packets in self.packets():
            ours = packets.only(np.isin(packets.keys, keys))
            for start, count in zip(
                map(bytes, ours.ranks[:, :8]), ours.reads.tolist(), strict=True
            ):
                reads[start] += count
        return sum(count == 1 for count in reads.values())

    def data(self, id: int) -> Array:
        """The ranks that have the commonest data key of a pool id."""
        ranks, kinds = self._members(id)
        return ranks.compress(kinds == self._data_kind(id), axis=0)

    def parity(self, id: int) -> tuple[Array, Array]:
        """The ranks that have a parity key of a pool id, and the page of each, from 0."""
        ranks, kinds = self._members(id)
        return ranks[kinds < _DATA_KINDS], kinds[kinds < _DATA_KINDS] - 1

    def close(self) -> None:
        self._spool.close()

    def _merge(self, batches: list[Packets], assigned: list[int]) -> None:
        ranks = np.concatenate([self._ranks, *(packets.ranks for packets in batches)])
        keys = np.concatenate([self._keys, *(packets.keys for packets in batches)])
        kinds = _kinds(keys)
        ids = np.where(kinds < _DATA_KINDS, keys ^ kinds * PAGE_STEP, pool_id(keys))
        # The last four bytes include the index, so they tell the strands of one key apart.
        names = (ids << 3 | kinds) << 29 | indices_of(ranks, 4) % 2**29
        kept = np.flatnonzero((kinds > 0) & ~np.isin(keys, assigned))
        kept = kept[np.unique(names[kept], return_index=True)[1]]
        if len(kept) > self._room:
            sizes = np.unique(ids[kept], return_counts=True)[1]
            kept = kept[np.repeat(sizes >= _KEPT, sizes)]
            self._room = max(self._room, 2 * len(kept))
        self._ranks, self._keys, self._ids = ranks.take(kept, 0), keys[kept], ids[kept]

    def _data_kind(self, id: int) -> int:
        counts = np.bincount(self._members(id)[1], minlength=2 * _DATA_KINDS)
        return _DATA_KINDS + int(counts[_DATA_KINDS:].argmax())

    def _members(self, id: int) -> tuple[Array, Array]:
        span = slice(*np.searchsorted(self._ids, [id, id + 1]))
        return self._ranks[span], _kinds(self._keys[span])


def _kinds(keys: Array) -> Array:
    return keys >> KIND_SHIFT & 7


def _with_their_parity(pools: list[CandidatePool]) -> list[CandidatePool]:
    """Join each candidate that may have several blocks to the largest parity with an id near it."""
    for pool in [pool for pool in pools if pool.data > _LEAST_BLOCK]:
        for other in pools:
            blocks = (pool.id ^ other.id) + 1
            if other.parity > pool.parity + other.data and blocks * _LEAST_BLOCK < pool.data:
                joined = CandidatePool(pool.id, pool.data, other.parity, blocks)
                pools = [joined, *(each for each in pools if each not in (pool, other))]
                break
    return sorted(pools, key=lambda pool: -pool.data - pool.parity)


def headers_from_parity(
    unassigned: Unassigned, headers: HeaderVotes, *, thorough: bool
) -> Iterator[Header]:
    """The headers that the candidate pools give. ``thorough`` allows for more false strands."""

    def size(pool: CandidatePool) -> int:
        return pool.data + pool.parity + len(headers.payloads(pool.header_key))

    pools = sorted((p for p in unassigned.candidates(1) if p.parity), key=size, reverse=True)
    for place, pool in enumerate(pools):
        if place >= _SMALL_CANDIDATES and size(pool) < unassigned.beyond_chance:
            break
        # With hardly any data strand, nothing shows the number of blocks.
        for blocks in (1, 2, 3) if pool.data <= _LEAST_BLOCK < pool.parity else (pool.blocks,):
            guess = pool._replace(id=pool.parity_id ^ blocks - 1, blocks=blocks)
            if header := _header_of_pool(guess, unassigned, headers, thorough):
                yield header
                break


def likely_layout(pool: CandidatePool, unassigned: Unassigned) -> tuple[Layout, int]:
    """The layout that a candidate pool seems to have, and its data strands by the highest index."""
    ranks = unassigned.data(pool.id)
    for layout in _layouts(unassigned.layout.bits):
        # Too wide an index takes in a byte of the payload, and so is mostly huge.
        indices = indices_of(ranks, layout.index_bytes)
        likely = indices[indices < max(50 * len(ranks), 256)]
        if 2 * len(likely) > len(ranks) and likely.max() >= 256 ** (layout.index_bytes - 1):
            break
    return layout, int(likely.max(initial=-1)) + 1


def _layouts(bits: int) -> list[Layout]:
    """The layouts that strands of so many bits can have, widest index first."""
    widest = min(_WIDEST_INDEX, Layout(bits).payload_bytes)
    return [Layout(bits, width) for width in range(widest, 0, -1)]


def _header_of_pool(
    pool: CandidatePool, unassigned: Unassigned, headers: HeaderVotes, thorough: bool
) -> Header | None:
    data, (parity, pages) = unassigned.data(pool.id), unassigned.parity(pool.parity_id)
    strands = headers.payloads(pool.header_key)
    most_errors = MOST_SYNDROMES if thorough else _FEW_ERRORS
    for layout in _layouts(unassigned.layout.bits):
        scheme = Scheme(layout, pool.blocks)
        # A pool has the narrowest index that numbers its data strands.
        least, most = scheme.page_strands // 512, (2 + MOST_SHARE) * scheme.page_strands
        if least <= len(data) + len(parity) <= most:
            for block in islice(_fullest_blocks(scheme, data, parity, pages), 3 if thorough else 1):
                header = _header_of_block(scheme, block, strands, most_errors)
                if header and pool_id(header.key & layout.check_mask) == pool.id:
                    return header
    return None


def _fullest_blocks(scheme: Scheme, data: Array, parity: Array, pages: Array) -> Iterator[Block]:
    """The blocks, fullest first; or none, if most indices are too high for so few strands."""
    width, total = scheme.layout.index_bytes, len(data) + len(parity)
    indices, numbers = indices_of(data, width), indices_of(parity, width)
    numbers += pages * scheme.page_strands
    points = np.concatenate([scheme.data_point(indices), scheme.parity_point(numbers)])
    blocks = np.concatenate([indices, numbers]) % scheme.blocks
    likely = np.concatenate([indices < total, numbers < parity_strands(total, MOST_SHARE)])
    likely &= points < scheme.points
    if 2 * likely.sum() >= total:
        payloads = payloads_of(np.concatenate([data, parity]), width)
        for block in np.argsort(-np.bincount(blocks[likely])):
            rows = np.flatnonzero(likely & (blocks == block))
            yield Block(points[rows], payloads[rows], np.ones(len(rows)))


def _header_of_block(
    scheme: Scheme, block: Block, strands: dict[int, list[bytes]], most_errors: int
) -> Header | None:
    """The header from a block's data and parity, and from those of its strands that were read."""
    size = scheme.layout.payload_bytes
    rows = as_rows(b"".join(payloads[0][:size] for payloads in strands.values()), size)
    top = Block(2 * np.array(list(strands), np.int64), rows, np.ones(len(rows)))
    contested = np.bincount(block.points)[block.points] > 1
    block = Block.joined(top, block.without(np.flatnonzero(contested)))

    # The highest points of data, less a few that may be false, show how many rows it takes.
    even = np.sort(block.points[block.points % 2 == 0])[:-_FEW_ERRORS]
    spare = len(block.points) - max(scheme.header_rows, int(even.max(initial=0)) // 2 + 1)
    if spare < 0:
        return None
    if header := _interpolated_header(scheme, block):
        return header
    # The true number to spare is not known, so each answer is tried as soon as it is reached.
    syndromes = min(spare, most_errors)
    for errors in error_locations(block.points, block.payloads, syndromes, confirmations=0):
        if len(errors) and (header := _interpolated_header(scheme, block.without(errors))):
            return header
    return None


def _interpolated_header(scheme: Scheme, block: Block) -> Header | None:
    rows = np.zeros((scheme.header_rows, scheme.layout.payload_bytes), np.uint8)
    known = (block.points % 2 == 0) & (block.points < 2 * scheme.header_rows)
    rows[block.points[known] // 2] = block.payloads[known]
    erased = np.delete(np.arange(scheme.header_rows), block.points[known] // 2)
    rows[erased] = block.at(2 * erased)
    return Header.parse(scheme.header_of_rows(rows.tobytes()))
