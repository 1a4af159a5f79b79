"""Before an engine is trusted, a few of its words are held to the definition of rank."""

import random
from collections.abc import Sequence
from itertools import accumulate

from dnaenum._util.bits import join_fields
from dnaenum.automaton import DEAD
from dnaenum.coding.kernel import jit, loops
from dnaenum.coding.kernel.compiled import Compiled
from dnaenum.coding.kernel.layout import Layout
from dnaenum.coding.kernel.table import build
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.transfer import rows
from dnaenum.progress import task


class TrialError(Exception):
    """The kernel and plain Python disagree."""


def tried_engine(layout: Layout, prefix: str, suffix: str) -> Compiled:
    """An engine that has spelled and read the first rank, the last and two between."""
    problem, (table, fewest) = layout.trellis.problem, build(layout)
    engine, size, source = Compiled(table, prefix, suffix), problem.length, random.Random(0)
    ranks = [source.randrange(fewest), fewest - 1, 0, source.randrange(fewest)]
    bits, count = fewest.bit_length(), len(ranks)
    data = join_fields(ranks, bits)

    with task("compiling the kernel", None), jit.sealed(loops.rank.cache):
        strands = list(engine.unrank(data, bits, count))
        _require(engine.rank(strands, bits) == (data, []))
    _require(engine.rank([f"{prefix}{' ' * size}{suffix}"], bits)[1] == [0])
    _require(all(strand.startswith(prefix) and strand.endswith(suffix) for strand in strands))
    words = [(0, strand[len(prefix) : len(strand) - len(suffix)]) for strand in strands]

    if layout.trellis.chained:
        (chain,), end = engine.unrank_chains(data, bits, 1, count, 0)
        _require(engine.rank_chains([chain], bits, 0) == (data, [], end))
        _require(problem.machine.read(chain) == end)
        for start in range(0, len(chain), size):
            words.append((problem.machine.read(chain[:start]), chain[start : start + size]))
        ranks *= 2
    _require(all(problem.accepts(word, state) for state, word in words))
    _require(plain_ranks(problem, words) == ranks)
    return engine


def plain_ranks(problem: CountingProblem, words: Sequence[tuple[int, str]]) -> list[int]:
    """The ranks of allowed words, each from its state.

    This reads the plain engine's rows as they are made, from the last place to the first. Its
    own table for a large machine would take as much memory as the kernel's.
    """
    machine, weights, class_of = problem.machine, problem.weights, problem.lumped.class_of
    paths = []
    for state, word in words:
        letters = [machine.codes[letter] for letter in word]
        states = accumulate(letters, lambda at, letter: machine.moves[at][letter], initial=state)
        used = accumulate((weights[letter] for letter in letters), initial=0)
        paths.append(list(zip(letters, states, used, strict=False)))

    ranks = [0] * len(words)
    for left, row in enumerate(rows(problem)):
        for number, path in enumerate(paths if left < problem.length else ()):
            letter, state, before = path[-1 - left]
            for target, weight in zip(machine.moves[state][:letter], weights, strict=False):
                if target != DEAD and before + weight in row.weights:
                    counts = row.packed[class_of[target]]
                    start = (before + weight - row.weights.start) * row.width
                    ranks[number] += (
                        counts[start : start + row.width] if problem.weighted else counts
                    )
    return ranks


def _require(agreement: bool) -> None:
    if not agreement:
        raise TrialError("the kernel's strands are not those of the plain engine")
