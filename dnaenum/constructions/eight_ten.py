"""The data words of the 8B/10B code (Widmer and Franaszek, 1983)."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache

from dnaenum.constructions.binary import complement
from dnaenum.constructions.code import HALF, Code, Guarantee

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
    """8 bits to 10, with two states. Ones lead zeros by 0 or 2 after every word.

    >>> EightTen().encode(bytes([0, 3, 3]))
    '100111010011000110111100010100'
    """

    length, bits = 10, 8
    guarantee = Guarantee(max_run=5, gc=(Fraction(2, 5), HALF), tightens=True)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        disparity = -1
        for value in values:
            word, disparity = _encode(value, disparity)
            yield word

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        values = {_encode(byte, sign)[0]: byte for byte in range(256) for sign in (-1, 1)}
        return (values[word] for word in words)


@cache
def _encode(byte: int, disparity: int) -> tuple[str, int]:
    y, x = divmod(byte, 32)
    six, disparity = _sub_block(_SIX[x], disparity, x == 7)
    form = "0111" if y == 7 and x in _ALTERNATE[disparity] else _FOUR[y]
    four, disparity = _sub_block(form, disparity, y == 3)
    return six + four, disparity


def _sub_block(form: str, disparity: int, has_two_forms: bool) -> tuple[str, int]:
    unbalanced = 2 * form.count("1") != len(form)
    sent = complement(form) if disparity > 0 and (unbalanced or has_two_forms) else form
    return sent, -disparity if unbalanced else disparity
