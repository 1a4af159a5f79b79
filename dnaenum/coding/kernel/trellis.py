"""The states and weights that an allowed word can pass through, place by place."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from dnaenum.automaton import DEAD
from dnaenum.counting.problem import CountingProblem

Integers: TypeAlias = NDArray[np.int64]


class Live(NamedTuple):
    """The classes and the weights that an allowed word can have at one place, and maybe more."""

    classes: NDArray[np.int32]
    weights: range


class Trellis:
    """A stretch as arrays, and what is live at each place. ``chained`` is as for ``Batch``."""

    def __init__(self, problem: CountingProblem, chained: bool) -> None:
        self.problem, self.chained, machine = problem, chained, problem.machine
        # DEAD becomes an extra state and an extra class, which lead to themselves.
        dead = [DEAD] * len(machine.alphabet)
        self.moves = np.array([*machine.moves, dead]) % (len(machine) + 1)
        self.class_of = np.array([*problem.lumped.class_of, len(problem.lumped)])
        self.accepting = np.array([*machine.accepting, False])
        self._members = np.unique(self.class_of, return_index=True)[1]
        #: By class and letter. Any member will do, as all have the same classes and weights ahead.
        self.class_moves = self.class_of[self.moves[self._members]]
        self.starts = np.union1d(0, np.flatnonzero(self.accepting & chained))
        #: By place, from 0 to the length.
        self.live = self._live()

    def numbers(self, place: int) -> Integers:
        """The position of each class among the live ones. The rest share the position after."""
        classes = self.live[place].classes
        numbers = np.full(len(self._members), len(classes))
        numbers[classes] = np.arange(len(classes))
        return numbers

    def states(self, place: int) -> Integers:
        """The states of the live classes."""
        return np.flatnonzero(self.numbers(place)[self.class_of] < len(self.live[place].classes))

    def _live(self) -> list[Live]:
        """Each class gets a range of weights that can reach it, and one that can finish from it."""
        problem, never = self.problem, 2**30
        weights = np.array(problem.weights, np.int32)
        # Each range is kept as its least weight and minus its greatest, so both ends are minima.
        added = np.stack([weights, -weights])[:, None]
        reach = np.full((problem.length + 1, 2, len(self._members)), never, np.int32)
        reach[0][:, self.class_of[self.starts]] = 0
        for place in range(problem.length):
            for side, ends in enumerate(reach[place][:, :, None] + added):
                np.minimum.at(reach[place + 1, side], self.class_moves.ravel(), ends.ravel())

        finish = np.where(self.accepting[self._members], [[problem.low], [-problem.high]], never)
        live = []
        for reached in reach[::-1]:
            both = np.maximum(reached, finish)
            classes = np.flatnonzero(both[0] <= -both[1]).astype(np.int32)
            least, greatest = both[:, classes].min(axis=1, initial=never).tolist()
            live.append(Live(classes, range(least, 1 - greatest) or range(1)))
            finish = (finish[:, self.class_moves.T] - added.transpose(0, 2, 1)).min(axis=1)
        return live[::-1]
