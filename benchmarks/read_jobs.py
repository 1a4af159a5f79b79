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

SIZE, LENGTH, DEPTH = 19_456, 150, 30


def synthetic(density: float, rate: float, seed: int) -> dict[str, Any]:
    data, strands = _pool(density, seed)
    return _decode(list(noisy_reads(strands, rate, DEPTH, seed)), data)


def write_strands(density: float, seed: int, path: str) -> None:
    Path(path).write_text("".join(f"{strand}\n" for strand in _pool(density, seed)[1]))


def sequenced(seed: int, paths: list[str]) -> dict[str, Any]:
    return _decode(SequenceFiles(paths, again=True), _data(seed))


def _book() -> Codebook:
    return Codebook(Constraint(**USUAL), LENGTH)


def _data(seed: int) -> bytes:
    return random.Random(seed).randbytes(SIZE)


def _pool(density: float, seed: int) -> tuple[bytes, list[str]]:
    """With all the parity that leaves ``density`` bits of the file for each letter of the pool."""
    data, book = _data(seed), _book()
    allowed, plain = int(8 * SIZE / density / LENGTH), pool_contents(book, SIZE)
    strands = encode_pool(data, book, parity=Fraction(allowed - plain.strands, plain.data_strands))
    assert len(strands) == allowed
    return data, strands


def _decode(reads: Iterable[str] | SequenceFiles, data: bytes) -> dict[str, Any]:
    """Whether the file came back, and the processor time of building the book and decoding."""
    start = time.process_time()
    try:
        decoded = recover_pool(reads, _book(), threads=1).data
    except ShortfallError:
        decoded = None
    assert decoded in (data, None), "wrong bytes were decoded"
    return {"decoded": decoded is not None, "seconds": time.process_time() - start}


if __name__ == "__main__":
    serve(globals())
