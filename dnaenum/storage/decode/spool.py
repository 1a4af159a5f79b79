"""Things that are kept for a second look, on disk once they are many."""

import os
import pickle
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import Generic, TypeVar

T = TypeVar("T")

_MEMORY = 2**24


class Spool(Generic[T]):
    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_MEMORY)  # noqa: SIM115
        #: The place after the last item.
        self.end = 0

    def append(self, item: T) -> None:
        self._file.seek(0, os.SEEK_END)
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
        self.end = self._file.tell()

    def items(self, start: int = 0) -> Iterator[T]:
        """The items from a place that was once the end."""
        while start < self.end:
            self._file.seek(start)
            item = pickle.load(self._file)
            start = self._file.tell()
            yield item

    def close(self) -> None:
        self._file.close()
