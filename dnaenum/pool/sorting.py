"""Sorting reads, in any order and orientation, into the pools that they belong to."""

import re
import threading
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import islice, product, starmap
from operator import attrgetter
from typing import IO, NamedTuple

from dnaenum.coding.book import Book
from dnaenum.coding.packed import all_of_length
from dnaenum.constraint import Constraint
from dnaenum.nucleotides import reverse_complement
from dnaenum.pool.assembly import Assembly
from dnaenum.pool.layout import HEADER_BYTES, HEADER_KEYS, Header, Layout

#: Ways to put together header strands of one key that are tried, likeliest first. There is more
#: than one only if two pools share the key, or a damaged read has it.
_HEADER_TRIALS = 20_000
#: Among fewer strays than this, a header strand is unlikely to be one by chance.
_FEW_STRAYS = 100


class _Reading(NamedTuple):
    """A form that a strand can come back in: without these primers, and perhaps reversed."""

    prefix: str
    suffix: str
    flip: bool
    rna: bool

    def restore(self, reads: Sequence[str]) -> Sequence[str]:
        """The strands of some reads, which have one length."""
        prefix, suffix, flip, rna = self
        if flip:
            text, length = reverse_complement("".join(reads), rna=rna), len(reads[0])
            reads = [text[end - length : end] for end in range(len(text), 0, -length)]
        return [prefix + read + suffix for read in reads] if prefix or suffix else reads


def _readings(constraint: Constraint) -> list[_Reading]:
    letters = set(constraint.alphabet.upper())
    flips = [False, True] if letters in (set("ACGT"), set("ACGU")) else [False]
    prefixes, suffixes = (dict.fromkeys(["", p]) for p in (constraint.prefix, constraint.suffix))
    return list(starmap(_Reading, product(prefixes, suffixes, flips, ["U" in letters])))


class Sorter:
    """Data strands can be checked only once their header is known, and it may come last.

    So the ranks that match nothing yet go to ``spool``, and are looked at again at the end.
    """

    def __init__(self, book: Book, spool: IO[bytes]) -> None:
        self._book, self._spool = book, spool
        self._lock = threading.Lock()
        self._layout = Layout(book.bits)
        self._readings = _readings(book.constraint)
        self._foreign = re.compile(f"[^{re.escape(book.constraint.alphabet)}]").search
        self._late: list[Assembly] = []
        self.header_strands = count = self._layout.strands(HEADER_BYTES)
        #: For each key, and each index under it, the votes for the payloads of header strands.
        self._fragments = defaultdict[int, list[Counter[bytes]]](
            lambda: [Counter() for _ in range(count)]
        )
        self.pools: dict[Header, Assembly] = {}
        self.reads = self.foreign_letters = 0
        #: The lengths that no strand has, with or without its primers.
        self.wrong_lengths = Counter[int]()

    def add(self, reads: Sequence[str]) -> None:
        """Take some reads. Threads may call this side by side."""
        total, lengths = len(reads), set()
        for reading in self._readings:
            length = self._book.length - len(reading.prefix + reading.suffix)
            lengths.add(length)
            if all_of_length(reads, length):
                left = self._match(reading.restore(reads))
                reads = list(map(list(reads).__getitem__, left)) if left else []
            elif fitting := [read for read in reads if len(read) == length]:
                others = [read for read in reads if len(read) != length]
                reads = others + [fitting[n] for n in self._match(reading.restore(fitting))]
        with self._lock:
            self.reads += total
            for read in reads:
                if len(read) not in lengths:
                    self.wrong_lengths[len(read)] += 1
                elif self._foreign(read):
                    self.foreign_letters += 1

    def finish(self) -> None:
        """Give each pool the reads that it has not had."""
        for key in self._fragments:
            self._find_headers(key, _HEADER_TRIALS)
        # One reversed read in 2^24 passes the check as it stands, and was never turned round.
        turned: set[bytes] = set()
        while suspects := {rank for pool in self.pools.values() for rank in pool.suspects} - turned:
            turned |= suspects
            strands = self._book.unrank_many(b"".join(sorted(suspects)))
            for reading in filter(attrgetter("flip"), self._readings):
                free = slice(len(reading.prefix), self._book.length - len(reading.suffix))
                self._match(reading.restore([strand[free] for strand in strands]))

        self._spool.seek(0)
        width = self._book.rank_bytes
        while self._late and (ranks := self._spool.read(width * (2**21 // width + 1))):
            keys = self._layout.keys(ranks)
            for pool in self._late:
                pool.add(ranks, keys)

    @property
    def passed(self) -> int:
        """The reads that belong to some pool."""
        keys = {header.own_key for header in self.pools}
        headers = sum(votes.total() for key in keys for votes in self._fragments[key])
        return headers + sum(pool.reads for pool in self.pools.values())

    def absent_header_strands(self) -> list[int] | None:
        """With no pool found: the numbers that its header lacks, or ``None`` if there is no sign
        of a pool. The sign is a key that several strands share, or a header strand among few.
        """
        width = self._book.rank_bytes
        self._spool.seek(0)
        sample = self._spool.read(width * (2**19 // width + 1))
        distinct = {sample[start : start + width] for start in range(0, len(sample), width)}
        keys = Counter(self._layout.keys(b"".join(distinct)))
        if max(keys.values(), default=0) > 3:
            found = self._fragments[keys.most_common(1)[0][0] % HEADER_KEYS]
        elif self._fragments and len(distinct) < _FEW_STRAYS:
            found = max(self._fragments.values(), key=lambda votes: sum(map(bool, votes)))
        else:
            return None
        return [number for number, votes in enumerate(found, 1) if not votes]

    def _match(self, strands: Sequence[str]) -> list[int]:
        """Deliver the strands that pass a check, and give the numbers of the others."""
        ranks, bad = self._book.rank_many(strands)
        keys = self._layout.keys(ranks)
        for number in bad:
            keys[number] = -1
        with self._lock:
            return self._deliver(ranks, keys)

    def _deliver(self, ranks: bytes, keys: list[int]) -> list[int]:
        present = set(keys)
        if any(0 <= key < HEADER_KEYS for key in present):
            self._note_header_strands(ranks, keys)
        for pool in self.pools.values():
            if pool.key in present:
                pool.add(ranks, keys)

        # A header strand's key proves little, so such a read is still tried the other ways.
        known = {pool.key for pool in self.pools.values()}
        if present <= known:
            return []
        unmatched = [number for number, key in enumerate(keys) if key not in known]
        width = self._book.rank_bytes
        strays = [ranks[n * width : (n + 1) * width] for n in unmatched if keys[n] >= HEADER_KEYS]
        self._spool.write(b"".join(strays))
        return unmatched

    def _note_header_strands(self, ranks: bytes, keys: list[int]) -> None:
        changed = set()
        for number, key in enumerate(keys):
            if 0 <= key < HEADER_KEYS:
                index, payload = self._layout.unpack(ranks, number)
                if index < self.header_strands:
                    self._fragments[key][index][payload] += 1
                    changed.add(key)
        for key in changed:
            self._find_headers(key, _HEADER_TRIALS // 100)

    def _find_headers(self, key: int, trials: int) -> None:
        choices = [
            [payload for payload, _ in votes.most_common()] for votes in self._fragments[key]
        ]
        for payloads in islice(product(*choices), trials):
            header = Header.parse(b"".join(payloads))
            layout = header and Layout.for_size(self._book.bits, header.size)
            if header and layout and header not in self.pools:
                self.pools[header] = Assembly(header, layout)
                self._book.prepare(layout.strands(header.size))
                if self._spool.tell():
                    self._late.append(self.pools[header])
