"""Recognising the two reads of one molecule, and merging them."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import TypeAlias

from rapidfuzz.distance import Levenshtein

from dnaenum.reads.shape import Shape

#: A name, which may be empty, and a read.
Record: TypeAlias = tuple[str, str]

#: Whether records are mates is judged on the first so many.
_SAMPLE = 64
#: Mates are laid over each other where they share so many letters.
_SEED = 10
_MAX_MISMATCH = 0.3
_MATE_MARK = re.compile(r"[/._:-]R?[12]$")


def joined(files: Iterable[Iterable[Record]], shape: Shape) -> Iterator[str]:
    """The reads of all the files, with mates merged.

    Mates are in the same order in two files, or follow each other in one. Two files hold mates if
    their names agree and their reads overlap, or are too short to be of use alone.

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
            yield from _merged_all(records, records, shape)
        elif (number := next(mates, None)) is not None:
            yield from _merged_all(records, chain(*waiting.pop(number)), shape)
        else:
            yield from (read for _, read in records)


def _are_mates(first: list[Record], second: list[Record], shape: Shape) -> bool:
    if not shape.two_sided or not first or len(first) != len(second):
        return False
    pairs = list(zip(first, second, strict=True))
    if not all(_same_molecule(one, other) for (one, _), (other, _) in pairs):
        return False
    return 3 * sum(bool(_merged(one, other, shape)) for (_, one), (_, other) in pairs) >= len(pairs)


def _same_molecule(one: str, other: str) -> bool:
    one, other = (name.split(maxsplit=1)[0] if name.strip() else "" for name in (one, other))
    return one == other or _MATE_MARK.sub("", one) == _MATE_MARK.sub("", other)


def _merged_all(first: Iterator[Record], second: Iterator[Record], shape: Shape) -> Iterator[str]:
    for (_, one), (_, other) in zip_longest(first, second, fillvalue=("", "")):
        yield from _merged(one, other, shape) or filter(None, (one, other))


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
