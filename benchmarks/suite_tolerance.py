"""Errors that a pool tolerates, on the synthetic channel of Gimpel et al."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from measure import job
from peers import Peers
from report import Row


class Case(NamedTuple):
    size: int
    #: Bits of the file for each letter of the pool.
    density: float
    #: The standard deviation of the logarithm of the strands' abundances.
    bias: float
    #: The error rate, near the limit, at which all of so many runs should decode.
    rate: float
    runs: int
    #: The error rate that the best published codec, DNA-RS, tolerates in 95% of runs.
    peer: float | None = None


CASES = {
    "19 kB": Case(19_456, 1.5, 0, 0.36, 3, 0.102),
    "19 kB at 1.0 bits": Case(19_456, 1.0, 0, 0.38, 2, 0.123),
    "19 kB, uneven coverage": Case(19_456, 1.5, 0.44, 0.30, 3),
    "200 kB": Case(200_000, 1.5, 0, 0.30, 1),
}


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    for name, case in CASES.items():
        runs = [run(case, case.rate, seed) for seed in range(case.runs)]
        decoded, slowest = sum(r["decoded"] for r in runs), max(r["seconds"] for r in runs)
        yield Row(
            f"{name}, {case.rate:.0%} error",
            f"{decoded} of {case.runs} decode, the slowest in {slowest:.0f} s",
            f"DNA-RS, refitted from published data: {case.peer:.1%}" if case.peer else "",
            target=f"{case.runs} of {case.runs}",
            met=decoded == case.runs,
        )


def run(case: Case, rate: float, seed: int) -> dict[str, Any]:
    """One decode on one thread without numba, as on the base install."""
    pool = {"size": case.size, "density": case.density, "bias": case.bias}
    return job("read_jobs.py", "synthetic", kernel="off", rate=rate, seed=seed, **pool).answer
