"""Local rules become one minimal machine. Each rule is a start state and a step.

The machine reads the free letters between the primers: it starts where the prefix leaves it,
and accepts where the suffix can follow. Spelling the primers out as states would give the same
counts, but would break the symmetries that let states merge. The GC range is not local, so it
is not in the machine; the counting methods track the weight beside the state.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from dnaenum.constraint import Constraint, Motif, checked_constraint
from dnaenum.limits import MAX_SPAN, MAX_STATES, require_within
from dnaenum.shares import whole_range

#: The target of a step that breaks a rule.
DEAD = -1


class Edge(NamedTuple):
    """``letters`` letters, each of this weight, lead into the class ``target``."""

    target: int
    weight: int
    letters: int


@dataclass(frozen=True, eq=False)
class Merged:
    """A machine for counting: states with equally many completions form one class.

    ``edges`` is the sparse transfer matrix. Class 0 holds the start.
    """

    class_of: tuple[int, ...]
    edges: tuple[tuple[Edge, ...], ...]
    accepting: tuple[bool, ...]

    def __len__(self) -> int:
        return len(self.edges)


@dataclass(frozen=True, eq=False)
class Machine:
    """A deterministic automaton that starts in state 0.

    ``moves[state][letter]`` is the next state or ``DEAD``; letters are numbered as in
    ``alphabet``, and ``weights[letter]`` is 0 or 1.
    """

    alphabet: str
    weights: tuple[int, ...]
    moves: tuple[tuple[int, ...], ...]
    accepting: tuple[bool, ...]

    def __len__(self) -> int:
        return len(self.moves)

    @cached_property
    def codes(self) -> dict[str, int]:
        """The number of each letter."""
        return {letter: code for code, letter in enumerate(self.alphabet)}

    def read(self, text: str, state: int = 0) -> int:
        """The state after ``text``, or ``DEAD``."""
        moves, codes = self.moves, self.codes
        for letter in text:
            if letter not in codes or (state := moves[state][codes[letter]]) == DEAD:
                return DEAD
        return state

    def merged(self, *, weighted: bool) -> Merged:
        """The classes of states with equal counts: by length and weight, or by length alone."""
        return self._by_weight if weighted else self._by_length

    @cached_property
    def _by_weight(self) -> Merged:
        return _merge(self, self.weights)

    @cached_property
    def _by_length(self) -> Merged:
        return _merge(self, (0,) * len(self.weights))


class _Rule(NamedTuple):
    start: Hashable
    #: Takes a state and a letter's number; gives ``None`` if the letter breaks the rule.
    step: Callable[[Any, int], Hashable | None]


def _run_rule(limit: int) -> _Rule:
    """The state is the last letter and the length of its run."""
    require_within("max_run", limit, MAX_SPAN)

    def step(state: tuple[int, int], letter: int) -> Hashable | None:
        run = state[1] + 1 if letter == state[0] else 1
        return (letter, run) if run <= limit else None

    return _Rule((-1, 0), step)


def _motif_rule(motifs: Sequence[Motif], alphabet: str) -> _Rule:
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

    return _Rule(0, step)


_WINDOW_ADVICE = "use --block (a Chain) with a GC range instead, which bounds GC in each block"


def _window_rule(size: int, low: int, high: int, weights: Sequence[int]) -> _Rule:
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

    return _Rule((0, 0), step)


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
    moves = _explore(rules, len(alphabet), advice)
    plain = Machine(alphabet, weights, moves, (True,) * len(moves))
    accepting = [plain.read(constraint.suffix, state) != DEAD for state in range(len(plain))]
    return _minimal(plain, plain.read(constraint.prefix), accepting)


def _explore(rules: Sequence[_Rule], letters: int, advice: str) -> tuple[tuple[int, ...], ...]:
    """The moves of all the rules run side by side."""
    found = [tuple(rule.start for rule in rules)]
    numbers = {found[0]: 0}
    moves = []
    for state in found:
        row = []
        for letter in range(letters):
            after: tuple[Any, ...] = tuple(
                [rule.step(part, letter) for rule, part in zip(rules, state, strict=True)]
            )
            if None in after:
                row.append(DEAD)
                continue
            row.append(numbers.setdefault(after, len(found)))
            if row[-1] == len(found):
                found.append(after)
        moves.append(tuple(row))
        require_within("the number of states found so far", len(found), MAX_STATES, advice)
    return tuple(moves)


def closure(seeds: Iterable[int], neighbours: Sequence[Iterable[int]]) -> list[int]:
    """The states that can be reached from the seeds, in breadth-first order."""
    order = list(seeds)
    seen = {DEAD, *order}
    for state in order:
        for other in neighbours[state]:
            if other not in seen:
                seen.add(other)
                order.append(other)
    return order


def _minimal(machine: Machine, start: int, accepting: Sequence[bool]) -> Machine:
    """Drop the states on no accepted path, and join those with the same completions."""
    sources: list[list[int]] = [[] for _ in machine.moves]
    for state, row in enumerate(machine.moves):
        for target in row:
            if target != DEAD:
                sources[target].append(state)
    useful = set(closure((s for s, accepts in enumerate(accepting) if accepts), sources))
    if start not in useful:
        return Machine(machine.alphabet, machine.weights, ((DEAD,) * len(machine.codes),), (False,))

    kept = [state for state in closure([start], machine.moves) if state in useful]
    numbers = {state: number for number, state in enumerate(kept)}
    moves = [[numbers.get(target, DEAD) for target in machine.moves[state]] for state in kept]
    ends = [accepting[state] for state in kept]
    class_of, members = _refine(moves, ends, tuple)
    return Machine(
        machine.alphabet,
        machine.weights,
        tuple(tuple(class_of[target] for target in moves[state]) for state in members),
        tuple(ends[state] for state in members),
    )


def _merge(machine: Machine, weights: Sequence[int]) -> Merged:
    def tally(targets: Iterable[int]) -> tuple[tuple[int, int], ...]:
        return tuple(sorted(zip(targets, weights, strict=True)))

    class_of, members = _refine(machine.moves, machine.accepting, tally)
    edges = []
    for state in members:
        letters = Counter(tally(class_of[target] for target in machine.moves[state]))
        edges.append(tuple(Edge(*key, n) for key, n in letters.items() if key[0] != DEAD))
    return Merged(tuple(class_of[:-1]), tuple(edges), tuple(machine.accepting[s] for s in members))


def _refine(
    moves: Sequence[Sequence[int]],
    accepting: Sequence[bool],
    signature: Callable[[Iterable[int]], Hashable],
) -> tuple[list[int], list[int]]:
    """Moore's algorithm: split classes until all members have one signature of target classes.

    Gives the class of each state and one member of each class. The first list ends with an
    extra ``DEAD``, so that indexing it with ``DEAD`` gives ``DEAD``.
    """
    class_of = [*map(int, accepting), DEAD]
    classes = 0
    while True:
        numbers: dict[Hashable, int] = {}
        lookup = class_of.__getitem__
        class_of = [
            numbers.setdefault((own, signature(map(lookup, row))), len(numbers))
            for own, row in zip(class_of, moves, strict=False)
        ]
        if len(numbers) == classes:
            members = {number: state for state, number in enumerate(class_of)}
            return [*class_of, DEAD], list(members.values())
        classes = len(numbers)
        class_of.append(DEAD)
