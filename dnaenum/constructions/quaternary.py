"""Run-limited codes that work on the four letters directly.

They are the paper's two-mode code, whose words decode alone; its four-mode code, whose decoder
needs the letter before each word; and that of Blawat et al. (2016),
doi 10.1016/j.procs.2016.05.398.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import accumulate

from dnaenum._util.integers import checked_length, require_integer
from dnaenum.coding.codebook import Codebook
from dnaenum.constraint import Constraint
from dnaenum.constructions.code import NUCLEOTIDES, Code, Guarantee
from dnaenum.counting.counts import count
from dnaenum.counting.distributions import distribution
from dnaenum.errors import StrandError


class TwoMode(Code):
    """The two-mode code: words of ``length`` letters with no run above ``max_run``.

    Each value has one codeword that starts with G or C and one that starts with A or T. The
    encoder sends the first unless it would continue a run.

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


class _Tier:
    """The words of some weights, numbered without those that start with one given letter."""

    def __init__(self, rules: Constraint, length: int, low: int, high: int) -> None:
        self.weights = range(low, high + 1)
        rules = rules.replace(gc=(Fraction(low, length), Fraction(high, length)))
        self._book = Codebook(rules, length)
        sizes = [count(rules.replace(prefix=letter), length) for letter in NUCLEOTIDES]
        starts = accumulate(sizes, initial=0)
        self._gaps = dict(zip(NUCLEOTIDES, zip(starts, sizes, strict=False), strict=True))

    def size(self, barred: str) -> int:
        return self._book.size - self._gaps[barred][1]

    def unrank(self, value: int, barred: str) -> str:
        start, size = self._gaps[barred]
        return self._book.unrank(value if value < start else value + size)

    def rank(self, word: str, barred: str) -> int:
        (start, size), rank = self._gaps[barred], self._book.rank(word)
        return rank if rank < start else rank - size


class FourMode(Code):
    """The four-mode code: words of ``length`` letters with no run above ``max_run``.

    A codeword never starts with the letter before it, which leaves three quarters of the words.
    Those beyond a power of two are dropped, worst unbalance first. Values number the words that
    are all kept, and then those of the worst unbalance that is still needed.

    >>> code = FourMode(5, 3)
    >>> code.rate, str(code.guarantee)
    (Fraction(9, 5), 'max run 3, GC 20-80%')
    """

    def __init__(self, length: int, max_run: int) -> None:
        self._rules = Constraint(
            alphabet=NUCLEOTIDES, max_run=require_integer("max_run", max_run, 1)
        )
        self.length = n = checked_length(length, minimum=1)
        counts = distribution(self._rules, n)
        self.bits = (3 * sum(counts) // 4).bit_length() - 1

        # A range about the middle looks the same from each first letter, so each has a quarter.
        low, kept = n // 2, counts[n // 2] * (1 + n % 2)
        while 3 * kept < 4 << self.bits:
            low -= 1
            kept += 2 * counts[low]
        high = n - low
        spans = dict.fromkeys([(low + 1, high - 1), (low, low), (high, high)])
        self._tiers = [_Tier(self._rules, n, a, b) for a, b in spans if a <= b]
        self.guarantee = Guarantee(max_run, (Fraction(low, n), Fraction(high, n)))

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        last = NUCLEOTIDES[0]
        for value in values:
            for tier in self._tiers:
                if value < tier.size(last):
                    break
                value -= tier.size(last)
            word = tier.unrank(value, last)
            last = word[-1]
            yield word

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        last = NUCLEOTIDES[0]
        for word in words:
            if word[0] == last:
                raise StrandError("the word starts with the letter before it")
            weight, before = self._rules.weight(word), 0
            for tier in self._tiers:
                if weight in tier.weights:
                    break
                before += tier.size(last)
            yield before + tier.rank(word, last)
            last = word[-1]


def valid_words(byte: int) -> list[str]:
    """The two or three words of a byte, whose bit pairs are p1 to p4.

    Letters 1, 2 and 4 are p1, p2 and p3. Letter 3 is free, and letter 5 is letter 3 plus p4. The
    first three letters must not be all equal, and the last two must differ.

    >>> valid_words(0b00011011)
    ['ACAGT', 'ACCGA', 'ACGGC']
    """
    p1, p2, p3, p4 = (byte >> shift & 3 for shift in (6, 4, 2, 0))
    return [
        "".join("ACGT"[letter] for letter in (p1, p2, free, p3, (free + p4) % 4))
        for free in range(4)
        if not p1 == p2 == free and p3 != (free + p4) % 4
    ]


class Blawat(Code):
    """Blawat's code, which turns each byte into 5 letters with no run above 3.

    A byte has two or three valid words. The encoder takes the first, and the decoder takes any.

    >>> Blawat().encode(bytes([27]))
    'ACAGT'
    """

    length, bits = 5, 8
    guarantee = Guarantee(max_run=3)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        words = [valid_words(byte)[0] for byte in range(256)]
        return (words[value] for value in values)

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        values = {word: byte for byte in range(256) for word in valid_words(byte)}
        return (values[word] for word in words)
