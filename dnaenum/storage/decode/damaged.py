"""Mending: the bridge between the decoding loop and ``storage.reconstruct``.

Reconstruction proposes strands from damaged reads, and knows no pool format. This module gives it
the reads and a check for its proposals, and turns the strands that it finds into packets. It loads
more libraries, so it is imported only once it is needed.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, repeat
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from dnaenum import Book
from dnaenum.storage.decode.erasures import DecodedFile
from dnaenum.storage.decode.headers import CandidatePool
from dnaenum.storage.decode.packets import (
    BATCH_LETTERS,
    Packets,
    ReadFile,
    ReadSummary,
    lengths_of,
    picked,
    read_forms,
)
from dnaenum.storage.decode.votes import Demultiplexer
from dnaenum.storage.format.arrays import indices_of
from dnaenum.storage.format.encoding import Contents, strand_batches
from dnaenum.storage.format.layout import Layout
from dnaenum.storage.format.parity import LEAST_STRANDS
from dnaenum.storage.reed_solomon.fields import Array

if TYPE_CHECKING:
    from dnaenum.storage.reconstruct import Reconstruction, Shape, Signs

#: The vote of a strand by its ``Trust``, where a clean read has 1. The more candidates were tried
#: for a strand, the likelier it is to be false, and the sooner the Reed-Solomon code erases it.
_VOTES = {"READ": 1, "CONSENSUS": 1 / 2, "EDITED": 1 / 16, "GUESSED": 1 / 256}
#: A read of a counted list goes to reconstruction at most so many times. More would add no
#: certainty, since copies share their errors.
_MOST_COPIES = 5
#: From so many strands, it pays to spare reconstruction those that it does not need.
_MANY_STRANDS = 10_000
#: The letters of a word that puts a strand on the shortlist. Fewer suit noisier reads, and make the
#: list longer.
_WORD = 16


@dataclass(frozen=True)
class PoolCheck:
    """Says which strands belong to a pool. Checks that pass the same strands are equal."""

    book: Book
    #: For each key that passes, the bytes of the index under it, and the end of its values.
    keys: frozenset[tuple[int, int, int]]

    @classmethod
    def of(cls, votes: Demultiplexer, candidate: CandidatePool | None) -> "PoolCheck":
        """The check for the known pools, and for one that has no header yet."""
        keys, header_keys = set(), {header.own_key for header in votes.pools}
        for pool in votes.pools.values():
            keys |= {(key, pool.layout.index_bytes, page.size) for key, page in pool.pages.items()}
        if candidate:
            keys |= {(key, 1, 256) for key in votes.unassigned.keys_of(candidate)}
            header_keys.add(candidate.header_key)
        keys |= {(key, 1, Layout(votes.book.bits).header_strands) for key in header_keys}
        return cls(votes.book, frozenset(keys))

    def __call__(self, strands: Sequence[str]) -> Array:
        packets, passed = Packets.of(self.book, strands), np.zeros(len(strands), np.bool_)
        for key, index_bytes, end in self.keys:
            rows = np.flatnonzero(packets.keys == key)
            passed[rows] |= indices_of(packets.ranks[rows], index_bytes) < end
        return passed


class DamagedReads:
    """A second look at the reads, to reconstruct strands and to see which pool they come from."""

    def __init__(
        self, files: Sequence[ReadFile], reads: ReadSummary, votes: Demultiplexer, threads: int
    ) -> None:
        self._files, self._reads, self._votes, self._threads = files, reads, votes, threads
        self._book = votes.book
        self._work: Reconstruction | None = None
        #: Whether reconstruction was spared the clean reads, so that its figures are not of all.
        self._only_damaged = False

    def reconstruct(self, candidate: CandidatePool | None) -> list[Packets] | None:
        """The strands of one more step of reconstruction, or ``None`` if no step is left.

        Strands that fail the check come too, since they may be of a pool that is not yet known.
        """
        check = PoolCheck.of(self._votes, candidate)
        self._work = self._work or self._start(check, candidate)
        if (found := self._work.step(check)) is None:
            return None
        return [
            Packets.of(self._book, strands)._replace(vote=_VOTES[trust.name])
            for strands, trust in (*found.passed, *found.failed)
        ]

    def share_of_file(self, file: DecodedFile) -> float:
        """About the share of the reads that come from the pool of a decoded file."""
        pool = file.pool
        clean = self._reads.share(pool.reads + self._votes.headers.reads[pool.header.own_key])
        if clean >= 1 / 2:
            return clean
        # Decoding stopped at enough strands, so the others are written again from the file.
        parity = max(int(np.flatnonzero(pool.parity.votes).max(initial=0)) + 1, LEAST_STRANDS)
        data = len(pool.data.votes)
        contents = Contents(pool.scheme, data, parity * pool.scheme.fits(data, parity))

        def strands() -> Iterator[str]:
            batches = strand_batches(memoryview(file.data), self._book, contents, self._threads)
            return chain.from_iterable(batches)

        # Fewer strands can only explain fewer reads, so a majority for a shortlist settles it.
        if data > _MANY_STRANDS and (share := self.share_like(self._shortlist(strands()))) >= 1 / 2:
            return share
        return max(self.share_like(strands()), clean)

    def share_like(self, strands: Iterable[str]) -> float:
        """About the share of the reads that are like one of these strands."""
        from dnaenum.storage.reconstruct import matched_share

        return matched_share(self.shape, strands, self._reads.sample, self._threads)

    @property
    def shape(self) -> "Shape":
        from dnaenum.storage.reconstruct import Shape

        rules = self._book.constraint
        return Shape(rules.alphabet, self._book.length, rules.prefix, rules.suffix)

    @property
    def error_rate(self) -> float | None:
        """Errors for each letter: as measured, or else what would leave so many reads clean."""
        if self._work and not self._only_damaged:
            return self._work.error_rate
        if not (clean := self._votes.clean_reads):
            return None
        return float(1 - self._reads.share(clean) ** (1 / self._book.length))

    @property
    def signs(self) -> "Signs | None":
        """What reconstruction has seen, if it was given all the reads."""
        return self._work.signs() if self._work and not self._only_damaged else None

    def close(self) -> None:
        if self._work:
            self._work.close()

    def _shortlist(self, strands: Iterator[str]) -> Iterator[str]:
        """The strands whose first, middle or last word is in some read of the sample."""
        shape, reads = self.shape, [read[:500] for read in self._reads.sample]
        reads += map(shape.turned, reads[:] if shape.two_sided else ())
        words = {read[start : start + _WORD] for read in reads for start in range(len(read))}
        first, last = len(shape.prefix), shape.length - len(shape.suffix) - _WORD
        words_of = itemgetter(*(slice(n, n + _WORD) for n in (first, (first + last) // 2, last)))
        return (strand for strand in strands if not words.isdisjoint(words_of(strand)))

    def _start(self, check: PoolCheck, candidate: CandidatePool | None) -> "Reconstruction":
        from dnaenum.storage.reconstruct import Reconstruction, joined

        votes = self._votes
        ranks = [batch for pool in votes.pools.values() for batch in pool.ranks()]
        clean = votes.clean_reads
        if candidate:
            unassigned = votes.unassigned.ranks_of(candidate)
            ranks += map(bytes, np.array_split(unassigned, len(unassigned) // _MANY_STRANDS + 1))
            clean += len(unassigned)
        known: Iterable[str] = chain.from_iterable(map(self._book.unrank_many, ranks))
        count = sum(map(len, ranks)) // self._book.rank_bytes

        reads = joined([self._records(file) for file in self._files], self.shape)
        if count > max(_MANY_STRANDS, 2 * (self._reads.usable - clean)):
            # The few damaged reads of known strands cost less to solve again than to recognise.
            self._only_damaged = True
            reads, known = self._failing(reads, check), islice(known, _MANY_STRANDS // 10)
        return Reconstruction(self.shape, reads, known, self._threads)

    def _records(self, file: ReadFile) -> Iterator[tuple[str, str]]:
        """The name and the letters of each read. Names serve to pair mates."""
        for batch in file.batches(self._book.constraint.alphabet):
            if batch.counts is None:
                yield from zip(batch.details.names or repeat(""), batch.sequences, strict=False)
            else:
                for read, count in zip(batch.sequences, batch.counts, strict=True):
                    yield from repeat(("", read), min(count, _MOST_COPIES))

    def _failing(self, reads: Iterator[str], check: PoolCheck) -> Iterator[str]:
        """The reads that pass the check in no form."""
        while batch := list(islice(reads, BATCH_LETTERS // self._book.length + 1)):
            lengths, failing = lengths_of(batch), np.ones(len(batch), np.bool_)
            for form in read_forms(self._book):
                if (rows := failing & (lengths == form.length)).any():
                    failing[rows] = ~check(form.strands(picked(batch, rows)))
            yield from picked(batch, failing)
