"""The exact mean and variance of the number of weighted letters, or of a tally."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

import gmpy2

from dnaenum._util.integers import Big, checked_length, fraction
from dnaenum.automaton import Machine
from dnaenum.constraint import Constraint
from dnaenum.counting import rational, series
from dnaenum.counting.choice import Method, cheapest
from dnaenum.counting.counts import distribution
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import EmptyCodebookError
from dnaenum.machines import with_tally
from dnaenum.rules.tallies import Tally

#: Up to this many classes the generating function in x and y is quicker than a distribution.
_SERIES_CLASSES = 60


class Moments(NamedTuple):
    mean: Fraction
    variance: Fraction


def moments(constraint: Constraint, length: int, by: Tally | None = None) -> Moments:
    """The mean and the variance of the weight or the tally ``by``, over the allowed strands.

    >>> moments(Constraint(max_run=1), 4)
    Moments(mean=Fraction(2, 1), variance=Fraction(16, 27))
    """
    problem = CountingProblem.between_primers(constraint, checked_length(length))
    fixed = 0
    if problem and by is not None:
        problem = replace(problem, machine=with_tally(problem.machine, constraint, by))
    if problem and not problem.weighted and _is_small(problem.machine):
        fixed = constraint.weight(constraint.prefix + constraint.suffix) if by is None else 0
        total, first, second = _derivatives(problem).run()
    else:
        counts = distribution(constraint, length, by)
        total, first, second = (
            gmpy2.mpz(sum(math.comb(w, k) * c for w, c in enumerate(counts))) for k in range(3)
        )
    if not total:
        raise EmptyCodebookError(f"no strand of {length} letters is allowed, so there is no mean")
    variance = fraction((2 * second + first) * total - first**2, total**2)
    return Moments(fraction(first + fixed * total, total), variance)


def _is_small(machine: Machine) -> bool:
    return len(machine.lumped(weighted=True)) <= _SERIES_CLASSES


def _derivatives(problem: CountingProblem) -> Method[list[Big]]:
    """[x^n] of F, F_y and F_yy/2 at y = 1, for the generating function F = P/Q."""
    numerators, denominator = rational.by_weight(problem.machine)

    def run() -> list[Big]:
        p, q = (
            [
                [sum(math.comb(w, k) * c for w, c in enumerate(row)) for row in side] or [0]
                for k in range(3)
            ]
            for side in (numerators[0], denominator)
        )
        # With y = 1 + ε, the coefficient F_k of ε^k is N_k/Q_0^(k+1), and Σ F_j·Q_(k−j) = P_k.
        powers: list[list[Big]] = [[1]]
        tops: list[list[Big]] = []
        for k in range(3):
            top = series.multiply(p[k], powers[k])
            for j in range(k):
                known = series.multiply(series.multiply(tops[j], q[k - j]), powers[k - j - 1])
                top = [a - b for a, b in zip_longest(top, known, fillvalue=0)]
            tops.append(top)
            powers.append(series.multiply(powers[k], q[0]))
        return [series.coefficient(tops[k], powers[k + 1], problem.length) for k in range(3)]

    method = Method(
        "series", *series.cost(4 * len(denominator), problem.length, problem.letter_bytes), run
    )
    return cheapest([method], f"the moments at length {problem.length:,}")
