"""Batches of records. Readers hand on many at a time, so that few steps loop in Python."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar

from dnaenum._util.packed import Packed
from dnaenum.errors import ReadError
from dnaenum.storage.io.chunks import CHUNK

T = TypeVar("T")

#: Fewer records than this are not worth packing into one buffer, nor counting.
BULK = 200
#: The most digits in a count of reads, so that sums of counts fit in 64 bits.
COUNT_DIGITS = 11
#: The letters of distinct reads that ``collapsed`` holds. More finds copies that lie further
#: apart, and takes memory.
_HELD = 32 * 10**6
#: With fewer copies of each read than this, counting them costs more than it saves.
_LEAST_DEPTH = 1.5


class EmptyFileError(ReadError):
    """A file has no sequence at all."""


class Details(NamedTuple):
    """The names and qualities of a batch. Few callers need them, so they are parsed on request."""

    #: One for each record, or none at all. A record with no name has an empty one.
    names: Sequence[str] = ()
    qualities: Sequence[str] | None = None
    #: What tells the records apart, if their names may not.
    labels: Sequence[str] | None = None


@dataclass
class Batch:
    """Some records of one file, in its order.

    >>> Batch(["ACGT", "GGCC"], first=7).names
    ['7', '8']
    """

    #: The letters of each record.
    sequences: Sequence[str]
    #: Gives ``details`` when they are first asked for.
    parse_details: Callable[[], Details] = Details
    #: In a counted list, how many reads each record stands for.
    counts: Sequence[int] | None = None
    #: The number of the first record in its file, from 1.
    first: int = 1

    @cached_property
    def details(self) -> Details:
        """The names and qualities as the file has them."""
        return self.parse_details()

    @cached_property
    def names(self) -> Sequence[str]:
        """The name of each record. One with no name is named by its number."""
        given = self.details.names or [""] * len(self.sequences)
        return [name or str(number) for number, name in enumerate(given, self.first)]

    @property
    def labels(self) -> Sequence[str]:
        """The names for messages. In a table, one that repeats or is absent comes with its row."""
        return self.details.labels or self.names

    @property
    def qualities(self) -> Sequence[str] | None:
        """A character for each letter, as in FASTQ, if the file has them."""
        return self.details.qualities


def grouped(records: Iterator[T], letters: Callable[[T], str]) -> Iterator[list[T]]:
    """Records in lists of about one chunk of letters, whether they are short or long."""
    group, size = [], 0
    for record in records:
        group.append(record)
        size += len(letters(record)) + 20
        if size >= CHUNK:
            yield group
            group, size = [], 0
    if group:
        yield group


def as_lines(strands: Sequence[str]) -> bytes:
    """The strands in UTF-8, each followed by a line end."""
    if isinstance(strands, Packed):
        return bytes(strands.lines)
    return "\n".join([*strands, ""]).encode()


def packed(strands: Sequence[str], lines: bytes | None = None) -> Sequence[str]:
    """The strands in one buffer if they are many and of one length, or else as they are.

    ``lines`` is ``as_lines(strands)``, if the caller has that already.
    """
    if isinstance(strands, Packed) or len(strands) < BULK:
        return strands
    lines = lines or as_lines(strands)
    length, count = len(strands[0]), len(strands)
    even = len(lines) == count * (length + 1) and lines[length :: length + 1] == b"\n" * count
    return Packed(lines, length) if even and length and lines.isascii() else strands


def collapsed(batches: Iterable[Batch]) -> Iterator[Batch]:
    """The same reads, with equal ones as one record and its count. This is dereplication.

    Names are lost. A read may still come more than once, since memory is bounded, and counting
    stops if copies prove to be rare.

    Args:
        batches: The reads. A small batch, or one that has counts already, is passed on as it is.

    >>> [(list(b.sequences), b.counts) for b in collapsed([Batch(["AC", "GG", "AC"] * 100)])]
    [(['AC', 'GG'], [200, 100])]
    """
    source, held, size = iter(batches), Counter[str](), 0
    for batch in source:
        if batch.counts is not None or len(batch.sequences) < BULK:
            yield batch
            continue
        before = len(held)
        held.update(batch.sequences)
        size += sum(map(len, islice(reversed(held), len(held) - before)))
        if size >= _HELD:
            if held.total() < _LEAST_DEPTH * len(held):
                break
            yield from _counted(held)
            held, size = Counter(), 0
    yield from _counted(held)
    yield from source


def _counted(counts: Counter[str]) -> Iterator[Batch]:
    for reads in grouped(iter(counts), str):
        yield Batch(packed(reads), counts=[counts[read] for read in reads])
