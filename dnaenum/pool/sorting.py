"""Sorting reads, in any order and orientation, into the pools that they belong to."""

import threading
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from typing import IO

from dnaenum.coding.book import Book
from dnaenum.coding.packed import all_of_length
from dnaenum.nucleotides import reverse_complement
from dnaenum.pool.assembly import Assembly
from dnaenum.pool.layout import HEADER_BYTES, HEADER_KEY, Header, Layout

#: Ways to put header strands together that are tried, likeliest first, when pools are mixed.
_HEADER_TRIALS = 20_000


class Sorter:
    """Data strands can be checked only once their header is known, and it may come last.

    So the ranks that match nothing yet go to ``spool``, and are looked at again at the end.
    """

    def __init__(self, book: Book, spool: IO[bytes]) -> None:
        self._book, self._spool = book, spool
        self._lock = threading.Lock()
        self._layout = Layout(book.bits)
        self._header_key = HEADER_KEY & self._layout.check_mask
        self._late: list[Assembly] = []
        self.fragments = [Counter[bytes]() for _ in range(self._layout.strands(HEADER_BYTES))]
        self.pools: dict[Header, Assembly] = {}
        self.reads = self.foreign_letters = 0
        #: The lengths that no strand has, with or without its primers.
        self.wrong_lengths = Counter[int]()
        #: The most distinct ranks that share one key, in a sample of those that matched nothing.
        self.agreeing = 0

    def add(self, reads: Sequence[str]) -> None:
        """Take some reads. Threads may call this side by side."""
        total, lengths = len(reads), set()
        for length, restore in self._readings():
            lengths.add(length)
            if all_of_length(reads, length):
                left = self._match(restore(reads))
                reads = list(map(list(reads).__getitem__, left)) if left else []
            elif fitting := [read for read in reads if len(read) == length]:
                others = [read for read in reads if len(read) != length]
                reads = others + [fitting[n] for n in self._match(restore(fitting))]
        with self._lock:
            self.reads += total
            for read in reads:
                if len(read) not in lengths:
                    self.wrong_lengths[len(read)] += 1
                elif read.strip(self._book.constraint.alphabet):
                    self.foreign_letters += 1

    def finish(self) -> None:
        """Give the pools whose headers came late the reads that came before."""
        self._find_headers(_HEADER_TRIALS)
        self._spool.seek(0)
        width = self._book.rank_bytes
        if not self.pools:
            sample = self._spool.read(width * (2**19 // width + 1))
            distinct = {sample[start : start + width] for start in range(0, len(sample), width)}
            self.agreeing = max(Counter(self._layout.keys(b"".join(distinct))).values(), default=0)
        while self._late and (ranks := self._spool.read(width * (2**21 // width + 1))):
            keys = self._layout.keys(ranks)
            for pool in self._late:
                pool.add(ranks, keys)

    def _readings(self) -> Iterator[tuple[int, Callable[[Sequence[str]], Sequence[str]]]]:
        """Each form that a strand can come back in: its length, and how to undo it."""
        c = self._book.constraint
        ways = [False, True] if set(c.alphabet.upper()) in (set("ACGT"), set("ACGU")) else [False]
        for prefix, suffix, flip in product(
            dict.fromkeys(["", c.prefix]), dict.fromkeys(["", c.suffix]), ways
        ):

            def restore(
                reads: Sequence[str], prefix: str = prefix, suffix: str = suffix, flip: bool = flip
            ) -> Sequence[str]:
                if flip:
                    reads = [reverse_complement(r, rna="U" in c.alphabet.upper()) for r in reads]
                return [prefix + read + suffix for read in reads] if prefix or suffix else reads

            yield self._book.length - len(prefix + suffix), restore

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
        if self._header_key in present:
            for number in (n for n, key in enumerate(keys) if key == self._header_key):
                index, payload = self._layout.unpack(ranks, number)
                if index < len(self.fragments):
                    self.fragments[index][payload] += 1
            self._find_headers(_HEADER_TRIALS // 100)
        for pool in self.pools.values():
            if pool.key in present:
                pool.add(ranks, keys)

        known = {self._header_key, *(pool.key for pool in self.pools.values())}
        if present <= known:
            return []
        unmatched = [number for number, key in enumerate(keys) if key not in known]
        width = self._book.rank_bytes
        strays = [ranks[n * width : (n + 1) * width] for n in unmatched if keys[n] >= 0]
        self._spool.write(b"".join(strays))
        return unmatched

    def _find_headers(self, trials: int) -> None:
        choices = [[payload for payload, _ in votes.most_common()] for votes in self.fragments]
        for payloads in islice(product(*choices), trials):
            header = Header.parse(b"".join(payloads))
            layout = header and Layout.for_size(self._book.bits, header.size)
            if header and layout and header not in self.pools:
                self.pools[header] = Assembly(header, layout)
                self._book.prepare(layout.strands(header.size))
                if self._spool.tell():
                    self._late.append(self.pools[header])
