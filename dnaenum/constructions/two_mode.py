"""The quaternary code with state-independent decoding."""

from collections.abc import Iterable, Iterator

from dnaenum._util.integers import checked_length, require_integer
from dnaenum.coding.codebook import Codebook
from dnaenum.constraint import Constraint
from dnaenum.constructions.code import NUCLEOTIDES, Code, Guarantee


class TwoMode(Code):
    """Each value has one codeword that starts with G or C and one that starts with A or T.

    The encoder sends the first unless it would continue a run. Each word decodes alone.

    >>> TwoMode(5, 3).rate
    Fraction(8, 5)
    """

    def __init__(self, length: int, max_run: int) -> None:
        rules = Constraint(alphabet=NUCLEOTIDES, max_run=require_integer("max_run", max_run, 1))
        self._book = Codebook(rules, checked_length(length, minimum=1))
        self._half = self._book.size // 2
        self.length, self.bits = self._book.length, self._book.bits - 1
        self.guarantee = Guarantee(max_run=max_run)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        last = ""
        for value in values:
            word = self._book.unrank(value)
            if word[0] == last:
                word = self._book.unrank(self._half + value)
            last = word[-1]
            yield word

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        return (self._book.rank(word) % self._half for word in words)
