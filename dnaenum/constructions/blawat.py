"""The code of Blawat et al. (2016), doi 10.1016/j.procs.2016.05.398."""

from collections.abc import Iterable, Iterator

from dnaenum.constructions.code import Code, Guarantee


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
    """8 bits to 5 letters. The encoder takes the first valid word; the decoder takes any."""

    length, bits = 5, 8
    guarantee = Guarantee(max_run=3)

    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        words = [valid_words(byte)[0] for byte in range(256)]
        return (words[value] for value in values)

    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        values = {word: byte for byte in range(256) for word in valid_words(byte)}
        return (values[word] for word in words)
