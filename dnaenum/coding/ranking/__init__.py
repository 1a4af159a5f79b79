"""The ranking methods, and the choice among them by estimated cost. All give one order.

``walk`` has the definition of rank. ``strides`` is faster for short words, and ``splitting`` for
long ones. The estimates are rough, and their factors are seconds measured on one machine.
"""

import math
from functools import partial

from dnaenum.coding.ranking.splitting import KEPT_BYTES, Splitter
from dnaenum.coding.ranking.strides import Strides
from dnaenum.coding.ranking.walk import CountTable, Ranker, Walker
from dnaenum.counting import series, transfer
from dnaenum.counting.choice import Method, cheapest
from dnaenum.counting.counts import table_free
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import LimitError

#: Bytes that ``Strides`` may fill if every place is visited, though about a third ever are. More
#: would allow longer strides, and so fewer steps.
_STRIDE_BYTES = 150e6
#: Bytes that a table aims for. With less it keeps fewer rows, and recomputes more for each word.
_TABLE_BYTES = 250e6
#: Up to this spacing of its rows a table is nearly as fast as a full one, so it aims for less.
_CLOSE_SPACING = 4
_CLOSE_TABLE_BYTES = 50e6
#: Bytes of a Python integer and a reference to it, beside its digits.
_OBJECT_BYTES = 40
#: A codebook is built to be used, so set-up counts as shared among this many words.
_EXPECTED_WORDS = 20
#: A shorter strand is slow only because its automaton is large, and a chain would be no faster.
_BLOCKS_HELP_ABOVE = 500
#: An automaton with no more lumped states is not to blame for a refusal.
_FEW_LUMPS = 30


def ranking_method(problem: CountingProblem) -> Method[Ranker]:
    """The method to use. Its ``seconds`` are for one word."""
    if strides := _strides(problem):
        return strides
    methods = [_table(problem)]
    if not problem.weighted:
        methods.append(_splitting(problem))
    elif found := table_free(problem, methods):

        def walker() -> Ranker:
            first = found.source.cursor(problem.length, problem.low, problem.high)
            return Walker(problem, lambda lump: first)

        methods.append(Method(found.name, found.seconds, found.memory, walker))
    try:
        what = f"ranking strands of {problem.length:,} free letters under these rules"
        return cheapest(methods, what)
    except LimitError as error:
        raise LimitError(f"{error}; {_advice(problem)}") from None


def blocks_help(problem: CountingProblem) -> bool:
    """Whether a chain would be much faster. It needs rules that leave a choice for ever."""
    if problem.length <= _BLOCKS_HELP_ABOVE:
        return False
    from dnaenum.asymptotics.components import components

    return not all(part.is_cycle for part in components(problem.lumped.edges))


def _advice(problem: CountingProblem) -> str:
    if blocks_help(problem):
        return "use --block (a Chain), which takes linear time at any length"
    smaller = "shorter strands"
    if len(problem.lumped) > _FEW_LUMPS:
        smaller += (
            f", or rules with fewer states than these {len(problem.machine):,} (a window, motifs, "
            "a drift band and a budget of cycles multiply them)"
        )
    return f"{'leave out the GC range, or ' * problem.weighted}use {smaller}"


def _strides(problem: CountingProblem) -> Method[Ranker] | None:
    """The longest stride that fits, if any does."""
    places, size = transfer.slots(problem)
    letters, states = len(problem.machine.alphabet), len(problem.machine)
    for stride in range(8, 0, -1):
        pieces = letters**stride
        counts = pieces * (size + _OBJECT_BYTES * places) + 250 * places
        memory = states * (counts / stride + 500 * pieces)
        if pieces <= 256 and memory <= _STRIDE_BYTES:
            seconds = 6e-7 * problem.length / stride
            return Method("strides", seconds, memory, partial(Strides, problem, stride))
    return None


def _table(problem: CountingProblem) -> Method[Ranker]:
    """The walk on a table whose rows are as close as its memory allows."""
    lumps, length = len(problem.lumped), problem.length
    places, size = transfer.slots(problem)
    whole = lumps * (size + _OBJECT_BYTES * length)
    count_bytes = length * problem.letter_bytes + 4 * _OBJECT_BYTES
    branches = max(2.0, *map(len, problem.lumped.edges))

    def cone_width(spacing: int) -> float:
        """The counts worked out for one letter, on average."""
        weights = min(spacing / 2 + 1, places / (length + 1) + 1) if problem.weighted else 1
        reached = sum(branches**step for step in range(1, min(spacing, 30) + 1))
        return min(lumps * weights, reached / spacing)

    def memory(spacing: int) -> float:
        return (
            whole / spacing + 4 * whole / (length + 1) + spacing * cone_width(spacing) * count_bytes
        )

    spacing = 1
    while memory(spacing) > (_CLOSE_TABLE_BYTES if spacing < _CLOSE_SPACING else _TABLE_BYTES):
        if memory(wider := math.ceil(1.2 * spacing)) >= memory(spacing):
            break
        spacing = wider
    seconds = length * cone_width(spacing) * (2e-6 + 2e-9 * count_bytes)
    seconds += transfer.seconds(problem) / _EXPECTED_WORDS
    return Method(
        "table",
        seconds,
        memory(spacing),
        lambda: Walker(problem, CountTable(problem, spacing).cursor),
    )


def _splitting(problem: CountingProblem) -> Method[Ranker]:
    lumps, length = len(problem.lumped), problem.length
    size = length * problem.letter_bytes
    product = series.product_seconds(size / 2)
    powers = lumps**3 * (product / 2 + 5e-6) + 1e-4 * len(problem.machine)
    tree = lumps**2 * (product * math.log2(length + 1) / 2 + 3e-8 * length)
    memory = lumps**2 * (size + 1e4) + 12 * lumps * size + KEPT_BYTES
    seconds = 1e-6 * length + tree + powers / _EXPECTED_WORDS
    return Method("splitting", seconds, memory, partial(Splitter, problem))
