"""Batches in plain Python. The compiled kernel is held to these results."""

from collections.abc import Sequence

from dnaenum._util.bits import Bytes, join_fields, split_fields
from dnaenum.coding.ranking.walk import Ranker
from dnaenum.counting.problem import CountingProblem


class Interpreted:
    """Fields of ``bits`` bits to words and back, one by one."""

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
