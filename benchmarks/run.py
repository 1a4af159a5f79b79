"""Measure dnaenum and its peers in one run, check that they agree, and print Markdown tables."""

import argparse
import os
import platform
import sys
from importlib import import_module

from measure import HERE, BenchmarkError
from peers import Peers
from regressions import Comparison
from report import TITLES, line

#: Each ``suite_NAME.py`` has a title as its docstring, and ``rows``, which checks its answers.
SUITES = sorted(path.stem.removeprefix("suite_") for path in HERE.glob("suite_*.py"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}")
    parser.add_argument("--microsoft", metavar="BINARY", help="DNABoundedHomopolymerEncoding")
    parser.add_argument(
        "--peer-python", metavar="PYTHON", default=sys.executable, help="has fte and chamaeleo"
    )
    parser.add_argument("--released", metavar="FOLDER", help="a checkout of an earlier release")
    parser.add_argument(
        "--every-command", action="store_true", help="time each command on that release too"
    )
    parser.add_argument("--challenges", metavar="BINARY", help="the dt4dds-challenges simulator")
    parser.add_argument("--rounds", type=int, default=3, help="the best of so many runs counts")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.suites if name not in SUITES]:
        parser.error(f"no suite is called {unknown[0]}")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    if arguments.every_command and not arguments.released:
        parser.error("--every-command needs --released")
    comparison = Comparison(arguments.released) if arguments.every_command else None

    peers = Peers(
        arguments.peer_python, arguments.microsoft, arguments.released, arguments.challenges
    )
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    try:
        for name in arguments.suites or SUITES:
            suite = import_module(f"suite_{name}")
            print(f"\n### {suite.__doc__}\n\n{line(TITLES)}\n{line(['---'] * len(TITLES))}")
            for row in suite.rows(peers, arguments.rounds):
                print(line(row.cells()), flush=True)
            for row in comparison.rows() if comparison else ():
                print(line(row.cells()), flush=True)
    except (BenchmarkError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
