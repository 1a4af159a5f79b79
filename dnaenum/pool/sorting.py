"""Sorting reads, in any order and orientation, into the pools that they belong to."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, product
from typing import IO

from dnaenum.coding.book import Book
from dnaenum.nucleotides import reverse_complement
from dnaenum.pool.assembly import Assembly
from dnaenum.pool.layout import HEADER_BYTES, HEADER_KEY, Header, Layout

#: Ways to put header strands together that are tried, likeliest first, when pools are mixed.
_HEADER_TRIALS = 20_000
_SAMPLE = 10_000


class Sorter:
    """Data strands can be checked only once their header is known, and it may come last.

    So the ranks that match nothing yet go to ``spool``, and are looked at again at the end.
    """

    def __init__(self, book: Book, threads: int, spool: IO[bytes]) -> None:
        self._book, self._threads, self._spool = book, threads, spool
        self._layout = Layout(book.bits)
        self._header_key = HEADER_KEY & self._layout.check_mask
        self._late: list[Assembly] = []
        self.fragments = [Counter[bytes]() for _ in range(self._layout.strands(HEADER_BYTES))]
        self.pools: dict[Header, Assembly] = {}
        self.reads = self.foreign_letters = 0
        #: The lengths that no strand has, with or without its primers.
        self.wrong_lengths = Counter[int]()
        #: A sample of the keys that matched nothing. Data strands of one pool share a key.
        self.stray_keys = Counter[int]()

    def add(self, reads: Sequence[str]) -> None:
        self.reads += len(reads)
        lengths = set()
        for length, restore in self._readings():
            lengths.add(length)
            if reads and set(map(len, reads)) == {length}:
                reads = [reads[n] for n in self._match(restore(reads))]
            elif fitting := [read for read in reads if len(read) == length]:
                others = [read for read in reads if len(read) != length]
                reads = others + [fitting[n] for n in self._match(restore(fitting))]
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
        while self._late and (ranks := self._spool.read(width * (2**21 // width + 1))):
            self._deliver(ranks, self._layout.keys(ranks), self._late)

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
        ranks, bad = self._book.rank_many(strands, self._threads)
        keys = self._layout.keys(ranks)
        for number in bad:
            keys[number] = -1
        if self._header_key in keys:
            for index, payload in self._layout.unpack(ranks, keys, HEADER_KEY):
                if index < len(self.fragments):
                    self.fragments[index][payload] += 1
            self._find_headers(_HEADER_TRIALS // 100)
        self._deliver(ranks, keys, list(self.pools.values()))

        known = {self._header_key, *(header.key & self._layout.check_mask for header in self.pools)}
        if known.issuperset(keys):
            return []
        unmatched = [number for number, key in enumerate(keys) if key not in known]
        strays, width = [n for n in unmatched if keys[n] >= 0], self._book.rank_bytes
        self._spool.write(b"".join([ranks[n * width : (n + 1) * width] for n in strays]))
        if len(self.stray_keys) < _SAMPLE:
            distinct = {ranks[n * width : (n + 1) * width]: keys[n] for n in strays[:_SAMPLE]}
            self.stray_keys |= Counter(distinct.values())
        return unmatched

    def _deliver(self, ranks: bytes, keys: list[int], pools: Sequence[Assembly]) -> None:
        for pool in pools:
            pool.add(pool.layout.unpack(ranks, keys, pool.header.key))

    def _find_headers(self, trials: int) -> None:
        choices = [[payload for payload, _ in votes.most_common()] for votes in self.fragments]
        for payloads in islice(product(*choices), trials):
            header = Header.parse(b"".join(payloads))
            layout = header and Layout.for_size(self._book.bits, header.size)
            if header and layout and header not in self.pools:
                self.pools[header] = Assembly(header, layout)
                self._book.expect(layout.strands(header.size))
                if self._spool.tell():
                    self._late.append(self.pools[header])
