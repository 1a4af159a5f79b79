"""Remarks for the user, such as which column of a table was read.

The library prints nothing. It hands its notes to a listener, if there is one.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

__all__ = ["listening", "note", "tell", "warn"]

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("notes", default=None)


@contextmanager
def listening(listener: Callable[[str], object]) -> Iterator[None]:
    """Send the notes of the block to ``listener``. A note that is repeated comes only once.

    >>> with listening(print):
    ...     note("reads.fastq is empty")
    ...     note("reads.fastq is empty")
    reads.fastq is empty
    """
    token = _listener.set(cache(lambda message: listener(message)))
    try:
        yield
    finally:
        _listener.reset(token)


def note(message: str) -> None:
    """Hand ``message`` to the listener, if there is one. ``tell`` is another name for this.

    >>> note("nobody listens")
    """
    if listener := _listener.get():
        listener(message)


tell = note


def warn(message: str) -> None:
    """Give a note that must not go unseen. With no listener, ``message`` is a ``UserWarning``.

    >>> with listening(print):
    ...     warn("most reads are of another pool")
    most reads are of another pool
    """
    if _listener.get():
        note(message)
    else:
        warnings.warn(message, stacklevel=2)
