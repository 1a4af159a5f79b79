"""Counts by length and weight when there is no local rule.

If a letters are unweighted and b weighted, C(i+j, j)·a^i·b^j words have i of the first kind
and j of the second. Neighbouring terms differ by a small fraction.
"""

from dataclasses import dataclass

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import Machine
from dnaenum.progress import steps


@dataclass(frozen=True)
class Binomial:
    """The counts over ``a`` unweighted and ``b`` weighted letters, at least one of each."""

    a: int
    b: int

    def term(self, length: int, weight: int) -> Big:
        """The words of one length and one weight."""
        if not 0 <= weight <= length:
            return gmpy2.mpz(0)
        letters = gmpy2.mpz(self.a) ** (length - weight) * gmpy2.mpz(self.b) ** weight
        return gmpy2.comb(length, weight) * letters

    def _next(self, term: Big, length: int, weight: int) -> Big:
        return gmpy2.divexact(term * ((length - weight) * self.b), (weight + 1) * self.a)

    def distribution(self, length: int, high: int) -> list[Big]:
        """The words of a length with weight 0, 1, ..., ``high``."""
        counts = [self.term(length, 0)]
        for weight in steps("counting", high):
            counts.append(self._next(counts[-1], length, weight))
        return counts

    def cursor(self, length: int, low: int, high: int) -> "BinomialCursor":
        """The cursor before the first letter."""
        total = term = self.term(length, low)
        for done in steps("counting", high - low):
            term = self._next(term, length, low + done)
            total += term
        ends = (high, term), (low - 1, self.term(length, low - 1))
        return BinomialCursor(self, length, total, ends)


class BinomialCursor:
    """A ``Cursor`` that holds the count for a range of weights, and the terms at its two ends.

    The ends are the weights high and low − 1. Pascal's rule gives the next counts from them.
    """

    def __init__(
        self, letters: Binomial, left: int, total: Big, ends: tuple[tuple[int, Big], ...]
    ) -> None:
        self._letters, self._left, self._total, self._ends = letters, left, total, ends
        if left:
            a, b = letters.a, letters.b
            self._shorter = [gmpy2.divexact(term * (left - j), a * left) for j, term in ends]
            gap = self._shorter[0] - self._shorter[1]
            after_unweighted = gmpy2.divexact(total + b * gap, a + b)
            self._next_totals = after_unweighted, after_unweighted - gap

    def count(self, lump: int) -> Big:
        return self._total

    def count_after(self, lump: int, weight: int) -> Big:
        return self._next_totals[weight]

    def after(self, lump: int, weight: int) -> "BinomialCursor":
        if weight:
            divisor = self._letters.b * self._left
            ends = tuple((j - 1, gmpy2.divexact(term * j, divisor)) for j, term in self._ends)
        else:
            ends = tuple((j, term) for (j, _), term in zip(self._ends, self._shorter, strict=True))
        return BinomialCursor(self._letters, self._left - 1, self._next_totals[weight], ends)


def binomial_for(machine: Machine) -> Binomial | None:
    """The closed form, if the machine has one lump, which accepts, and letters of both weights."""
    lumped = machine.lumped(weighted=True)
    letters = {edge.weight: edge.letters for edge in lumped.edges[0]}
    return (
        Binomial(letters[0], letters[1])
        if lumped.accepting == (True,) and len(letters) == 2
        else None
    )
