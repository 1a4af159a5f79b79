"""A sequencing run reads each strand many times, and equal reads need only one look."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from dnaenum.sequences.batches import Batch
from dnaenum.sequences.letters import packed
from dnaenum.sequences.sources import CHUNK

#: The bytes of distinct reads that are held at a time, and what Python adds to each.
_HELD, _OVERHEAD = 40 * 10**6, 100
#: Unless at least this share of the reads are copies, counting them does not pay.
_WORTHWHILE = 0.2


def collapsed(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The same reads, with equal ones as one record and its count. Names and order are lost.

    Memory is bounded, so a read may come more than once.

    >>> [(b.sequences, b.counts) for b in collapsed([Batch(["AC", "GG"]), Batch(["AC"])])]
    [(['AC', 'GG'], [2, 1])]
    """
    source, held, size = iter(batches), Counter[str](), 0
    for batch in source:
        if batch.counts is not None:
            yield batch
            continue
        before, reads = len(held), list(batch.sequences)
        held.update(reads)
        size += (len(held) - before) * (sum(map(len, reads)) // max(len(reads), 1) + _OVERHEAD)
        if size >= _HELD:
            yield from _batches(held, size)
            if len(held) > (1 - _WORTHWHILE) * held.total():
                break
            held, size = Counter(), 0
    else:
        yield from _batches(held, size)
    held.clear()
    yield from source


def _batches(held: Counter[str], size: int) -> Iterator[Batch]:
    reads, counts, step = iter(held), iter(held.values()), 2 * CHUNK * len(held) // (size or 1) + 1
    while group := list(islice(reads, step)):
        yield Batch(packed(group), counts=list(islice(counts, step)))
