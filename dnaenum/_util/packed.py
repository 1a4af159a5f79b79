"""Many strands in one buffer. A string for each would make writing a pool 1.6 times as slow."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import overload

from dnaenum._util.bits import Bytes

#: Strands that become strings at a time. More would save calls, but outgrow the processor's cache.
_GROUP = 256


class Packed(Sequence[str]):
    """ASCII strands of ``length`` letters, each followed by a line end.

    >>> list(Packed(b"AC\\nGT\\nTT\\n", 2)[1:])
    ['GT', 'TT']
    """

    def __init__(self, lines: Bytes, length: int) -> None:
        self.lines, self.length = memoryview(lines).toreadonly(), length

    def __len__(self) -> int:
        return len(self.lines) // (self.length + 1)

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(map(self._strings, range(0, len(self), _GROUP)))

    def _strings(self, first: int) -> Sequence[str]:
        width = self.length + 1
        text = str(self.lines[first * width : (first + _GROUP) * width], "ascii")
        return text.split("\n")[:-1]

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...

    def __getitem__(self, index: int | slice) -> Sequence[str]:
        rows, width = range(len(self))[index], self.length + 1
        if isinstance(rows, int):
            return str(self.lines[rows * width : rows * width + self.length], "ascii")
        if rows.step != 1:
            return [self[row] for row in rows]
        return Packed(self.lines[rows.start * width : rows.stop * width], self.length)


def concatenated(batches: Sequence[Sequence[str]]) -> Sequence[str]:
    """Batches of one length, end to end; still packed if they all are."""
    packed = [batch for batch in batches if isinstance(batch, Packed)]
    if packed and len(packed) == len(batches):
        return Packed(b"".join([batch.lines for batch in packed]), packed[0].length)
    return [strand for batch in batches for strand in batch]
