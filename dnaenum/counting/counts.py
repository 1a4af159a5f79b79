"""How many strands a constraint allows, in all and by weight."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import itemgetter
from typing import Any

import gmpy2

from dnaenum._util.integers import Big, checked_length
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import rational, series
from dnaenum.counting import transfer as rows
from dnaenum.counting.choice import Method, cheapest, walk_for
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.totals import highest_total, total_methods
from dnaenum.limits import MAX_LENGTH, MAX_SERIES_STATES, MAX_WEIGHTED_STATES, require_within
from dnaenum.machines import with_tally
from dnaenum.rules.tallies import Tally, checked_tally


def count(constraint: Constraint, length: int) -> int:
    """The number of allowed strands of a length.

    >>> count(Constraint(max_run=3), 5)
    996
    """
    problem = CountingProblem.between_primers(constraint, checked_length(length))
    return int(counter(problem).run()) if problem else 0


def distribution(constraint: Constraint, length: int, by: Tally | None = None) -> list[int]:
    """The numbers of allowed strands with 0, 1, ..., ``length`` weighted letters.

    Weights outside the GC range have 0, so the entries add up to ``count``. With a tally ``by``,
    they are by its total, from 0 to the most that any word of this length could have.

    >>> distribution(Constraint(max_run=2), 4)
    [10, 56, 96, 56, 10]
    >>> distribution(Constraint(max_run=2), 4, by=Tally.runs())
    [0, 0, 12, 108, 108]
    """
    if by is not None:
        return _by_tally(checked_constraint(constraint), checked_length(length), checked_tally(by))
    problem = CountingProblem.between_primers(constraint, checked_length(length))
    if problem is None:
        return [0] * (length + 1)
    if not problem.weighted:
        problem = replace(problem, high=problem.length, weighted=True)
    found = cheapest(distribution_methods(problem), f"a distribution at length {length:,}").run()
    counts = [0] * (problem.low + constraint.weight(constraint.prefix + constraint.suffix))
    counts += _released(found, problem.low, problem.high)
    return counts + [0] * (length + 1 - len(counts))


def _by_tally(constraint: Constraint, length: int, tally: Tally) -> list[int]:
    counts: list[int] = []
    if problem := CountingProblem.between_primers(constraint, length):
        methods = total_methods(problem, with_tally(problem.machine, constraint, tally))
        found = cheapest(methods, f"a distribution at length {length:,}").run()
        counts += _released(found, 0, len(found))
    size = highest_total(tally.machine(constraint.alphabet), length) + 1
    require_within("the number of totals", size, MAX_LENGTH)
    return counts + [0] * (size - len(counts))


def _released(found: list[Big], first: int, last: int) -> Iterator[int]:
    """Some entries as ``int``. Each is let go as it is given, so that none is held twice."""
    for place in range(first, min(last + 1, len(found))):
        yield int(found[place])
        found[place] = 0


def counter(problem: CountingProblem) -> Method[Big]:
    """The fastest way to count the words of a stretch."""
    return cheapest(count_methods(problem), f"counting strands of {problem.length:,} free letters")


def count_methods(problem: CountingProblem) -> list[Method[Big]]:
    """Every way to count the words of a stretch."""
    methods = list(_by_series(problem)) if not problem.weighted else []
    if problem.weighted:
        span = slice(problem.low, problem.high + 1)
        methods += (m.then(lambda found: sum(found[span])) for m in _by_weighted_series(problem))
    return methods + [m.then(itemgetter(0)) for m in completion_methods(problem, methods)]


def completion_methods(
    problem: CountingProblem, rivals: Sequence[Method[Any]] = ()
) -> list[Method[list[Big]]]:
    """Every way to count the words from each class of states."""
    classes = len(problem.lumped)
    memory = 5 * classes * rows.slots(problem)[1] / (problem.length + 1)
    methods = [Method("rows", rows.seconds(problem), memory, lambda: _last_row(problem).packed)]
    if problem.weighted and (walk := walk_for(problem, [*methods, *rivals])):
        cursor = walk.then(lambda source: source.cursor(problem.length, problem.low, problem.high))
        methods.append(cursor.then(lambda start: [start.count(group) for group in range(classes)]))
    return methods


def distribution_methods(problem: CountingProblem) -> list[Method[list[Big]]]:
    """Every way to list the counts by weight, from 0 up to at least the last that is needed."""
    length, high = problem.length, problem.high
    # Ending at exactly `high`, after a head start of `used`, takes weight high − used.
    exact = replace(problem, low=high)
    size = (high + 1) * (length * problem.letter_bytes + 32)

    def by_rows() -> list[Big]:
        row = _last_row(exact, high)
        found = gmpy2.unpack(row.packed[0], row.width)
        return [0] * (len(row.weights) - len(found)) + list(reversed(found))

    methods = [Method("rows", rows.seconds(exact, high), 2 * size * len(problem.lumped), by_rows)]
    methods += _by_weighted_series(problem)
    if walk := walk_for(problem, methods):
        walk = replace(walk, memory=walk.memory + 2 * size)
        methods.append(walk.then(lambda source: source.distribution(length, high)))
    return methods


def _last_row(problem: CountingProblem, head_start: int = 0) -> rows.Row:
    return deque(rows.rows(problem, head_start), maxlen=1)[0]


def _by_series(problem: CountingProblem) -> Iterator[Method[Big]]:
    machine, order = problem.machine, len(problem.lumped)
    if order <= MAX_SERIES_STATES:
        seconds, memory = series.cost(order, problem.length, problem.letter_bytes)
        yield Method(
            "series",
            rational.by_length_seconds(machine) + seconds,
            memory,
            lambda: series.coefficient(*rational.by_length(machine), problem.length),
        )


def _by_weighted_series(problem: CountingProblem) -> Iterator[Method[list[Big]]]:
    machine, order = problem.machine, len(problem.lumped)

    def run() -> list[Big]:
        numerators, denominator = rational.by_weight(machine)
        return series.coefficient_in_y(numerators[0], denominator, problem.length)

    if order <= MAX_WEIGHTED_STATES:
        seconds, memory = series.cost(order, problem.length, problem.letter_bytes, in_y=True)
        yield Method("series", rational.by_weight_seconds(machine) + seconds, memory, run)
