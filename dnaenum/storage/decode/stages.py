"""The order of decoding: clean reads, then mended ones, until parity and the hash are satisfied."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain

from dnaenum._util.threads import checked_threads, ordered_map
from dnaenum.coding.book import Book
from dnaenum.notes import note
from dnaenum.storage.decode import reports
from dnaenum.storage.decode.assembly import Assembly
from dnaenum.storage.decode.rebuilding import Rebuilt, rebuild
from dnaenum.storage.decode.recovery import Recovery
from dnaenum.storage.decode.rivals import may_have_rival
from dnaenum.storage.decode.sorting import Sorter
from dnaenum.storage.decode.sources import ReadFile
from dnaenum.storage.decode.spool import Spool
from dnaenum.storage.format.encoding import pool_contents
from dnaenum.storage.format.ranks import Finds
from dnaenum.storage.io import Batch, collapsed

#: The reads of a batch that are looked for in the first one.
_SAMPLE = 100


def recover(files: Sequence[ReadFile], book: Book, threads: int, select: str | None) -> Recovery:
    """The file in some files of reads."""
    pool_contents(book, 0)
    checked_threads(threads)
    with closing(Spool[Finds]()) as spool:
        sorter = Sorter(book, spool, select)
        _sort(files, sorter, threads)
        attempts = _Attempts(sorter, threads)
        found, error_rate, cause = attempts.next(), None, None
        doubted = bool(found and may_have_rival(sorter, found[0], files, None))
        if (not found or doubted) and sorter.passed < sorter.reads:
            from dnaenum.storage.decode.mending import Mending  # It loads more libraries.

            mending = Mending(sorter)
            with closing(mending.rounds(files)) as rounds:
                for _ in rounds:
                    if doubted:
                        sorter.settle()
                    elif found := attempts.next():
                        doubted = may_have_rival(sorter, found[0], files, mending.error_rate)
                        if not doubted:
                            break
            error_rate, cause = mending.error_rate, None if found else mending.cause
        if found and doubted:
            if reports.chosen(sorter) is not found[0]:
                raise reports.mixed(sorter)
            note("most reads are like no strand of this pool, and no other pool could be decoded")
        found = found or attempts.next(last_chance=True)
    if not found:
        raise reports.failure(sorter, cause)
    return reports.recovery(sorter, *found, error_rate)


def _sort(files: Sequence[ReadFile], sorter: Sorter, threads: int) -> None:
    def job(batch: Batch) -> None:
        sorter.add(batch.sequences, batch.counts)

    book = sorter.book
    alphabet = book.constraint.alphabet
    batches = _with_counts(chain.from_iterable(file.batches(alphabet) for file in files))
    # Threads pay only on the kernel, which takes over when enough reads have come.
    while not book.prepare(0) and (batch := next(batches, None)) is not None:
        job(batch)
    deque(ordered_map(job, batches, threads), maxlen=0)


def _with_counts(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Equal reads are counted from the first sign of any. A pool as it was written has none."""
    first: set[str] = set()
    for batch in batches:
        if not first.isdisjoint(batch.sequences[:_SAMPLE]):
            yield from collapsed(chain([batch], batches))
            return
        first = first or set(batch.sequences)
        yield batch


class _Attempts:
    """Tries for the file whenever there are enough strands, and some are new."""

    def __init__(self, sorter: Sorter, threads: int) -> None:
        self._sorter, self._threads = sorter, threads
        self._tried: object = None

    def next(self, *, last_chance: bool = False) -> tuple[Assembly, Rebuilt] | None:
        self._sorter.settle(last_chance=last_chance)
        wanted = self._sorter.wanted()
        if all(pool.short for pool in wanted):
            return None
        pool = reports.chosen(self._sorter)
        state = pool.header, pool.found, pool.conflicts, last_chance
        if pool.short or state == self._tried:
            return None
        self._tried = state
        rebuilt = rebuild(pool, self._threads, last_chance=last_chance)
        return (pool, rebuilt) if rebuilt else None
