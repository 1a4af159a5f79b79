"""The fewest copies of each strand that decode, in the dt4dds simulator"""

import os
import subprocess
import tempfile
from bisect import bisect_left
from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path

from measure import job
from peers import Peers
from report import Row

#: Names a checkout of fml-ethz/dt4dds-benchmark. ``--peer-python`` must have dt4dds.
CHECKOUT = "DT4DDS_BENCHMARK"
COPIES = (1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 15, 20, 30)
SEEDS, DEPTH = 3, 30


def rows(peers: Peers, rounds: int) -> Iterator[Row]:
    absent = subprocess.run([peers.python, "-c", "import dt4dds"], capture_output=True).returncode
    if absent or CHECKOUT not in os.environ:
        yield Row("fewest copies", "not run", f"dt4dds or ${CHECKOUT}: missing")
        return
    for case, density in product(("best", "worst"), (1.5, 1.0)):
        place = bisect_left(COPIES, True, key=partial(_decodes, peers, case, density))
        enough = f"{COPIES[place]:g} decode {SEEDS} of {SEEDS}" if place < len(COPIES) else ""
        too_few = f"{COPIES[place - 1]:g} do not" if place else ""
        job_name = f"{case} case, {density} bits a letter, depth {DEPTH}"
        yield Row(job_name, "; ".join(filter(None, [enough, too_few])))


def _decodes(peers: Peers, case: str, density: float, copies: float) -> bool:
    workflows = Path(os.environ[CHECKOUT], "dt4dds_benchmark", "workflows", "bin")
    script = str(workflows / f"workflow_{case}case" / "run.py")
    for seed in range(SEEDS):
        with tempfile.TemporaryDirectory() as folder:
            strands, *reads = (f"{folder}/{name}" for name in ("strands", "R1.fq.gz", "R2.fq.gz"))
            job("read_jobs.py", "write_strands", density=density, seed=seed, path=strands)
            given = {"workflow": script, "strands": strands, "folder": folder, "depth": DEPTH}
            job("dt4dds_job.py", "sequence", peers.python, copies=copies, seed=seed, **given)
            if not job("read_jobs.py", "sequenced", seed=seed, paths=reads).answer["decoded"]:
                return False
    return True
