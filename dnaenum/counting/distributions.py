"""How the allowed strands spread over their weight, or over the totals of tallies.

A distribution by weight has the same methods as a count. For tallies, the transfer-matrix dynamic
programme runs forward, with one axis for each tally and one for the GC range. Moments come from the
derivatives of the generating function at y = 1, or else from a distribution.
"""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import combinations, zip_longest
from typing import NamedTuple, TypeAlias, overload

import gmpy2

from dnaenum._util.integers import Big, checked_length, fraction, safe_repr
from dnaenum.automaton import DEAD, Machine, explore
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import series, transfer
from dnaenum.counting.choice import Method, cheapest, require_feasible
from dnaenum.counting.counts import series_cost, table_free
from dnaenum.counting.generating import GeneratingFunction
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import ConstraintError, EmptyCodebookError
from dnaenum.limits import MAX_LENGTH, require_within
from dnaenum.machines import with_tally
from dnaenum.progress import steps
from dnaenum.rules.tallies import Tally, checked_tally

Tallies: TypeAlias = tuple[Tally, ...] | list[Tally]
#: The numbers of strands, by a tuple of totals.
Joint: TypeAlias = dict[tuple[int, ...], int]

#: Several totals are carried as the digits of one integer in this base, which none can reach.
_BASE = 1 << 40
#: Up to this many lumps, moments are quicker from the function in x and y than a distribution.
_SERIES_LUMPS = 60


@overload
def distribution(constraint: Constraint, length: int, by: Tally | None = None) -> list[int]: ...
@overload
def distribution(constraint: Constraint, length: int, by: Tallies) -> Joint: ...
def distribution(
    constraint: Constraint, length: int, by: Tally | Tallies | None = None
) -> list[int] | Joint:
    """The numbers of allowed strands of each weight, or with each total of some tallies.

    The numbers add up to ``count``, so weights outside the GC range have 0.

    Args:
        constraint: The rules.
        length: The letters in a strand, primers included.
        by: A tally, or a tuple of tallies. The default is the number of weighted letters.

    Returns:
        A list, from the total 0 to the most that any word of this length could have. For a tuple
        of tallies, a dict from each tuple of totals that occurs to its count, in rising order.

    Raises:
        LimitError: It would take too long or too much memory.

    >>> distribution(Constraint(max_run=2), 4)
    [10, 56, 96, 56, 10]
    >>> distribution(Constraint(max_run=2), 4, by=Tally.runs())
    [0, 0, 12, 108, 108]
    >>> distribution(Constraint(), 2, by=(Tally.runs(), Tally.occurrences("CG")))
    {(1, 0): 4, (2, 0): 11, (2, 1): 1}
    """
    length = checked_length(length)
    problem = CountingProblem.between_primers(checked_constraint(constraint), length)
    if isinstance(by, tuple | list):
        tallies = _checked_tallies(by)
        return _joint(problem, constraint, tallies) if problem else {}
    if by is None:
        fixed = constraint.weight(constraint.primers)
        counts, most = [0] * fixed + _by_weight(problem) if problem else [], length
    else:
        counts = _by_total(problem, with_tally(problem.machine, constraint, by)) if problem else []
        most = highest_total(checked_tally(by).machine(constraint.alphabet), length)
    require_within("the highest total", most, MAX_LENGTH)
    return counts + [0] * (most + 1 - len(counts))


def _checked_tallies(tallies: Tallies) -> list[Tally]:
    if not tallies:
        raise ConstraintError("by needs at least one Tally, such as (Tally.runs(),)")
    return [*map(checked_tally, tallies)]


def _by_weight(problem: CountingProblem) -> list[int]:
    if not problem.weighted:
        problem = replace(problem, high=problem.length, weighted=True)
    found = _run_cheapest(distribution_methods(problem), problem)
    return [0] * problem.low + found[problem.low : problem.high + 1]


def _by_total(problem: CountingProblem, tallied: Machine) -> list[int]:
    return _run_cheapest(total_methods(problem, tallied), problem)


