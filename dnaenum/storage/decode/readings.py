"""The forms in which a clean strand can come back: turned round, and without its primers."""

from collections.abc import Sequence
from itertools import product, starmap
from typing import NamedTuple

import numpy as np

from dnaenum._util.nucleotides import reverse_complement
from dnaenum._util.packed import Packed
from dnaenum.coding.book import Book
from dnaenum.constraint import Constraint
from dnaenum.storage.format.ranks import Array, as_rows

_COMPLEMENTS = {
    rna: reverse_complement(bytes(range(256)).decode("latin-1"), rna=rna)[::-1].encode("latin-1")
    for rna in (False, True)
}


class Reading(NamedTuple):
    """Without these primers, and perhaps reversed."""

    prefix: str
    suffix: str
    flip: bool
    rna: bool

    def length(self, book: Book) -> int:
        """The length of a clean read in this form."""
        return book.length - len(self.prefix + self.suffix)

    def restore(self, reads: Sequence[str]) -> Sequence[str]:
        """The strands of some reads, which have one length."""
        prefix, suffix, flip, rna = self
        if flip and isinstance(reads, Packed):
            lines = bytearray(reads.lines).translate(_COMPLEMENTS[rna])
            lines.reverse()  # The last line end is now first, and so is the last read.
            rows = as_rows(lines[1:] + b"\n", reads.length + 1)[::-1]
            reads = Packed(rows.tobytes(), reads.length)
        elif flip:
            text, length = reverse_complement("".join(reads), rna=rna), len(reads[0])
            reads = [text[end - length : end] for end in range(len(text), 0, -length)]
        return [prefix + read + suffix for read in reads] if prefix or suffix else reads


def readings(constraint: Constraint) -> list[Reading]:
    letters = set(constraint.alphabet.upper())
    flips = [False, True] if letters in (set("ACGT"), set("ACGU")) else [False]
    prefixes, suffixes = (dict.fromkeys(["", p]) for p in (constraint.prefix, constraint.suffix))
    return list(starmap(Reading, product(prefixes, suffixes, flips, ["U" in letters])))


def lengths_of(reads: Sequence[str]) -> Array:
    if isinstance(reads, Packed):
        return np.full(len(reads), reads.length)
    return np.fromiter(map(len, reads), np.int64, len(reads))


def picked(reads: Sequence[str], numbers: Array) -> Sequence[str]:
    """The reads at some rising places."""
    if len(numbers) == len(reads):
        return reads
    if isinstance(reads, Packed) and len(numbers):
        rows = as_rows(reads.lines, reads.length + 1)
        return Packed(rows.take(numbers, 0).ravel().data, reads.length)
    return list(map(reads.__getitem__, numbers.tolist()))
