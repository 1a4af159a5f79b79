"""Output that appears whole or not at all."""

import errno
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, TypeAlias

from dnaenum.errors import ParameterError

Target: TypeAlias = str | os.PathLike[str]


def require_free(target: Target, force: bool) -> None:
    """Refuse a path that cannot be written, or that holds a file and may not be replaced."""
    if target == "-":
        return
    if os.path.isdir(target):
        raise ParameterError(f"{target} is a folder, not a file")
    if not os.path.isdir(os.path.dirname(os.path.realpath(target))):
        raise ParameterError(f"the folder of {target} does not exist")
    if os.path.isfile(target) and not force:
        raise ParameterError(f"{target} exists; use --force (force=True) to replace it")


@contextmanager
def atomic(target: Target, *, force: bool = False, hold_back: bool = False) -> Iterator[IO[bytes]]:
    """A file that takes its place only if the block ends without an error.

    Standard output (``-``), pipes and devices have no such moment. They are written as the block
    goes, or with ``hold_back`` only after it.
    """
    require_free(target, force)
    if target != "-" and (os.path.isfile(target) or not os.path.exists(target)):
        with _replacing(target, force) as file:
            yield file
        return
    with _stream(target) as stream:
        if hold_back:
            with tempfile.TemporaryFile() as held:
                yield held
                held.seek(0)
                shutil.copyfileobj(held, stream)
        else:
            yield stream


@contextmanager
def _stream(target: Target) -> Iterator[IO[bytes]]:
    if target == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        with open(target, "wb") as file:
            yield file


@contextmanager
def _replacing(target: Target, force: bool) -> Iterator[IO[bytes]]:
    path = os.path.realpath(target)
    partial = os.path.join(os.path.dirname(path), f".dnaenum-{secrets.token_hex(6)}.partial")
    try:
        with open(partial, "xb") as file:
            yield file
            if force and os.path.exists(path):  # The old file goes only once the new is safe.
                file.flush()
                os.fsync(file.fileno())
        require_free(target, force)
        with suppress(FileNotFoundError):
            shutil.copymode(path, partial)
        os.replace(partial, path)
    except OSError as error:
        if error.filename == partial or error.errno == errno.ENOSPC:
            error.filename = os.fspath(target)
        raise
    finally:
        with suppress(OSError):
            os.unlink(partial)
