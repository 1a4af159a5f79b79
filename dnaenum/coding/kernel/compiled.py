"""Strings and bytes to the kernel's arrays, and back. This needs the ``fast`` extra."""

import re
from collections.abc import Sequence

import numpy as np

from dnaenum.coding.fields import Bytes
from dnaenum.coding.kernel import loops
from dnaenum.coding.kernel.limbs import EDGE, LimbTable
from dnaenum.coding.kernel.loops import Array
from dnaenum.coding.packed import Packed, all_of_length
from dnaenum.counting.stretch import Stretch

#: Blocks of a chain that one lane spells in turn.
_LANE = 128


class Compiled:
    """The compiled twin of ``Interpreted``."""

    def __init__(self, stretch: Stretch, table: LimbTable, prefix: str, suffix: str) -> None:
        self._stretch, self._table = stretch, table
        self._prefix, self._suffix = _ascii(prefix), _ascii(suffix)
        self._length = len(prefix) + stretch.length + len(suffix)
        alphabet = _ascii(stretch.machine.alphabet)
        self._alphabet = tuple(alphabet.tolist())
        self._state_step = (len(alphabet) + 1) * int(EDGE)
        self._codes = np.full(256, len(alphabet) * int(EDGE), np.uint8)
        self._codes[alphabet] = np.arange(len(alphabet)) * int(EDGE)

    def unrank(self, data: Bytes, bits: int, count: int) -> Sequence[str]:
        text = np.empty((count, self._length + 1), np.uint8)
        column = len(self._prefix)
        text[:, :column] = self._prefix
        text[:, column + self._stretch.length : -1] = self._suffix
        text[:, -1] = ord("\n")
        fields, states = _padded(data, bits, count), np.zeros(count, np.uint32)
        self._spell(fields, bits, np.arange(count), states, text, column)
        return Packed(text.ravel().data, self._length)

    def rank(self, strands: Sequence[str], bits: int) -> tuple[bytes, list[int]]:
        length = self._length
        if not all_of_length(strands, length):
            strands = [strand if len(strand) == length else " " * length for strand in strands]
        if isinstance(strands, Packed):
            text = np.frombuffer(strands.lines, np.uint8).reshape(-1, length + 1)
        else:
            text = _ascii("".join(strands)).reshape(-1, length)
        column = len(self._prefix)
        data, good = self._rank(text, column, np.zeros(len(text), np.uint32), bits)
        for primer, start in ((self._prefix, 0), (self._suffix, column + self._stretch.length)):
            if len(primer):
                good &= (text[:, start : start + len(primer)] == primer).all(axis=1)
        return data, np.flatnonzero(~good).tolist()

    def unrank_chains(
        self, data: Bytes, bits: int, chains: int, blocks: int, state: int
    ) -> tuple[list[str], int]:
        """Each block needs the end of the one before, which would leave nothing to overlap.

        So lanes of blocks are spelled side by side from a guessed start. Then the head of each
        lane is spelled again from its true start, until a block ends as it did before; from there
        on the guess was right. That takes a few blocks on average, and one lane at worst.
        """
        count, start = chains * blocks, state * self._state_step
        lane = min(blocks, _LANE)
        fields = _padded(data, bits, count)
        text = np.empty((count, self._stretch.length), np.uint8)
        ends = np.empty(count, np.uint32)
        states = np.full(count, start, np.uint32)
        for step in range(lane):
            chosen = np.arange(step, count, lane)
            states = states[: len(chosen)]
            states[chosen % blocks == 0] = start
            self._spell(fields, bits, chosen, states, text, 0)
            ends[chosen] = states

        block = 0
        for head in range(lane, count, lane):
            block, settled = max(block, head), block > head
            while block % blocks and not settled:
                states = ends[block - 1 : block].copy()
                self._spell(fields, bits, np.array([block]), states, text, 0)
                settled, ends[block] = ends[block] == states[0], states[0]
                block += 1
        words = [str(chain.data, "ascii") for chain in text.reshape(chains, -1)]
        return words, int(ends[-1]) // self._state_step

    def rank_chains(
        self, words: Sequence[str], bits: int, state: int
    ) -> tuple[bytes, list[int], int]:
        size = self._stretch.length
        text = _ascii("".join(words)).reshape(-1, size)
        states = np.empty(len(text), np.uint32)
        start, blocks = state * self._state_step, len(words[0]) // size
        loops.trace(self._table, self._codes, text, blocks, start, states)
        data, good = self._rank(text, 0, states, bits)
        return data, np.flatnonzero(~good).tolist(), int(states[-1]) // self._state_step

    def _spell(
        self, fields: Array, bits: int, chosen: Array, states: Array, text: Array, column: int
    ) -> None:
        loops.unrank(self._table, self._alphabet, fields, bits, chosen, states, text, column)

    def _rank(self, text: Array, column: int, states: Array, bits: int) -> tuple[bytes, Array]:
        data = _padded(b"", bits, len(text))
        good = np.empty(len(text), np.bool_)
        loops.rank(self._table, self._codes, text, column, states, bits, data, good)
        return data[:-8].tobytes(), good


def _ascii(text: str) -> Array:
    """One byte for each character. A space, which no alphabet has, stands for a foreign one."""
    plain = text if text.isascii() else re.sub(r"[^\x00-\x7f]", " ", text)
    return np.frombuffer(plain.encode("ascii"), np.uint8)


def _padded(data: Bytes, bits: int, count: int) -> Array:
    """The data with zeros up to ``count`` fields, and the 8 spare bytes that the kernel needs."""
    padded = np.zeros((count * bits + 7) // 8 + 8, np.uint8)
    padded[: len(data)] = np.frombuffer(data, np.uint8)
    return padded
