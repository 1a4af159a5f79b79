"""The definition of rank, letter by letter, on top of any source of counts."""

from collections.abc import Callable
from typing import Protocol

from dnaenum._util.integers import Big
from dnaenum.automaton import DEAD
from dnaenum.counting.problem import CountingProblem, Cursor
from dnaenum.progress import steps


class Ranker(Protocol):
    """The lexicographic bijection for the words of a stretch, read from a given state."""

    def unrank(self, rank: Big, state: int = 0) -> str:
        """The word of a rank, which must be in range."""

    def rank(self, word: str, state: int = 0) -> Big | None:
        """The rank of a word, or ``None`` if it is not in the stretch."""


class Walker:
    """A word's rank is the sum, over its places, of the completions of each smaller letter."""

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
