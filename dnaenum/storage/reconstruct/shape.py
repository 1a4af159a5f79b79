"""What all the strands have in common, and their letters as arrays.

How far apart two texts are, and how near unrelated ones come by chance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from dnaenum._util.nucleotides import is_nucleic, reverse_complement
from dnaenum.errors import ParameterError

Codes: TypeAlias = NDArray[np.integer]
Integers: TypeAlias = NDArray[np.intp]
Floats: TypeAlias = NDArray[np.float32]


@dataclass(frozen=True)
class Shape:
    """Strands of ``length`` letters, which include the two primers."""

    alphabet: str
    length: int
    prefix: str = ""
    suffix: str = ""

    def __post_init__(self) -> None:
        if len(set(self.alphabet)) != len(self.alphabet) or len(self.alphabet) < 2:
            raise ParameterError(f"the alphabet {self.alphabet!r} needs 2 or more distinct letters")
        if self.free < 1:
            raise ParameterError(f"the primers leave no letter of a strand of {self.length}")

    @property
    def free(self) -> int:
        """The number of letters between the primers."""
        return self.length - len(self.prefix) - len(self.suffix)

    @cached_property
    def two_sided(self) -> bool:
        """Whether the opposite strand is in the alphabet too, so that a read may be of either."""
        return self.nucleic and set(self.turned(self.alphabet)) == set(self.alphabet)

    @cached_property
    def nucleic(self) -> bool:
        return is_nucleic(self.alphabet)

    @property
    def longest_read(self) -> int:
        """Longer reads are not mended."""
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
        points = np.array(texts, dtype=str).view(np.uint32).reshape(len(texts), -1)
        return self._numbers.take(points, mode="clip"), lengths(texts)

    def texts(self, codes: Codes) -> list[str]:
        """The rows as text, without the cells that are no letter."""
        kept = codes < len(self.alphabet)
        points = np.array(list(map(ord, self.alphabet)), "<u4")[codes[kept]]
        text, ends = points.tobytes().decode("utf-32-le"), kept.sum(axis=1).cumsum().tolist()
        return [text[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    @cached_property
    def _numbers(self) -> Codes:
        points, size = list(map(ord, self.alphabet)), len(self.alphabet)
        table = np.full(max(points) + 2, size, np.min_scalar_type(size))
        table[points] = range(size)
        return table


def lengths(texts: Sequence[str]) -> Integers:
    return np.fromiter(map(len, texts), np.intp, len(texts))


_PAIRS = 200
#: Longer texts differ by nearly the same share.
_LONGEST = 1000
#: Unrelated reads are this many standard deviations further apart than related ones may be.
_MARGIN = 4.2


def distances(shape: Shape, texts: Sequence[str], others: Sequence[str]) -> NDArray[np.floating]:
    """Edits a letter, pair by pair. Flanks add no letters, since sharing them proves nothing."""
    letters = np.maximum(lengths(texts), lengths(others)).clip(1, shape.free)
    shares: NDArray[np.floating] = cpdist(texts, others, scorer=Levenshtein.distance) / letters
    return shares


@cache
def random_distance(letters: int, length: int) -> tuple[float, float]:
    """The mean and standard deviation of the edits a letter between two random texts."""
    rows = np.random.default_rng(0).integers(letters, size=(_PAIRS, 2, min(length, _LONGEST)))
    shares = [Levenshtein.normalized_distance(*pair) for pair in rows.tolist()]
    return float(np.mean(shares)), float(np.std(shares))


def chance_reach(shape: Shape, reads: Sequence[str]) -> float:
    """Edits a letter that unrelated reads seldom come within.

    Strict rules make all strands alike, so pairs of the reads are measured too. Those of a tiny
    pool are often related, hence the upper quartile and the floor.
    """
    mean, deviation = random_distance(len(shape.alphabet), shape.free)
    picks = np.random.default_rng(0).integers(len(reads), size=(_PAIRS, 2)).tolist()
    seen = [
        Levenshtein.normalized_distance(reads[one][:_LONGEST], reads[other][:_LONGEST])
        for one, other in picks
    ]
    usual = min(max(float(np.quantile(seen, 0.75)), mean / 2), mean)
    return max(usual - _MARGIN * deviation, usual / 3)


def narrowed(reach: float, error_rate: float | None) -> float:
    """Where errors are few, reads of one strand are near, and the rest of the reach is all risk."""
    return reach * (1 if error_rate is None else min(0.4 + 4 * error_rate, 1))
