"""Counts by transfer-matrix dynamic programming, a letter at a time. It works for every machine.

A row of the table holds the number of ways to finish a word with so many letters left, for each
weight used so far and each *lump*: a set of states that have equally many completions. The counts
of one lump are packed side by side in one integer, so a step costs a few additions for each lump,
however many weights there are.
"""

from collections.abc import Iterator
from typing import NamedTuple

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.counting.problem import CountingProblem
from dnaenum.progress import steps


class Row(NamedTuple):
    """One row of the table. ``packed[lump]`` holds a count for each of the ``weights``.

    Each count has a slot of ``width`` bits, with the least weight in the lowest.
    """

    weights: range
    width: int
    packed: list[Big]

    def by_weight(self, end: int) -> list[Big]:
        """The words from the start by weight, in a table whose only allowed weight is ``end``.

        The slot for a head start of h counts the words of weight end − h.
        """
        found = gmpy2.unpack(self.packed[0], self.width)
        return [0] * (end + 1 - self.weights.start - len(found)) + list(reversed(found))


def live_weights(problem: CountingProblem, left: int, head_start: int = 0) -> range:
    """The weights that a word can have with ``left`` letters to go, and still end in range."""
    most = problem.length - left + head_start
    return range(max(problem.low - left, 0), min(most, problem.high) + 1)


def rows(problem: CountingProblem, head_start: int = 0) -> Iterator[Row]:
    """The rows for 0, 1, ..., ``length`` letters left.

    With a ``head_start``, a word may begin with up to that much weight already used. The last
    row then holds a whole distribution and not one count.
    """
    lumped = problem.lumped
    weights, width = live_weights(problem, 0, head_start), 64
    ones = gmpy2.pack([1] * len(weights), width)
    zero = gmpy2.mpz(0)
    packed = [ones if accepts else zero for accepts in lumped.accepting]
    yield Row(weights, width, packed)

    bound = gmpy2.mpz(1)  # No count in the row is larger. The slots are widened to hold it.
    for done in steps("counting", problem.length):
        bound *= len(problem.machine.alphabet)
        if bound.bit_length() > width:
            if len(weights) > 1:
                packed = [gmpy2.pack(gmpy2.unpack(value, width), width + 64) for value in packed]
            width += 64
        earlier = live_weights(problem, done + 1, head_start)
        following, packed = packed, []
        for edges in lumped.edges:
            sums = [zero, zero]  # After an unweighted letter, and after a weighted one.
            for target, weight, letters in edges:
                term = following[target] if letters == 1 else following[target] * letters
                sums[weight] = sums[weight] + term if sums[weight] else term
            # A weighted letter reads the slot one higher. Slots that are not live are cut off.
            if not problem.weighted:
                packed.append(sums[0])
            elif earlier.start < weights.start:
                packed.append(gmpy2.f_mod_2exp((sums[0] << width) + sums[1], len(earlier) * width))
            else:
                packed.append(gmpy2.f_mod_2exp(sums[0] + (sums[1] >> width), len(earlier) * width))
        weights = earlier
        yield Row(weights, width, packed)


def slots(problem: CountingProblem, head_start: int = 0) -> tuple[float, float]:
    """About how many counts all the rows hold for one lump, and how many bytes they fill."""
    samples = min(problem.length + 1, 64)
    count = size = 0.0
    for sample in range(samples):
        left = problem.length * (2 * sample + 1) // (2 * samples)
        weights = len(live_weights(problem, left, head_start)) * (problem.length + 1) / samples
        count += weights
        size += weights * (left * problem.letter_bytes + 8)
    return count, size


def seconds(problem: CountingProblem, head_start: int = 0) -> float:
    """A rough time for all the rows."""
    operations = sum(map(len, problem.lumped.edges)) + 3 * len(problem.lumped) * problem.weighted
    return max(operations, 1) * (2e-7 * problem.length + 5e-11 * slots(problem, head_start)[1])


def cost(problem: CountingProblem) -> tuple[float, float]:
    """A rough time and memory for the last row, when the others are not kept."""
    return seconds(problem), 5 * len(problem.lumped) * slots(problem)[1] / (problem.length + 1)
