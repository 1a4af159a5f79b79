"""The additive Fourier transform of Lin, Chung and Han, on the points 0 to 2^r − 1 of a field.

The points are taken in the order of ``Transform.places``: the even ones, then the odd ones. Let W_i
be the polynomial of degree 2^i that is 0 at the first 2^i of them, and 1 at the next. It is
additive: W_i(a + b) = W_i(a) + W_i(b). The basis X_j is the product of the W_i that the bits of j
pick. Values become coefficients in that basis, and back, in r rounds of butterflies.

All but the top rounds stay within pieces of the row, and skip those that hold nothing of interest.
Such a round pairs neighbours and writes the two results half a piece apart, so that it works on
long slices. After the last of them the entries are in their own order again.
"""

from functools import lru_cache

import numpy as np

from dnaenum.storage.format.ranks import Array
from dnaenum.storage.reed_solomon.fields import Field, span

_TOP_ROUNDS = 4


class Transform:
    """For rows of ``size`` entries, which is a power of two."""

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
        """The values are 0 but at those places. They are overwritten."""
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
        """In the scaled basis, X_j′ is the sum of the X_k whose k is j less one of its bits."""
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
