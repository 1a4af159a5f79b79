"""Cutting adapters and primers, and whatever lies beyond them, off the reads.

Recognising the two reads of one molecule, and merging them.
"""

import re
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import TypeAlias

import numpy as np
from rapidfuzz.distance import Levenshtein

from dnaenum.storage.reconstruct.shape import Codes, Integers, Shape, lengths, random_distance

#: How Illumina's TruSeq and Nextera adapters start.
ADAPTERS = ("AGATCGGAAGAGC", "CTGTCTCTTATAC")
#: Only so many letters of a primer, next to the free ones, are looked for.
_WORD = 32
#: A shorter piece of a primer turns up by chance. It stays on the read, as a flank.
_SHORTEST = 8
#: The edits that a match must have to spare, unless it is where most reads have theirs.
_SURE = 3
#: Letters that a cut may take, beyond those by which the read is longer than a strand.
_DEEPEST = 100
_SAMPLE = 500


class Trimmer:
    """Counts the reads in which it found an adapter, a primer, and no insert."""

    def __init__(self, shape: Shape) -> None:
        self._shape = shape
        self.adapters = self.primers = self.empty = 0

    def trimmed(self, reads: Sequence[str]) -> Sequence[str]:
        """The reads without primers and adapters. One with a primer is also turned forward."""
        shape = self._shape
        if shape.nucleic and not shape.two_sided:
            reads = [max(read, shape.turned(read), key=self._own_letters) for read in reads]
        elif shape.nucleic and len(shape.alphabet) == 4:
            self.empty += sum(map(_lacks_insert, reads))
        if max(len(shape.prefix), len(shape.suffix)) >= _SHORTEST:
            reads = self._without_primers(reads)
        if set(shape.alphabet) in (set("ACGT"), set("ACGU")):
            for adapter in ADAPTERS:
                spelt = adapter.replace("T", "U") if "U" in shape.alphabet else adapter
                reads = self._without_adapter(reads, spelt)
        return reads

    def _own_letters(self, read: str) -> int:
        return sum(map(read.count, self._shape.alphabet))

    def _without_primers(self, reads: Sequence[str]) -> Sequence[str]:
        shape = self._shape
        heads, tails = self._heads(reads, shape.prefix), self._tails(reads, shape.suffix)
        if shape.two_sided:
            turned = list(map(shape.turned, reads))
            other = self._heads(turned, shape.prefix), self._tails(turned, shape.suffix)
            turn = _evidence(*other) > _evidence(heads, tails)
            heads, tails = np.where(turn, other[0], heads), np.where(turn, other[1], tails)
            reads = np.where(turn, np.array(turned, object), np.array(reads, object)).tolist()
        starts, cuts = self._cuts(reads, heads, tails)
        self.primers += int(np.count_nonzero(starts + cuts))
        return _cut(reads, starts, cuts)

    def _without_adapter(self, reads: Sequence[str], adapter: str) -> Sequence[str]:
        """A read runs on into the adapter. One that starts further out has its complement first."""

        def cuts_of(some: Sequence[str]) -> tuple[Integers, Integers]:
            heads = self._heads(some, self._shape.turned(adapter))
            return self._cuts(some, heads, self._tails(some, adapter))

        if not np.any(cuts_of(reads[:: len(reads) // _SAMPLE + 1])):
            return reads
        starts, cuts = cuts_of(reads)
        self.adapters += int(np.count_nonzero(starts + cuts))
        return _cut(reads, starts, cuts)

    def _cuts(self, reads: Sequence[str], heads: Codes, tails: Codes) -> tuple[Integers, Integers]:
        """The letters to cut from the start of each read, and from its end."""
        surplus = lengths(reads) - self._shape.free
        starts = _best_places(heads, surplus - _best_places(tails, surplus))
        return starts, _best_places(tails, surplus - starts)

    def _tails(self, reads: Sequence[str], primer: str) -> Codes:
        return self._heads([read[::-1] for read in reads], primer[::-1])

    def _heads(self, reads: Sequence[str], primer: str) -> Codes:
        """By place and read: the edits to spare if the primer ends there. Negative is no match."""
        shape, primer = self._shape, primer[-_WORD:]
        codes, sizes = shape.codes(reads)
        # Most of a strand must follow. A long one would hold some match by chance.
        last = np.minimum(sizes - shape.free // 2, (sizes - shape.free).clip(0) + _DEEPEST)
        places = np.arange(max(last.max(), 0) + 1)[:, None]
        if len(primer) < _SHORTEST:
            return np.full((len(places), len(reads)), -1, np.int8)
        edits = _distances(shape, primer, codes[:, : len(places) - 1])
        overlaps = np.minimum(places, len(primer))
        allowed = (0.72 * random_distance(len(shape.alphabet), _WORD)[0] * (overlaps - 3)).round()
        spare: Codes = allowed.astype(np.int8) - edits
        spare[(overlaps < _SHORTEST) | (places > last)] = -1
        return spare


def _lacks_insert(read: str) -> bool:
    """An adapter dimer, or the G that a sequencer reports where it sees nothing."""
    return ADAPTERS[0] in read[:30] or ADAPTERS[1] in read[:30] or read.count("G") > 0.8 * len(read)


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


def _best_places(spare: Codes, fitting: Integers) -> Integers:
    """Where the primer ends in each read, or 0. The ``fitting`` places leave a whole strand.

    Some strand will resemble the primer by chance, so a match counts only if the reads as a whole
    have the primer, and if it is nearly as good as theirs.
    """
    places, best = spare.argmax(axis=0), spare.max(axis=0)
    everywhere = np.arange(len(spare))[:, None]
    near = abs(everywhere - (np.median(places[best >= 0]) if (best >= 0).any() else 0)) <= 4
    if np.mean(best >= _SURE) < 0.1:
        least = np.array(_WORD)
    elif np.mean((best >= 0) & near[places, 0]) > 0.5:
        usual, good = np.quantile(best[best >= 0], [0.5, 0.9])
        least = np.maximum(np.where(near, 0, _SURE), min(usual - 2 - 2 * (good - usual), _SURE))
    else:
        least = np.array(_SURE)
    scores = np.where(spare >= least, 1 + 2 * spare + np.int8(3) * (everywhere == fitting), 0)
    found: Integers = scores.argmax(axis=0)
    return found


def _cut(reads: Sequence[str], starts: Integers, cuts: Integers) -> list[str]:
    pieces = zip(reads, starts.tolist(), cuts.tolist(), strict=True)
    return [read[start : len(read) - cut] for read, start, cut in pieces]


#: A name, which may be empty, and a read.
Record: TypeAlias = tuple[str, str]

#: Whether records are mates is judged on the first so many, by merging some of them.
_FIRST_RECORDS = 10_000
_TRIED = 64
_MAX_WAITING = 500_000
#: Mates are laid over each other where they share so many letters.
_SEED = 10
_MAX_MISMATCH = 0.3
_MATE_MARK = re.compile(r"[/._:-]R?[12]$")


def joined(files: Iterable[Iterable[Record]], shape: Shape) -> Iterator[str]:
    """The reads of all the files, with mates merged.

    Mates share a name, in two files or interleaved in one, or have none and are in the same order
    in two files. They must also overlap, or be too short to be of use alone.

    >>> strand = "ACGGTCATTGCAGATCCGTAAGCTTAGC"
    >>> shape = Shape("ACGT", len(strand))
    >>> list(joined([[("a/1", strand[:20])], [("a/2", shape.turned(strand)[:20])]], shape))
    ['ACGGTCATTGCAGATCCGTAAGCTTAGC']
    """
    waiting = [(list(islice(records, _FIRST_RECORDS)), records) for records in map(iter, files)]
    while waiting:
        head, rest = waiting.pop(0)
        records = chain(head, rest)
        mates = (n for n, (other, _) in enumerate(waiting) if _are_mates(head, other, shape))
        if head and head[0][0] and _are_mates(head[::2], head[1::2], shape):
            yield from _merged_all(records, shape)
        elif (number := next(mates, None)) is not None:
            both = zip_longest(records, chain(*waiting.pop(number)))
            yield from _merged_all(filter(None, chain.from_iterable(both)), shape)
        else:
            yield from (read for _, read in records)


def _are_mates(first: list[Record], second: list[Record], shape: Shape) -> bool:
    if not shape.nucleic or not first or not second:
        return False
    named = {_molecule(name): read for name, read in second}
    if len(named) == 1 and len(first) == len(second):  # Only their order can pair them.
        both = zip(first, second, strict=True)
        pairs = [(one, other) for (name, one), (_, other) in both if _molecule(name) in named]
    else:
        known = ((read, _molecule(name)) for name, read in first)
        pairs = [(read, named[name]) for read, name in known if name and name in named]
    tried = pairs[:_TRIED]
    enough = max(min(len(first) // 2, _TRIED // 4), 1)
    return len(tried) >= enough and 3 * sum(bool(_merged(*p, shape)) for p in tried) >= len(tried)


def _molecule(name: str) -> str:
    """The part of a name that mates share."""
    return _MATE_MARK.sub("", name.split(maxsplit=1)[0]) if name.strip() else ""


def _merged_all(records: Iterable[Record], shape: Shape) -> Iterator[str]:
    """Each read waits for the next one of its name. If none comes in time, it goes on alone."""
    waiting = OrderedDict[str, str]()
    for name, read in records:
        if (mate := waiting.pop(molecule := _molecule(name), None)) is not None:
            yield from _merged(mate, read, shape) or (mate, read)
            continue
        waiting[molecule] = read
        if len(waiting) > _MAX_WAITING:
            yield waiting.popitem(last=False)[1]
    yield from waiting.values()


def _merged(one: str, mate: str, shape: Shape) -> list[str]:
    """The molecule as each mate has it, completed by the other, or nothing if they do not fit.

    It runs from the start of one read to the start of its mate, so adapters fall away. Where the
    mates disagree both versions are kept, for the consensus or the check to choose.
    """
    other = shape.turned(mate)
    for start in range(0, len(other) - _SEED + 1, _SEED // 2):
        place = one.find(other[start : start + _SEED])
        if place < 0:
            continue
        back, ahead = min(place, start), min(len(one) - place, len(other) - start)
        ours, theirs = one[place - back : place + ahead], other[start - back : start + ahead]
        head, tail = one[: place - back], other[start + ahead :]
        # A shared primer is an overlap too, but one that leaves no room for a strand.
        if 2 * len(head + ours + tail) < shape.free:
            continue
        if Levenshtein.normalized_distance(ours, theirs) <= _MAX_MISMATCH:
            return [head + middle + tail for middle in dict.fromkeys((ours, theirs))]
    # An overlap too short to be found is still known from the strand's length.
    for length in (shape.length, shape.free):
        overlap = len(one) + len(other) - length
        if 0 <= overlap < min(2 * _SEED, len(one), len(other)):
            versions = (one + other[overlap:], one[: len(one) - overlap] + other)
            return list(dict.fromkeys(versions))
    return []
