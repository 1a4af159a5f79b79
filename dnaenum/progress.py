"""Progress of long work. The library reports it; only a listener, if there is one, shows it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

#: Takes the amount of work done since the last call.
Advance: TypeAlias = Callable[[int], object]
#: Takes a label and the total amount, or ``None`` if that is unknown.
Listener: TypeAlias = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the tasks started inside the block to ``listener``."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def task(label: str, total: int | None) -> AbstractContextManager[Advance]:
    """Announce a piece of work. The context gives the function that advances it."""
    listener = _listener.get()
    return listener(label, total) if listener else nullcontext(lambda amount: None)


def steps(label: str, total: int) -> Iterator[int]:
    """``range(total)``, reported as a task."""
    with task(label, total) as advance:
        for step in range(total):
            yield step
            advance(1)
