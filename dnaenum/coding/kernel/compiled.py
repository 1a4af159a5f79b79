"""The compiled engine: strings and bytes to the kernel's arrays and back, and its self-test.

This needs the ``fast`` extra. Before an engine is trusted, a few of its words are held to the
definition of rank, since a faulty compiler or cache could otherwise write strands that nobody else
can read.
"""

import random
import re
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from dnaenum._util.bits import Bytes, join_fields
from dnaenum._util.packed import Packed
from dnaenum.automaton import DEAD
from dnaenum.coding.kernel import jit, loops
from dnaenum.coding.kernel.jit import Array
from dnaenum.coding.kernel.limb_table import LimbTable, build
from dnaenum.coding.kernel.trellis import TableShape
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.transfer import rows
from dnaenum.progress import task

#: Blocks of a chain that one lane unranks in turn. Shorter lanes fill a tile sooner, but the head
#: of each must be unranked twice.
_LANE = 128


class Compiled:
    """The engine that runs on the kernel. Its methods are those of ``batch.Interpreted``."""

    def __init__(self, table: LimbTable, prefix: str, suffix: str) -> None:
        self._table, self._prefix, self._suffix = table, _ascii(prefix), _ascii(suffix)
        self._length = len(prefix) + table.length + len(suffix)

    def unrank(self, data: Bytes, bits: int, count: int) -> Sequence[str]:
        text = np.empty((count, self._length + 1), np.uint8)
        column = len(self._prefix)
        text[:, :column] = self._prefix
        text[:, column + self._table.length : -1] = self._suffix
        text[:, -1] = ord("\n")
        fields, states = _padded(data, bits, count), np.zeros(count, np.uint32)
        tile = loops.tile_for(self._table, count)
        loops.unrank(self._table, tile, fields, bits, np.arange(count), states, text, column)
        return Packed(text.ravel().data, self._length)

    def rank(self, strands: Sequence[str], bits: int) -> tuple[bytes, list[int]]:
        length = self._length
        if isinstance(strands, Packed) and strands.length == length:
            lines = np.frombuffer(strands.lines, np.uint8)
        else:
            if set(map(len, strands)) != {length}:
                # Unlike len, this refuses what is no string, as the plain engine does.
                strands = [s if str.__len__(s) == length else " " * length for s in strands]
            lines = _ascii("\n".join([*strands, ""]))
        text = lines.reshape(-1, length + 1)
        column = len(self._prefix)
        data, good, _ = self._rank(text, column, 1, 0, bits)
        for primer, start in ((self._prefix, 0), (self._suffix, column + self._table.length)):
            if len(primer):
                good &= (text[:, start : start + len(primer)] == primer).all(axis=1)
        return data, np.flatnonzero(~good).tolist()

    def unrank_chains(
        self, data: Bytes, bits: int, chains: int, blocks: int, state: int
    ) -> tuple[list[str], int]:
        """Unrank lanes of blocks side by side, each from a guessed state, and then correct them.

        A block starts where the one before it ends, which would leave nothing to overlap. So the
        head of each lane is unranked again from its true start, until a block ends as it did under
        the guess. That takes a few blocks on average, and one lane at worst.
        """
        count, lane = chains * blocks, min(blocks, _LANE)
        fields = _padded(data, bits, count)
        text = np.empty((count, self._table.length), np.uint8)
        ends = np.empty(count, np.uint32)
        states = np.full(count, state, np.uint32)
        tile = loops.tile_for(self._table, count // lane + 1)
        for step in range(lane):
            chosen = np.arange(step, count, lane)
            states = states[: len(chosen)]
            states[chosen % blocks == 0] = state
            loops.unrank(self._table, tile, fields, bits, chosen, states, text, 0)
            ends[chosen] = states

        block = 0
        for head in range(lane, count, lane):
            block, settled = max(block, head), block > head
            while block % blocks and not settled:
                states = ends[block - 1 : block].copy()
                loops.unrank(self._table, tile, fields, bits, np.array([block]), states, text, 0)
                settled, ends[block] = ends[block] == states[0], states[0]
                block += 1
        words = [str(chain.data, "ascii") for chain in text.reshape(chains, -1)]
        return words, int(ends[-1])

    def rank_chains(
        self, words: Sequence[str], bits: int, state: int
    ) -> tuple[bytes, list[int], int]:
        size = self._table.length
        text = _ascii("".join(words)).reshape(-1, size)
        data, good, end = self._rank(text, 0, len(words[0]) // size, state, bits)
        return data, np.flatnonzero(~good).tolist(), end

    def _rank(
        self, text: Array, column: int, blocks: int, state: int, bits: int
    ) -> tuple[bytes, Array, int]:
        data, good = _padded(b"", bits, len(text)), np.empty(len(text), np.bool_)
        tile = loops.tile_for(self._table, len(text))
        end = loops.rank(self._table, tile, text, column, blocks, state, bits, data, good)
        return data[:-8].tobytes(), good, end


def _ascii(text: str) -> Array:
    """One byte for each character. A space, which no alphabet has, stands for a foreign one."""
    plain = text if text.isascii() else re.sub(r"[^\x00-\x7f]", " ", text)
    return np.frombuffer(plain.encode("ascii"), np.uint8)


def _padded(data: Bytes, bits: int, count: int) -> Array:
    """The data with zeros up to ``count`` fields, and the 8 spare bytes that the kernel needs."""
    padded = np.zeros((count * bits + 7) // 8 + 8, np.uint8)
    padded[: len(data)] = np.frombuffer(data, np.uint8)
    return padded


class SelfTestError(Exception):
    """The kernel and plain Python disagree."""


def checked_engine(shape: TableShape, prefix: str, suffix: str) -> Compiled:
    """An engine that has unranked and ranked the first word, the last and two between."""
    problem, (table, fewest) = shape.trellis.problem, build(shape)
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

    if shape.trellis.chained:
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
        raise SelfTestError("the kernel's strands are not those of the plain engine")
