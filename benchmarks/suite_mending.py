"""What mending costs, in processor time"""

import os
import random
import resource
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from channels import noisy_reads
from measure import HERE, Result, best, dnaenum, process, require_equal
from peers import Peers
from report import Row, Step, slower, within
from settings import MB

#: Names a folder with the ``dnaenum`` package of a release that does not mend.
RELEASE = "DNAENUM_RELEASE"


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        yield from _clean(Path(name), rounds)
        small, large = (_damaged(Path(name), size) for size in (2 * MB // 10, 2 * MB))
    row = slower("decode 2 MB at 3% error, depth 10", Step(large), "200 kB", Step(small), 15)
    yield within(row, large, 2000)


def _clean(folder: Path, rounds: int) -> Iterator[Row]:
    if RELEASE not in os.environ:
        yield Row("decode a clean pool", "not run", f"${RELEASE}: missing")
        return
    for label, size in (("20 kB", MB // 50), ("10 MB", 10 * MB)):
        pool = _encoded(folder, size)
        sources = HERE.parent, os.environ[RELEASE]
        ours, released = best(rounds, *(partial(_decoded, pool, source) for source in sources))
        yield slower(f"decode {label}, clean", Step(ours), "the release", Step(released), 1.1)


def _damaged(folder: Path, size: int) -> Result:
    strands = _encoded(folder, size, "--parity", "20%", "--format", "lines").read_text().split()
    with (folder / "reads").open("w") as file:
        file.writelines(f"{read}\n" for read in noisy_reads(strands, 0.03, 10, seed=0))
    return _decoded(folder / "reads", HERE.parent)


def _encoded(folder: Path, size: int, *flags: str) -> Path:
    (folder / "data").write_bytes(random.Random(0).randbytes(size))
    dnaenum("encode", folder / "data", "-o", folder / "pool", "--force", *flags)
    return folder / "pool"


def _decoded(reads: Path, source: Path | str) -> Result:
    """``decode`` of the package in the folder ``source``."""
    data, back = reads.with_name("data"), reads.with_name("back")
    command = [sys.executable, "-P", "-m", "dnaenum", "decode", reads, "-o", back, "--threads", 1]
    start = _processor_seconds()
    result = process(command, environment={"PYTHONPATH": str(source)})
    require_equal("the decoded file", True, back.read_bytes() == data.read_bytes())
    back.unlink()
    return replace(result, seconds={"all": _processor_seconds() - start})


def _processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
