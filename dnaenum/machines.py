"""Local rules become one minimal machine. Each rule is a start state and a step.

The machine reads the free letters between the primers: it starts where the prefix leaves it,
and accepts where the suffix can follow. Spelling the primers out as states would give the same
counts, but would break the symmetries that let states merge. The GC range is not local, so it
is not in the machine; the counting methods track the weight beside the state.
"""

import math
from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Any

from dnaenum.automaton import DEAD, Machine, Stepper, explore, minimal
from dnaenum.constraint import Constraint, Motif, checked_constraint
from dnaenum.limits import MAX_SPAN, MAX_STATES, require_within
from dnaenum.shares import whole_range


def _run_rule(limit: int) -> Stepper:
    """The state is the last letter and the length of its run."""
    require_within("max_run", limit, MAX_SPAN)

    def step(state: tuple[int, int], letter: int) -> Hashable | None:
        run = state[1] + 1 if letter == state[0] else 1
        return (letter, run) if run <= limit else None

    return Stepper((-1, 0), step)


def _motif_rule(motifs: Sequence[Motif], alphabet: str) -> Stepper:
    """The state has one bit for each place of each motif, set if the motif matches up to there.

    Unlike a trie, this needs no list of the words that IUPAC codes stand for.
    """
    firsts = lasts = 0
    matches = [0] * len(alphabet)
    bit = 1
    for motif in motifs:
        require_within("the length of a motif", len(motif.places), MAX_SPAN)
        firsts |= bit
        for place in motif.places:
            for letter in place:
                matches[alphabet.index(letter)] |= bit
            bit <<= 1
        lasts |= bit >> 1

    def step(state: int, letter: int) -> Hashable | None:
        state = (state << 1 | firsts) & matches[letter]
        return None if state & lasts else state

    return Stepper(0, step)


_WINDOW_ADVICE = "use --block (a Chain) with a GC range instead, which bounds GC in each block"


def _window_rule(size: int, low: int, high: int, weights: Sequence[int]) -> Stepper:
    """The state is how many letters are remembered, and their weights as bits."""
    require_within("the window's size", size, MAX_SPAN, _WINDOW_ADVICE)
    states = sum(math.comb(size - 1, weight) for weight in range(max(low - 1, 0), high + 1))
    what = f"the number of states for a window of {size} letters"
    require_within(what, states, MAX_STATES, _WINDOW_ADVICE)

    def step(state: tuple[int, int | None], letter: int) -> Hashable | None:
        seen, bits = state[0] + 1, state[1]
        if bits is not None:
            bits = bits << 1 | weights[letter]
            if not low - (size - seen) <= bits.bit_count() <= high:
                bits = None  # Doomed, but a strand that ends before the window fills is allowed.
        if seen < size:
            return seen, bits
        return None if bits is None else (size - 1, bits & ~(1 << size - 1))

    return Stepper((0, 0), step)


def machine_for(constraint: Constraint, length: int | None = None) -> Machine:
    """The minimal machine of the local rules and the primers.

    Given a length, it leaves out the rules that no strand so short can break.

    >>> len(machine_for(Constraint(max_run=3)))
    13
    """
    changes: dict[str, Any] = {"gc": None}
    checked_constraint(constraint)
    if length is not None:
        if constraint.max_run and constraint.max_run >= length:
            changes["max_run"] = None
        if constraint.window and constraint.window[0] > length:
            changes["window"] = None
    return _build(constraint.replace(**changes))


@lru_cache(maxsize=32)
def _build(constraint: Constraint) -> Machine:
    alphabet = constraint.alphabet
    weights = tuple(int(letter in constraint.weighted) for letter in alphabet)
    rules = []
    if constraint.max_run:
        rules.append(_run_rule(constraint.max_run))
    if constraint.motifs:
        rules.append(_motif_rule(constraint.motifs, alphabet))
    if constraint.window:
        size, low_share, high_share = constraint.window
        low, high = whole_range(low_share, high_share, size)
        if (low, high) != (0, size):
            rules.append(_window_rule(size, low, high, weights))

    advice = _WINDOW_ADVICE if constraint.window else "use fewer or less ambiguous motifs"
    moves = explore(rules, len(alphabet), advice)
    plain = Machine(alphabet, weights, moves, (True,) * len(moves))
    accepting = [plain.read(constraint.suffix, state) != DEAD for state in range(len(plain))]
    return minimal(plain, plain.read(constraint.prefix), accepting)
