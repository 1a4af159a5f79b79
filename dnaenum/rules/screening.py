"""Checking many strands at once, to find the few that break a rule.

The strands become the columns of a matrix of letter codes. Each rule's automaton is tabulated, and
numpy steps all the strands through it together, several letters at a time. GC content and windows
are sums over the matrix. This gives only a verdict: ``Constraint.violations`` says what is wrong
with a strand, and the tests hold the screen to it.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from dnaenum._util.packed import Packed
from dnaenum._util.shares import whole_range
from dnaenum.automaton import explore
from dnaenum.errors import LimitError
from dnaenum.rules.base import Context, Keyword, Stepper
from dnaenum.rules.window import each_window, weight_range

Array: TypeAlias = NDArray[Any]

#: A rule with more states is checked strand by strand, since finding them would take longer.
_MOST_STATES = 30_000
#: The most entries in a table that reads several letters a step. A larger one saves steps, but
#: takes longer to build and falls out of the cache.
_TABLE = 2**18
#: The keywords that have no stepper, or whose stepper can be too large.
_BY_ARRAYS = ("alphabet", "prefix", "suffix", "gc", "window")


class Screen:
    """Finds the strands that break a rule, or have another length than ``length``, or none.

    ``parts`` are the keywords that are in force in ``constraint``, whose alphabet must be ASCII.
    """

    def __init__(
        self, constraint: Context, parts: Sequence[Keyword], length: int | None = None
    ) -> None:
        self._constraint, self._length = constraint, length
        self._windows = each_window({part.name: part.value for part in parts}.get("window"))
        alphabet = constraint.alphabet
        #: The code after the end of a strand, and that of a foreign letter.
        self._blank = len(alphabet)
        codes = {ord(letter): code for code, letter in enumerate(alphabet)}
        self._codes = bytes(codes.get(byte, self._blank) for byte in range(256))
        self._machines: list[_Machine] = []
        self._plain: list[Keyword] = []
        for part in parts:
            if part.name not in _BY_ARRAYS:
                try:
                    machines = [_Machine(stepper, len(alphabet)) for stepper in part.steppers()]
                except LimitError:
                    machines = []
                self._machines += machines
                self._plain += [part] if part.is_rule and not machines else []

    def suspects(self, strands: Sequence[str]) -> list[int]:
        """The places of all strands that fail. Those far longer than the rest are among them."""
        codes, lengths, passed = self._matrix(strands)
        for test in self._tests(codes, lengths):
            passed &= test
        for part in self._plain:
            passed &= [next(part.violations(strand), None) is None for strand in strands]
        return np.flatnonzero(~passed).tolist()

    def _matrix(self, strands: Sequence[str]) -> tuple[Array, Array, Array]:
        """The codes by place and strand, the lengths, and which strands are whole in it."""
        if isinstance(strands, Packed):
            text = np.frombuffer(bytes(strands.lines).translate(self._codes), np.uint8)
            rows = text.reshape(len(strands), -1)[:, :-1]
            return rows.T.copy(), np.full(len(rows), strands.length), np.ones(len(rows), bool)
        lengths = np.fromiter(map(len, strands), np.intp, len(strands))
        starts = np.cumsum(lengths) - lengths
        width = max(int(lengths[lengths <= 4 * lengths.mean()].max()), 1)
        letters = "".join(strands) + "\0" * width
        letters = letters if letters.isascii() else re.sub(r"[^\0-\x7f]", "\0", letters)
        text = np.frombuffer(letters.encode().translate(self._codes), np.uint8)
        codes = sliding_window_view(text, width)[starts].T.copy()
        self._blank_from(codes, lengths)
        return codes, np.minimum(lengths, width), lengths <= width

    def _blank_from(self, codes: Array, ends: Array) -> None:
        first = max(int(ends.min()), 0)
        codes[first:][np.arange(first, len(codes))[:, None] >= ends] = self._blank

    def _tests(self, codes: Array, lengths: Array) -> Iterator[Array]:
        """For each condition, the strands that meet it."""
        constraint, strands = self._constraint, np.arange(len(lengths))
        prefix, suffix = constraint.prefix, constraint.suffix
        yield lengths >= max(len(prefix + suffix), 1)
        if self._length is not None:
            yield lengths == self._length
        yield _totals(codes != self._blank) == lengths
        for place, code in enumerate(prefix.encode().translate(self._codes)[: len(codes)]):
            yield codes[place] == code
        for place, code in enumerate(suffix.encode().translate(self._codes), -len(suffix)):
            yield codes[np.maximum(lengths + place, 0), strands] == code
        if constraint.gc or self._windows:
            yield from self._weight_tests(codes, lengths)
        free = codes[len(prefix) :]
        self._blank_from(free, lengths - len(prefix + suffix))
        for machine in self._machines:
            yield machine.accepts(free)

    def _weight_tests(self, codes: Array, lengths: Array) -> Iterator[Array]:
        constraint, marks = self._constraint, np.zeros(codes.shape, bool)
        for code in constraint.weighted.encode().translate(self._codes):
            marks |= codes == code
        if constraint.gc:
            distinct, which = np.unique(lengths, return_inverse=True)
            ranges = [whole_range(*constraint.gc, length) for length in distinct.tolist()]
            low, high = np.array(ranges)[which].T
            weights = _totals(marks)
            yield (low <= weights) & (weights <= high)
        if windows := [each for each in self._windows if each[0] <= len(codes)]:
            sums = np.zeros((len(codes) + 1, len(lengths)), np.int32)
            for place, row in enumerate(marks):  # Several times as fast as numpy's cumsum.
                np.add(sums[place], row, out=sums[place + 1])
        for window in windows:
            size, (least, most) = window[0], weight_range(window)
            weights = sums[size:] - sums[:-size]
            first, last = 0, lengths - size
            if constraint.exempt_primers:
                first = max(len(constraint.prefix) - size + 1, 0)
                last = np.minimum(last, lengths - len(constraint.suffix) - 1)
            counted = np.arange(len(weights))[:, None] <= last
            outside = ((weights < least) | (weights > most)) & counted
            yield _totals(outside[first:]) == 0


def _totals(marks: Array) -> Array:
    kind = np.uint8 if len(marks) < 256 else np.int32
    return np.add.reduce(marks.view(np.uint8), axis=0, dtype=kind)  # type: ignore[no-any-return]


class _Machine:
    """One rule's machine as a table. Its last state is the dead one, and a blank changes none."""

    def __init__(self, stepper: Stepper, letters: int) -> None:
        states: list[Any] = []
        moves: Sequence[Sequence[int]] = []
        if stepper.start is not None:
            states, moves = explore(stepper.start, stepper.step, letters, limit=_MOST_STATES)
        self._accepting = np.array([*map(stepper.finish, states), False], bool)
        rows = [*moves, [-1] * letters]
        single = np.array([[*row, state] for state, row in enumerate(rows)]) % len(rows)
        table, self._base, self._stride = single, letters + 1, 1
        while table.shape[1] * self._base <= 256 and table.size * self._base <= _TABLE:
            table, self._stride = single[table].reshape(len(rows), -1), self._stride + 1
        self._width = table.shape[1]
        self._table = (table * self._width).ravel()

    def accepts(self, codes: Array) -> Array:
        spare = -len(codes) % self._stride
        codes = np.concatenate([codes, np.full((spare, codes.shape[1]), self._base - 1, np.uint8)])
        words = codes[:: self._stride]
        for place in range(1, self._stride):
            words = words * np.uint8(self._base) + codes[place :: self._stride]
        states = np.zeros(codes.shape[1], np.intp)
        for row in words:
            states += row
            states = self._table.take(states)
        return self._accepting[states // self._width]  # type: ignore[no-any-return]
