"""Many words at a time: in chunks, on threads, and on the compiled kernel where that pays."""

import os
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from dnaenum._util.threads import checked_threads, ordered_map
from dnaenum.coding import kernel
from dnaenum.coding.interpreted import Interpreted
from dnaenum.coding.ranking.methods import ranking_method
from dnaenum.coding.ranking.walk import Ranker
from dnaenum.counting import transfer as rows
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import ParameterError
from dnaenum.progress import task

if TYPE_CHECKING:
    from dnaenum.coding.kernel.compiled import Compiled

T = TypeVar("T")
Engine: TypeAlias = "Interpreted | Compiled"

#: Letters in one chunk of work: its text stays in the processor's cache.
_CHUNK_LETTERS = 1_200_000
#: Seconds for one chunk in plain Python, so that progress moves.
_CHUNK_SECONDS = 0.1
#: Letters in one chunk of a chain, which needs many blocks before they can be spelled side by side.
CHAIN_LETTERS = 12_000_000
#: Loading numba and the kernel from its cache.
_LOAD_SECONDS = 0.7


class Batch:
    """The words of a stretch between two primers. Tables are built when they are first needed.

    If they are ``chained``, a word may start in any accepting state, as well as in state 0.
    """

    def __init__(
        self, problem: CountingProblem, prefix: str = "", suffix: str = "", *, chained: bool = False
    ) -> None:
        self.problem, self._primers, self._chained = problem, (prefix, suffix), chained
        self.method = ranking_method(problem)
        #: How many words have been asked for, or announced.
        self.words = self._done = 0
        self._build_seconds = 4 * rows.seconds(problem) + 4e-4 * problem.length

    @cached_property
    def ranker(self) -> Ranker:
        return self.method.run()

    def announce(self, words: int) -> None:
        """So many words are to come. Words that were announced before are not counted again."""
        self.words = max(self.words, self._done + words)

    def engine(self, words: int) -> Engine:
        """What to run the next so many words on."""
        self.announce(words)
        self._done += words
        return self.kernel or Interpreted(self.problem, self.ranker, *self._primers)

    @property
    def kernel(self) -> "Compiled | None":
        """The compiled engine, from when the words so far would have paid for it, if it works."""
        return self._compiled if self._pays(self.words, "numba" in sys.modules) else None

    def seconds(self, words: int) -> float:
        """A rough time for so many words, in a process that has done nothing else."""
        if self._pays(words, loaded=False) and kernel.plan(self.problem, self._chained, words):
            return self._build_seconds + words * 3e-11 * self.problem.length**2
        return words * self.method.seconds

    def _pays(self, words: int, loaded: bool) -> bool:
        if self._mode != "auto":
            return self._mode == "on"
        return words * self.method.seconds > self._build_seconds + _LOAD_SECONDS * (not loaded)

    @cached_property
    def _mode(self) -> str:
        mode = os.environ.get("DNAENUM_KERNEL") or "auto"
        if mode not in ("auto", "on", "off"):
            raise ParameterError(f"DNAENUM_KERNEL must be auto, on or off, not {mode!r}")
        return mode

    @cached_property
    def _compiled(self) -> "Compiled | None":
        layout = kernel.plan(self.problem, self._chained, self.words)
        return kernel.load(layout, *self._primers) if layout else None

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
        words = letters // (self.problem.length + 1)
        if isinstance(engine, Interpreted):
            # Python code holds the interpreter's lock, so threads would only hinder each other.
            threads, words = 1, min(words, int(_CHUNK_SECONDS / (self.method.seconds + 1e-9)))
        size = 8 * max(words // (8 * words_each), 1)
        starts = range(0, count, size)
        with task(label, len(starts)) as advance:
            for result in ordered_map(
                lambda s: job(engine, s, min(s + size, count)), starts, threads
            ):
                advance(1)
                yield result
