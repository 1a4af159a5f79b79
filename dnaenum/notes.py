"""Remarks for the user, such as which column of a table was read.

The library tells them; only a listener, if there is one, shows them.

>>> with listening(print):
...     note("reads.fastq is empty")
...     note("reads.fastq is empty")
reads.fastq is empty
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("notes", default=None)


@contextmanager
def listening(listener: Callable[[str], object]) -> Iterator[None]:
    """Send the notes of the block to ``listener``. A note that is repeated comes only once."""
    token = _listener.set(cache(lambda message: listener(message)))
    try:
        yield
    finally:
        _listener.reset(token)


def note(message: str) -> None:
    """Hand a note to the listener, if there is one."""
    if listener := _listener.get():
        listener(message)


#: The earlier name of ``note``.
tell = note
