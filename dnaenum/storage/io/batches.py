"""Records come in batches, so that a million of them need no loop in Python."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar

from dnaenum.errors import ReadError
from dnaenum.storage.io.chunks import CHUNK

T = TypeVar("T")

#: Fewer records than this are not worth an array, nor the import of numpy.
BULK = 200
#: The most digits in a count of reads, so that sums of counts fit in 64 bits.
COUNT_DIGITS = 11


class EmptyFileError(ReadError):
    """A file has no sequence at all."""


class Details(NamedTuple):
    """What few callers need of a batch, so it is parsed only on request."""

    #: One for each record, or none at all. A record with no name has an empty one.
    names: Sequence[str] = ()
    qualities: Sequence[str] | None = None
    #: What tells the records apart, if their names may not.
    labels: Sequence[str] | None = None


@dataclass
class Batch:
    """Some records of one file, in its order."""

    sequences: Sequence[str]
    parse_details: Callable[[], Details] = Details
    #: In a counted list, how many reads each record stands for.
    counts: Sequence[int] | None = None
    #: The number of the first record in its file, from 1.
    first: int = 1

    @cached_property
    def details(self) -> Details:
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


def first_word(header: str) -> str:
    """The name in a header of FASTA or FASTQ, which comes without its ``>`` or ``@``."""
    return "".join(header.split(None, 1)[:1])
