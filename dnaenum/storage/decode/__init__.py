"""Decoding: reads become the file that matches its hash, or an error that says what is lacking.

``loop.py`` is the whole order of work for a pool, and names the module of each step.
``long_reads.py`` reads back a file that was written as one strand.
"""

from collections.abc import Iterable
from contextlib import ExitStack, closing
from operator import length_hint

from dnaenum import Book
from dnaenum._util.integers import short_repr
from dnaenum._util.threads import checked_threads
from dnaenum.errors import ParameterError
from dnaenum.storage.decode.recovery import Recovery
from dnaenum.storage.format.encoding import pool_contents
from dnaenum.storage.io import SequenceFiles


def decode_pool(
    reads: Iterable[str] | SequenceFiles,
    book: Book,
    threads: int = 1,
    *,
    select: str | None = None,
    mates: Iterable[str] | None = None,
) -> bytes:
    """Decode a pool from its reads, as a sequencer gives them.

    Reads may be shuffled, repeated, reverse-complemented, damaged or broken, and may have primers
    and adapters or not. If the pool explains only a minority of them it may be a contaminant, so
    a note says so; where nothing listens to notes, that is a ``UserWarning``.

    Args:
        reads: Strings, or files opened with ``SequenceFiles(paths, again=True)``.
        book: The ``Codebook`` or ``ChainBook`` that the pool was written with.
        threads: The number of threads. It does not change the result.
        select: Among mixed pools, the first hex digits of the wanted file's SHA-256.
        mates: The second reads of pairs, in the order of ``reads``.

    Returns:
        The file, which matches the SHA-256 in the pool.

    Raises:
        ShortfallError: The reads hold too few strands.
        DecodeError: Pools are mixed and ``select`` does not pick one, or the hash does not match.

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
    """Decode a pool, and report on its strands and reads.

    ``reads``, ``book``, ``threads``, ``select`` and ``mates`` are as in ``decode_pool``, and so are
    the errors.

    Returns:
        A ``Recovery``, whose ``data`` is the file.

    >>> from dnaenum import Codebook, Constraint
    >>> from dnaenum.pool import encode_pool
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> found = recover_pool(encode_pool(b"hello", book, parity=0.2)[3:], book)
    >>> found.data, found.rebuilt
    (b'hello', 3)
    """
    # These load numpy, which a program that only encodes need not wait for.
    from dnaenum.storage.decode.loop import decode
    from dnaenum.storage.decode.packets import ReadFile, Strings

    pool_contents(book, 0)  # It refuses a book that can hold no pool.
    if not isinstance(select, str | None):
        raise ParameterError(f"select must be hex digits in a string, not {short_repr(select)}")
    with ExitStack() as stack:
        files: list[ReadFile] = []
        for given in (reads, *(() if mates is None else [mates])):
            if isinstance(given, SequenceFiles):
                files += given
            else:
                files.append(stack.enter_context(closing(Strings(given, book.length))))
                book.prepare(length_hint(given))
        return decode(files, book, checked_threads(threads), (select or "").lower())
