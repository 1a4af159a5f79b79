"""Where ``dnaenum.reads``, which knows no format, meets the pool's check."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice, repeat

import numpy as np

from dnaenum.storage.decode.readings import lengths_of, picked, readings
from dnaenum.storage.decode.sorting import Sorter
from dnaenum.storage.decode.sources import ReadFile
from dnaenum.storage.format.ranks import Array, Finds
from dnaenum.storage.reconstruct import Mender, Shape, Trust, joined

#: The vote of a strand, where a clean read has 1. When strands disagree, the least go first.
_VOTES = {Trust.READ: 1, Trust.CONSENSUS: 1 / 2, Trust.EDITED: 1 / 16, Trust.GUESSED: 1 / 256}
#: A read of a counted list is mended as at most so many.
_MOST_COPIES = 5
_MANY_STRANDS = 10_000
_BATCH_LETTERS = 10**6


class Mending:
    """Gives a sorter the strands that damaged reads hold."""

    def __init__(self, sorter: Sorter) -> None:
        self._sorter, rules = sorter, sorter.book.constraint
        self._shape = Shape(rules.alphabet, sorter.book.length, rules.prefix, rules.suffix)
        self._mender = Mender(self._shape, self._passes)
        #: The keys of the likeliest pool, for as long as its header is not known.
        self._guessed_keys: list[int] = []
        self._last: tuple[list[str], Finds] | None = None
        self._guess_keys()
        strays = len(sorter.strays.ranks_with(self._guessed_keys))
        found = strays + sum(pool.found for pool in sorter.pools.values())
        #: Then it is far cheaper to leave the clean reads and their strands out of the mending.
        self._mostly_clean = found > max(_MANY_STRANDS, 2 * (sorter.reads - sorter.passed - strays))

    def rounds(self, files: Sequence[ReadFile]) -> Generator[None, None, None]:
        """Pauses whenever the sorter has been offered strands, for the caller to settle it."""
        sorter = self._sorter
        reads = joined([self._records(file) for file in files], self._shape)
        known: Iterator[str] = chain.from_iterable(
            map(sorter.book.unrank_many, self._known_ranks())
        )
        if self._mostly_clean:
            reads, known = self._damaged(reads), islice(known, _MANY_STRANDS // 10)
        with closing(self._mender.rounds(reads, known)) as rounds:
            for strands, trust in rounds:
                finds = self._ranked(strands)
                sorter.offer(finds._replace(trust=_VOTES[trust], mended=trust != Trust.READ))
                yield
                self._guess_keys()

    @property
    def error_rate(self) -> float | None:
        return None if self._mostly_clean else self._mender.error_rate

    @property
    def cause(self) -> str | None:
        if self._mostly_clean:
            return "most reads are clean, so there are too few reads, or strands were lost"
        return self._mender.cause()

    def _records(self, file: ReadFile) -> Iterator[tuple[str, str]]:
        for batch in file.batches(self._shape.alphabet):
            records = zip(batch.details.names or repeat(""), batch.sequences, strict=False)
            if batch.counts is None:
                yield from records
            else:
                for (_, read), count in zip(records, batch.counts, strict=True):
                    yield from repeat(("", read), min(count, _MOST_COPIES))

    def _damaged(self, reads: Iterator[str]) -> Iterator[str]:
        book = self._sorter.book
        while batch := list(islice(reads, _BATCH_LETTERS // book.length + 1)):
            lengths, damaged = lengths_of(batch), np.ones(len(batch), np.bool_)
            for reading in readings(book.constraint):
                if len(numbers := np.flatnonzero(damaged & (lengths == reading.length(book)))):
                    damaged[numbers] = ~self._passes(list(reading.restore(picked(batch, numbers))))
            yield from picked(batch, np.flatnonzero(damaged))

    def _known_ranks(self) -> Iterator[bytes]:
        for pool in list(self._sorter.pools.values()):
            yield from pool.ranks()
        ranks = self._sorter.strays.ranks_with(self._guessed_keys)
        for start in range(0, len(ranks), _MANY_STRANDS):
            yield ranks[start : start + _MANY_STRANDS].tobytes()

    def _guess_keys(self) -> None:
        """Only the largest family counts, since one error at many strands' ends makes one too."""
        strays = self._sorter.strays
        signs = [] if self._sorter.wanted() else strays.signs()
        self._guessed_keys = strays.keys_of(signs[0]) if signs else []

    def _ranked(self, strands: list[str]) -> Finds:
        """A round is offered and then checked, and need not be ranked twice."""
        if self._last is None or self._last[0] != strands:
            self._last = list(strands), self._sorter.ranked(strands)
        return self._last[1]

    def _passes(self, strands: list[str]) -> Array:
        sorter = self._sorter
        finds = self._ranked(strands)
        passed = np.isin(finds.keys, self._guessed_keys)
        for header, pool in sorter.pools.items():
            passed |= pool.fits(finds)
            passed |= (finds.keys == header.own_key) & sorter.header_strands.fits(finds)
        return passed
