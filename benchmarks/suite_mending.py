"""Decoding large pools with 20% parity, at 5% error and depth 10"""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from channels import noisy_reads
from measure import Result, dnaenum, require_equal
from peers import Peers
from report import Row, Step, faster, slower, within
from settings import MB

SIZE = 2 * MB


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    """Each job takes long enough to be run only once."""
    label = f"{SIZE / MB:g} MB"
    with tempfile.TemporaryDirectory() as name:
        reads = _reads(Path(name), SIZE)
        one = Step(_decoded(reads, 1))
        released = Step(_decoded(reads, 1, peers.released) if peers.released else None)
        yield faster(f"{label}, one thread", one, "the release", released, 2)
        yield faster(f"{label}, two threads", Step(_decoded(reads, 2)), "one thread", one, 1.5)
        large = _decoded(_reads(Path(name), 5 * SIZE), 1)
    yield within(
        slower(f"{5 * SIZE / MB:g} MB, one thread", Step(large), label, one, 6), large, 2000
    )


def _reads(folder: Path, size: int) -> Path:
    data, pool, reads = (folder / name for name in ("data", "pool", "reads"))
    data.write_bytes(random.Random(0).randbytes(size))
    dnaenum("encode", data, "-o", pool, "--force", "--parity", "20%", "--format", "lines")
    with reads.open("w") as file:
        file.writelines(f"{read}\n" for read in noisy_reads(pool.read_text().split(), 0.05, 10, 0))
    return reads


def _decoded(reads: Path, threads: int, checkout: str | None = None) -> Result:
    data, back = reads.with_name("data"), reads.with_name("back")
    result = dnaenum("decode", reads, "-o", back, "--threads", threads, checkout=checkout)
    require_equal("the decoded file", True, back.read_bytes() == data.read_bytes())
    back.unlink()
    return result