def _run_cheapest(methods: list[Method[list[Big]]], problem: CountingProblem) -> list[int]:
    found = cheapest(methods, f"a distribution over {problem.length:,} free letters").run()
    for place, number in enumerate(found):  # In place, so that the counts are not held twice.
        found[place] = int(number)
    return found


def distribution_methods(problem: CountingProblem) -> list[Method[list[Big]]]:
    """Every way to list the counts by weight, from 0 up to at least the last that is needed."""
    length, high = problem.length, problem.high
    ending = replace(problem, low=high)
    size = (high + 1) * (length * problem.letter_bytes + 32)
    seconds, memory = transfer.seconds(ending, high), 2 * size * len(problem.lumped)
    methods = [Method("rows", seconds, memory, partial(_weights_by_rows, ending))]
    if cost := series_cost(problem):
        methods.append(Method("series", *cost, partial(_by_series, problem.machine, length)))
    if free := table_free(problem, methods, ranking=False):
        run = partial(free.source.distribution, length, high)
        methods.append(Method(free.name, free.seconds, free.memory + 2 * size, run))
    return methods


def _weights_by_rows(ending: CountingProblem) -> list[Big]:
    return deque(transfer.rows(ending, ending.high), maxlen=1)[0].by_weight(ending.high)


def _by_series(machine: Machine, length: int) -> list[Big]:
    return GeneratingFunction.by_weight(machine).coefficients_in_y(length)


def total_methods(problem: CountingProblem, tallied: Machine) -> list[Method[list[Big]]]:
    """Every way to list the words by total, where ``tallied`` has a tally as its edge weights."""
    table = _TotalsTable(problem, [tallied])
    methods = [Method("rows", *table.cost(), table.only_list)]
    cost = series_cost(replace(problem, machine=tallied, weighted=True))
    if cost and not problem.weighted:
        methods.append(Method("series", *cost, partial(_by_series, tallied, problem.length)))
    return methods


def _joint(problem: CountingProblem, constraint: Constraint, tallies: Sequence[Tally]) -> Joint:
    tallied = [with_tally(problem.machine, constraint, tally) for tally in tallies]
    table = _TotalsTable(problem, tallied)
    what = f"a joint distribution over {problem.length:,} free letters"
    require_feasible(what, *table.cost(), "use fewer tallies, or no GC range")
    return dict(
        sorted(
            ((*others, last), int(number))
            for others, numbers in table.lists().items()
            for last, number in enumerate(numbers)
            if number
        )
    )


