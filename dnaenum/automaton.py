"""Deterministic finite automata (DFAs): exploring, minimising and lumping them. It knows no rule.

A ``Machine`` is a DFA with a whole-number weight on each edge. ``explore`` builds one from a step
function, breadth first. ``minimal`` joins states that allow the same words, and ``lumped`` goes
further for counting: it joins states that allow equally many words.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from dnaenum.limits import MAX_STATES, require_within
from dnaenum.progress import task

#: The target of a step that breaks a rule.
DEAD = -1

Rows: TypeAlias = tuple[tuple[int, ...], ...]
#: Takes a state and a letter's number; gives the next state, or ``None`` to reject the letter.
Step: TypeAlias = Callable[[Any, int], Hashable | None]


class Edge(NamedTuple):
    """An entry of a transfer matrix: so many ``letters`` of one ``weight`` lead to ``target``."""

    target: int
    weight: int
    letters: int


@dataclass(frozen=True, eq=False)
class Lumped:
    """A lumped transfer matrix: states with equally many completions form one class, or *lump*.

    ``class_of`` gives each state's lump, and the start is in lump 0. ``edges`` has the sparse rows
    of the matrix, and ``closing`` each lump's final weight. The docs call lumps merged states.
    """

    class_of: tuple[int, ...]
    edges: tuple[tuple[Edge, ...], ...]
    accepting: tuple[bool, ...]
    closing: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.edges)


@dataclass(frozen=True, eq=False)
class Machine:
    """A weighted DFA that starts in state 0, and adds up whole numbers as it reads.

    Letters are numbered as in ``alphabet``. ``moves[state][letter]`` is the next state or
    ``DEAD``. ``amounts[state][letter]`` is the weight of that edge, and ``closing[state]`` is the
    final weight, which is added if the word ends there.
    """

    alphabet: str
    moves: Rows
    accepting: tuple[bool, ...]
    amounts: Rows
    closing: tuple[int, ...]

    @classmethod
    def by_letter(
        cls, alphabet: str, moves: Rows, accepting: Iterable[bool], weights: Sequence[int] = ()
    ) -> "Machine":
        """A machine whose amounts depend on the letter alone. They are 0 by default."""
        row = tuple(weights) or (0,) * len(alphabet)
        return cls(alphabet, moves, tuple(accepting), (row,) * len(moves), (0,) * len(moves))

    def __len__(self) -> int:
        return len(self.moves)

    @property
    def weights(self) -> tuple[int, ...]:
        """Each letter's amount, in a machine made ``by_letter``."""
        return self.amounts[0]

    @cached_property
    def largest_amount(self) -> int:
        """The most that one letter adds."""
        return max(map(max, set(self.amounts)))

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

    def lumped(self, *, weighted: bool) -> Lumped:
        """The lumped matrix for counts by length and weight, or for counts by length alone."""
        return self._by_total if weighted else self._by_length

    @cached_property
    def _by_total(self) -> Lumped:
        return _lump(self)

    @cached_property
    def _by_length(self) -> Lumped:
        return _lump(Machine.by_letter(self.alphabet, self.moves, self.accepting))


def explore(
    start: Hashable, step: Step, letters: int, advice: str = "", limit: int = MAX_STATES
) -> tuple[list[Any], Rows]:
    """The states that can be reached from a start, breadth first, and their moves."""
    found = [start]
    numbers = {start: 0}
    moves = []
    with task("finding the states", None) as advance:
        for state in found:
            row = []
            for letter in range(letters):
                after = step(state, letter)
                row.append(DEAD if after is None else numbers.setdefault(after, len(found)))
                if row[-1] == len(found):
                    found.append(after)
            moves.append(tuple(row))
            require_within("the number of states found so far", len(found), limit, advice)
            advance(1)
    return found, tuple(moves)


def side_by_side(steps: Sequence[Step]) -> Step:
    """The step of a product automaton. It rejects a letter if any of the steps does."""

    def step(states: tuple[Any, ...], letter: int) -> Hashable | None:
        after = tuple([one(state, letter) for one, state in zip(steps, states, strict=False)])
        return None if None in after else after

    return step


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


