"""Errors that a pool tolerates, on the synthetic channel of Gimpel et al."""

from collections.abc import Iterator
from typing import Any

from measure import job
from peers import Peers
from report import Row

RUNS = 20
#: By bits a letter: our target, and the error rate that the best published codec tolerates.
RATES = {1.5: (0.16, 0.102), 1.0: (0.18, 0.123)}


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    for density, (rate, peer) in RATES.items():
        runs = [run(density, rate, seed) for seed in range(RUNS)]
        decoded, slowest = sum(r["decoded"] for r in runs), max(r["seconds"] for r in runs)
        yield Row(
            f"{rate:.0%} error at {density} bits a letter",
            f"{decoded} of {RUNS} decode, the slowest in {slowest:.1f} s",
            f"DNA-RS, refitted from published data: {peer:.1%}",
            target=f"≥ {RUNS - 1} of {RUNS}, each < 60 s",
            met=decoded >= RUNS - 1 and slowest < 60,
        )


def run(density: float, rate: float, seed: int) -> dict[str, Any]:
    """One decode on one thread without numba, as on the base install."""
    found = job("read_jobs.py", "synthetic", kernel="off", density=density, rate=rate, seed=seed)
    return found.answer
