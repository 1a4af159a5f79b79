"""Reads become the file, or an error that says what is wrong. Never other bytes."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import length_hint
from tempfile import SpooledTemporaryFile

from dnaenum.coding.book import Book, checked_book
from dnaenum.coding.threads import checked_threads, ordered_map
from dnaenum.errors import DecodeError, ParameterError
from dnaenum.integers import brief
from dnaenum.pool.assembly import Assembly
from dnaenum.pool.encoding import require_layout
from dnaenum.pool.sorting import Sorter
from dnaenum.sequences.reading import fold_case

_BATCH_LETTERS = 1_200_000
_SPOOL_MEMORY = 2**24
_LISTED = 20


@dataclass(frozen=True)
class Recovery:
    """A file that matches the hash in its pool, and what became of the reads."""

    data: bytes
    sha256: str
    strands: int
    reads: int
    #: Reads that were skipped: of no strand's length, with a letter such as N, failing their
    #: check or a rule, and belonging to another pool.
    wrong_length: int
    foreign_letters: int
    failed_check: int
    other_pools: int
    #: Strands whose reads passed the check and still disagreed.
    conflicts: int


def decode_pool(
    reads: Iterable[str], book: Book, threads: int = 1, *, select: str | None = None
) -> bytes:
    """The file in a pool, given at least one clean read of each strand.

    Reads may be shuffled, repeated, reverse-complemented, damaged, and with or without primers.
    Among mixed pools, ``select`` picks the file whose SHA-256 starts with those hex digits.

    >>> from dnaenum import Codebook, Constraint
    >>> from dnaenum.pool import encode_pool
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> decode_pool(reversed(encode_pool(b"hello", book)), book)
    b'hello'
    """
    return recover_pool(reads, book, threads, select=select).data


def recover_pool(
    reads: Iterable[str], book: Book, threads: int = 1, *, select: str | None = None
) -> Recovery:
    """``decode_pool`` with the counts of skipped reads."""
    if isinstance(reads, str | bytes) or not isinstance(reads, Iterable):
        raise ParameterError(
            f"reads must be several strings, not {brief(reads)}; read_strands gives those of a file"
        )
    checked_book(book).prepare(length_hint(reads))
    source, size = iter(reads), _BATCH_LETTERS // (book.length + 1) + 1
    batches = iter(lambda: _stripped(list(islice(source, size))), [])
    return recover_batches(batches, book, threads, select)


def _stripped(reads: list[str]) -> list[str]:
    try:
        return list(map(str.strip, reads))
    except TypeError:
        wrong = next(read for read in reads if not isinstance(read, str))
        raise ParameterError(f"every read must be a string, not {brief(wrong)}") from None


def recover_batches(
    batches: Iterator[Sequence[str]], book: Book, threads: int, select: str | None
) -> Recovery:
    """``recover_pool`` for reads that come in batches."""
    require_layout(book, 0)
    checked_threads(threads)
    with SpooledTemporaryFile(_SPOOL_MEMORY) as spool:
        sorter = Sorter(book, spool)

        def job(batch: Sequence[str]) -> None:
            reads = fold_case(batch, book.constraint.alphabet)
            if set(book.constraint.alphabet) == set("ACGU"):  # Sequencers report U as T.
                reads = [read.replace("T", "U") for read in reads]
            sorter.add(reads)

        # Threads pay only on the kernel, which takes over when enough reads have come.
        while not book.prepare(0) and (batch := next(batches, None)) is not None:
            job(batch)
        deque(ordered_map(job, batches, threads), maxlen=0)
        sorter.finish()
        if not sorter.pools:
            raise DecodeError(_why_no_header(sorter, book))

    pool, first_index = _choose(sorter, select), sorter.header_strands
    if pool.missing:
        numbers = _listed((first_index + i + 1 for i in pool.missing_indices()), pool.missing)
        total = first_index + pool.layout.strands(pool.header.size)
        raise DecodeError(
            f"{pool.missing:,} of {total:,} strands {'is' if pool.missing == 1 else 'are'} "
            f"missing: {numbers} ({_skipped(sorter)})"
            + (f"; {_check_settings(book)}" if _failed(sorter) > sorter.passed else "")
        )
    data = pool.finish()
    if data is None:
        raise DecodeError(
            "every strand was found, but the file does not match its hash: a damaged read passed "
            "its check in place of a clean one"
        )
    return Recovery(
        data,
        pool.header.sha256.hex(),
        first_index + pool.layout.strands(pool.header.size),
        sorter.reads,
        sorter.wrong_lengths.total(),
        sorter.foreign_letters,
        _failed(sorter),
        sum(other.reads for other in sorter.pools.values() if other is not pool),
        pool.conflicts,
    )


def _choose(sorter: Sorter, select: str | None) -> Assembly:
    """The pool that is meant. Another is passed over only if it is both rarer and incomplete."""
    pools = sorted(sorter.pools.values(), key=lambda pool: -pool.reads)
    wanted = [pool for pool in pools if pool.header.sha256.hex().startswith((select or "").lower())]
    if wanted and all(other.missing and other.reads < wanted[0].reads for other in wanted[1:]):
        return wanted[0]
    found = "; ".join(
        f"{pool.header.sha256.hex()[:12]} ({pool.header.size:,} bytes, "
        f"{f'{pool.missing:,} strands missing' if pool.missing else 'complete'})"
        for pool in pools[:_LISTED]
    )
    if not wanted:
        raise DecodeError(f"no pool has a SHA-256 that starts with {select}; found {found}")
    raise DecodeError(f"{len(pools)} pools are mixed: {found}. Pick one with --select HASH")


def _why_no_header(sorter: Sorter, book: Book) -> str:
    if not sorter.reads:
        return "there are no reads"
    absent = sorter.absent_header_strands()
    if absent == []:
        return "the header strands do not fit together; several pools may be mixed"
    if absent:
        which = "strand {} is" if len(absent) == 1 else "strands {} are"
        return (
            f"{which.format(_listed(absent, len(absent)))} missing, and no other strand can be "
            f"placed without the pool's header ({sorter.reads:,} reads); {_check_settings(book)}"
        )
    message = (
        f"no read passes its check, so the settings look wrong (length {book.length}, "
        f"{book.constraint}), or the header strands are missing"
    )
    if 2 * sorter.wrong_lengths.total() > sorter.reads:
        message += f"; the commonest length is {sorter.wrong_lengths.most_common(1)[0][0]:,}"
    return message


def _check_settings(book: Book) -> str:
    return f"nearly right settings can do this too (length {book.length}, {book.constraint})"


def _failed(sorter: Sorter) -> int:
    skipped = sorter.wrong_lengths.total() + sorter.foreign_letters
    return max(sorter.reads - sorter.passed - skipped, 0)


def _skipped(sorter: Sorter) -> str:
    return (
        f"of {sorter.reads:,} reads, {sorter.wrong_lengths.total():,} had a wrong length, "
        f"{sorter.foreign_letters:,} a letter such as N, and {_failed(sorter):,} failed the check"
    )


def _listed(numbers: Iterable[int], total: int) -> str:
    """Rising numbers as ranges, cut short if there are many.

    >>> _listed([3, 4, 5, 9], 4)
    '3-5, 9'
    """
    parts = []
    for _, run in islice(groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]), _LISTED):
        first, size = next(run)[1], 1 + sum(1 for _ in run)
        parts.append(f"{first}-{first + size - 1}" if size > 1 else str(first))
        total -= size
    return ", ".join(parts) + (f" and {total:,} more" if total else "")
