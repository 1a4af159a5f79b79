"""The GC window rule: the share of weighted letters in every stretch of some size.

Its automaton remembers the weights of the last size − 1 letters, so it doubles with each letter.
``coding.bands`` replaces a window that is too wide by a drift band. The pool format depends on
``binding``, ``weight_range`` and ``band_width`` for that, so their results must never change.
"""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate, groupby
from operator import sub
from typing import Any, TypeAlias

from dnaenum._util.integers import require_integer
from dnaenum._util.shares import parse_window, share_range, whole_range
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_SPAN, MAX_STATES, require_within
from dnaenum.rules.base import Keyword, Stepper, Violation, unpacked
from dnaenum.rules.drift import band_of_width
from dnaenum.rules.gc import GC, outside, span
from dnaenum.rules.letters import weight_name, weights_of

#: A size, and the least and the greatest share.
OneWindow: TypeAlias = tuple[int, Fraction, Fraction]

_BLOCKS = "use --block (a Chain) with a GC range instead, which bounds GC in each block"


class Window(Keyword):
    name, is_local = "window", True
    metavar, help = "SIZE:LOW:HIGH", "GC share of every window, such as 10:40:60. May be repeated."

    def checked(self, value: Any) -> OneWindow | tuple[OneWindow, ...] | None:
        if value is None:
            return None
        if isinstance(value, Iterable) and not isinstance(value, str):
            value = tuple(value)
        several = isinstance(value, tuple) and all(isinstance(w, tuple | list) for w in value)
        found = set()
        for window in value if several else [value]:
            size, low, high = unpacked(self.name, window, "size", "low", "high")
            size = require_integer("the window's size", size, 1, ConstraintError)
            found.add((size, *share_range(low, high, self.name)))
        return found.pop() if len(found) == 1 else tuple(sorted(found)) or None

    def __str__(self) -> str:
        return ", ".join(
            f"{weight_name(self.context)} {span(low, high)} in every {size} letters"
            for size, low, high in each_window(self.value)
        )

    @classmethod
    def spell(cls, value: Any) -> str:
        return ",".join(f"{size}:{GC.spell(shares)}" for size, *shares in each_window(value))

    @classmethod
    def read(cls, text: str) -> Any:
        windows = [parse_window(word, cls.name) for word in text.split(",")]
        return windows[0] if len(windows) == 1 else windows

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        return [parse_window(text, "--window") for text in texts]

    def violations(self, strand: str) -> Iterator[Violation]:
        """Neighbouring windows that fail in the same direction are one breach."""
        for window in each_window(self.value):
            if window[0] <= len(strand):
                yield from self._breaches(strand, *window)

    def _breaches(self, strand: str, size: int, *shares: Fraction) -> Iterator[Violation]:
        low, high = whole_range(shares[0], shares[1], size)
        marks = bytes(map(self.context.weighted.__contains__, strand))
        weights = accumulate(map(sub, marks[size:], marks), initial=sum(marks[:size]))

        def side(window: tuple[int, int]) -> int:
            start, weight = window
            if low <= weight <= high or self.is_exempt(strand, start, start + size):
                return 0
            return -1 if weight < low else 1

        for failing, group in groupby(enumerate(weights), side):
            if failing:
                start, weight = next(group)
                detail = outside(self.context, weight, size, *shares)
                if more := sum(1 for _ in group):
                    detail += ", and so " + (f"are the next {more}" if more > 1 else "is the next")
                yield Violation(self.name, start + 1, detail)

    def at_length(self, length: int) -> Any:
        return [window for window in each_window(self.value) if window[0] <= length]

    @property
    def binding(self) -> list[OneWindow]:
        """The windows that leave out some weight, and that the drift band does not guarantee."""
        band = self.context.drift
        return [
            window
            for window in each_window(self.value)
            if weight_range(window) != (0, window[0])
            and not (band and band[1] - band[0] <= band_width(window))
        ]

    def advice_at(self, length: int | None) -> str:
        """What to do if the windows have too many states at a length; nothing if none binds."""
        windows = [w for w in self.binding if length is None or w[0] <= length]
        windows = [w for w in windows if least_states(w) > MAX_STATES] or windows
        if not windows:
            return ""
        if (width := min(map(band_width, windows))) < 1:
            return f"no drift band can stand in for a range that leaves out half, so {_BLOCKS}"
        if band := band_of_width(width, self.context, length):
            return f"add --drift {band[0]}:{band[1]}, which guarantees the window, or {_BLOCKS}"
        return (
            f"a drift band that guarantees the window is at most {width} wide, which leaves no "
            f"room for these primers or this GC range, so widen the window's range, or {_BLOCKS}"
        )

    def steppers(self) -> Iterator[Stepper]:
        for window in self.binding:
            require_within("the window's size", window[0], MAX_SPAN)
            what = f"the number of states for a window of {window[0]} letters"
            require_within(what, least_states(window), MAX_STATES)
            yield self._stepper(window[0], *weight_range(window))

    def _stepper(self, size: int, low: int, high: int) -> Stepper:
        """The state is how many letters are remembered, and their weights as bits."""
        weights, mask = weights_of(self.context), (1 << size - 1) - 1
        # The first window is doomed once it strays, but a strand that ends before it fills is
        # allowed. Its bits can then be forgotten, unless the breach may yet be exempt.
        forgets = not self.context.exempt_primers or len(self.context.prefix) < size

        def scan(state: tuple[int, int | None], letter: int) -> tuple[Hashable, int]:
            seen, bits = state[0] + 1, state[1]
            if bits is not None:
                bits = bits << 1 | weights[letter]
            fits = bits is not None and low - (size - seen) <= bits.bit_count() <= high
            if seen < size:
                return (seen, bits if fits or not forgets else None), 0
            return (size - 1, (bits or 0) & mask), 0 if fits else size

        return self.sliding((0, 0), scan)


def each_window(value: Any) -> tuple[OneWindow, ...]:
    """The windows of a value that is none, one or several."""
    return () if not value else (value,) if isinstance(value[0], int) else tuple(value)


def weight_range(window: OneWindow) -> tuple[int, int]:
    return whole_range(window[1], window[2], window[0])


def least_states(window: OneWindow) -> int:
    """How many patterns of weights the last size − 1 letters can have."""
    size, (low, high) = window[0], weight_range(window)
    if size > MAX_SPAN:
        return 1 << MAX_SPAN
    return sum(math.comb(size - 1, weight) for weight in range(max(low - 1, 0), high + 1))


def band_width(window: OneWindow) -> int:
    """The greatest high − low of a drift band that keeps every such window in range.

    A window's drift is the difference of two prefixes' drifts, and has the parity of its size.
    """
    size, (low, high) = window[0], weight_range(window)
    return min(2 * high - size, size - 2 * low) + 1
