"""How far apart two texts are, and how near unrelated ones come by chance."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray
from rapidfuzz.distance import Levenshtein
from rapidfuzz.process import cpdist

from dnaenum.storage.reconstruct.shape import Shape, lengths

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
