"""Many words at a time: in chunks, on threads, and on the compiled kernel where that pays."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from importlib.util import find_spec
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from dnaenum.coding.interpreted import Interpreted
from dnaenum.coding.ranking.methods import ranking_method
from dnaenum.coding.ranking.walk import Ranker
from dnaenum.coding.threads import checked_threads, ordered_map
from dnaenum.counting import rows
from dnaenum.counting.stretch import Stretch
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_TABLE_BYTES
from dnaenum.progress import task

if TYPE_CHECKING:
    from dnaenum.coding.kernel.compiled import Compiled
    from dnaenum.coding.kernel.limbs import Layout

T = TypeVar("T")
Engine: TypeAlias = "Interpreted | Compiled"

#: Letters in one chunk of work: its text stays in the processor's cache.
_CHUNK_LETTERS = 400_000
#: Letters in one chunk of a chain, which needs many blocks before they can be spelled side by side.
CHAIN_LETTERS = 12_000_000
#: Loading numba and the kernel from its cache.
_LOAD_SECONDS = 0.7
_KERNEL_LETTERS = 16


class Batch:
    """The words of a stretch between two primers. Tables are built when they are first needed.

    If they are ``chained``, a word may start in any accepting state, as well as in state 0.
    """

    def __init__(
        self, stretch: Stretch, prefix: str = "", suffix: str = "", *, chained: bool = False
    ) -> None:
        self.stretch, self._primers, self._chained = stretch, (prefix, suffix), chained
        self.method = ranking_method(stretch)
        #: How many words have been asked for, or announced.
        self.words = 0
        self._build_seconds = 12 * rows.seconds(stretch) + 2e-4 * stretch.length

    @cached_property
    def ranker(self) -> Ranker:
        return self.method.run()

    def engine(self, words: int) -> Engine:
        """What to run the next so many words on."""
        self.words += words
        return self.kernel or Interpreted(self.stretch, self.ranker, *self._primers)

    @property
    def kernel(self) -> "Compiled | None":
        """The compiled engine, if it is there and the words so far would have paid for it."""
        cost = self._build_seconds + _LOAD_SECONDS * ("numba" not in sys.modules)
        pays = _mode() == "auto" and self.words * self.method.seconds > cost
        return self._compiled if pays or _mode() == "on" else None

    def seconds(self, words: int) -> float:
        """A rough time for so many words."""
        plain = words * self.method.seconds
        if plain > self._build_seconds + _LOAD_SECONDS and _mode() != "off" and self._layout:
            return self._build_seconds + words * 3e-11 * self.stretch.length**2
        return plain

    @cached_property
    def _layout(self) -> "Layout | None":
        """The shape of the kernel's table, if there is a kernel and the table fits."""
        stretch, alphabet = self.stretch, self.stretch.machine.alphabet
        fits = stretch.length > 0 and len(stretch.merged) * rows.slots(stretch)[1] < MAX_TABLE_BYTES
        suits = len(alphabet) <= _KERNEL_LETTERS and alphabet.isascii()
        if not (fits and suits and find_spec("numba")):
            return None
        from dnaenum.coding.kernel.limbs import Layout

        layout = Layout(stretch)
        return layout if 8 * layout.entries <= MAX_TABLE_BYTES else None

    @cached_property
    def _compiled(self) -> "Compiled | None":
        if self._layout is None:
            return None
        from dnaenum.coding.kernel.compiled import Compiled

        return Compiled(self.stretch, self._layout.build(), *self._primers)

    def map(
        self,
        label: str,
        job: Callable[[Engine, int, int], T],
        count: int,
        threads: int,
        words_each: int = 1,
    ) -> Iterator[T]:
        """``job(engine, start, stop)`` for chunks of ``count`` strands, in order.

        A chunk starts at a multiple of 8, where the fields before it fill whole bytes.
        """
        checked_threads(threads)
        if not count:
            return
        engine = self.engine(count * words_each)
        letters = min(_CHUNK_LETTERS * words_each, CHAIN_LETTERS)
        size = 8 * max(letters // (8 * self.stretch.length * words_each + 1), 1)
        starts = range(0, count, size)
        # Python code holds the interpreter's lock, so threads would only hinder each other.
        threads = 1 if isinstance(engine, Interpreted) else threads
        with task(label, len(starts)) as advance:
            for result in ordered_map(
                lambda s: job(engine, s, min(s + size, count)), starts, threads
            ):
                advance(1)
                yield result


def kernel_is_loaded() -> bool:
    """Whether other compiled code would now cost next to nothing to load."""
    return "dnaenum.coding.kernel.compiled" in sys.modules and _mode() != "off"


def _mode() -> str:
    mode = os.environ.get("DNAENUM_KERNEL") or "auto"
    if mode not in ("auto", "on", "off"):
        raise ParameterError(f"DNAENUM_KERNEL must be auto, on or off, not {mode!r}")
    return mode
