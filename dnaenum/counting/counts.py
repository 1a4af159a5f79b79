"""How many strands a constraint allows, at one length or at many.

``count`` turns the local rules into one automaton and takes the primers off, which leaves a
``CountingProblem``. ``count_methods`` lists the methods that suit it, each with an estimate of its
cost, and the cheapest is run. Each method's module has its name, except that ``rows`` is in
``transfer``. P/Q is the rational generating function.

========  ==========================================  =============================
Method    How it counts                               What it suits
========  ==========================================  =============================
rows      transfer-matrix dynamic programming         any machine
series    the linear recurrence that P/Q gives        a machine with few states
binomial  a sum of binomial coefficients              a GC range and no local rule
stencil   D-finite recurrences in length and weight   a GC range and a run limit
diagonal  a recurrence with polynomial coefficients   one weight, a small machine
========  ==========================================  =============================
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from dnaenum._util.integers import Big, checked_length, short_repr
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import diagonal, series, transfer
from dnaenum.counting.binomial import Binomial, binomial_for
from dnaenum.counting.choice import Method, cheapest, fastest, time_to_beat
from dnaenum.counting.generating import GeneratingFunction, by_length_seconds, by_weight_seconds
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import ParameterError
from dnaenum.limits import (
    MAX_ROWS,
    MAX_SECONDS,
    MAX_SERIES_STATES,
    MAX_TABLE_BYTES,
    MAX_WEIGHTED_STATES,
    require_within,
)
from dnaenum.machines import machine_for
from dnaenum.progress import steps

if TYPE_CHECKING:
    from dnaenum.counting.stencil import Stencil

#: A way to give the count at each of some lengths, in their order.
Sweep: TypeAlias = Method[Iterator[int]]

#: Loading sympy, which the stencil is derived with.
_SYMPY_SECONDS = 0.4
#: A run limit of m has 2m + 1 lumps. Larger machines seldom have a stencil, and take seconds to
#: try for one.
_STENCIL_LUMPS = 100
#: Lengths at which the cost of counting one at a time is estimated. More would be slower to choose.
_SAMPLES = 8
#: Finding the machine and choosing a method, for one length.
_SETUP_SECONDS = 3e-4


def count(constraint: Constraint, length: int) -> int:
    """The exact number of allowed strands of a length.

    Args:
        constraint: The rules.
        length: The letters in a strand, primers included.

    Raises:
        LimitError: Counting would take too long or too much memory. ``approximate_count``
            reaches further.

    >>> count(Constraint(max_run=3), 5)
    996
    """
    problem = CountingProblem.between_primers(constraint, checked_length(length))
    if problem is None:
        return 0
    is_small = len(problem.lumped) <= MAX_WEIGHTED_STATES
    advice = "approximate_count (count --digits) gives its leading digits" if is_small else ""
    return int(counter(problem, advice).run())


def counter(problem: CountingProblem, advice: str = "") -> Method[Big]:
    """The fastest way to count the words of a problem."""
    what = f"counting strands of {problem.length:,} free letters"
    return cheapest(count_methods(problem), what, advice)


def count_methods(problem: CountingProblem, within: float = math.inf) -> list[Method[Big]]:
    """Every way to count the words of a problem.

    Those that take time to set up are left out, unless they may be the fastest and finish
    ``within`` so many seconds.
    """
    methods = []
    if cost := series_cost(problem):
        methods.append(Method("series", *cost, partial(_by_series, problem)))
    for method in completion_methods(problem, min(time_to_beat(methods), within)):
        run = partial(_from_the_start, method)
        methods.append(Method(method.name, method.seconds, method.memory, run))
    seconds = diagonal.seconds(problem, rival=min(time_to_beat(methods), within, MAX_SECONDS))
    if seconds < math.inf:
        run = partial(diagonal.count, problem)
        methods.append(Method("diagonal", seconds, diagonal.memory(problem), run))
    return methods


def _by_series(problem: CountingProblem) -> Big:
    if not problem.weighted:
        return GeneratingFunction.by_length(problem.machine).coefficient(problem.length)
    by_weight = GeneratingFunction.by_weight(problem.machine).coefficients_in_y(problem.length)
    return sum(by_weight[problem.low : problem.high + 1])


def _from_the_start(completions: Method[list[Big]]) -> Big:
    return completions.run()[0]


def completion_methods(
    problem: CountingProblem, within: float = math.inf
) -> list[Method[list[Big]]]:
    """Every way to count the words from each lump of states. The start is in lump 0."""
    methods = [Method("rows", *transfer.cost(problem), partial(_completions_by_rows, problem))]
    if problem.weighted and (free := table_free(problem, methods, within, ranking=False)):
        run = partial(_completions_by_cursor, problem, free.source)
        methods.append(Method(free.name, free.seconds, free.memory, run))
    return methods


def _completions_by_rows(problem: CountingProblem) -> list[Big]:
    return deque(transfer.rows(problem), maxlen=1)[0].packed


def _completions_by_cursor(problem: CountingProblem, source: "Binomial | Stencil") -> list[Big]:
    cursor = source.cursor(problem.length, problem.low, problem.high)
    return [cursor.count(lump) for lump in range(len(problem.lumped))]


def series_cost(problem: CountingProblem) -> tuple[float, float] | None:
    """The seconds and bytes to find P/Q and its coefficient; ``None`` for too large a machine."""
    machine, order, in_y = problem.machine, len(problem.lumped), problem.weighted
    if order > (MAX_WEIGHTED_STATES if in_y else MAX_SERIES_STATES):
        return None
    growth = problem.letter_bytes * (max(machine.largest_amount, 1) if in_y else 1)
    seconds, memory = series.cost(order, problem.length, growth, in_y=in_y)
    return seconds + (by_weight_seconds if in_y else by_length_seconds)(machine), memory


class TableFree(NamedTuple):
    """A source of counts by length and weight that needs no table, and the cost of one pass."""

    name: str
    seconds: float
    memory: float
    source: "Binomial | Stencil"


def table_free(
    problem: CountingProblem,
    rivals: Iterable[Method[Any]],
    within: float = math.inf,
    *,
    ranking: bool = True,
) -> TableFree | None:
    """The binomial form or the stencil, if the problem has one that may beat the rival methods.

    Ranking takes a step for each letter. Counting takes one for each weight, on longer numbers.
    """
    machine, lumps = problem.machine, len(problem.lumped)
    size = problem.length * problem.letter_bytes
    moves = problem.length if ranking else min(problem.length, 2 * (problem.high + 1))
    pass_seconds = moves * (1.5e-7 + 5e-11 * size)  # For one operation in each step.
    if binomial := binomial_for(machine):
        return TableFree("binomial", 15 * pass_seconds, 10 * size, binomial)
    seconds = (40 + 6 * lumps**2) * pass_seconds + _SYMPY_SECONDS + by_weight_seconds(machine)
    if lumps > _STENCIL_LUMPS or min(time_to_beat(rivals), within) <= seconds:
        return None
    from dnaenum.counting.stencil import stencil_for

    stencil = stencil_for(machine)
    return TableFree("stencil", seconds, 6 * lumps**2 * size, stencil) if stencil else None


def counts(constraint: Constraint, lengths: Iterable[int]) -> list[int]:
    """``[count(constraint, n) for n in lengths]``, sharing the work between the lengths.

    Args:
        constraint: The rules.
        lengths: A range or a list of lengths, in any order.

    Raises:
        LimitError: There are too many lengths, or they would take too long or too much memory.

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
    """Every way to count at some rising lengths: in one pass of the table, or each on its own."""
    machine = machine_for(constraint, max(lengths, default=0))
    problems = [CountingProblem.between_primers(constraint, n, machine) for n in lengths]
    possible = [n for n, problem in zip(lengths, problems, strict=True) if problem]
    separately = partial(_separately, constraint, lengths)
    if not possible:
        return [Method("none", 0, 0, separately)]

    longest = _covering([problem for problem in problems if problem])
    memory = 2 * (len(longest.lumped) + 1) * (longest.high + 1) * longest.length
    one_pass = Method(
        "rows",
        transfer.seconds(longest, longest.high),
        memory * longest.letter_bytes,
        partial(_in_one_pass, longest, problems),
    )
    samples = [
        fastest(count_methods(problem))
        for length in possible[:: -max(len(possible) // _SAMPLES, 1)]
        if (problem := CountingProblem.between_primers(constraint, length))
    ]
    seconds = len(possible) * (_SETUP_SECONDS + fmean(method.seconds for method in samples))
    return [one_pass, Method("separate", seconds, max(m.memory for m in samples), separately)]


def _separately(constraint: Constraint, lengths: Sequence[int]) -> Iterator[int]:
    return (count(constraint, lengths[k]) for k in steps("lengths", len(lengths)))


def _covering(problems: Sequence[CountingProblem]) -> CountingProblem:
    """The longest of some rising problems, made to end at exactly the most weight that any has."""
    weighted = any(problem.weighted for problem in problems)
    most = max(p.high if p.weighted else p.length for p in problems) if weighted else 0
    return CountingProblem(problems[-1].machine, problems[-1].length, most, most, weighted)


def _in_one_pass(
    longest: CountingProblem, problems: Sequence[CountingProblem | None]
) -> Iterator[int]:
    """The table of the longest problem holds the counts of all the shorter ones."""
    rows = enumerate(transfer.rows(longest, head_start=longest.high))
    for problem in problems:
        if problem is None:
            yield 0
            continue
        row = next(row for length, row in rows if length == problem.length)
        found = row.by_weight(longest.high)
        yield int(sum(found[problem.low : problem.high + 1] if problem.weighted else found))
