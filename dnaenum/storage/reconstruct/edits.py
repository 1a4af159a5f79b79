"""Texts near a draft, to try against the check. Only those of a wanted length are made."""

from collections.abc import Container, Iterator
from heapq import heappop, heappush
from itertools import product

import numpy as np

from dnaenum.storage.reconstruct.shape import Floats

#: The likeliest texts are made of the best so many edits.
_BEST_EDITS = 120
_MAX_COMPLETIONS = 64


def completions(text: str, alphabet: str, length: int) -> Iterator[str]:
    """Each way to fill in a few unknown letters, and those lacking at one end or the other.

    >>> list(completions("0?", "01", 2)), list(completions("0", "01", 2))
    (['00', '01'], ['00', '01', '00', '10'])
    """
    lacking = max(length - len(text), 0)
    gaps = lacking + len(text) - sum(map(text.count, alphabet))
    if gaps and len(alphabet) ** gaps <= _MAX_COMPLETIONS:
        known, ends = [c if c in alphabet else alphabet for c in text], [alphabet] * lacking
        for choices in [known + ends, ends + known] if lacking else [known]:
            yield from map("".join, product(*choices))


def one_edit(text: str, alphabet: str, length: int, start: int = 0) -> Iterator[str]:
    """Each text of that length that is one edit away, at or after ``start``.

    >>> list(one_edit("001", "01", 2)), list(one_edit("0", "01", 2))
    (['01', '00'], ['00', '10', '01'])
    """
    return (edited for edited, _ in _edited(text, alphabet, length - len(text), start))


def two_edits(text: str, alphabet: str, length: int) -> Iterator[str]:
    """Each text of that length that is two edits away, and a few of them more than once."""
    for growth in (0, 1, -1):
        if abs(length - len(text) - growth) <= 1:
            for edited, end in _edited(text, alphabet, growth, 0):
                yield from one_edit(edited, alphabet, length, end)


def _edited(text: str, alphabet: str, growth: int, start: int) -> Iterator[tuple[str, int]]:
    """The texts, each with the place after its edit. In a run, only the first place is edited."""
    if abs(growth) > 1:
        return
    for place in range(start, len(text) + (growth > 0)):
        head, before = text[:place], text[place - 1] if place > start else ""
        if growth < 0:
            if text[place] != before:
                yield head + text[place + 1 :], place
            continue
        tail, idle = (text[place:], before) if growth else (text[place + 1 :], text[place])
        for letter in alphabet:
            if letter != idle:
                yield head + letter + tail, place + 1


def likeliest(text: str, alphabet: str, gains: Floats, lengths: Container[int]) -> Iterator[str]:
    """A text for each set of edits, by falling sum of gains. It is empty if it has no such length.

    ``gains`` is by place and edit, as ``edit_gains`` gives it.
    """
    q, flat = len(alphabet), gains.ravel()
    best = np.argsort(-flat, kind="stable")[:_BEST_EDITS]
    best = best[np.isfinite(flat[best])]
    costs = np.maximum(-flat[best], 0).tolist()
    letters = [*alphabet, "", *alphabet]
    places, kinds = (part.tolist() for part in np.divmod(best, 2 * q + 1))
    edits = [(p, p + (kind <= q), letters[kind]) for p, kind in zip(places, kinds, strict=True)]
    growths = [len(new) - (end - start) for start, end, new in edits]

    # A set leads to two more: with the edit after its last one added, and in place of that one.
    heap: list[tuple[float, tuple[int, ...], int]]
    heap = [(costs[0], (0,), len(text) + growths[0])] if edits else []
    while heap:
        cost, chosen, length = heappop(heap)
        if (following := chosen[-1] + 1) < len(edits):
            more, longer = cost + costs[following], length + growths[following]
            heappush(heap, (more, (*chosen, following), longer))
            last = chosen[-1]
            heappush(heap, (more - costs[last], (*chosen[:-1], following), longer - growths[last]))
        yield _made(text, [edits[number] for number in chosen]) if length in lengths else ""


def _made(text: str, edits: list[tuple[int, int, str]]) -> str:
    """The text with those slices replaced, or nothing if they overlap."""
    limit = len(text)
    for start, end, new in sorted(edits, reverse=True):
        if end > limit:
            return ""
        text, limit = text[:start] + new + text[end:], start
    return text
