"""Binary codes for Constructions I and II to build on.

Three are enumerative codes: they rank their words (Cover, 1973) where the paper looks them up.
The fourth is the 8B/10B code (Widmer and Franaszek, 1983), without its control words.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache

from dnaenum._util.integers import checked_length, require_integer
from dnaenum._util.shares import Share
from dnaenum.coding.chain import Chain
from dnaenum.coding.codebook import Codebook
from dnaenum.constraint import Constraint
from dnaenum.constructions.code import HALF, Code, Guarantee
from dnaenum.errors import StrandError

_FLIP = str.maketrans("01", "10")


def complement(word: str) -> str:
    """A binary word with every bit inverted."""
    return word.translate(_FLIP)


def binary_rules(max_run: int | None = None, gc: tuple[Share, Share] | None = None) -> Constraint:
    """Rules for binary words, where zeros stand for G and C."""
    return Constraint(alphabet="01", weighted="0", max_run=max_run, gc=gc)


class BalancedBinary(Code):
    """The words of ``length`` bits whose share of zeros is in the range ``gc``.

    >>> BalancedBinary(10, (0.4, 0.6)).bits
    9
    """

    def __init__(self, length: int, gc: tuple[Share, Share]) -> None:
        self._book = Codebook(binary_rules(gc=gc), checked_length(length, minimum=1))
        self.length, self.bits = self._book.length, self._book.bits
        self.guarantee = Guarantee(gc=self._book.constraint.gc)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        return map(self._book.unrank, values)

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        return map(self._book.rank, words)


class TwoModeBinary(Code):
    """Words of ``length`` bits with no run above ``max_run``, even across their joints.

    The first mode holds the words that start with 0, and the second their complements. The
    encoder sends the one that starts with the opposite of the bit before it.

    >>> TwoModeBinary(10, 3).bits
    8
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
    """Words of ``length`` bits with runs up to ``max_run``, and a share of zeros within ``gc``.

    The paper's r_2(m, a, n) is for one word alone. Here each word is ranked among those that may
    follow the one before, as in a ``Chain``, so the joints cost either nothing or one bit.

    >>> CombinedBinary(10, 3, (0.4, 0.6)).bits
    8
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


# The forms for running disparity −1: abcdei for the low five bits, and fghj for the high three.
_SIX = (
    "100111", "011101", "101101", "110001", "110101", "101001", "011001", "111000",
    "111001", "100101", "010101", "110100", "001101", "101100", "011100", "010111",
    "011011", "100011", "010011", "110010", "001011", "101010", "011010", "111010",
    "110011", "100110", "010110", "110110", "001110", "101110", "011110", "101011",
)  # fmt: skip
_FOUR = ("1011", "1001", "0101", "1100", "1101", "1010", "0110", "1110")
#: By disparity, the values of x after which 1110 would make a run of five across the sub-blocks.
_ALTERNATE = {-1: (17, 18, 20), 1: (11, 13, 14)}


class EightTen(Code):
    """The 8B/10B code, which turns 8 bits into 10. Ones lead zeros by 0 or 2 after every word.

    >>> EightTen().encode(bytes([0, 3, 3]))
    '100111010011000110111100010100'
    """

    length, bits = 10, 8
    guarantee = Guarantee(max_run=5, gc=(Fraction(2, 5), HALF), tightens=True)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        disparity = -1
        for value in values:
            word, disparity = _eight_to_ten(value, disparity)
            yield word

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        values = {_eight_to_ten(byte, sign)[0]: byte for byte in range(256) for sign in (-1, 1)}
        return (values[word] for word in words)


@cache
def _eight_to_ten(byte: int, disparity: int) -> tuple[str, int]:
    y, x = divmod(byte, 32)
    six, disparity = _sub_block(_SIX[x], disparity, x == 7)
    form = "0111" if y == 7 and x in _ALTERNATE[disparity] else _FOUR[y]
    four, disparity = _sub_block(form, disparity, y == 3)
    return six + four, disparity


def _sub_block(form: str, disparity: int, has_two_forms: bool) -> tuple[str, int]:
    unbalanced = 2 * form.count("1") != len(form)
    sent = complement(form) if disparity > 0 and (unbalanced or has_two_forms) else form
    return sent, -disparity if unbalanced else disparity
