"""Reads become the file, or an error that says what is wrong. Never other bytes."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from itertools import islice
from operator import length_hint

from dnaenum.coding.book import Book, checked_book
from dnaenum.errors import ParameterError
from dnaenum.integers import brief
from dnaenum.pool.decoding.recovery import Recovery
from dnaenum.pool.decoding.spool import Spool
from dnaenum.sequences import Batch, SequenceFiles, in_alphabet

_BATCH_LETTERS = 1_200_000


def decode_pool(
    reads: Iterable[str] | SequenceFiles,
    book: Book,
    threads: int = 1,
    *,
    select: str | None = None,
    mates: Iterable[str] | None = None,
) -> bytes:
    """The file in a pool, from reads as a sequencer gives them.

    Reads may be shuffled, repeated, reverse-complemented, damaged, and with or without primers
    and adapters. ``mates`` are the second reads of pairs, in the same order. Among mixed pools,
    ``select`` picks the file whose SHA-256 starts with those hex digits.

    >>> from dnaenum import Codebook, Constraint
    >>> from dnaenum.pool import encode_pool
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> decode_pool(encode_pool(b"hello", book, parity=0.2)[8:], book)
    b'hello'
    """
    return recover_pool(reads, book, threads, select=select, mates=mates).data


def recover_pool(
    reads: Iterable[str] | SequenceFiles,
    book: Book,
    threads: int = 1,
    *,
    select: str | None = None,
    mates: Iterable[str] | None = None,
) -> Recovery:
    """``decode_pool`` with a report of the strands and the reads."""
    from dnaenum.pool.decoding.stages import ReadFile, recover  # It loads numpy.

    checked_book(book)
    if not isinstance(select, str | None):
        raise ParameterError(f"select must be hex digits in a string, not {brief(select)}")
    with ExitStack() as stack:
        files: list[ReadFile] = []
        for given in (reads, *(() if mates is None else [mates])):
            if isinstance(given, SequenceFiles):
                files += given
            else:
                files.append(stack.enter_context(closing(_Strings(given, book))))
        return recover(files, book, threads, select)


class _Strings:
    """Reads from Python as a file. Those that come only once are kept for mending."""

    def __init__(self, reads: Iterable[str], book: Book) -> None:
        if isinstance(reads, str | bytes) or not isinstance(reads, Iterable):
            raise ParameterError(
                f"reads must be several strings, not {brief(reads)}; read_strands gives those of "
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
        raise ParameterError(f"every read must be a string, not {brief(wrong)}") from None
