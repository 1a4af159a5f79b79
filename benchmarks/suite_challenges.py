"""The two challenges of fml-ethz/dt4dds-challenges, in their own simulator"""

import tempfile
from collections.abc import Iterator
from typing import Any

from measure import job, process
from peers import Peers
from report import Row

SIZE, SEEDS = 51_632, 3
#: Letters in a strand, our target in bits a letter, and the best result in the challenges' paper.
CHALLENGES = {
    "decay": (150, 1.3, "DBGPS, as published: 1.10 bits"),
    "photolithography": (80, 1.17, "DNA-RS, as published: 0.60 bits"),
}


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    for name, (length, density, peer) in CHALLENGES.items():
        if peers.challenges is None:
            yield Row(name, "not run", "--challenges: missing")
            continue
        runs = [run(peers.challenges, name, length, density, seed) for seed in range(SEEDS)]
        decoded, slowest = sum(r["decoded"] for r in runs), max(r["seconds"] for r in runs)
        ours = f"{decoded} of {SEEDS} decode, the slowest in {slowest:.0f} s"
        target = f"{SEEDS} of {SEEDS}"
        yield Row(f"{name} at {density} bits a letter", ours, peer, "", target, decoded == SEEDS)


def run(binary: str, name: str, length: int, density: float, seed: int) -> dict[str, Any]:
    """The challenge's own settings apply. Its flag --strict would only forbid the seed."""
    pool = {"seed": seed, "size": SIZE, "length": length}
    with tempfile.TemporaryDirectory() as folder:
        strands, *reads = (f"{folder}/{file}" for file in ("strands.txt", "R1.fq", "R2.fq"))
        job("read_jobs.py", "write_strands", density=density, path=strands, **pool)
        process([binary, name, strands, *reads, "--format", "fastq", "--seed", seed])
        return job("read_jobs.py", "sequenced", kernel="off", paths=reads, **pool).answer
