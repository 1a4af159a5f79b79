"""Runs a workflow of fml-ethz/dt4dds-benchmark, seeded, in the interpreter that has dt4dds."""

import random
import runpy
from pathlib import Path

from timing import serve


def sequence(
    workflow: str, strands: str, folder: str, copies: float, depth: int, seed: int
) -> None:
    """Leave R1.fq.gz and R2.fq.gz in the folder."""
    import dt4dds

    random.seed(seed)
    dt4dds.config.set_random_seed(seed)
    runpy.run_path(workflow)["run"](Path(strands), Path(folder), copies, 0, depth)


if __name__ == "__main__":
    serve(globals())
