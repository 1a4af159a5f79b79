"""Progress on a real terminal."""

import os
import re
import select
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX terminal")

STUCK = """
from dnaenum.cli import main, ranks
from dnaenum.progress import task

def stuck(**parameters):
    with task("quick", None):
        pass
    with task("reading [red]\\x1b[2J", None):
        input()
        print("data")
        input()

ranks.sample.callback = stuck
main(["sample", "-n", "1"])
"""


def test_a_task_that_cannot_advance_shows_and_gives_way_to_data():
    terminal, inside = os.openpty()

    def until(pattern):
        shown = b""
        while not re.search(pattern, shown, re.S):
            assert select.select([terminal], [], [], 60)[0], shown
            shown += os.read(terminal, 4096)
        return shown

    with subprocess.Popen(
        [sys.executable, "-c", STUCK],
        stdin=subprocess.PIPE,
        stdout=inside,
        stderr=inside,
        bufsize=0,
        env={"TERM": "xterm", "PYTHONPATH": os.pathsep.join(sys.path)},
    ) as process:
        assert b"quick" not in until(rb"reading \[red\]\?\[2J")
        process.stdin.write(b"\n")
        # The line is erased before the data, and the task comes back after it.
        assert b"\x1b[2Kdata\r\n" in until(rb"data.*reading")
        process.stdin.write(b"\n")
        assert process.wait() == 0
    os.close(inside)
    os.close(terminal)
