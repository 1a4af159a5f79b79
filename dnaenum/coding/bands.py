"""Drift bands that stand in for GC windows too wide for an automaton.

A window's automaton doubles with each letter. A bound on the running digital sum (the drift) needs
only a few states, and a narrow enough one keeps every window in range.

When a band is used, and which, is part of the pool format, since the same flags must decode a pool
for ever. docs/pool-format.md defines it under "Wide windows". ``is_wide`` therefore counts states
by that definition, and shares no code with the automata, which are free to change.
"""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import cast

from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.limits import MAX_SPAN, require_within
from dnaenum.progress import task
from dnaenum.rules.drift import band_of_width
from dnaenum.rules.window import OneWindow, Window, band_width, each_window, weight_range

#: Both are fixed by the format. They do not follow ``MAX_STATES`` and ``MAX_SPAN``, which may grow.
_WIDE_STATES, _WIDE_LETTERS = 200_000, 1_000


def with_band(constraint: Constraint, length: int | None = None) -> Constraint:
    """The rules that ``encode`` uses: the given ones, and a drift band if a window is too wide.

    The band allows fewer strands than the window, and every one of them obeys the window. The rules
    come back unchanged if no band fits: the window's range leaves out 50%, or the primers or the GC
    range need more room.

    Args:
        constraint: The rules.
        length: The letters in a strand, on which the band depends. Give none for a chain.

    >>> with_band(Constraint(max_run=3, window=(50, 0.25, 0.75))).drift
    (-12, 13)
    """
    band = band_for(constraint, length)
    return constraint.replace(drift=band) if band else constraint


def band_for(constraint: Constraint, length: int | None) -> tuple[int, int] | None:
    """The band that guarantees the wide windows, or ``None`` if none is needed or none fits."""
    width = min(map(band_width, wide_windows(constraint, length)), default=0)
    return band_of_width(width, constraint, length) if width >= 1 else None


def without_wide_windows(constraint: Constraint, length: int | None = None) -> Constraint:
    """The rules that an automaton can hold."""
    wide = wide_windows(constraint, length)
    return constraint.replace(window=[w for w in each_window(constraint.window) if w not in wide])


def wide_windows(constraint: Constraint, length: int | None = None) -> list[OneWindow]:
    """The wide windows that fit in a strand of that length, and that no band guarantees yet."""
    windows = cast(Window, checked_constraint(constraint).part("window")).binding
    alphabet, runs = constraint.alphabet, constraint.max_run
    limits = runs if isinstance(runs, Mapping) else dict.fromkeys(alphabet, runs or 0)
    if length is not None:
        windows = [window for window in windows if window[0] <= length]
        limits = {letter: limit for letter, limit in limits.items() if limit < length}
    letters = tuple((a, a in constraint.weighted, limits.get(a, 0)) for a in alphabet)
    motifs = tuple(motif.places for motif in constraint.motifs) if windows else ()
    return [w for w in windows if is_wide(w[0], *weight_range(w), letters, motifs)]


#: Each letter, whether it is weighted, and its run limit or 0.
_Letters = tuple[tuple[str, bool, int], ...]
#: For each motif, the letters that match at each of its places.
_Motifs = tuple[tuple[str, ...], ...]


@lru_cache(maxsize=32)
def is_wide(size: int, low: int, high: int, letters: _Letters, motifs: _Motifs) -> bool:
    """Whether a window of ``size`` letters, ``low`` to ``high`` of them weighted, gets a band.

    This is frozen: another answer for any input would make stored pools unreadable.
    """
    if size > _WIDE_LETTERS:
        return True
    if sum(math.comb(size - 1, k) for k in range(max(low - 1, 0), high + 1)) > _WIDE_STATES:
        return True
    others = format_states(1, 0, 1, letters, motifs)  # That window forbids nothing.
    if others << size <= _WIDE_STATES or others > _WIDE_STATES:
        return False  # It surely fits, or no band would help.
    return format_states(size, low, high, letters, motifs) > _WIDE_STATES


def format_states(size: int, low: int, high: int, letters: _Letters, motifs: _Motifs) -> int:
    """The states that the format counts for these rules together. It stops once past the limit.

    A state has three parts. The first is the last letter and its run, if that letter has a limit.
    The second has a bit for each place of each motif, set if the word ends in the motif up to
    there. The third is how many letters the window remembers, and their weights as bits; these are
    ``None`` once the first window is bound to fail.
    """
    require_within("the length of a motif", max(map(len, motifs), default=0), MAX_SPAN)
    places = [(k == 0, k == len(m) - 1, place) for m in motifs for k, place in enumerate(m)]
    firsts = sum(first << bit for bit, (first, _, _) in enumerate(places))
    lasts = sum(last << bit for bit, (_, last, _) in enumerate(places))
    matches = {a: sum((a in p[2]) << bit for bit, p in enumerate(places)) for a, _, _ in letters}

    pending: list[tuple[str, int, int, int, int | None]] = [("", 0, 0, 0, 0)]
    found = set(pending)
    with task("finding the states", None) as advance:
        while pending and len(found) <= _WIDE_STATES:
            last, run, begun, seen, weights = pending.pop()
            for letter, weight, limit in letters:
                longer = (run + 1 if letter == last else 1) if limit else 0
                matched = (begun << 1 | firsts) & matches[letter]
                bits = None if weights is None else weights << 1 | weight
                lacking = size - seen - 1
                if bits is not None and not low - lacking <= bits.bit_count() <= high:
                    bits = None
                if longer > limit or matched & lasts or (bits is None and not lacking):
                    continue
                kept = None if bits is None else bits % (1 << size - 1)
                state = letter if limit else "", longer, matched, min(seen + 1, size - 1), kept
                if state not in found:
                    found.add(state)
                    pending.append(state)
            advance(1)
    return len(found)
