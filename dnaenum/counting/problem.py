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
        """The stretch for a range of weights, which is dropped if it excludes nothing."""
        if low <= 0 and high >= length:
            return cls(machine, length)
        return cls(machine, length, max(low, 0), min(high, length), weighted=True)

    @classmethod
    def between_primers(cls, constraint: Constraint, length: int) -> "CountingProblem | None":
        """The free letters of a strand, or ``None`` if the length or the weight leaves no room."""
        with_gc = machine_with_gc(constraint, length)
        machine = with_gc or machine_for(constraint, length)
        primers = constraint.prefix + constraint.suffix
        free = length - len(primers)
        low, high = (end - constraint.weight(primers) for end in constraint.weight_range(length))
        if max(low, 0) > min(high, free):
            return None
        return cls(machine, free) if with_gc else cls.within(machine, free, low, high)

    @property
    def lumped(self) -> Lumped:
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
        """Whether a word, read from a state, belongs to the stretch."""
        if len(word) != self.length or (end := self.machine.read(word, state)) == DEAD:
            return False
        letters = zip(self.machine.alphabet, self.weights, strict=True)
        weight = sum(word.count(letter) for letter, weight in letters if weight)
        return self.machine.accepting[end] and self.low <= weight <= self.high


class Cursor(Protocol):
    """A place in a stretch: so many letters are left, and so much weight is used.

    A ``group`` is a class of ``CountingProblem.lumped``.
    """

    def count(self, group: int) -> Big:
        """The ways to finish from a state of that class."""

    def count_after(self, group: int, weight: int) -> Big:
        """The ways to finish after one more letter, of that weight, has led into that class."""

    def after(self, group: int, weight: int) -> "Cursor":
        """The place after that letter."""
