"""Many words at a time: in chunks, on threads, and on the compiled kernel where that pays.

An *engine* turns the fields of a bit stream into words and back. ``Interpreted`` is the plain one,
and ``kernel.compiled.Compiled`` is held to its results. ``BatchRunner`` chooses between them.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from dnaenum._util.bits import Bytes, join_fields, split_fields
from dnaenum._util.threads import checked_threads, ordered_map
from dnaenum.coding import kernel
from dnaenum.coding.ranking import ranking_method
from dnaenum.coding.ranking.walk import Ranker
from dnaenum.counting import transfer
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import ParameterError
from dnaenum.progress import task

if TYPE_CHECKING:
    from dnaenum.coding.kernel.compiled import Compiled

T = TypeVar("T")
Engine: TypeAlias = "Interpreted | Compiled"

#: Letters in one chunk of work. More would save calls, but outgrow the processor's cache.
_CHUNK_LETTERS = 1_200_000
#: Seconds for one chunk in plain Python. With more, progress would be reported too seldom.
_CHUNK_SECONDS = 0.1
#: Letters in one chunk of a chain. It takes more memory, so that many lanes can run side by side.
CHAIN_LETTERS = 12_000_000
#: Seconds to load numba and the cached kernel, which a batch must win back.
_LOAD_SECONDS = 0.7


class Interpreted:
    """The engine in plain Python. It takes each field of ``bits`` bits as the rank of one word."""

    def __init__(self, problem: CountingProblem, ranker: Ranker, prefix: str, suffix: str) -> None:
        self._problem, self._ranker, self._prefix, self._suffix = problem, ranker, prefix, suffix

    def unrank(self, data: Bytes, bits: int, count: int) -> list[str]:
        """The strands of the first ``count`` fields."""
        words = map(self._ranker.unrank, split_fields(data, bits, count))
        return [f"{self._prefix}{word}{self._suffix}" for word in words]

    def rank(self, strands: Sequence[str], bits: int) -> tuple[bytes, list[int]]:
        """The fields of the strands, and the numbers of those that have none."""
        fields, bad = [], []
        start, end = len(self._prefix), len(self._prefix) + self._problem.length
        for number, strand in enumerate(strands):
            framed = str.startswith(strand, self._prefix) and strand[end:] == self._suffix
            rank = self._ranker.rank(strand[start:end]) if framed else None
            if rank is None or rank >> bits:
                bad.append(number)
                rank = 0
            fields.append(rank)
        return join_fields(fields, bits), bad

    def unrank_chains(
        self, data: Bytes, bits: int, chains: int, blocks: int, state: int
    ) -> tuple[list[str], int]:
        """Words of so many blocks, one for each field, and the state after the last word.

        Each word starts in ``state``, and each block where the one before it ended.
        """
        ranks = iter(split_fields(data, bits, chains * blocks))
        words, end = [], state
        for _ in range(chains):
            spelled, end = [], state
            for _ in range(blocks):
                spelled.append(self._ranker.unrank(next(ranks), end))
                end = self._problem.machine.read(spelled[-1], end)
            words.append("".join(spelled))
        return words, end

    def rank_chains(
        self, words: Sequence[str], bits: int, state: int
    ) -> tuple[bytes, list[int], int]:
        """The fields of words of equally many blocks, the bad blocks, and the last state.

        Once a word has a bad block, nothing about its later blocks has a meaning.
        """
        fields: list[int] = []
        bad, size, end = [], self._problem.length, state
        for word in words:
            end = state
            for start in range(0, len(word), size):
                block = word[start : start + size]
                rank = self._ranker.rank(block, end)
                if rank is None or rank >> bits:
                    bad.append(len(fields))
                    fields.append(0)
                else:
                    fields.append(rank)
                    end = self._problem.machine.read(block, end)
        return join_fields(fields, bits), bad, end


class BatchRunner:
    """Runs batches of a problem's words between two primers, and builds tables on first use.

    If they are ``chained``, a word may start in any accepting state, as well as in state 0.
    """

    def __init__(
        self, problem: CountingProblem, prefix: str = "", suffix: str = "", *, chained: bool = False
    ) -> None:
        self.problem, self._primers, self._chained = problem, (prefix, suffix), chained
        self.method = ranking_method(problem)
        #: How many words have been asked for, or announced.
        self.words = self._done = 0
        self._build_seconds = 4 * transfer.seconds(problem) + 4e-4 * problem.length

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
        """The compiled engine, once the words so far would have paid for it, and if it works."""
        return self._compiled if self._pays(self.words, "numba" in sys.modules) else None

    def seconds(self, words: int) -> float:
        """A rough time for so many words, in a process that has done nothing else."""
        if self._pays(words, loaded=False) and kernel.choose_shape(
            self.problem, self._chained, words
        ):
            return self._build_seconds + words * 3e-11 * self.problem.length**2
        return words * self.method.seconds

    def _pays(self, words: int, loaded: bool) -> bool:
        mode = os.environ.get("DNAENUM_KERNEL") or "auto"
        if mode not in ("auto", "on", "off"):
            raise ParameterError(f"DNAENUM_KERNEL must be auto, on or off, not {mode!r}")
        if mode != "auto":
            return mode == "on"
        return words * self.method.seconds > self._build_seconds + _LOAD_SECONDS * (not loaded)

    @cached_property
    def _compiled(self) -> "Compiled | None":
        shape = kernel.choose_shape(self.problem, self._chained, self.words)
        return kernel.load(shape, *self._primers) if shape else None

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
