"""The additive Fourier transform of Lin, Chung and Han, on the points 0 to 2^r − 1 of a field.

Let W_i be the polynomial of degree 2^i that is 0 at the points below 2^i, and 1 at 2^i. It is
additive: W_i(a + b) = W_i(a) + W_i(b). The basis X_j is the product of the W_i that the bits of j
pick. Values become coefficients in that basis, and back, in r rounds of butterflies.

Each round pairs neighbours and writes the two results half a row apart, so that every round works
on long slices. After r rounds the entries are in their own order again.
"""

from functools import lru_cache

import numpy as np

from dnaenum.pool.parity.fields import Field, span
from dnaenum.pool.ranks import Array


class Transform:
    """For rows of ``size`` entries, which is a power of two."""

    def __init__(self, field: Field, size: int) -> None:
        self._field = field
        #: For each round, the logarithm of W_i at the first point of each butterfly.
        self._twiddles: list[Array] = []
        #: The logarithm of the product of the constants W_i′ that the bits of j pick.
        self._scales = np.zeros(1, np.int32)
        # The monic multiple of W_i at the points 2^i, 2^(i+1), ..., and its derivative's logarithm.
        values, slope = 1 << np.arange(size.bit_length() - 1, dtype=np.int32), 0
        while len(values):
            unit = int(field.log[values[0]])
            normal = field.times(values[1:], field.order - unit)
            self._twiddles.append(np.tile(field.log[span(normal.tolist())], len(self._scales)))
            raised = (self._scales + slope - unit) % field.order
            self._scales = np.concatenate([self._scales, raised])
            values = field.times(values[1:], field.log[values[1:] ^ values[0]])
            slope = (slope + unit) % field.order

    def coefficients(self, values: Array) -> Array:
        half = values.shape[1] // 2
        for twiddles in self._twiddles:
            even, odd, values = values[:, ::2], values[:, 1::2], np.empty_like(values)
            high = np.bitwise_xor(even, odd, out=values[:, half:])
            np.bitwise_xor(even, self._field.times(high, twiddles), out=values[:, :half])
        return values

    def values(self, coefficients: Array) -> Array:
        half, rows = coefficients.shape[1] // 2, coefficients
        for twiddles in reversed(self._twiddles):
            low, high, rows = rows[:, :half], rows[:, half:], np.empty_like(rows)
            even = self._field.times(high, twiddles)
            even ^= low
            rows[:, ::2], rows[:, 1::2] = even, even ^ high
        return rows

    def derivative(self, coefficients: Array) -> Array:
        """In the scaled basis, X_j′ is the sum of the X_k whose k is j less one of its bits."""
        scaled = self._field.times(coefficients, self._scales)
        sums = np.zeros_like(scaled)
        for step in (2**bit for bit in range(len(self._twiddles))):
            source, target = (rows.reshape(-1, 2 * step) for rows in (scaled, sums))
            if step < 8:  # Slices this short are quicker taken across.
                for place in range(step):
                    target[:, place] ^= source[:, step + place]
            else:
                target[:, :step] ^= source[:, step:]
        return self._field.times(sums, self._field.order - self._scales)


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
