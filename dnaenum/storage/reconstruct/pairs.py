"""Recognising the two reads of one molecule, and merging them."""

import re
from collections import OrderedDict
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import TypeAlias

from rapidfuzz.distance import Levenshtein

from dnaenum.storage.reconstruct.shape import Shape

#: A name, which may be empty, and a read.
Record: TypeAlias = tuple[str, str]

#: Whether records are mates is judged on the first so many, by merging some of them.
_SAMPLE = 10_000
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
    waiting = [(list(islice(records, _SAMPLE)), records) for records in map(iter, files)]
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
