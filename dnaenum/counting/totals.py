"""Counts by the total of a tally. A GC range, if there is one, is a second axis."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import Machine
from dnaenum.counting import rational, series
from dnaenum.counting import transfer as rows
from dnaenum.counting.choice import Method
from dnaenum.counting.problem import CountingProblem
from dnaenum.limits import MAX_WEIGHTED_STATES
from dnaenum.progress import steps


def total_methods(problem: CountingProblem, tallied: Machine) -> Iterator[Method[list[Big]]]:
    """Every way to list the words of a stretch by total. ``tallied`` has the tally's amounts."""
    length, top = problem.length, tallied.largest_amount
    # One machine carries both numbers, as 2·amount + weight, so that merging respects both.
    amounts = tuple(
        tuple(2 * amount + weight for amount, weight in zip(row, problem.weights, strict=True))
        for row in tallied.amounts
    )
    both = replace(tallied, amounts=amounts)
    lumped = both.lumped(weighted=True)
    size = (length * top + max(lumped.closing) + 1) * (length * problem.letter_bytes + 32)
    places = rows.slots(problem)[0]
    seconds = sum(map(len, lumped.edges)) * places * (5e-7 + 1e-10 * size)
    memory = 2 * len(lumped) * size * (places / (length + 1) + 1)
    yield Method("rows", seconds, memory, lambda: _forward(problem, both))

    order = len(tallied.lumped(weighted=True))
    if not problem.weighted and order <= MAX_WEIGHTED_STATES:

        def by_series() -> list[Big]:
            numerators, denominator = rational.by_weight(tallied)
            return series.coefficient_in_y(numerators[0], denominator, length)

        seconds, memory = series.cost(order, length, max(top, 1) * problem.letter_bytes, in_y=True)
        yield Method("series", rational.by_weight_seconds(tallied) + seconds, memory, by_series)


def _forward(problem: CountingProblem, both: Machine) -> list[Big]:
    """The words so far, by class and weight. Each entry packs their counts by total."""
    lumped = both.lumped(weighted=True)
    width = (len(both.alphabet) ** problem.length).bit_length()
    reached = {(0, 0): gmpy2.mpz(1)}
    for done in steps("counting", problem.length):
        live = rows.live_weights(problem, problem.length - done - 1)
        earlier, reached = reached, defaultdict(gmpy2.mpz)
        for (group, used), packed in earlier.items():
            for target, code, letters in lumped.edges[group]:
                amount, weight = divmod(code, 2)
                if used + weight in live:
                    term = packed if letters == 1 else packed * letters
                    reached[target, used + weight] += term << amount * width
    ended = (
        packed << lumped.closing[group] * width
        for (group, _), packed in reached.items()
        if lumped.accepting[group]
    )
    return list(gmpy2.unpack(sum(ended, gmpy2.mpz(0)), width))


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
