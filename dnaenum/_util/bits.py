"""A big-endian bit stream as a list of integers of equal width, and back."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.errors import ParameterError

Bytes: TypeAlias = bytes | bytearray | memoryview


def as_bytes(data: object) -> memoryview:
    """Any buffer as flat bytes, without a copy where it is contiguous."""
    try:
        view = memoryview(data)  # type: ignore[arg-type]
    except TypeError:
        raise ParameterError(f"data must be bytes, not {type(data).__name__}") from None
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def field_count(size: int, bits: int) -> int:
    """How many fields hold ``size`` bytes."""
    return -(-8 * size // bits)


def split_fields(data: Bytes, bits: int, count: int | None = None) -> list[int]:
    """The first ``count`` fields, by default all. The data is continued with zeros.

    >>> split_fields(b"\\xff", 3)
    [7, 7, 6]
    """
    count = field_count(len(data), bits) if count is None else count
    spare = count * bits - 8 * len(data)
    value = gmpy2.mpz(int.from_bytes(data))
    value = value << spare if spare >= 0 else value >> -spare
    # The extra top bit keeps leading fields that are zero.
    return [int(field) for field in gmpy2.unpack(value.bit_set(count * bits), bits)[-2::-1]]


def join_fields(fields: Sequence[Big], bits: int) -> bytes:
    """The fields end to end, with zeros up to a whole byte."""
    total = len(fields) * bits
    value = gmpy2.pack(list(reversed(fields)) or [0], bits) << -total % 8
    return int(value).to_bytes((total + 7) // 8)


def regroup(chunks: Iterable[Bytes], size: int) -> Iterator[bytes]:
    """The same bytes in chunks of one size. The last may be shorter, but is not empty."""
    pending = b""
    for chunk in map(as_bytes, chunks):
        start = size - len(pending)
        pending += chunk[:start]
        while len(pending) == size:
            yield pending
            pending, start = bytes(chunk[start : start + size]), start + size
    if pending:
        yield pending
