"""The fields GF(2^m), and a payload as a row of their elements."""

from functools import cache

import numpy as np

from dnaenum.storage.format.ranks import Array

#: A primitive polynomial for each degree, with the coefficient of x^i as the bit of value 2^i.
MODULI = {8: 0x11D, 16: 0x1002D, 17: 0x20009, 18: 0x40081, 20: 0x100009, 24: 0x100001B}


class Field:
    """Arithmetic on arrays, by tables of logarithms to the base x. Addition is xor.

    >>> field = field_of(8)
    >>> field.times(np.array([0, 1, 2, 128]), field.log[2]).tolist()
    [0, 2, 4, 29]
    """

    def __init__(self, bits: int) -> None:
        self.bits, self.order = bits, 2**bits - 1
        self.dtype = np.uint16 if bits <= 16 else np.int32
        # The powers come twice, so that a sum of two logarithms needs no reduction. The logarithm
        # of 0 points past them, and any sum with it is clipped to the final 0.
        self._powers = np.zeros(2 * self.order + 1, self.dtype)
        self._powers[: self.order] = self._powers[self.order : -1] = _powers(bits)[: self.order]
        self.log = np.full(2**bits, 2 * self.order, np.int32)
        self.log[self._powers[: self.order]] = np.arange(self.order, dtype=np.int32)

    def times(self, values: Array, logs: Array | int) -> Array:
        """The values times the elements that have those logarithms."""
        exponents = self.log.take(values, mode="clip")
        exponents += logs
        return self._powers.take(exponents, mode="clip")


field_of = cache(Field)


def _powers(bits: int) -> Array:
    """x^0 to x^(2^bits − 1). The second half of any such list is a linear map of the first."""
    powers = np.ones(2**bits, np.int32)
    for known in (2**step for step in range(bits)):
        images, image = [], int(powers[known - 1])
        for _ in range(bits):
            image = image << 1 ^ MODULI[bits] * (image >> bits - 1)
            images.append(image)
        low, high = span(images[: bits // 2]), span(images[bits // 2 :])
        first = powers[:known]
        powers[known : 2 * known] = low[first & len(low) - 1] ^ high[first >> bits // 2]
    return powers


def span(basis: list[int]) -> Array:
    """Entry i is the xor of the members that the bits of i pick.

    >>> span([1, 6]).tolist()
    [0, 1, 6, 7]
    """
    sums = np.zeros(1, np.int32)
    for member in basis:
        sums = np.concatenate([sums, sums ^ member])
    return sums


def to_columns(payloads: Array) -> list[tuple[Field, Array]]:
    """Rows of bytes as elements: for each field, one row for each of its columns.

    Two bytes make an element. An odd last byte is shared out among the first 8, 4, 2 or 1 columns.
    """
    size = payloads.shape[1]
    if size == 1:
        return [(field_of(8), payloads.T.astype(np.int32))]
    words = np.ascontiguousarray(payloads[:, : size & ~1]).view(">u2").T.astype(np.int32, "C")
    if size % 2 == 0:
        return [(field_of(16), words)]
    wide = min(8, 1 << len(words).bit_length() - 1)
    extra = 8 // wide
    words[:wide] = words[:wide] << extra | payloads[:, -1] >> _shifts(wide) & 2**extra - 1
    groups = [(16 + extra, words[:wide]), (16, words[wide:])]
    return [(field_of(bits), columns) for bits, columns in groups if len(columns)]


def from_columns(groups: list[tuple[Field, Array]]) -> Array:
    """The inverse of ``to_columns``."""
    field, first = groups[0]
    if field.bits == 8:
        return first.T.astype(np.uint8)
    extra = field.bits - 16
    words = np.concatenate([first >> extra, *(columns for _, columns in groups[1:])])
    payloads = words.T.astype(">u2", "C").view(np.uint8)
    if not extra:
        return payloads
    last = ((first & 2**extra - 1) << _shifts(len(first))).sum(axis=0)
    return np.column_stack([payloads, last.astype(np.uint8)])


def _shifts(pieces: int) -> Array:
    return np.arange(8 - 8 // pieces, -1, -8 // pieces, dtype=np.int32)[:, None]
