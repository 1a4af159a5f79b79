"""Whole commands"""

import filecmp
import random
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from measure import Result, best, dnaenum, ours, process, require_equal
from peers import Peers
from report import Row, Step, faster, slower, within
from settings import MB, USUAL, WAYS


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write(folder / "small", 1000)
        total, small, sympy = best(
            3 * rounds,
            partial(dnaenum, "count", "-n", 150, "--max-run", 3, "--gc", "45:55"),
            partial(dnaenum, "encode", folder / "small"),
            partial(process, [sys.executable, "-c", "import sympy"]),
        )
        yield slower("count -n 150", Step(total), "import sympy", Step(sympy), 2)
        yield slower("encode 1 kB", Step(small), "import sympy", Step(sympy), 2)

        size = 100 * MB
        tenth, whole, threaded, calls = best(
            rounds,
            partial(_round_trip, folder, size // 10, 1),
            partial(_round_trip, folder, size, 1),
            partial(_round_trip, folder, size, 2),
            partial(ours, "batch", "on", rules=USUAL, length=150, size=size // 10),
        )
        reads = _sequenced(folder, size // 10)
    for way in WAYS:
        call = Step(calls, way, size // 10)
        for label, found in (("two threads", threaded), ("one thread", whole)):
            yield faster(f"{way} 100 MB, {label}", Step(found, way, size), "the call", call, 0.5)
        row = slower("the same", Step(whole, way), "10 MB", Step(tenth, way), 10)
        yield within(row, whole, 400 + 2 * size / MB)
    job = "decode 10 MB from FASTQ, half reversed"
    yield faster(job, Step(reads), "our FASTA", Step(tenth, "decode"))


def _round_trip(folder: Path, size: int, threads: int) -> Result:
    """The memory is that of the hungrier of the two commands."""
    data, pool, back = folder / "data", folder / "pool.fasta", folder / "back"
    _write(data, size)
    encoded = dnaenum("encode", data, "-o", pool, "--threads", threads)
    decoded = dnaenum("decode", pool, "-o", back, "--threads", threads)
    require_equal("the decoded file", True, filecmp.cmp(data, back, shallow=False))
    pool.unlink()
    back.unlink()
    seconds = {"encode": encoded.seconds["all"], "decode": decoded.seconds["all"]}
    return Result(seconds, max(encoded.megabytes, decoded.megabytes))


def _sequenced(folder: Path, size: int) -> Result:
    data, pool, reads, back = (folder / name for name in ("data", "pool", "reads", "back"))
    _write(data, size)
    dnaenum("encode", data, "-o", pool, "--format", "lines")
    complement = str.maketrans("ACGT", "TGCA")
    with pool.open() as strands, reads.open("w") as file:
        for number, strand in enumerate(map(str.strip, strands)):
            read = strand.translate(complement)[::-1] if number % 2 else strand
            file.write(f"@read{number}\n{read}\n+\n{'I' * len(read)}\n")
    decoded = dnaenum("decode", reads, "-o", back, "--threads", 1)
    require_equal("the decoded file", True, filecmp.cmp(data, back, shallow=False))
    return decoded


def _write(path: Path, size: int) -> None:
    """In pieces, since a child's peak memory starts from that of this process."""
    source = random.Random(0)
    with path.open("wb") as file:
        for start in range(0, size, MB):
            file.write(source.randbytes(min(MB, size - start)))
