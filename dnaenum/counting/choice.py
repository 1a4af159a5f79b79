"""Picking among methods that give the same answer.

The estimates are floats and rough. They decide only how an answer is computed, or that it is
refused; never what it is.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from dnaenum.counting import rational
from dnaenum.counting.binomial import Binomial, binomial_for
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import LimitError
from dnaenum.limits import MAX_SECONDS, MAX_TABLE_BYTES

if TYPE_CHECKING:
    from dnaenum.counting.stencil import Stencil

T = TypeVar("T")
R = TypeVar("R")

#: Loading sympy, which the stencil is derived with.
_SYMPY_SECONDS = 0.4
#: A run limit of m has 2m + 1 classes. Larger machines are not tried for a stencil.
_STENCIL_CLASSES = 100


@dataclass(frozen=True)
class Method(Generic[T]):
    """One way to get a result, with its estimated cost."""

    name: str
    seconds: float
    memory: float
    run: Callable[[], T]

    @property
    def is_feasible(self) -> bool:
        return self.memory <= MAX_TABLE_BYTES and self.seconds <= MAX_SECONDS

    def then(self, finish: Callable[[T], R]) -> "Method[R]":
        """The same method with one more step."""
        return Method(self.name, self.seconds, self.memory, lambda: finish(self.run()))


def cheapest(methods: Iterable[Method[T]], what: str, advice: str = "") -> Method[T]:
    """The fastest method within the limits; ``LimitError`` if there is none."""
    best = min(methods, key=lambda method: (not method.is_feasible, method.seconds))
    if best.is_feasible:
        return best
    if best.memory > MAX_TABLE_BYTES:
        need = f"{best.memory / 1e9:,.2f} GB, and the limit is {MAX_TABLE_BYTES / 1e9} GB"
    else:
        need = f"{duration(best.seconds)}, and the limit is {duration(MAX_SECONDS)}"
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


def walk_for(
    problem: CountingProblem, rivals: Iterable[Method[Any]]
) -> "Method[Binomial | Stencil] | None":
    """The source of counts with no table, if the stretch has one that may beat its rivals.

    The cost is that of one pass over the stretch.
    """
    machine, classes = problem.machine, len(problem.lumped)
    size = problem.length * problem.letter_bytes
    pass_seconds = problem.length * (1.5e-7 + 5e-11 * size)  # For one operation at each letter.
    if binomial := binomial_for(machine):
        return Method("binomial", 15 * pass_seconds, 10 * size, lambda: binomial)
    if classes > _STENCIL_CLASSES:
        return None
    seconds = (40 + 6 * classes**2) * pass_seconds
    seconds += _SYMPY_SECONDS + rational.by_weight_seconds(machine)
    if any(rival.is_feasible and rival.seconds <= seconds for rival in rivals):
        return None
    from dnaenum.counting.stencil import stencil_for

    stencil = stencil_for(machine)
    return Method("stencil", seconds, 6 * classes**2 * size, lambda: stencil) if stencil else None