class _TotalsTable:
    """The forward dynamic programme that counts a problem's words by the totals of some tallies.

    One machine carries the weight and all the totals, as digits in ``_BASE``, so that lumping
    respects them all. The table has an entry for each lump, weight and totals of all tallies but
    the last. The entry packs the counts by the last total side by side in one integer.
    """

    def __init__(self, problem: CountingProblem, tallied: Sequence[Machine]) -> None:
        self._problem, self._tallied = problem, tallied
        places = [_BASE**k for k in range(1, len(tallied) + 1)]
        combined = _linear_combination([problem.machine, *tallied], [problem.weighted, *places])
        self._lumped, self._last_place = combined.lumped(weighted=True), places[-1]

    def cost(self) -> tuple[float, float]:
        """A rough time and memory."""
        problem, length = self._problem, self._problem.length
        *others, last = (length * m.largest_amount + max(m.closing) + 1 for m in self._tallied)
        # Tallies compete for the letters, so their totals fill about a simplex and not a box.
        entries = transfer.slots(problem)[0] * math.prod(others) / math.factorial(len(others) + 1)
        size = last * (length * problem.letter_bytes + 32) / (len(others) + 1)
        seconds = (1 + sum(map(len, self._lumped.edges))) * entries * (5e-7 + 1e-10 * size)
        return seconds, 2 * len(self._lumped) * size * (entries / (length + 1) + 1)

    def lists(self) -> dict[tuple[int, ...], list[Big]]:
        """For the totals of the other tallies, the counts by the total of the last."""
        problem, lumped = self._problem, self._lumped
        width = (len(problem.machine.alphabet) ** problem.length).bit_length()
        reached = {(0, 0): gmpy2.mpz(1)}
        for done in steps("counting", problem.length):
            live = transfer.live_weights(problem, problem.length - done - 1)
            earlier, reached = reached, defaultdict(gmpy2.mpz)
            for (lump, digits), packed in earlier.items():
                for target, added, letters in lumped.edges[lump]:
                    last, others = divmod(digits + added, self._last_place)
                    if others % _BASE in live:
                        term = packed if letters == 1 else packed * letters
                        reached[target, others] += term << last * width
        ended: dict[tuple[int, ...], Big] = defaultdict(gmpy2.mpz)
        for (lump, digits), packed in reached.items():
            if lumped.accepting[lump]:
                last, others = divmod(digits + lumped.closing[lump], self._last_place)
                totals = tuple(others // _BASE**k % _BASE for k in range(1, len(self._tallied)))
                ended[totals] += packed << last * width
        return {totals: gmpy2.unpack(packed, width) for totals, packed in ended.items()}

    def only_list(self) -> list[Big]:
        """The counts by total, where there is just one tally."""
        return self.lists().get((), [])


def _linear_combination(machines: Sequence[Machine], factors: Sequence[int]) -> Machine:
    """The product of machines for the same words, with edge weights Σ factor·weight."""

    def step(states: tuple[int, ...], letter: int) -> tuple[int, ...] | None:
        after = tuple(m.moves[state][letter] for m, state in zip(machines, states, strict=True))
        return None if DEAD in after else after

    first = machines[0]
    found, moves = explore((0,) * len(machines), step, len(first.alphabet))
    amounts, closing = [], []
    for states in found:
        parts = list(zip(machines, states, strict=True))
        by_letter = zip(*(m.amounts[state] for m, state in parts), strict=True)
        amounts.append(tuple(series.dot(factors, weights) for weights in by_letter))
        closing.append(series.dot(factors, (m.closing[state] for m, state in parts)))
    accepting = tuple(first.accepting[states[0]] for states in found)
    return Machine(first.alphabet, moves, accepting, tuple(amounts), tuple(closing))


def highest_total(counter: Machine, length: int) -> int:
    """The most that any word of a length adds up to, on a machine that allows every word.

    The gains from each state soon repeat but for a constant, and whole periods are then skipped.
    """
    best, skipped = [0] * len(counter), 0
    seen: dict[tuple[int, ...], tuple[int, int]] = {}
    while length:
        shape = tuple(value - best[0] for value in best)
        if shape in seen:
            period, gain = seen[shape][0] - length, best[0] - seen[shape][1]
            periods, length = divmod(length - 1, period)
            skipped, length = skipped + periods * gain, length + 1
            seen.clear()
        elif len(seen) * len(counter) < 10**6:
            seen[shape] = length, best[0]
        best = [
            max(amount + best[target] for target, amount in zip(row, amounts, strict=True))
            for row, amounts in zip(counter.moves, counter.amounts, strict=True)
        ]
        length -= 1
    return best[0] + skipped


class Moments(NamedTuple):
    """The exact mean and variance of the weight or of a tally, as ``moments`` gives them.

    >>> moments(Constraint(), 10).variance
    Fraction(5, 2)
    """

    mean: Fraction
    variance: Fraction

    def __repr__(self) -> str:
        return safe_repr(self)


class JointMoments(NamedTuple):
    """The exact means of several tallies, and their covariance matrix as a tuple of rows.

    >>> moments(Constraint(), 4, by=(Tally.letters({"A": 1}), Tally.runs())).mean
    (Fraction(1, 1), Fraction(13, 4))
    """

    mean: tuple[Fraction, ...]
    covariance: tuple[tuple[Fraction, ...], ...]

    def __repr__(self) -> str:
        return safe_repr(self)


@overload
def moments(constraint: Constraint, length: int, by: Tally | None = None) -> Moments: ...
@overload
def moments(constraint: Constraint, length: int, by: Tallies) -> JointMoments: ...
def moments(
    constraint: Constraint, length: int, by: Tally | Tallies | None = None
) -> Moments | JointMoments:
    """The exact mean and variance of the weight, or of tallies, over the allowed strands.

    Args:
        constraint: The rules.
        length: The letters in a strand, primers included.
        by: A tally, or a tuple of tallies. The default is the number of weighted letters.

    Returns:
        ``mean`` and ``variance``. For a tuple of tallies, ``mean`` is a tuple, and ``covariance``
        is a tuple of rows.

    Raises:
        EmptyCodebookError: No strand is allowed.

    >>> moments(Constraint(max_run=1), 4)
    Moments(mean=Fraction(2, 1), variance=Fraction(16, 27))
    >>> moments(Constraint(), 2, by=(Tally.runs(), Tally.occurrences("CG"))).covariance[0]
    (Fraction(3, 16), Fraction(1, 64))
    """
    problem = CountingProblem.between_primers(constraint, checked_length(length))
    if problem is None:
        raise _no_mean(length)
    if by is None:
        mean, variance = _moments(problem, None, length)
        return Moments(mean + constraint.weight(constraint.primers), variance)
    tallies = _checked_tallies(by if isinstance(by, tuple | list) else [by])
    tallied = [with_tally(problem.machine, constraint, tally) for tally in tallies]
    each = [_moments(problem, machine, length) for machine in tallied]
    if isinstance(by, Tally):
        return each[0]
    rows = [[found.variance] * len(each) for found in each]
    for i, j in combinations(range(len(each)), 2):
        both = _moments(problem, _linear_combination([tallied[i], tallied[j]], [1, 1]), length)
        # Var(a + b) = Var a + Var b + 2·Cov(a, b). GMP reduces long fractions far faster.
        twice = gmpy2.mpq(both.variance) - each[i].variance - each[j].variance
        rows[i][j] = rows[j][i] = fraction(twice.numerator, 2 * twice.denominator)
    return JointMoments(tuple(found.mean for found in each), tuple(map(tuple, rows)))


def _no_mean(length: int) -> EmptyCodebookError:
    return EmptyCodebookError(f"no strand of {length} letters is allowed, so there is no mean")


def _moments(problem: CountingProblem, tallied: Machine | None, length: int) -> Moments:
    """The moments of the total of ``tallied``, or else of the weight of the free letters."""
    machine = tallied or problem.machine
    if not problem.weighted and len(machine.lumped(weighted=True)) <= _SERIES_LUMPS:
        total, first, second = _derivatives(GeneratingFunction.by_weight(machine), problem)
    else:
        counts = _by_total(problem, tallied) if tallied else _by_weight(problem)
        total, first, second = (gmpy2.mpz(_at_one(counts, k)) for k in range(3))
    if not total:
        raise _no_mean(length)
    variance = fraction((2 * second + first) * total - first**2, total**2)
    return Moments(fraction(first, total), variance)


def _at_one(polynomial: Sequence[int], k: int) -> int:
    """The coefficient of ε^k in a polynomial's value at 1 + ε."""
    return sum(math.comb(w, k) * c for w, c in enumerate(polynomial))


def _derivatives(function: GeneratingFunction, problem: CountingProblem) -> list[Big]:
    """[x^n] of F, F_y and F_yy/2 at y = 1, for the generating function F = P/Q."""
    cost = series.cost(4 * (function.order + 1), problem.length, problem.letter_bytes)
    require_feasible(f"the moments at length {problem.length:,}", *cost)
    p, q = (
        [[_at_one(row, k) for row in side] or [0] for k in range(3)]
        for side in (function.numerator, function.denominator)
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
