"""Finding and running the peers. Each method gives ``None`` if its peer is missing."""

import re
import shutil
import subprocess
from dataclasses import dataclass
from typing import Any

from measure import BenchmarkError, Result, job, process
from timing import PRIME

#: The power alone is timed. The first terms then turn it into coefficient n of the series F.
_PARI = """
T(z) = z + z^2 + z^3;
F = 1 / (1 - 2 * T(x) / (1 + T(x)) - 2 * T(x * {y}) / (1 + T(x * {y})));
Q = denominator(F); P = polrecip(Q / polcoef(Q, 0, x)); d = poldegree(P, x);
start = getwalltime(); power = lift(Mod(x, P)^({n} - 1)); took = getwalltime() - start;
S = Ser(F, x, d + 2);
c = sum(k = 0, d - 1, Mod(1, {p}) * polcoef(power, k, x) * polcoef(S, k + 1, x));
print(took, " ", lift(subst(c, y, 3)), " ", lift(sum(w = {low}, {high}, polcoef(c, w, y))));
"""


@dataclass(frozen=True)
class Peers:
    #: The interpreter that has fte and chamaeleo.
    python: str
    #: The binary of microsoft/DNABoundedHomopolymerEncoding.
    microsoft_binary: str | None
    #: A checkout of an earlier release of dnaenum.
    released: str | None = None
    #: The simulator of fml-ethz/dt4dds-challenges.
    challenges: str | None = None

    def package(self, module: str, name: str, **arguments: Any) -> Result | None:
        if subprocess.run([self.python, "-c", f"import {module}"], capture_output=True).returncode:
            return None
        return job("peer_jobs.py", name, self.python, **arguments)

    def microsoft(self, length: int, bits: int, size: int) -> Result | None:
        """Max run 3 on ``size`` bytes of its own random data. The answer is its bits per strand."""
        if self.microsoft_binary is None:
            return None
        run = process([self.microsoft_binary, 3, length, bits, 8 * size // bits])
        found = re.search(
            r"encoded: (\d+).*Encoding time: (\d+).*Decoding time: (\d+)", run.answer, re.S
        )
        if not found or "ERROR" in run.answer:
            raise BenchmarkError(f"Microsoft's encoder printed:\n{run.answer}")
        seconds = {"encode": int(found[2]) / 1000, "decode": int(found[3]) / 1000}
        return Result(seconds, run.megabytes, int(found[1]))

    def pari(self, length: int, weights: tuple[int, int] | None = None) -> Result | None:
        """Max run 3. The answers are the distribution's value at 3 and its sum over ``weights``."""
        if not shutil.which("gp"):
            return None
        low, high = weights or (0, 0)
        script = _PARI.format(y="y" if weights else 1, n=length, p=PRIME, low=low, high=high)
        stack = "4G" if weights else "256M"  # Enough that it never starts again on a larger one.
        run = process(["gp", "-q", "-f", "-s", stack], script)
        took, *answers = map(int, run.answer.split())
        return Result({"count": took / 1000}, run.megabytes, answers)
