"""Parity, and pools that decode from their clean reads"""

import filecmp
import random
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from channels import noisy_reads
from measure import Result, best, dnaenum, require_equal
from peers import Peers
from report import Row, Step, slower
from settings import MB

_SIZE = 10 * MB
_LOST = 0.1
#: At this error and depth most reads are damaged, yet the clean ones and the parity suffice.
_NOISY_SIZE, _ERROR, _DEPTH = 2 * MB, 0.01, 12


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        data, plain, pool = (folder / name for name in ("data", "plain.fasta", "pool.fasta"))
        data.write_bytes(random.Random(0).randbytes(_SIZE))
        bare, added = best(
            rounds, partial(_encode, data, plain), partial(_encode, data, pool, "--parity", "20%")
        )
        lossy = [_with_losses(pool, header) for header in (True, False)]
        whole, *mended = best(rounds, *(partial(_decode, path, data) for path in (plain, *lossy)))
    yield slower("encode 10 MB, 20% parity", Step(added), "no parity", Step(bare), 3)
    jobs = "decode it, 10% lost", "the same, with both header strands lost"
    for job, found in zip(jobs, mended, strict=True):
        yield slower(job, Step(found), "no parity, none lost", Step(whole), 3)
    yield _few_clean_reads(peers, rounds)


def _few_clean_reads(peers: Peers, rounds: int) -> Row:
    """The cost of making sure that the pool explains most of the reads."""
    with tempfile.TemporaryDirectory() as name:
        data, pool, reads = (Path(name, part) for part in ("data", "pool", "reads"))
        data.write_bytes(random.Random(0).randbytes(_NOISY_SIZE))
        _encode(data, pool, "--parity", "20%", "--format", "lines")
        with reads.open("w") as file:
            noisy = noisy_reads(pool.read_text().split(), _ERROR, _DEPTH, 0)
            file.writelines(f"{read}\n" for read in noisy)
        job = f"decode {_NOISY_SIZE / MB:g} MB, {_ERROR:.0%} error, depth {_DEPTH}"
        if not peers.released:
            return Row(job, str(Step(_decode(reads, data))), "the release: missing")
        rivals = (partial(_decode, reads, data, checkout) for checkout in (None, peers.released))
        ours, released = best(rounds, *rivals)
    return slower(job, Step(ours), "the release", Step(released), 1.5)


def _encode(data: Path, pool: Path, *flags: str) -> Result:
    pool.unlink(missing_ok=True)
    return dnaenum("encode", data, "-o", pool, "--threads", 1, *flags)


def _decode(pool: Path, data: Path, checkout: str | None = None) -> Result:
    back = pool.with_name("back")
    decoded = dnaenum("decode", pool, "-o", back, "--threads", 1, checkout=checkout)
    require_equal("the decoded file", True, filecmp.cmp(data, back, shallow=False))
    back.unlink()
    return decoded


def _with_losses(pool: Path, header: bool) -> Path:
    source, path = random.Random(1), pool.with_name(f"lossy-{header}.fasta")
    with pool.open() as lines, path.open("w") as file:
        for number, record in enumerate(zip(lines, lines, strict=True)):
            if header if number < 2 else source.random() >= _LOST:
                file.writelines(record)
    return path
