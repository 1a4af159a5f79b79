"""The peers' test file as a pool, and its decoding from damaged reads."""

import random
import time
from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path
from typing import Any

from channels import noisy_reads
from settings import USUAL
from timing import serve

from dnaenum import Codebook, Constraint
from dnaenum.pool import ShortfallError, encode_pool, recover_pool
from dnaenum.sequences import SequenceFiles
from dnaenum.storage.format.encoding import pool_contents

#: The peers' benchmark: the bytes of its file, the letters of a strand, and the reads of each.
SIZE, LENGTH, DEPTH = 19_456, 150, 30


def synthetic(size: int, density: float, bias: float, rate: float, seed: int) -> dict[str, Any]:
    reads = list(noisy_reads(_pool(density, seed, size, LENGTH), rate, DEPTH, seed, bias))
    return _decode(reads, seed, size, LENGTH)


def write_strands(
    density: float, seed: int, path: str, size: int = SIZE, length: int = LENGTH
) -> None:
    Path(path).write_text("".join(f"{strand}\n" for strand in _pool(density, seed, size, length)))


def sequenced(
    seed: int, paths: list[str], size: int = SIZE, length: int = LENGTH
) -> dict[str, Any]:
    return _decode(SequenceFiles(paths, again=True), seed, size, length)


def _book(length: int) -> Codebook:
    return Codebook(Constraint(**USUAL), length)


def _data(seed: int, size: int) -> bytes:
    return random.Random(seed).randbytes(size)


def _pool(density: float, seed: int, size: int, length: int) -> list[str]:
    """With all the parity that leaves ``density`` bits of the file for each letter of the pool."""
    data, book = _data(seed, size), _book(length)
    allowed, plain = int(8 * size / density / length), pool_contents(book, size)
    strands = encode_pool(data, book, parity=Fraction(allowed - plain.strands, plain.data_strands))
    assert len(strands) == allowed
    return strands


def _decode(
    reads: Iterable[str] | SequenceFiles, seed: int, size: int, length: int
) -> dict[str, Any]:
    """Whether the file came back, and the processor time of building the book and decoding."""
    start = time.process_time()
    try:
        decoded = recover_pool(reads, _book(length), threads=1).data
    except ShortfallError:
        decoded = None
    assert decoded in (_data(seed, size), None), "wrong bytes were decoded"
    return {"decoded": decoded is not None, "seconds": time.process_time() - start}


if __name__ == "__main__":
    serve(globals())
