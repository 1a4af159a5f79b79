"""Where reads come from. Mending takes a second look at them."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from operator import length_hint
from typing import Protocol

from dnaenum._util.integers import short_repr
from dnaenum.coding.book import Book
from dnaenum.errors import ParameterError
from dnaenum.storage.decode.spool import Spool
from dnaenum.storage.io import Batch, in_alphabet

_BATCH_LETTERS = 1_200_000


class ReadFile(Protocol):
    def batches(self, alphabet: str) -> Iterator[Batch]:
        """All the reads, from the start at each call."""


class Strings:
    """Reads from Python as a file. Those that come only once are kept for mending."""

    def __init__(self, reads: Iterable[str], book: Book) -> None:
        if isinstance(reads, str | bytes) or not isinstance(reads, Iterable):
            raise ParameterError(
                f"reads must be several strings, not {short_repr(reads)}; "
                "read_strands gives those of "
                "a file"
            )
        book.prepare(length_hint(reads))
        self._reads = reads if isinstance(reads, Sequence) else iter(reads)
        self._size = _BATCH_LETTERS // (book.length + 1) + 1
        self._kept = Spool[Sequence[str]]()

    def batches(self, alphabet: str) -> Iterator[Batch]:
        first = 1
        for reads in self._lists(alphabet):
            yield Batch(reads, first=first)
            first += len(reads)

    def _lists(self, alphabet: str) -> Iterator[Sequence[str]]:
        yield from self._kept.items()
        source = iter(self._reads)
        while reads := in_alphabet(_stripped(list(islice(source, self._size))), alphabet):
            if source is self._reads:
                self._kept.append(reads)
            yield reads

    def close(self) -> None:
        self._kept.close()


def _stripped(reads: list[str]) -> list[str]:
    try:
        return list(map(str.strip, reads))
    except TypeError:
        wrong = next(read for read in reads if not isinstance(read, str))
        raise ParameterError(f"every read must be a string, not {short_repr(wrong)}") from None