def minimal(machine: Machine) -> Machine:
    """Drop the states on no accepted path, and join those with the same completions and amounts.

    States are numbered breadth first, so machines for the same words and amounts come out equal.
    """
    ends = (state for state, accepts in enumerate(machine.accepting) if accepts)
    useful = set(closure(ends, _sources(machine.moves)))
    if 0 not in useful:
        dead_end = ((DEAD,) * len(machine.alphabet),)
        return Machine(machine.alphabet, dead_end, (False,), machine.amounts[:1], (0,))

    kept = [state for state in closure([0], machine.moves) if state in useful]
    numbers = {state: number for number, state in enumerate(kept)}
    moves = [[numbers.get(target, DEAD) for target in machine.moves[state]] for state in kept]
    kinds = [(machine.accepting[s], machine.closing[s], machine.amounts[s]) for s in kept]
    class_of, members = _refine(moves, kinds, lambda state, targets: tuple(targets))
    accepting, closing, amounts = zip(*(kinds[state] for state in members), strict=True)
    joined = tuple(tuple([class_of[target] for target in moves[state]]) for state in members)
    return Machine(machine.alphabet, joined, accepting, amounts, closing)


def _sources(moves: Sequence[Sequence[int]]) -> list[list[int]]:
    """For each state, the states with a move into it. The last list is that of ``DEAD``."""
    sources: list[list[int]] = [[] for _ in range(len(moves) + 1)]
    for state, row in enumerate(moves):
        for target in row:
            sources[target].append(state)
    return sources


def _lump(machine: Machine) -> Lumped:
    def steps(state: int, targets: Iterable[int]) -> tuple[tuple[int, int], ...]:
        pairs = zip(targets, machine.amounts[state], strict=False)
        return tuple(sorted([pair for pair in pairs if pair[0] != DEAD]))

    kinds = list(zip(machine.accepting, machine.closing, strict=True))
    class_of, members = _refine(machine.moves, kinds, steps)
    edges = []
    for state in members:
        letters = Counter(steps(state, (class_of[target] for target in machine.moves[state])))
        edges.append(tuple(Edge(*key, number) for key, number in letters.items()))
    accepting, closing = zip(*(kinds[state] for state in members), strict=True)
    return Lumped(tuple(class_of[:-1]), tuple(edges), accepting, closing)


def _refine(
    moves: Sequence[Sequence[int]],
    kinds: Sequence[Hashable],
    signature: Callable[[int, Iterable[int]], Hashable],
) -> tuple[list[int], list[int]]:
    """Split the states until a class has one kind, and one signature of its targets' classes.

    This is Moore's algorithm with Hopcroft's saving. The largest part of a class keeps its number,
    and only states with a move into a renumbered part are looked at again. A counter of n states
    takes n rounds, so looking at every state in each would be quadratic.

    Gives the class of each state and one member of each class. The first list ends with an
    extra ``DEAD``, so that indexing it with ``DEAD`` gives ``DEAD``.
    """
    sources = _sources(moves)
    class_of = [0] * len(moves) + [DEAD]
    lookup = class_of.__getitem__
    classes = [set(range(len(moves)))]
    unsettled = set(classes[0])
    with task("joining equal states", None) as advance:
        while unsettled:
            splits: dict[int, dict[Hashable, set[int]]] = defaultdict(lambda: defaultdict(set))
            for state in unsettled:
                key = kinds[state], signature(state, map(lookup, moves[state]))
                splits[class_of[state]][key].add(state)
            unsettled = set()
            for old, by_key in splits.items():
                parts = list(by_key.values())
                classes[old].difference_update(*parts)
                parts.append(classes[old])
                classes[old] = max(parts, key=len)
                for part in parts:
                    if part and part is not classes[old]:
                        for state in part:
                            class_of[state] = len(classes)
                            unsettled.update(sources[state])
                        classes.append(part)
            advance(1)
    members = {old: state for state, old in enumerate(class_of[:-1])}
    numbers = {old: number for number, old in enumerate(members)} | {DEAD: DEAD}
    return [numbers[old] for old in class_of], list(members.values())
