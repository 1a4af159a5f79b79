"""What all the strands have in common, and their letters as arrays and as k-mers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein

from dnaenum._util.nucleotides import is_nucleic, reverse_complement
from dnaenum.errors import ParameterError

Codes: TypeAlias = NDArray[np.integer]
#: Every position, count and key is 64 bits wide, so that no product of them can overflow.
Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float32]

#: An odd number near 2^64 divided by the golden ratio, for multiplicative hashing.
_HASH = np.int64(-0x61C8864680B583EB)


@dataclass(frozen=True)
class Shape:
    """What the strands of a pool have in common.

    Attributes:
        alphabet: The letters.
        length: The letters in a strand, including its primers.
        prefix: The primer that every strand starts with.
        suffix: The primer that every strand ends with.

    Raises:
        ParameterError: If the alphabet repeats a letter, or the primers fill the strand.

    >>> Shape("ACGT", 150, prefix="ACACGACGCT").free
    140
    """

    alphabet: str
    length: int
    prefix: str = ""
    suffix: str = ""

    def __post_init__(self) -> None:
        if len(set(self.alphabet)) != len(self.alphabet) or len(self.alphabet) < 2:
            raise ParameterError(f"the alphabet {self.alphabet!r} needs 2 or more distinct letters")
        if self.free < 1:
            raise ParameterError(f"the primers leave no letter of a strand of {self.length}")

    @cached_property
    def free(self) -> int:
        """The number of letters between the primers."""
        return self.length - len(self.prefix) - len(self.suffix)

    @cached_property
    def two_sided(self) -> bool:
        """Whether the opposite strand is in the alphabet too, so that a read may be of either."""
        return self.nucleic and set(self.turned(self.alphabet)) == set(self.alphabet)

    @cached_property
    def nucleic(self) -> bool:
        """Whether the letters are nucleotides."""
        return is_nucleic(self.alphabet)

    @property
    def shortest_read(self) -> int:
        """Shorter reads, such as index reads, are of no use even as pieces of a strand."""
        return min((self.free + 1) // 2, 20)

    @property
    def longest_read(self) -> int:
        """Longer reads are taken to hold several strands."""
        return 2 * self.length + 300

    def turned(self, read: str) -> str:
        """The reverse complement."""
        return reverse_complement(read, rna="U" in self.alphabet.upper())

    def codes(self, texts: Sequence[str]) -> tuple[Codes, Integers]:
        """A row of letter numbers for each text, and the lengths.

        A foreign letter, and the padding after a short text, has the number after the last.

        >>> Shape("ACGT", 3).codes(["GNT", "C"])[0].tolist()
        [[2, 4, 3], [1, 4, 4]]
        """
        sizes = lengths(texts)
        width = int(sizes.max(initial=1))
        padded = "".join([text.ljust(width, "\0") for text in texts])
        return _numbered(self.alphabet, padded).reshape(len(texts), width), sizes

    def texts(self, codes: Codes) -> list[str]:
        """The rows as text, without the cells that are no letter."""
        kept = codes < len(self.alphabet)
        points = np.array(list(map(ord, self.alphabet)), "<u4")[codes[kept]]
        text, ends = points.tobytes().decode("utf-32-le"), kept.sum(axis=1).cumsum().tolist()
        return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def _numbered(alphabet: str, text: str) -> Codes:
    table = np.full(
        max(255, *map(ord, alphabet)) + 2, len(alphabet), np.min_scalar_type(len(alphabet))
    )
    table[list(map(ord, alphabet))] = range(len(alphabet))
    if text.isascii() and table.itemsize == 1:
        return np.frombuffer(text.encode().translate(table[:256].tobytes()), np.uint8)
    return table.take(np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4"), mode="clip")


def lengths(texts: Sequence[str]) -> Integers:
    return np.fromiter(map(len, texts), np.int64, len(texts))


def turned_all(shape: Shape, texts: Sequence[str]) -> list[str]:
    """The reverse complements, which are far quicker to make in one piece."""
    whole, ends = shape.turned("".join(texts[::-1])), lengths(texts).cumsum().tolist()
    return [whole[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def without_primers(shape: Shape, strand: str) -> str:
    return strand[len(shape.prefix) : shape.length - len(shape.suffix)]


def kmers(
    shape: Shape, texts: Sequence[str], k: int, sampling: int = 1
) -> tuple[Integers, Integers, Integers]:
    """Each k-mer of the texts as a number, with the number of its text and its place there.

    One k-mer in ``sampling`` is kept. Its hash decides, so all texts keep the same ones. A foreign
    letter counts as the alphabet's last.

    >>> [part.tolist() for part in kmers(Shape("01", 3), ["110", "1", "01"], 2)]
    [[3, 2, 1], [0, 0, 2], [0, 1, 0]]
    """
    q, sizes = len(shape.alphabet), lengths(texts)
    letters = np.minimum(_numbered(shape.alphabet, "".join(texts) + "\0" * k), q - 1)
    values, size = letters.astype(np.int64), 1
    for bit in f"{k:b}"[1:]:  # The words double in size, as in binary powering.
        values, size = values[:-size] * q**size + values[size:], 2 * size
        if bit == "1":
            values, size = values[:-1] * q + letters[size:], size + 1
    ends, values = sizes.cumsum(), values[:-1]
    spots = np.flatnonzero(values * _HASH <= 2**64 // sampling - 2**63 - 1)
    rows = np.arange(len(texts), dtype=np.int64).repeat(
        np.diff(spots.searchsorted(ends), prepend=0)
    )
    inside = spots + k <= ends[rows]
    spots, rows = spots[inside], rows[inside]
    return values[spots], rows, spots - (ends - sizes)[rows]


@cache
def random_distance(letters: int, length: int) -> tuple[float, float]:
    """The mean and standard deviation of the edits a letter between two random texts."""
    # Texts of over 1,000 letters differ by nearly the same share.
    rows = np.random.default_rng(0).integers(letters, size=(200, 2, min(length, 1000)))
    shares = [Levenshtein.normalized_distance(*pair) for pair in rows.tolist()]
    return float(np.mean(shares)), float(np.std(shares))
