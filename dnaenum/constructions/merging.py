"""Constructions I and II: a binary codeword gives one bit of each letter, and data the other."""

from collections.abc import Iterable, Iterator
from itertools import tee
from typing import ClassVar

from dnaenum._util.integers import short_repr
from dnaenum.constructions.code import NUCLEOTIDES, Code, Guarantee
from dnaenum.errors import ParameterError, StrandError

_TO_LETTERS = str.maketrans("0123", NUCLEOTIDES)
_TO_BITS = {1: str.maketrans(NUCLEOTIDES, "0101"), 2: str.maketrans(NUCLEOTIDES, "0011")}


class _Construction(Code):
    #: The value, 1 or 2, of the place that the binary codeword takes.
    _place: ClassVar[int]

    def __init__(self, binary: Code) -> None:
        self.binary, self.length = binary, binary.length
        self.bits = binary.bits + binary.length
        given = getattr(binary, "guarantee", Guarantee())
        self.guarantee = given if self._place == 2 else Guarantee(max_run=given.max_run)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        n, place = self.length, self._place
        first, second = tee(values)
        words = self.binary.encode_words(value >> n for value in first)
        for u, value in zip(words, second, strict=True):
            if not isinstance(u, str) or len(u) != n or u.strip("01"):
                raise ParameterError(
                    f"the binary code gave {short_repr(u)}, not a string of {n} bits"
                )
            y = f"{value & (1 << n) - 1:b}"
            # Read as hexadecimal, each bit has a digit to itself, so the sum is letter by letter.
            yield f"{place * int(u, 16) + (3 - place) * int(y, 16):0{n}x}".translate(_TO_LETTERS)

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        first, second = tee(map(_nucleotides, words))
        values = self.binary.decode_words(word.translate(_TO_BITS[self._place]) for word in first)
        for value, word in zip(values, second, strict=True):
            yield value << self.length | int(word.translate(_TO_BITS[3 - self._place]), 2)


def _nucleotides(word: str) -> str:
    if word.strip(NUCLEOTIDES):
        raise StrandError(f"{short_repr(word)} has a letter that is no nucleotide")
    return word


class ConstructionI(_Construction):
    """The paper's Construction I, which keeps the balance and the run limit of a ``binary`` code.

    The letters are v = y + 2u, so the binary codeword u decides between GC and AT. The first bits
    of each value go through the binary code, and the last ``length`` are y.

    >>> from dnaenum.constructions import EightTen
    >>> code = ConstructionI(EightTen())
    >>> code.rate, code.encode(b"Hi")
    (Fraction(9, 5), 'ATTGCAGTGA')
    """

    _place = 2


class ConstructionII(_Construction):
    """The paper's Construction II, v = u + 2y, which keeps only a ``binary`` code's run limit.

    >>> from dnaenum.constructions import TwoModeBinary
    >>> ConstructionII(TwoModeBinary(10, 3)).rate
    Fraction(9, 5)
    """

    _place = 1
