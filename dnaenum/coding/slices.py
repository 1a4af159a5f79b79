"""A part of a book, whose strands are made only when they are read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, overload

from dnaenum._util.integers import brief
from dnaenum.errors import RankError, StrandError


class _Numbered(Protocol):
    def rank(self, strand: str) -> int: ...

    def unrank(self, index: int) -> str: ...


@dataclass(frozen=True, repr=False)
class BookSlice(Sequence[str]):
    """The strands of ``book`` at ``ranks``. As with a range, ``len`` overflows if it is huge."""

    book: _Numbered
    ranks: range

    @property
    def size(self) -> int:
        """The number of strands, however large."""
        return (self.ranks[-1] - self.ranks.start) // self.ranks.step + 1 if self.ranks else 0

    def __len__(self) -> int:
        return len(self.ranks)

    def __bool__(self) -> bool:
        return bool(self.ranks)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> "BookSlice": ...

    def __getitem__(self, index: int | slice) -> "str | BookSlice":
        if isinstance(index, slice):
            return BookSlice(self.book, self.ranks[index])
        try:
            rank = self.ranks[index]
        except IndexError:
            raise RankError(
                f"index {brief(index)} is out of range for {brief(self.size)} strands"
            ) from None
        except TypeError:
            raise TypeError(
                f"an index must be a whole number or a slice, not {brief(index)}"
            ) from None
        return self.book.unrank(rank)

    def __iter__(self) -> Iterator[str]:
        return map(self.book.unrank, self.ranks)

    def __reversed__(self) -> Iterator[str]:
        return iter(self[::-1])

    def __contains__(self, strand: object) -> bool:
        try:
            return isinstance(strand, str) and self.book.rank(strand) in self.ranks
        except StrandError:
            return False

    def index(self, value: str, start: int = 0, stop: int | None = None) -> int:
        """The place of a strand, found by ranking it."""
        rank = self.book.rank(value)
        if rank not in self.ranks[start:stop]:
            raise StrandError(f"the strand has rank {brief(rank)}, which is outside the slice")
        return self.ranks.index(rank)

    def count(self, value: object) -> int:
        return int(value in self)

    def __repr__(self) -> str:
        start, stop, step = self.ranks.start, self.ranks.stop, self.ranks.step
        if not self.ranks:
            start, stop, step = 0, 0, 1
        ends = f"{brief(start)}:{brief(stop) if stop >= 0 else ''}"
        return f"{self.book!r}[{ends}{'' if step == 1 else f':{brief(step)}'}]"
