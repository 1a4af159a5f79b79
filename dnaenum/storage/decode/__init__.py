"""Reads become the file, or an error that says what is wrong. Never other bytes."""

from collections.abc import Iterable
from contextlib import ExitStack, closing

from dnaenum._util.integers import short_repr
from dnaenum.coding.book import Book, checked_book
from dnaenum.errors import ParameterError
from dnaenum.storage.decode.recovery import Recovery
from dnaenum.storage.decode.sources import ReadFile, Strings
from dnaenum.storage.io import SequenceFiles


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
    from dnaenum.storage.decode.stages import recover  # It loads numpy.

    checked_book(book)
    if not isinstance(select, str | None):
        raise ParameterError(f"select must be hex digits in a string, not {short_repr(select)}")
    with ExitStack() as stack:
        files: list[ReadFile] = []
        for given in (reads, *(() if mates is None else [mates])):
            if isinstance(given, SequenceFiles):
                files += given
            else:
                files.append(stack.enter_context(closing(Strings(given, book))))
        return recover(files, book, threads, select)
