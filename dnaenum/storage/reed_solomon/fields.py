"""Arithmetic in the finite fields GF(2^m), and their fast Fourier transform.

A row of bytes is cut into field elements, one for each column. The transform is the additive FFT
of Lin, Chung and Han (FOCS 2014). It takes a polynomial from its values at 2^r points to its
coefficients, and back, in O(r·2^r) steps.
"""

from functools import cache, lru_cache
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt

Array: TypeAlias = npt.NDArray[Any]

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


#: The rounds of the FFT that span the whole row. With more of them the pieces are smaller, so more
#: of a sparse row is skipped, but numpy works on shorter slices.
_TOP_ROUNDS = 4


class Transform:
    """The additive FFT on the points 0 to ``size`` − 1 of a field, where ``size`` is 2^r.

    The points are taken in the order of ``places``: the even ones, then the odd ones. Let W_i be
    the polynomial of degree 2^i that is 0 at the first 2^i of them, and 1 at the next. It is
    additive: W_i(a + b) = W_i(a) + W_i(b). The basis X_j is the product of the W_i that the bits of
    j pick. Values become coefficients in that basis, and back, in r rounds of butterflies.

    All but the top rounds stay within pieces of the row, and skip those that hold nothing of
    interest. Such a round pairs neighbours and writes the two results half a piece apart, so that
    it works on long slices. After the last of them the entries are in their own order again.
    """

    def __init__(self, field: Field, size: int) -> None:
        self._field, self._rounds = field, size.bit_length() - 1
        self._piece = 2 ** max(self._rounds - _TOP_ROUNDS, min(self._rounds, 6))
        #: For each round, the logarithm of W_i at the first point of each butterfly.
        self._low: list[Array] = []
        self._top: list[Array] = []
        #: The logarithm of the product of the constants W_i′ that the bits of j pick.
        self._scales = np.zeros(1, np.int32)
        # The monic multiple of W_i at the places 2^i, 2^(i+1), ..., and its derivative's logarithm.
        values, slope = np.roll(1 << np.arange(self._rounds, dtype=np.int32), -1), 0
        for step in (2**bit for bit in range(self._rounds)):
            unit = int(field.log[values[0]])
            twiddles = field.log[span(field.times(values[1:], field.order - unit).tolist())]
            if step < self._piece:
                self._low.append(np.tile(twiddles.reshape(size // self._piece, -1), step))
            else:
                self._top.append(twiddles[:, None])
            raised = (self._scales + slope - unit) % field.order
            self._scales = np.concatenate([self._scales, raised])
            values = field.times(values[1:], field.log[values[1:] ^ values[0]])
            slope = (slope + unit) % field.order

    def places(self, points: Array) -> Array:
        """Where the points stand in a row."""
        places: Array = points >> 1 | (points & 1) << self._rounds - 1
        return places

    def coefficients(self, values: Array, places: Array) -> Array:
        """The coefficients, from values that are 0 but at those places. It overwrites them."""
        live, half = self._pieces(places), self._piece // 2
        pieces = values.reshape(len(values), -1, self._piece)
        rows = pieces[:, live]
        for twiddles in self._low:
            even, odd, rows = rows[..., ::2], rows[..., 1::2], np.empty_like(rows)
            high = np.bitwise_xor(even, odd, out=rows[..., half:])
            np.bitwise_xor(even, self._field.times(high, twiddles[live]), out=rows[..., :half])
        pieces[:, live] = rows
        for twiddles in self._top:  # The first is W_i(0), which is 0.
            low, high = _halves(values, len(twiddles))
            high ^= low
            low[:, 1:] ^= self._field.times(high[:, 1:], twiddles[1:])
        return values

    def values(self, coefficients: Array, places: Array) -> Array:
        """The values at those places. The coefficients are overwritten."""
        for twiddles in reversed(self._top):
            low, high = _halves(coefficients, len(twiddles))
            low[:, 1:] ^= self._field.times(high[:, 1:], twiddles[1:])
            high ^= low
        live, half = self._pieces(places), self._piece // 2
        pieces = coefficients.reshape(len(coefficients), -1, self._piece)
        rows = pieces[:, live]
        for twiddles in reversed(self._low):
            low, high, rows = rows[..., :half], rows[..., half:], np.empty_like(rows)
            even = self._field.times(high, twiddles[live])
            even ^= low
            rows[..., ::2], rows[..., 1::2] = even, even ^ high
        pieces[:, live] = rows
        return coefficients.take(places, axis=1)

    def derivative(self, coefficients: Array) -> Array:
        """The formal derivative.

        In the scaled basis, X_j′ is the sum of the X_k whose k is j less one of its bits.
        """
        scaled = self._field.times(coefficients, self._scales)
        sums = np.zeros_like(scaled)
        for step in (2**bit for bit in range(self._rounds)):
            source, target = (rows.reshape(-1, 2 * step) for rows in (scaled, sums))
            if step < 8:  # Slices this short are quicker taken across.
                for place in range(step):
                    target[:, place] ^= source[:, step + place]
            else:
                target[:, :step] ^= source[:, step:]
        return self._field.times(sums, self._field.order - self._scales)

    def _pieces(self, places: Array) -> slice:
        """The run of pieces that has those places."""
        return slice(places.min() // self._piece, places.max() // self._piece + 1)


def _halves(rows: Array, groups: int) -> tuple[Array, Array]:
    pairs = rows.reshape(len(rows), groups, 2, -1)
    return pairs[:, :, 0], pairs[:, :, 1]


transform_of = lru_cache(maxsize=8)(Transform)


def log_products(field: Field, chosen: Array) -> Array:
    """For each point i, the logarithm of the product of i − e over the other chosen points e.

    That is a sum of log(i xor e), so it is a convolution that the Walsh transform turns into a
    product. With 2^16 points and 24 bits, no value here needs more than 2^56.
    """
    logs = field.log[: len(chosen)].astype(np.int64)
    logs[0] = 0
    spectrum = _walsh(chosen.astype(np.int64)) * _walsh(logs) % field.order
    sums: Array = _walsh(spectrum) % field.order * pow(len(chosen), -1, field.order) % field.order
    return sums.astype(np.int32)


def _walsh(row: Array) -> Array:
    for _ in range(len(row).bit_length() - 1):
        row = np.concatenate([row[::2] + row[1::2], row[::2] - row[1::2]])
    return row
