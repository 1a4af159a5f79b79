"""Cutting adapters and primers, and whatever lies beyond them, off the reads."""

from collections.abc import Sequence

import numpy as np

from dnaenum.reads.chance import random_distance
from dnaenum.reads.shape import Codes, Integers, Shape

#: How Illumina's TruSeq and Nextera adapters start.
ADAPTERS = ("AGATCGGAAGAGC", "CTGTCTCTTATACACATCT")
#: Only so many letters of a primer, next to the free ones, are looked for.
_WORD = 32
#: A shorter piece of a primer turns up by chance. It stays on the read, as a flank.
_SHORTEST = 8
#: The edits that a match must have to spare, unless it is where most reads have theirs.
_SURE = 3
_SAMPLE = 500


class Trimmer:
    """Counts the reads in which it found an adapter, and those with a primer."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self.adapters = self.primers = 0

    def trimmed(self, reads: Sequence[str]) -> Sequence[str]:
        """The reads without adapters and primers. One with a primer is also turned forward."""
        shape = self._shape
        if set(shape.alphabet) in (set("ACGT"), set("ACGU")):
            for adapter in ADAPTERS:
                spelt = adapter.replace("T", "U") if "U" in shape.alphabet else adapter
                reads = self._without_adapter(reads, spelt)
        if max(len(shape.prefix), len(shape.suffix)) < _SHORTEST:
            return reads

        heads, tails = self._heads(reads, shape.prefix), self._tails(reads, shape.suffix)
        if shape.two_sided:
            turned = list(map(shape.turned, reads))
            other = self._heads(turned, shape.prefix), self._tails(turned, shape.suffix)
            turn = _evidence(*other) > _evidence(heads, tails)
            heads, tails = np.where(turn, other[0], heads), np.where(turn, other[1], tails)
            reads = np.where(turn, np.array(turned, object), np.array(reads, object)).tolist()
        starts, cuts = _cuts(heads), _cuts(tails)
        self.primers += int(np.count_nonzero(starts + cuts))
        return _cut(reads, starts, cuts)

    def _without_adapter(self, reads: Sequence[str], adapter: str) -> Sequence[str]:
        if not _cuts(self._tails(reads[:: len(reads) // _SAMPLE + 1], adapter)).any():
            return reads
        cuts = _cuts(self._tails(reads, adapter))
        self.adapters += int(np.count_nonzero(cuts))
        return _cut(reads, np.zeros_like(cuts), cuts)

    def _tails(self, reads: Sequence[str], primer: str) -> Codes:
        return self._heads([read[::-1] for read in reads], primer[::-1])

    def _heads(self, reads: Sequence[str], primer: str) -> Codes:
        """By place and read: the edits to spare if the primer ends there. Negative is no match."""
        shape, primer = self._shape, primer[-_WORD:]
        codes, sizes = shape.codes(reads)
        # Most of a strand must follow.
        last = sizes - shape.free // 2
        places = np.arange(max(last.max(), 0) + 1)[:, None]
        if len(primer) < _SHORTEST:
            return np.full((len(places), len(reads)), -1, np.int8)
        edits = _distances(shape, primer, codes[:, : len(places) - 1])
        overlaps = np.minimum(places, len(primer))
        allowed = (0.72 * random_distance(len(shape.alphabet), _WORD)[0] * (overlaps - 3)).round()
        spare: Codes = allowed.astype(np.int8) - edits
        spare[(overlaps < _SHORTEST) | (places > last)] = -1
        return spare


def _distances(shape: Shape, word: str, codes: Codes) -> Codes:
    """By place and read: the fewest edits with which the word ends there.

    The word may start before the read does. This is Myers's bit-vector algorithm (J. ACM 46, 1999),
    on all the reads at once.
    """
    masks = [sum(1 << n for n, c in enumerate(word) if c == letter) for letter in shape.alphabet]
    table, top = np.array([*masks, 0], np.uint32), len(word) - 1
    rises, falls = np.zeros((2, len(codes)), np.uint32)
    edits = np.zeros((codes.shape[1] + 1, len(codes)), np.int8)
    for place, column in enumerate(np.ascontiguousarray(codes.T)):
        equal = table.take(column)
        level = (((equal & rises) + rises) ^ rises) | equal | falls
        up, down = falls | ~(level | rises), rises & level
        edits[place + 1] = edits[place] + (up >> top & 1) - (down >> top & 1).astype(np.int8)
        up <<= 1
        rises, falls = down << 1 | ~(level | up), up & level
    return edits


def _evidence(heads: Codes, tails: Codes) -> Codes:
    total: Codes = heads.max(axis=0).clip(-1) + tails.max(axis=0).clip(-1)
    return total


def _cuts(spare: Codes) -> Integers:
    """The letters to cut from each read. None, unless the reads as a whole have the primer."""
    places, best = spare.argmax(axis=0), spare.max(axis=0)
    usual = int(np.median(places[best >= 0])) if (best >= 0).any() else 0
    near = abs(np.arange(len(spare)) - usual) <= 4
    if np.mean((best >= 0) & near[places]) > 0.5:
        spare = spare - np.where(near, 0, _SURE).astype(np.int8)[:, None]
    else:
        spare = spare - _SURE if np.mean(best >= _SURE) > 0.1 else np.full_like(spare, -1)
    return np.where(spare.max(axis=0) >= 0, spare.argmax(axis=0), 0)


def _cut(reads: Sequence[str], starts: Integers, cuts: Integers) -> list[str]:
    pieces = zip(reads, starts.tolist(), cuts.tolist(), strict=True)
    return [read[start : len(read) - cut] for read, start, cut in pieces]
