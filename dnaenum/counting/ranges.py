"""The counts at many lengths, in one pass where that is faster than one at a time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from statistics import fmean
from typing import TypeAlias

import gmpy2

from dnaenum._util.integers import Big, checked_length, short_repr
from dnaenum.automaton import Machine
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import transfer as rows
from dnaenum.counting.choice import Method, cheapest
from dnaenum.counting.counts import count, count_methods
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_ROWS, MAX_TABLE_BYTES, require_within
from dnaenum.machines import machine_for
from dnaenum.progress import steps

#: A way to give the count at each of some lengths, in their order.
Sweep: TypeAlias = Method[Iterator[Big]]

#: Lengths at which the cost of counting one at a time is estimated.
_SAMPLES = 8
#: Finding the machine and choosing a method, for one length.
_SETUP_SECONDS = 3e-4


def counts(constraint: Constraint, lengths: Iterable[int]) -> list[int]:
    """``[count(constraint, n) for n in lengths]``, sharing the work between the lengths.

    >>> counts(Constraint(max_run=2), range(6))
    [1, 4, 16, 60, 228, 864]
    >>> counts(Constraint(gc=(0.5, 0.5)), [4, 3, 2])
    [96, 0, 8]
    """
    if not isinstance(lengths, Iterable):
        raise ParameterError(f"lengths must be a range or a list, not {short_repr(lengths)}")
    asked = [checked_length(length) for length in islice(lengths, MAX_ROWS + 1)]
    require_within("the number of lengths read so far", len(asked), MAX_ROWS, "give a step")
    rising = sorted(set(asked))
    letter_bits = (len(checked_constraint(constraint).alphabet) - 1).bit_length()
    require_within(
        "the number of bytes that the counts may fill",
        sum(rising) * letter_bits // 8,
        MAX_TABLE_BYTES,
        "ask for fewer lengths at a time",
    )
    found = dict(zip(rising, rising_counts(constraint, rising), strict=True))
    return [found[length] for length in asked]


def rising_counts(constraint: Constraint, lengths: Sequence[int]) -> Iterator[int]:
    """The count at each of some rising lengths, one at a time. A refusal comes at the call."""
    what = f"counting at {len(lengths):,} lengths up to {max(lengths, default=0):,}"
    return cheapest(sweeps(constraint, lengths), what, "give a step").run()


def sweeps(constraint: Constraint, lengths: Sequence[int]) -> list[Sweep]:
    """Every way to count at some rising lengths."""
    machine = machine_for(constraint, max(lengths, default=0))
    problems = {n: s for n in lengths if (s := _problem(constraint, machine, n))}
    if not problems:
        return [Method("none", 0, 0, lambda: (0 for _ in lengths))]

    def with_zeros(found: Iterator[Big]) -> Iterator[int]:
        return (int(next(found)) if length in problems else 0 for length in lengths)

    methods = _one_pass(list(problems.values())), _one_at_a_time(constraint, list(problems))
    return [method.then(with_zeros) for method in methods]


def _problem(constraint: Constraint, machine: Machine, length: int) -> CountingProblem | None:
    """As ``CountingProblem.between_primers``, but on the one machine that all the lengths share."""
    primers = constraint.prefix + constraint.suffix
    free = length - len(primers)
    low, high = (end - constraint.weight(primers) for end in constraint.weight_range(length))
    return (
        CountingProblem.within(machine, free, low, high) if max(low, 0) <= min(high, free) else None
    )


def _one_pass(problems: Sequence[CountingProblem]) -> Sweep:
    """The rows of the longest stretch hold the counts of all the shorter ones.

    They are made to end at exactly the weight ``most``. The slot for a head start of ``used``
    then counts the words of weight most − used.
    """
    weighted = any(problem.weighted for problem in problems)
    most = max(s.high if s.weighted else s.length for s in problems) if weighted else 0
    longest = CountingProblem(problems[-1].machine, problems[-1].length, most, most, weighted)

    def run() -> Iterator[Big]:
        wanted = {problem.length: problem for problem in problems}
        for length, row in enumerate(rows.rows(longest, most)):
            if problem := wanted.get(length):
                slots = gmpy2.unpack(row.packed[0], row.width)
                if problem.weighted:
                    last = most - row.weights.start
                    slots = slots[last - problem.high : last - problem.low + 1]
                yield sum(slots)

    memory = 2 * (len(longest.lumped) + 1) * (most + 1) * longest.length * longest.letter_bytes
    return Method("rows", rows.seconds(longest, most), memory, run)


def _one_at_a_time(constraint: Constraint, lengths: Sequence[int]) -> Sweep:
    samples = [
        min(count_methods(problem), key=lambda method: (not method.is_feasible, method.seconds))
        for length in lengths[:: -max(len(lengths) // _SAMPLES, 1)]
        if (problem := CountingProblem.between_primers(constraint, length))
    ]
    return Method(
        "separate",
        len(lengths) * (_SETUP_SECONDS + fmean(method.seconds for method in samples)),
        max(method.memory for method in samples),
        lambda: (count(constraint, lengths[i]) for i in steps("lengths", len(lengths))),
    )
