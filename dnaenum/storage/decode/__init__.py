"""Reads become the file, or an error that says what is lacking. They never become other bytes.

``loop.py`` is the whole order of work for a pool, and names the module of each step.
``long_reads.py`` reads back a file that was written as one strand.
"""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass

from dnaenum import Book
from dnaenum._util.integers import short_repr
from dnaenum._util.threads import checked_threads
from dnaenum.errors import DecodeError, ParameterError
from dnaenum.storage.format.encoding import pool_contents
from dnaenum.storage.io import SequenceFiles, in_alphabet


@dataclass(frozen=True)
class Recovery:
    """A decoded file, which matches the hash in its pool, and what became of the reads.

    ``clean + mended + rebuilt`` is ``strands + parity``.

    Attributes:
        data: The file.
        sha256: Its hash, in hex.
        strands: The header and data strands that the pool has.
        reads: All the reads.
        wrong_length: Reads that had no strand's length.
        foreign_letters: Reads of a right length with a letter such as N.
        failed_check: Other reads that were no strand as they came.
        other_pools: Reads that were strands of another pool.
        conflicts: Strands whose reads passed the check and still disagreed.
        parity: The parity strands that were found.
        clean: Strands that some read had without an error.
        mended: Strands that were reconstructed from damaged reads.
        rebuilt: Strands that were computed from the others, by the Reed-Solomon code.
        overruled: Strands that passed their check, and that the parity showed to be wrong.
        spare: How many more strands could have been lost. Damaged reads may hold more still,
            since decoding stops once it has enough.
        error_rate: An estimate of the errors for each letter of a read.
        explained: About the share of the reads that come from this pool. If most reads are clean,
            only those count. It is ``None`` if ``select`` chose the pool.

    >>> from dnaenum import Codebook, Constraint
    >>> from dnaenum.pool import encode_pool
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> recover_pool(encode_pool(b"hello", book, parity=0.2), book).spare
    8
    """

    data: bytes
    sha256: str
    strands: int
    reads: int
    wrong_length: int
    foreign_letters: int
    failed_check: int
    other_pools: int
    conflicts: int
    parity: int = 0
    clean: int = 0
    mended: int = 0
    rebuilt: int = 0
    overruled: int = 0
    spare: int = 0
    error_rate: float | None = None
    explained: float | None = None


class ShortfallError(DecodeError):
    """The reads hold too few strands. The message gives the facts, a line each.

    Attributes:
        short: How many more strands it takes. It is an estimate if the header is lost, and
            ``None`` if no pool was seen.
        cause: The reason, if the facts settle it, or else ``None``.

    >>> from dnaenum import Codebook, Constraint
    >>> from dnaenum.pool import encode_pool
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> try:
    ...     decode_pool(encode_pool(bytes(500), book)[:-2], book)
    ... except ShortfallError as error:
    ...     print(error.short)
    2
    """

    def __init__(self, message: str, short: int | None = None, cause: str | None = None) -> None:
        super().__init__(message)
        self.short, self.cause = short, cause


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

    The arguments and the errors are those of ``decode_pool``.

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
                files.append(stack.enter_context(closing(Strings(given, book))))
        return decode(files, book, checked_threads(threads), (select or "").lower())


def checked_reads(reads: Iterable[str]) -> Iterable[str]:
    """``reads``, unless it is one string or a path."""
    if isinstance(reads, str | bytes) or not isinstance(reads, Iterable):
        raise ParameterError(
            f"reads must be several strings, not {short_repr(reads)}; read_strands gives those of "
            "a file"
        )
    return reads


def spelled(reads: list[str], alphabet: str) -> Sequence[str]:
    """Reads from Python, without spaces at their ends, and in the alphabet's own letters."""
    try:
        stripped = list(map(str.strip, reads))
    except TypeError:
        wrong = next(read for read in reads if not isinstance(read, str))
        raise ParameterError(f"every read must be a string, not {short_repr(wrong)}") from None
    return in_alphabet(stripped, alphabet)
