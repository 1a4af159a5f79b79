"""Preparing raw reads: merging mates, and cutting off primers and adapters.

A primer or an adapter is found by its edit distance, with Myers's bit-vector algorithm (J. ACM 46,
1999) on all the reads of a batch at once. Mates are laid over each other at a shared seed.
"""

import re
from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, zip_longest
from typing import NamedTuple, TypeAlias

import numpy as np
from rapidfuzz.distance import Levenshtein

from dnaenum.storage.reconstruct.shape import (
    Codes,
    Integers,
    Shape,
    lengths,
    random_distance,
    turned_all,
)

#: How Illumina's TruSeq and Nextera adapters start.
ADAPTERS = ("AGATCGGAAGAGC", "CTGTCTCTTATAC")
#: Only so many letters of a primer, next to the free ones, are looked for. They fit one word.
_WORD = 32
#: A shorter piece of a primer turns up by chance. It stays on the read, as a flank.
_SHORTEST = 8
#: The edits that a match must have to spare, unless it is where most reads have theirs.
_SURE = 3
#: Letters that a cut may take, beyond those by which the read is longer than a strand. With more,
#: a long strand would hold some match by chance.
_DEEPEST = 150
#: A batch is searched for adapters only if a sample of so many reads shows one.
_SAMPLE = 300


class Trimmed(NamedTuple):
    """A batch of reads without their primers and adapters."""

    reads: list[str]
    #: Long stretches that lay beyond a primer. They may be a mate, or further strands.
    offcuts: list[str]
    #: The numbers of reads in which a primer was found, and an adapter.
    primers: int
    adapters: int


def trim(shape: Shape, reads: Sequence[str]) -> Trimmed:
    """Cut off primers and adapters, and all beyond them. A read with a primer is turned forward.

    Reads that are too short to use, or long enough to hold several strands, come last as they are.
    """
    fitting = range(shape.shortest_read, shape.longest_read + 1)
    others = [read for read in reads if len(read) not in fitting]
    reads = [read for read in reads if len(read) in fitting] if others else reads
    offcuts: list[str] = []
    primers = adapters = 0
    if shape.nucleic and not shape.two_sided:
        own = partial(_own_letters, shape)
        reads = [max(read, shape.turned(read), key=own) for read in reads]
    if reads and max(len(shape.prefix), len(shape.suffix)) >= _SHORTEST:
        reads, starts, cuts = _primer_cuts(shape, reads)
        for n in np.flatnonzero(np.maximum(starts, cuts) >= shape.length // 2).tolist():
            offcuts += [reads[n][: starts[n]], reads[n][len(reads[n]) - cuts[n] :]]
        reads, primers = _cut(reads, starts, cuts), int(np.count_nonzero(starts + cuts))
    if reads and set(shape.alphabet) in (set("ACGT"), set("ACGU")):
        for adapter in ADAPTERS:
            spelt = adapter.replace("T", "U") if "U" in shape.alphabet else adapter
            if np.any(_adapter_cuts(shape, reads[:: len(reads) // _SAMPLE + 1], spelt)):
                starts, cuts = _adapter_cuts(shape, reads, spelt)
                reads = _cut(reads, starts, cuts)
                adapters += int(np.count_nonzero(starts + cuts))
    return Trimmed([*reads, *others], offcuts, primers, adapters)


def lacks_insert(read: str) -> bool:
    """Whether it is an adapter dimer, or the G that a sequencer reports where it sees nothing."""
    return ADAPTERS[0] in read[:30] or ADAPTERS[1] in read[:30] or read.count("G") > 0.8 * len(read)


def _own_letters(shape: Shape, read: str) -> int:
    return sum(map(read.count, shape.alphabet))


def _primer_cuts(shape: Shape, reads: Sequence[str]) -> tuple[Sequence[str], Integers, Integers]:
    """The reads in the direction that fits the primers best, and the letters to cut at each end."""

    def matches(texts: Sequence[str]) -> tuple[Codes, Codes]:
        return _matches(shape, texts, shape.prefix, shape.suffix, shape.free // 2)

    heads, tails = matches(reads)
    if shape.two_sided:
        turned = turned_all(shape, reads)
        other = matches(turned)
        turn = _evidence(*other) > _evidence(heads, tails)
        heads, tails = np.where(turn, other[0], heads), np.where(turn, other[1], tails)
        reads = np.where(turn, np.array(turned, object), np.array(reads, object)).tolist()
    return reads, *_cuts(shape, reads, heads, tails)


def _adapter_cuts(shape: Shape, reads: Sequence[str], adapter: str) -> tuple[Integers, Integers]:
    """A read runs on into the adapter. One that starts further out has its complement first."""
    return _cuts(shape, reads, *_matches(shape, reads, shape.turned(adapter), adapter, 0))


def _cuts(
    shape: Shape, reads: Sequence[str], heads: Codes, tails: Codes
) -> tuple[Integers, Integers]:
    """The letters to cut from the start of each read, and from its end."""
    surplus = lengths(reads) - shape.free
    starts = _best_places(heads, surplus - _best_places(tails, surplus))
    return starts, _best_places(tails, surplus - starts)


def _matches(
    shape: Shape, reads: Sequence[str], head: str, tail: str, insert: int
) -> tuple[Codes, Codes]:
    """How well ``head`` and ``tail`` match, by the number of letters to cut and by read."""
    backwards = [read[::-1] for read in reads]
    return _heads(shape, reads, head, insert), _heads(shape, backwards, tail[::-1], insert)


def _heads(shape: Shape, reads: Sequence[str], primer: str, insert: int) -> Codes:
    """By place and read: the edits to spare if the primer ends there. Negative is no match.

    At least ``insert`` letters must follow.
    """
    primer = primer[-_WORD:]
    codes, sizes = shape.codes(reads)
    last = np.minimum(sizes - insert, (sizes - shape.free).clip(0) + _DEEPEST)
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

    The word may start before the read does.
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
_FIRST_RECORDS, _TRIED = 10_000, 64
#: Reads that may wait for their mates. More costs memory; mates that miss are assembled later.
_MAX_WAITING = 500_000
#: Mates are laid over each other where they share so many letters, and may differ by this share.
_SEED, _MAX_MISMATCH = 10, 0.3
_MATE_MARK = re.compile(r"[/._:-]R?[12]$|/[1-4](:.*)?$")


def joined(files: Iterable[Iterable[Record]], shape: Shape) -> Iterator[str]:
    """The reads of all the files, with mates merged.

    Mates share a name, in two files or interleaved in one, or have none and are in the same order
    in two files. They must also overlap, or just meet. All other reads pass through as they are.

    Args:
        files: For each file its records, each a name, which may be empty, and a read.
        shape: The strands that were sequenced.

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
        shorter = min(len(one), len(other))  # An index read has a mate's name, and is none.
        if 0 <= overlap < min(2 * _SEED, shorter) and shorter >= shape.shortest_read:
            versions = (one + other[overlap:], one[: len(one) - overlap] + other)
            return list(dict.fromkeys(versions))
    return []
