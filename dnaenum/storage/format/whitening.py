"""A keystream that makes any file look random, so that its strands are varied."""

import hashlib
from collections.abc import Iterable, Iterator

from dnaenum._util.bits import Bytes, regroup

#: Each block of the keystream is hashed on its own, so none depends on those before it.
BLOCK = 2**20


def _xor(left: Bytes, right: Bytes) -> bytes:
    """The exclusive or of two strings of equal length."""
    if len(left) < BLOCK:  # A small file need not wait for numpy to load.
        return (int.from_bytes(left) ^ int.from_bytes(right)).to_bytes(len(left))
    import numpy as np

    return (np.frombuffer(left, np.uint8) ^ np.frombuffer(right, np.uint8)).tobytes()


def whiten(chunks: Iterable[Bytes], seed: bytes) -> Iterator[bytes]:
    """The data xor the keystream, in blocks. It is its own inverse."""
    for number, block in enumerate(regroup(chunks, BLOCK)):
        yield _xor(block, hashlib.shake_128(seed + number.to_bytes(8)).digest(len(block)))
