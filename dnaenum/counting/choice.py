"""Picking among methods that give the same answer.

Each method comes with an estimate of its time and memory, and the fastest one within the limits is
run. The estimates are floats and rough. They decide only how an answer is computed, or that it is
refused; never what it is.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from dnaenum.errors import LimitError
from dnaenum.limits import MAX_SECONDS, MAX_TABLE_BYTES

T = TypeVar("T")


@dataclass(frozen=True)
class Method(Generic[T]):
    """One way to get a result: its estimated seconds and bytes, and the call that does the work."""

    name: str
    seconds: float
    memory: float
    run: Callable[[], T]

    @property
    def is_feasible(self) -> bool:
        return self.memory <= MAX_TABLE_BYTES and self.seconds <= MAX_SECONDS


def fastest(methods: Iterable[Method[T]]) -> Method[T]:
    """The fastest method within the limits, or the fastest of all if none is."""
    return min(methods, key=lambda method: (not method.is_feasible, method.seconds))


def cheapest(methods: Iterable[Method[T]], what: str, advice: str = "") -> Method[T]:
    """The fastest method within the limits; ``LimitError`` if there is none."""
    best = fastest(methods)
    require_feasible(what, best.seconds, best.memory, advice)
    return best


def time_to_beat(methods: Iterable[Method[Any]]) -> float:
    """The seconds of the fastest method within the limits, or infinity if there is none."""
    return min((method.seconds for method in methods if method.is_feasible), default=float("inf"))


def require_feasible(what: str, seconds: float, memory: float, advice: str = "") -> None:
    """Raise ``LimitError`` if a job would take too much memory or time."""
    if memory > MAX_TABLE_BYTES:
        need = f"{memory / 1e9:,.2f} GB, and the limit is {MAX_TABLE_BYTES / 1e9} GB"
    elif seconds > MAX_SECONDS:
        need = f"{duration(seconds)}, and the limit is {duration(MAX_SECONDS)}"
    else:
        return
    raise LimitError(f"{what} would take about {need}" + (f"; {advice}" if advice else ""))


def duration(seconds: float) -> str:
    """A rough time in words.

    >>> duration(400)
    '7 minutes'
    """
    for unit, size in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} seconds"
