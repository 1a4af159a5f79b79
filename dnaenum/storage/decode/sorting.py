"""Sorting reads, in any order and orientation, into the pools that they belong to."""

import re
import threading
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from dnaenum.coding.book import Book
from dnaenum.storage.decode.assembly import Assembly
from dnaenum.storage.decode.headers import HeaderStrands
from dnaenum.storage.decode.headless import Headless
from dnaenum.storage.decode.readings import lengths_of, picked, readings
from dnaenum.storage.decode.spool import Spool
from dnaenum.storage.decode.strays import Strays
from dnaenum.storage.format.layout import HEADER_KEYS, Header, Layout
from dnaenum.storage.format.ranks import Array, Finds, as_rows, keys_of

#: Ways to put together header strands of one key that are tried, likeliest first.
_HEADER_TRIALS = 20_000


class Sorter:
    """Other strands can be checked only once their header is known, and it may come last.

    So the ranks that match nothing yet go to ``spool``, and ``settle`` looks at them again.
    """

    def __init__(self, book: Book, spool: Spool[Finds], select: str | None) -> None:
        self.book, self._spool, self.select = book, spool, (select or "").lower()
        self._lock = threading.Lock()
        self._layout = Layout(book.bits)
        self._readings = readings(book.constraint)
        self._foreign = re.compile(f"[^{re.escape(book.constraint.alphabet)}]").search
        self.header_strands = HeaderStrands(self._layout)
        self.strays = Strays(self._layout)
        self.headless = Headless(self._layout, self.strays, self.header_strands)
        self.pools: dict[Header, Assembly] = {}
        #: What ``settle`` has yet to do: pools that have not had the spool, and keys of header
        #: strands that have not had all their trials. The strays have had the spool so far.
        self._late: list[Assembly] = []
        self._unjoined: set[int] = set()
        self._surveyed, self._settled = 0, False
        self._turned: set[bytes] = set()
        self.reads = self.foreign_letters = 0
        #: The lengths that no strand has, with or without its primers.
        self.wrong_lengths = Counter[int]()

    def add(self, reads: Sequence[str], counts: Sequence[int] | None = None) -> None:
        """Take some reads, each so many times. Threads may call this side by side."""
        lengths = lengths_of(reads)
        weights = np.ones(len(reads), np.int64) if counts is None else np.array(counts, np.int64)
        fitting, ranked, claimed = np.zeros((3, len(reads)), np.bool_)
        tried = []
        for reading in self._readings:
            fits = lengths == reading.length(self.book)
            fitting |= fits
            if len(numbers := np.flatnonzero(fits & ~claimed)):
                finds = self.ranked(reading.restore(picked(reads, numbers)), weights[numbers])
                ranked[numbers] |= finds.keys >= 0
                claimed[numbers] = self._deliver(finds)
                tried.append((numbers, finds))
        unranked = np.flatnonzero(fitting & ~ranked)
        foreign = np.fromiter(map(self._foreign, picked(reads, unranked)), np.bool_, len(unranked))
        odd, places = np.unique(lengths[~fitting], return_inverse=True)
        totals = np.bincount(places, weights[~fitting]).astype(np.int64)
        with self._lock:
            for numbers, finds in tried:
                self._keep(finds, ~claimed[numbers])
            self.reads += int(weights.sum())
            self.foreign_letters += int(weights[unranked[foreign]].sum())
            self.wrong_lengths.update(dict(zip(odd.tolist(), totals.tolist(), strict=True)))

    def offer(self, finds: Finds) -> None:
        """Take strands that were made from reads, and count as none."""
        self._keep(finds, ~self._deliver(finds))

    def ranked(self, strands: Sequence[str], reads: Array | None = None) -> Finds:
        """A strand that has no rank gets the key −1."""
        data, bad = self.book.rank_many(strands)
        ranks = as_rows(data, self._layout.rank_bytes)
        keys = keys_of(self._layout, ranks)
        keys[bad] = -1
        return Finds(ranks, keys, np.zeros(len(keys), np.int64) if reads is None else reads)

    def settle(self, *, last_chance: bool = False) -> None:
        """Find the headers that can be found, and give each pool the reads that it has not had."""
        for _ in range(2):  # A read that is turned round may be a header strand.
            while self._unjoined:
                self._open(self.header_strands.headers(self._unjoined.pop(), _HEADER_TRIALS))
            self._catch_up()
            # The search among strays is not repeated for each round of mending a known pool.
            thorough = last_chance or not self._settled
            if thorough or not self.wanted():
                start, self._surveyed = self._surveyed, self._spool.end
                self.strays.extend(f.only(~self._known(f.keys)) for f in self._spool.items(start))
                self._open(self.headless.headers(thorough=thorough))
                self._catch_up()
            self._settled = True
            if not self._turn_suspects():
                break

    def wanted(self) -> list[Assembly]:
        """The pools whose hash starts as selected, commonest first."""
        pools = [p for p in self.pools.values() if p.header.sha256.hex().startswith(self.select)]
        return sorted(pools, key=lambda pool: -pool.weight)

    @property
    def passed(self) -> int:
        """The reads that belong to some pool."""
        headers = sum(map(self.header_strands.reads, {header.own_key for header in self.pools}))
        return headers + sum(pool.reads for pool in self.pools.values())

    @property
    def failed(self) -> int:
        """The reads of a right length and alphabet that belong to no pool."""
        skipped = self.wrong_lengths.total() + self.foreign_letters
        return max(self.reads - self.passed - skipped, 0)

    def _deliver(self, finds: Finds) -> Array:
        """Give the pools their strands, and say which those were.

        A header strand's key proves little, so such a read is still tried the other ways.
        """
        with self._lock:
            if (small := (finds.keys >= 0) & (finds.keys < HEADER_KEYS)).any():
                for key in self.header_strands.add(finds.only(small)):
                    self._unjoined.add(key)
                    self._open(self.header_strands.headers(key, _HEADER_TRIALS // 100))
            for pool in self.pools.values():
                pool.add(finds)
            return self._known(finds.keys)

    def _known(self, keys: Array) -> Array:
        known = np.zeros(len(keys), np.bool_)
        for pool in self.pools.values():
            known |= pool.has_key(keys)
        return known

    def _keep(self, finds: Finds, unclaimed: Array) -> None:
        if (stray := unclaimed & (finds.keys >= HEADER_KEYS)).any():
            self._spool.append(finds.only(stray))

    def _open(self, headers: Iterable[Header]) -> None:
        for header in headers:
            if header not in self.pools and (
                layout := Layout.for_size(self.book.bits, header.size)
            ):
                self.pools[header] = Assembly(header, layout)
                self._late.append(self.pools[header])
                self.book.prepare(layout.strands(header.size))

    def _catch_up(self) -> None:
        late, self._late = self._late, []
        if late:
            self.strays.forget(self._known(self.strays.keys))
            for finds in self._spool.items():
                for pool in late:
                    pool.add(finds)

    def _turn_suspects(self) -> bool:
        """One reversed read in 2^24 passes the check as it stands, and was never turned round."""
        before = len(self._turned)
        while (
            suspects := {r for pool in self.pools.values() for r in pool.suspects()} - self._turned
        ):
            self._turned |= suspects
            strands = self.book.unrank_many(b"".join(sorted(suspects)))
            for reading in (reading for reading in self._readings if reading.flip):
                free = slice(len(reading.prefix), self.book.length - len(reading.suffix))
                self.offer(self.ranked(reading.restore([strand[free] for strand in strands])))
        return len(self._turned) > before
