"""A sequencing run reads each strand many times, and equal reads need only one look."""

from collections import Counter
from collections.abc import Iterable, Iterator

from dnaenum._util.packed import Packed
from dnaenum.storage.io.batches import BULK, Batch
from dnaenum.storage.io.chunks import CHUNK
from dnaenum.storage.io.spelling import packed

#: The bytes of reads that are held at a time.
_HELD = 32 * 10**6
#: Unless at least this share of the reads are copies, counting them does not pay.
_WORTHWHILE = 0.2


def collapsed(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The same reads, with equal ones of the usual length as one record and its count.

    Names and order are lost. Memory is bounded, so a read may still come more than once.

    >>> [(list(b.sequences), b.counts) for b in collapsed([Batch(["AC", "GG", "AC"] * 100)])]
    [(['AC', 'GG'], [200, 100])]
    """
    source, held = iter(batches), None
    for batch in source:
        reads = batch.sequences
        if batch.counts is not None or len(reads) < BULK:
            yield batch
            continue
        held = held or _Held(Counter(map(len, reads)).most_common(1)[0][0])
        if not isinstance(reads, Packed):
            reads = packed([read for read in reads if len(read) == held.length])
        if not isinstance(reads, Packed) or reads.length != held.length:
            yield batch
            continue
        if len(reads) < len(batch.sequences):
            yield Batch([read for read in batch.sequences if len(read) != held.length])
        if not held.add(reads):
            copies = 1 - len(held.counts) / int(held.counts.sum())
            yield from held.emptied()
            if copies < _WORTHWHILE:
                break
    if held:
        yield from held.emptied()
    yield from source


class _Held:
    """Reads of one length as rows of 64-bit words. Sorting these is quicker than a ``dict``."""

    def __init__(self, length: int) -> None:
        import numpy as np

        self.length, self._words = length, length // 8 + 1
        self._factors = np.cumprod(np.full(self._words, 0x9E3779B97F4A7C15, np.uint64))
        self._parts = [np.empty((0, self._words), np.uint64)]
        #: Of the first part, whose rows have been merged.
        self.counts = np.empty(0, np.int64)
        self._size = 0

    def add(self, reads: Packed) -> bool:
        """Take some reads, and say whether there is room for more."""
        import numpy as np

        rows = np.zeros((len(reads), 8 * self._words), np.uint8)
        rows[:, : self.length + 1] = np.frombuffer(reads.lines, np.uint8).reshape(len(reads), -1)
        self._parts.append(rows.view(np.uint64))
        self._size += rows.nbytes
        if self._size < _HELD:
            return True
        self._merge()
        return self._size < _HELD * 2 // 3

    def _merge(self) -> None:
        """A hash only brings equal rows together. The rows themselves decide."""
        import numpy as np

        rows, self._parts = np.concatenate(self._parts), []
        counts = np.ones(len(rows), np.int64)
        counts[: len(self.counts)] = self.counts
        order = np.argsort(rows @ self._factors)
        rows = rows.take(order, axis=0)
        starts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
        # The order of first sight is kept, so a pool's header still comes first.
        seen = np.argsort(np.minimum.reduceat(order, starts))
        self.counts = np.add.reduceat(counts[order], starts)[seen]
        self._parts = [rows.take(starts[seen], axis=0)]
        self._size = self._parts[0].nbytes

    def emptied(self) -> Iterator[Batch]:
        if len(self._parts) > 1:
            self._merge()
        rows, counts = self._parts[0].view("u1")[:, : self.length + 1], self.counts
        self._parts, self.counts, self._size = [self._parts[0][:0].copy()], counts[:0], 0
        step = CHUNK // (self.length + 1) + 1
        for start in range(0, len(rows), step):
            lines = rows[start : start + step].tobytes()
            yield Batch(Packed(lines, self.length), counts=counts[start : start + step].tolist())
