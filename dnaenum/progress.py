"""Progress of long work. The library reports it; only a listener, if there is one, shows it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

__all__ = ["Advance", "Listener", "listening", "steps", "task"]

#: Takes the amount of work done since the last call.
Advance: TypeAlias = Callable[[int], object]
#: Takes a label and the total amount, or ``None`` if that is unknown.
Listener: TypeAlias = Callable[[str, int | None], AbstractContextManager[Advance]]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the tasks started inside the block to ``listener``.

    Each task calls ``listener(label, total)``. That must give a context manager, whose value is
    called with each amount of work done.

    >>> from contextlib import nullcontext
    >>> done = []
    >>> with listening(lambda label, total: nullcontext(done.append)):
    ...     list(steps("counting", 3)), done
    ([0, 1, 2], [1, 1, 1])
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def task(label: str, total: int | None) -> AbstractContextManager[Advance]:
    """Announce work by its ``label`` and ``total``. The context's value advances it.

    >>> with task("reading", 10) as advance:
    ...     advance(10)
    """
    listener = _listener.get()
    return listener(label, total) if listener else nullcontext(lambda amount: None)


def steps(label: str, total: int) -> Iterator[int]:
    """``range(total)``, reported as a task with that ``label``.

    >>> list(steps("counting", 2))
    [0, 1]
    """
    with task(label, total) as advance:
        for step in range(total):
            yield step
            advance(1)
