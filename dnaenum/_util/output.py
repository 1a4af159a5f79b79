"""Output that appears whole or not at all: atomic files, and streams with no short writes."""

import errno
import io
import os
import secrets
import select
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, TypeAlias, cast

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
            if error.errno == errno.EINVAL and sys.platform == "win32":  # Its word for EPIPE.
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE), self.name) from None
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


Target: TypeAlias = str | os.PathLike[str]

#: Signals that end a process at once, with no ``finally`` run.
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
#: The files being written, each with its process, since a forked child inherits them.
_partials: dict[str, int] = {}


def require_free(target: Target, force: bool) -> None:
    """Refuse a path that cannot be written, or that holds a file and may not be replaced."""
    if target == "-":
        return
    if os.path.isdir(target) or not os.path.basename(target):
        raise ParameterError(f"{target or '.'} is a folder, not a file")
    if descriptor_of(target) is not None:
        if not os.path.exists(target):
            raise OSError(errno.EBADF, "it is closed", os.fspath(target))
    elif not os.path.isdir(os.path.dirname(os.path.realpath(target))):
        raise ParameterError(f"the folder of {target} does not exist")
    elif os.path.isfile(target) and not force:
        raise ParameterError(f"{target} exists; use --force (force=True) to replace it")


@contextmanager
def atomic(target: Target, *, force: bool = False, hold_back: bool = False) -> Iterator[IO[bytes]]:
    """A file that takes its place only if the block ends without an error.

    Standard output (``-``), /dev/fd/N, pipes and devices have no such moment. They are written as
    the block goes, or with ``hold_back`` only after it. A write is never short.
    """
    require_free(target, force)
    with ExitStack() as stack:
        stream = cast(IO[bytes] | None, _stream(target, stack))
        if stream is None:
            yield stack.enter_context(_replacing(target, force))
        elif hold_back:
            held = stack.enter_context(tempfile.TemporaryFile())
            yield held
            held.seek(0)
            shutil.copyfileobj(held, stream)
        else:
            yield stream


def _stream(target: Target, stack: ExitStack) -> WholeWriter | None:
    """The stream that the target names, or ``None`` for a plain file."""
    if target == "-":
        return standard_output()
    number, name = descriptor_of(target), os.fspath(target)
    if number is None and (os.path.isfile(target) or not os.path.exists(target)):
        return None
    if number == 1 and sys.stdout is not None:
        sys.stdout.flush()
        name = STANDARD_OUTPUT
    where = target if number is None else number
    return WholeWriter(stack.enter_context(open(where, "wb", 0, closefd=number is None)), name)


@contextmanager
def _replacing(target: Target, force: bool) -> Iterator[IO[bytes]]:
    path = os.path.realpath(target)
    partial = os.path.join(os.path.dirname(path), f".dnaenum-{secrets.token_hex(6)}.partial")
    # The old file may be private, so the new one is until it gets the old one's permissions.
    mode = 0o600 if os.path.exists(path) else 0o666
    try:
        with _temporary(partial):
            with open(partial, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
                yield file
                if force and os.path.exists(path):  # The old file goes only once the new is safe.
                    file.flush()
                    os.fsync(file.fileno())
            require_free(target, force)
            with suppress(FileNotFoundError):
                shutil.copymode(path, partial)
            os.replace(partial, path)
    except OSError as error:
        no_room = error.errno in (errno.ENOSPC, errno.EFBIG) and error.filename is None
        if no_room or error.filename == partial:
            error.filename = os.fspath(target)
        raise


@contextmanager
def _temporary(path: str) -> Iterator[None]:
    """Remove a path after the block, even if a signal ends the process in it.

    A signal that the program handles or ignores, as under nohup, is left alone.
    """
    may_handle = threading.current_thread() is threading.main_thread()
    taken = [s for s in _ENDINGS if may_handle and signal.getsignal(s) == signal.SIG_DFL]
    _partials[path] = os.getpid()
    try:
        for number in taken:
            signal.signal(number, _clean_up_and_end)
        yield
    finally:
        with suppress(OSError):
            os.unlink(path)
        del _partials[path]
        for number in taken:
            signal.signal(number, signal.SIG_DFL)


def _clean_up_and_end(number: int, frame: object) -> None:
    for path, process in list(_partials.items()):
        if process == os.getpid():
            with suppress(OSError):
                os.unlink(path)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    sys.exit(128 + number)  # The first process of a container outlives its own signal.
