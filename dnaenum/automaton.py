"""Exploring, minimising and merging finite machines."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from dnaenum.limits import MAX_STATES, require_within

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


class Stepper(NamedTuple):
    start: Hashable
    #: Takes a state and a letter's number; gives ``None`` if the letter breaks the rule.
    step: Callable[[Any, int], Hashable | None]


def explore(rules: Sequence[Stepper], letters: int, advice: str) -> tuple[tuple[int, ...], ...]:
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


def minimal(machine: Machine, start: int, accepting: Sequence[bool]) -> Machine:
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
