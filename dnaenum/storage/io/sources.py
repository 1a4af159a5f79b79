"""The bytes of a path, a pipe or an open file, as often as they are needed."""

import io
import os
import sys
import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import SpooledTemporaryFile
from typing import IO, TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ParameterError, ReadError
from dnaenum.progress import Advance, task

#: A path, ``-`` for standard input, or a file opened in binary mode.
Source: TypeAlias = str | os.PathLike[str] | IO[bytes]

#: A chunk is copied a few times on its way to the kernel, so it should stay in the cache.
CHUNK = 400_000
_KEPT_IN_MEMORY = 2**23


def source_name(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fspath(source)
    return str(getattr(source, "name", "the input"))


def read_bytes(source: Source) -> Iterator[bytes]:
    """The bytes of a file in chunks, with their progress reported."""
    with ExitStack() as stack:
        size = None
        if source == "-":
            if sys.stdin is None:
                raise ReadError("standard input is closed")
            file = sys.stdin.buffer
        elif isinstance(source, str | os.PathLike):
            file = stack.enter_context(open(source, "rb"))
            size = os.fstat(file.fileno()).st_size
        elif hasattr(source, "read") and not isinstance(source, io.TextIOBase):
            file = source
        else:
            raise ParameterError(
                f"expected a path or a file in binary mode, not {short_repr(source)}"
            )
        chunk = file.read(CHUNK)  # No bar is drawn over a user's typing, or a password prompt.
        advance: Advance = stack.enter_context(task(f"reading {source_name(source)}", size or None))
        while chunk:
            yield chunk
            advance(len(chunk))
            chunk = file.read(CHUNK)
        if chunk is None:
            raise ReadError(f"{source_name(source)} does not wait for data; save it to a file")


class Rereadable:
    """A source that can be read from its start again.

    A regular file is opened anew. What comes from anything else is kept in a temporary file.
    """

    def __init__(self, source: Source) -> None:
        self.name, self._source = source_name(source), source
        named = isinstance(source, str | os.PathLike) and source != "-"
        descriptor = self.name.startswith(("/dev/fd/", "/dev/stdin"))
        self.reopens = named and not descriptor and os.path.isfile(self.name)
        self._rest, self._spent = read_bytes(source), False
        self._kept = SpooledTemporaryFile(_KEPT_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._kept.close)

    def chunks(self, *, last_time: bool = False) -> Iterator[bytes]:
        if self.reopens:
            yield from read_bytes(self._source)
            return
        if self._spent:
            raise ParameterError(f"{self.name} can be read only once, unless again=True is given")
        self._spent, place = last_time, 0
        while True:
            self._kept.seek(place)
            if not (chunk := self._kept.read(CHUNK)):
                if not (chunk := next(self._rest, b"")):
                    return
                if not last_time:
                    self._kept.write(chunk)
            place += len(chunk)
            yield chunk


class ChunkFile(io.RawIOBase):
    """Chunks as a file again."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._held, self._rest = memoryview(b""), chunks

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        self._held = self._held or memoryview(next(self._rest, b""))
        size = min(len(buffer), len(self._held))
        buffer[:size], self._held = self._held[:size], self._held[size:]
        return size


def peeked(chunks: Iterator[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """At least ``size`` bytes of the start, if there are so many, and all the chunks."""
    start = b""
    while len(start) < size and (chunk := next(chunks, b"")):
        start += chunk

    def again() -> Iterator[bytes]:
        if start:
            yield start
        yield from chunks

    return start, again()
