"""Records come in batches, so that a million of them need no loop in Python."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple


class Details(NamedTuple):
    """What few callers need of a batch, so it is parsed only on request."""

    #: One for each record, or none at all. A record with no name has an empty one.
    names: Sequence[str] = ()
    qualities: Sequence[str] | None = None
    #: For a table, where each record is, such as ``row 3``.
    places: Sequence[str] | None = None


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
    def qualities(self) -> Sequence[str] | None:
        """A character for each letter, as in FASTQ, if the file has them."""
        return self.details.qualities
