"""The definition of rank, letter by letter, and the table of counts that serves any rules.

This is Cover's enumerative coding (1973). A word's rank is the sum, over its places, of the
completions of each smaller letter, and unranking subtracts those counts in turn. A ``Cursor`` gives
them, from a ``CountTable`` or from a recurrence in ``counting``.

States with equal numbers of completions form one lumped state, or ``lump``, and counts are by lump.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import DEAD
from dnaenum.counting.problem import CountingProblem, Cursor
from dnaenum.counting.transfer import live_weights, rows
from dnaenum.progress import steps


class Ranker(Protocol):
    """The lexicographic bijection between ranks and a problem's words, read from a given state."""

    def unrank(self, rank: Big, state: int = 0) -> str:
        """The word of a rank, which must be in range."""

    def rank(self, word: str, state: int = 0) -> Big | None:
        """The rank of a word, or ``None`` if it is not allowed."""


class Walker:
    """The ``Ranker`` that follows the definition. ``start`` gives the cursor at a lumped state."""

    def __init__(self, problem: CountingProblem, start: Callable[[int], Cursor]) -> None:
        self._problem, self._start = problem, start
        self._class_of = class_of = problem.lumped.class_of
        letters = list(zip(problem.machine.alphabet, problem.weights, strict=True))
        self._choices = [
            [
                (letter, target, (class_of[target], weight))
                for (letter, weight), target in zip(letters, row, strict=True)
                if target != DEAD
            ]
            for row in problem.machine.moves
        ]

    def unrank(self, rank: Big, state: int = 0) -> str:
        cursor = self._start(self._class_of[state])
        letters = []
        for _ in steps("unranking", self._problem.length):
            counts: dict[tuple[int, int], Big] = {}
            *others, chosen = self._choices[state]
            for choice in others:
                step = choice[2]
                if step not in counts:
                    counts[step] = cursor.count_after(*step)
                if rank < counts[step]:
                    chosen = choice
                    break
                rank -= counts[step]
            letter, state, step = chosen
            letters.append(letter)
            cursor = cursor.after(*step)
        return "".join(letters)

    def rank(self, word: str, state: int = 0) -> Big | None:
        if not self._problem.accepts(word, state):
            return None
        cursor = self._start(self._class_of[state])
        rank = 0
        for place in steps("ranking", len(word)):
            for letter, target, step in self._choices[state]:
                if letter == word[place]:
                    state, cursor = target, cursor.after(*step)
                    break
                rank += cursor.count_after(*step)
        return rank


#: Counts by lumped state and by weight used so far.
Level: TypeAlias = dict[tuple[int, int], int]


class CountTable:
    """The rows of the transfer-matrix recursion, with checkpoints to save memory.

    It keeps the rows whose number of letters left is a multiple of ``spacing``, and recomputes the
    few counts that one word needs in between.
    """

    def __init__(self, problem: CountingProblem, spacing: int) -> None:
        self.problem, self.spacing = problem, spacing
        # Bytes, because one count is sliced out of them without copying the others.
        self._rows = {
            left: (row.weights, row.width // 8, [gmpy2.to_binary(v)[2:] for v in row.packed])
            for left, row in enumerate(rows(problem))
            if left % spacing == 0
        }

    def lookup(self, left: int, lump: int, used: int) -> int:
        """The completions from a lumped state, on a row that is kept."""
        weights, size, packed = self._rows[left]
        if used not in weights:
            return 0
        start = (used - weights.start) * size
        return int.from_bytes(packed[lump][start : start + size], "little")

    def cursor(self, lump: int) -> "TableCursor":
        """The place before the first letter."""
        return TableCursor(self, self.problem.length, 0, self.cone(self.problem.length, lump, 0))

    def cone(self, left: int, lump: int, used: int) -> list[Level]:
        """The counts that can be reached from one place, from the next kept row up to it.

        This is far less than whole rows: few letters reach few weights and few states.
        """
        edges = self.problem.lumped.edges
        kept = max(left - 1, 0) // self.spacing * self.spacing
        reached = [{(lump, used)}]
        for later in range(left - 1, kept - 1, -1):
            live = live_weights(self.problem, later)
            reached.append(
                {(t, u + w) for g, u in reached[-1] for t, w, _ in edges[g] if u + w in live}
            )
        levels = [{place: self.lookup(kept, *place) for place in reached.pop()}]
        for places in reversed(reached):
            get = levels[-1].get
            levels.append(
                {
                    (g, u): sum([get((t, u + w), 0) * letters for t, w, letters in edges[g]])
                    for g, u in places
                }
            )
        return levels


@dataclass(slots=True)
class TableCursor:
    """A ``Cursor`` on a table: a place, and the cone that covers it down to the next kept row."""

    table: CountTable
    left: int
    used: int
    levels: list[Level]

    def count(self, lump: int) -> int:
        return self.levels[-1].get((lump, self.used), 0)

    def count_after(self, lump: int, weight: int) -> int:
        return self.levels[-2].get((lump, self.used + weight), 0)

    def after(self, lump: int, weight: int) -> "TableCursor":
        left, used = self.left - 1, self.used + weight
        levels = self.levels[:-1] if len(self.levels) > 2 else self.table.cone(left, lump, used)
        return TableCursor(self.table, left, used, levels)
