"""Compiled arithmetic on numbers of several limbs. A number is an array and where it starts."""

from typing import Any

import numpy as np

from dnaenum.coding.kernel.jit import Array, U, inlined
from dnaenum.coding.kernel.layout import LIMB_BITS, LIMB_MASK

ONE, TWO = U(1), U(2)


@inlined
def carry(ranks: Array, at: Any, limbs: Any) -> None:
    """Leave all but the last limb in range."""
    value, last = ranks[at], at + limbs - ONE
    while at < last:
        ranks[at] = value & LIMB_MASK
        at += ONE
        value = ranks[at] + (value >> LIMB_BITS)
    ranks[last] = value


@inlined
def top(numbers: Array, at: Any, limbs: Any, shift: int) -> Any:
    """The leading bits. They are off by no more than the carries that are outstanding."""
    return (numbers[at + limbs - ONE] << shift) + (numbers[at + limbs - TWO] >> LIMB_BITS - shift)


@inlined
def is_less(ranks: Array, at: Any, terms: Array, slot: Any, limbs: Any) -> bool:
    borrow = 0
    for limb in range(limbs):
        borrow = (borrow >> LIMB_BITS) + ranks[at + limb] - terms[slot + limb]
    return borrow < 0


@inlined
def read_field(data: Array, start: int, bits: int, ranks: Array, at: Any, limbs: Any) -> None:
    """Load a field of the bit stream, which has 8 spare bytes."""
    for limb in range(limbs):
        size, value = min(bits, LIMB_BITS), 0
        if size:
            bits -= size
            first = start + bits
            for byte in range(8):
                value = value << 8 | data[U((first >> 3) + byte)]
            value = value >> (64 - (first & 7) - size) & ((1 << size) - 1)
        ranks[at + limb] = value


@inlined
def write_field(data: Array, start: Any, bits: int, ranks: Array, at: Any, limbs: Any) -> bool:
    """Append a field to a stream of zeros, and say whether the number fits in it."""
    overflow = 0
    start += max(bits - limbs * LIMB_BITS, 0)
    for limb in range(limbs - 1, -1, -1):
        size = min(max(bits - limb * LIMB_BITS, 0), LIMB_BITS)
        value = ranks[at + U(limb)]
        overflow |= value >> size
        if size:
            value = (value & ((1 << size) - 1)) << (64 - (start & 7) - size)
            value |= np.int64(data[U(start >> 3)]) << 56
            for byte in range(8):
                data[U((start >> 3) + byte)] = value >> (56 - 8 * byte)
            start += size
    return overflow == 0
