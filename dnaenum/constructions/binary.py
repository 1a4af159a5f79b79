"""Binary codes that rank their words instead of looking them up."""

from collections.abc import Iterable, Iterator

from dnaenum._util.integers import checked_length, require_integer
from dnaenum._util.shares import Share
from dnaenum.coding.chain import Chain
from dnaenum.coding.codebook import Codebook
from dnaenum.constraint import Constraint
from dnaenum.constructions.code import Code, Guarantee
from dnaenum.errors import StrandError

_FLIP = str.maketrans("01", "10")


def complement(word: str) -> str:
    return word.translate(_FLIP)


def binary_rules(max_run: int | None = None, gc: tuple[Share, Share] | None = None) -> Constraint:
    """Rules for binary words, where zeros stand for G and C."""
    return Constraint(alphabet="01", weighted="0", max_run=max_run, gc=gc)


class BalancedBinary(Code):
    """The nearly balanced words: those whose share of zeros is within ``gc``."""

    def __init__(self, length: int, gc: tuple[Share, Share]) -> None:
        self._book = Codebook(binary_rules(gc=gc), checked_length(length, minimum=1))
        self.length, self.bits = self._book.length, self._book.bits
        self.guarantee = Guarantee(gc=self._book.constraint.gc)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        return map(self._book.unrank, values)

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        return map(self._book.rank, words)


class TwoModeBinary(Code):
    """Run-limited words that start with the opposite of the bit before them.

    The first mode holds the words that start with 0, and the second their complements.
    """

    def __init__(self, length: int, max_run: int) -> None:
        rules = binary_rules(require_integer("max_run", max_run, 1)).replace(prefix="0")
        self._book = Codebook(rules, checked_length(length, minimum=1))
        self.length, self.bits = self._book.length, self._book.bits
        self.guarantee = Guarantee(max_run=max_run)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        last = "1"
        for word in map(self._book.unrank, values):
            word = complement(word) if last == "0" else word
            last = word[-1]
            yield word

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        for word in words:
            yield self._book.rank(word if word[0] == "0" else complement(word))


class CombinedBinary(Code):
    """Words with both a run limit and a range of weights.

    The paper's r_2(m, a, n) is for one word alone. Here each word is ranked among those that may
    follow the one before, as in a ``Chain``, so the joints cost either nothing or one bit.
    """

    def __init__(self, length: int, max_run: int, gc: tuple[Share, Share]) -> None:
        chain = Chain(binary_rules(max_run, gc), length)
        self._ranker, self._machine = chain.batch.ranker, chain.batch.problem.machine
        self.length, self.bits = chain.block, chain.bits
        self.guarantee = Guarantee(max_run, chain.constraint.gc)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        state = 0
        for value in values:
            word = self._ranker.unrank(value, state)
            state = self._machine.read(word, state)
            yield word

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        state = 0
        for word in words:
            if (value := self._ranker.rank(word, state)) is None:
                raise StrandError("the word breaks a rule")
            state = self._machine.read(word, state)
            yield int(value)
