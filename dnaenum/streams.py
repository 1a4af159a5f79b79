"""Pipes, devices and inherited descriptors, written so that no byte is lost in silence."""

import errno
import io
import os
import select
import sys
from typing import IO, Any

from dnaenum.errors import ParameterError

STANDARD_OUTPUT = "standard output"
_MOST_LINKS = 40


class WholeWriter(io.RawIOBase):
    """Writes all that it is given, or raises an ``OSError`` with the stream's name.

    An unbuffered stream may take only a part: at a size limit, after a signal, or when it is full
    and does not block. ``None`` stands for a closed stream. Closing this leaves the stream open.
    """

    def __init__(self, stream: IO[bytes] | None, name: str) -> None:
        self._stream, self.name = stream, name

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def fileno(self) -> int:
        return super().fileno() if self._stream is None else self._stream.fileno()

    def write(self, data: Any) -> int:
        rest = memoryview(data).cast("B")
        size = len(rest)
        try:
            if self._stream is None:
                raise OSError(errno.EBADF, "it is closed")
            while rest:
                taken: int | None = self._stream.write(rest)
                if taken is None:
                    select.select([], [self._stream], [])
                rest = rest[taken or 0 :]
            self._stream.flush()
        except OSError as error:
            if error.errno is not None:
                error.filename = self.name
            raise
        return size


def bytes_under(text: IO[str] | None) -> IO[bytes] | None:
    """The unbuffered stream beneath a standard one, once the text so far has gone through it."""
    if text is None:
        return None
    text.flush()
    buffer = text.buffer  # type: ignore[attr-defined]
    return getattr(buffer, "raw", buffer)  # type: ignore[no-any-return]


def standard_output() -> WholeWriter:
    """What the target ``-`` means."""
    if sys.stdout is not None and not hasattr(sys.stdout, "buffer"):
        raise ParameterError("standard output takes only text here, so give a path instead of -")
    return WholeWriter(bytes_under(sys.stdout), STANDARD_OUTPUT)


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """N, for /dev/fd/N or a link to it such as /dev/stdout.

    To open such a path afresh would empty the file that the shell has opened to append to.
    """
    folders = {os.path.realpath(folder) for folder in ("/dev/fd", "/proc/self/fd")}
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and len(name) < 10 and os.path.realpath(folder) in folders:
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None
