"""Many strands in one buffer. A string for each would cost a third as much as ranking them."""

from collections.abc import Iterator, Sequence
from typing import overload

from dnaenum.coding.fields import Bytes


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
        return iter(str(self.lines, "ascii").split("\n")[:-1])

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


def all_of_length(strands: Sequence[str], length: int) -> bool:
    """Whether there are strands, and none has another length."""
    if isinstance(strands, Packed):
        return len(strands) > 0 and strands.length == length
    return set(map(len, strands)) == {length}


def concatenated(batches: Sequence[Sequence[str]]) -> Sequence[str]:
    """Batches of one length, end to end; still packed if they all are."""
    packed = [batch for batch in batches if isinstance(batch, Packed)]
    if packed and len(packed) == len(batches):
        return Packed(b"".join([batch.lines for batch in packed]), packed[0].length)
    return [strand for batch in batches for strand in batch]
