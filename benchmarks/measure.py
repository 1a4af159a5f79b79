"""Running one job in a process of its own, for its time, its peak memory and its answer."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
#: The address space of every process, so that a peer's table cannot take the machine down.
MEMORY_CAP = 8 * 2**30


class BenchmarkError(Exception):
    """A job failed, or two answers differ."""


@dataclass(frozen=True)
class Result:
    #: By step, such as ``encode`` and ``decode``. A whole process has the one step ``all``.
    seconds: dict[str, float]
    megabytes: float
    answer: Any = field(default=None, repr=False)


def process(
    command: Sequence[object], text: str = "", environment: Mapping[str, str] | None = None
) -> Result:
    """Run a command with ``text`` as its input. The answer is its output."""
    with (
        tempfile.TemporaryFile("w+") as given,
        tempfile.TemporaryFile("w+") as out,
        tempfile.TemporaryFile("w+") as err,
    ):
        given.write(text)
        given.seek(0)
        start = time.perf_counter()
        child = subprocess.Popen(
            [str(word) for word in command],
            stdin=given,
            stdout=out,
            stderr=err,
            env={**os.environ, **(environment or {})},
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        if child.returncode:
            raise BenchmarkError(f"{child.args} failed:\n{err.read()}")
        return Result({"all": seconds}, usage.ru_maxrss * 1024 / 1e6, out.read())


def job(
    script: str, name: str, python: str = sys.executable, kernel: str = "auto", **arguments: Any
) -> Result:
    """Run the function ``name`` of a script, which times its own steps."""
    command = [python, HERE / script, name, json.dumps(arguments)]
    whole = process(command, environment={"DNAENUM_KERNEL": kernel})
    seconds, answer = json.loads(whole.answer.splitlines()[-1])
    return Result(seconds, whole.megabytes, answer)


def ours(name: str, kernel: str = "auto", **arguments: Any) -> Result:
    return job("our_jobs.py", name, kernel=kernel, **arguments)


def dnaenum(*arguments: object, checkout: str | None = None) -> Result:
    """The command line as a whole process: this checkout's, or that of an earlier release."""
    return command_line(arguments, checkout or str(HERE.parent))


def command_line(arguments: Sequence[object], checkout: str, patience: int = 3600) -> Result:
    """The command fails if it runs for more than ``patience`` seconds."""
    environment = {"PYTHONPATH": checkout}
    command = ["timeout", patience, sys.executable, "-P", "-m", "dnaenum", *arguments]
    return process(command, environment=environment)


def best(rounds: int, *rivals: Callable[[], Result | None]) -> list[Any]:
    """For each rival its least time and its most memory, or ``None`` if it is missing.

    The rivals take turns, so that a slow spell of the machine falls on all of them.
    """
    found: list[Result | None] = []
    for runs in zip(*([rival() for rival in rivals] for _ in range(rounds)), strict=True):
        if runs[0] is None:
            found.append(None)
            continue
        seconds = {step: min(run.seconds[step] for run in runs) for step in runs[0].seconds}
        found.append(Result(seconds, max(run.megabytes for run in runs), runs[0].answer))
    return found


def require_equal(what: str, *answers: object) -> None:
    if any(answer != answers[0] for answer in answers):
        raise BenchmarkError(f"the answers differ for {what}: {answers}")
