"""The counting problem that is left once the primers are taken off."""

import math
from dataclasses import dataclass
from typing import Protocol

from dnaenum._util.integers import Big
from dnaenum.automaton import DEAD, Lumped, Machine
from dnaenum.constraint import Constraint
from dnaenum.machines import machine_for, machine_with_gc


@dataclass(frozen=True)
class CountingProblem:
    """The words of ``length`` letters that a machine accepts, with a weight from low to high.

    If ``weighted`` is false, every letter counts as weight 0, and low and high are 0.
    """

    machine: Machine
    length: int
    low: int = 0
    high: int = 0
    weighted: bool = False

    @classmethod
    def within(cls, machine: Machine, length: int, low: int, high: int) -> "CountingProblem":
        """The problem for a range of weights, which is dropped if it excludes nothing."""
        if low <= 0 and high >= length:
            return cls(machine, length)
        return cls(machine, length, max(low, 0), min(high, length), weighted=True)

    @classmethod
    def between_primers(
        cls, constraint: Constraint, length: int, machine: Machine | None = None
    ) -> "CountingProblem | None":
        """The free letters of a strand, or ``None`` if the length or the weight leaves no room.

        Several lengths can share one ``machine``. By default each gets the smallest that will do.
        """
        with_gc = None if machine else machine_with_gc(constraint, length)
        machine = machine or with_gc or machine_for(constraint, length)
        free, fixed = length - len(constraint.primers), constraint.weight(constraint.primers)
        low, high = (end - fixed for end in constraint.weight_range(length))
        if max(low, 0) > min(high, free):
            return None
        return cls(machine, free) if with_gc else cls.within(machine, free, low, high)

    @property
    def lumped(self) -> Lumped:
        """The lumped transfer matrix, which ignores weights if the problem does."""
        return self.machine.lumped(weighted=self.weighted)

    @property
    def weights(self) -> tuple[int, ...]:
        """The weight that each letter has here."""
        return self.machine.weights if self.weighted else (0,) * len(self.machine.alphabet)

    @property
    def letter_bytes(self) -> float:
        """How much one more letter can lengthen a count. Only estimates of cost use this."""
        return math.log2(len(self.machine.alphabet)) / 8

    def accepts(self, word: str, state: int = 0) -> bool:
        """Whether a word, read from a state, is one of those counted."""
        if len(word) != self.length or (end := self.machine.read(word, state)) == DEAD:
            return False
        letters = zip(self.machine.alphabet, self.weights, strict=True)
        weight = sum(word.count(letter) for letter, weight in letters if weight)
        return self.machine.accepting[end] and self.low <= weight <= self.high


class Cursor(Protocol):
    """The numbers of completions at one place in a word, given the weight that is used so far.

    A ``lump`` is a state of ``CountingProblem.lumped``: a set of the machine's states that have
    equally many completions.
    """

    def count(self, lump: int) -> Big:
        """The ways to finish from a state of that lump."""

    def count_after(self, lump: int, weight: int) -> Big:
        """The ways to finish after one more letter, of that weight, has led into that lump."""

    def after(self, lump: int, weight: int) -> "Cursor":
        """The cursor after that letter."""
