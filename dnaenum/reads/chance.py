"""How alike two unrelated texts are."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from rapidfuzz.distance import Levenshtein

from dnaenum.reads.shape import Shape

_PAIRS = 200
#: Longer texts differ by nearly the same share.
_LONGEST = 1000
#: Unrelated reads are this many standard deviations further apart than related ones may be.
_MARGIN = 4.2


@cache
def random_distance(letters: int, length: int) -> tuple[float, float]:
    """The mean and standard deviation of the edits a letter between two random texts."""
    rows = np.random.default_rng(0).integers(letters, size=(_PAIRS, 2, min(length, _LONGEST)))
    shares = [Levenshtein.normalized_distance(*pair) for pair in rows.tolist()]
    return float(np.mean(shares)), float(np.std(shares))


def reach(shape: Shape, reads: Sequence[str]) -> float:
    """The most edits a letter at which two texts are taken to be of one strand.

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
