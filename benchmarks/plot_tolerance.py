"""Raise the error rate until no run decodes, print the results as a table, and draw them."""

import argparse
import json
from itertools import count
from pathlib import Path
from typing import Any

from report import line
from suite_tolerance import CASES, run

#: The sweep starts at each case's own rate, and goes up by so many points.
STEP = 2
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="JSON lines; the runs in it are not made again")
    parser.add_argument("--png", type=Path, help="where to draw the plot")
    parser.add_argument("--case", choices=CASES, help="measure only this one")
    arguments = parser.parse_args()

    print(line(["pool", "error", "decoded", "mean CPU s"]))
    print(line(["---"] * 4))
    curves: dict[str, dict[int, float]] = {}
    for name in [arguments.case] if arguments.case else CASES:
        case = CASES[name]
        for percent in count(round(100 * case.rate), STEP):
            runs = [_logged(arguments.log, name, percent, seed) for seed in range(case.runs)]
            decoded, seconds = (sum(r[field] for r in runs) for field in ("decoded", "seconds"))
            cells = f"{percent}%", f"{decoded} of {case.runs}", f"{seconds / case.runs:.0f}"
            print(line([name, *cells]), flush=True)
            curves.setdefault(name, {})[percent] = 100 * decoded / case.runs
            if not decoded:
                break
    if arguments.png:
        _draw(curves, arguments.png)


def _logged(log: Path, name: str, percent: int, seed: int) -> dict[str, Any]:
    key = {"case": name, "percent": percent, "seed": seed}
    for entry in map(json.loads, log.read_text().splitlines() if log.exists() else []):
        if key.items() <= entry.items():
            return entry
    entry = key | run(CASES[name], percent / 100, seed)
    with log.open("a") as file:
        print(json.dumps(entry), file=file)
    return entry


def _draw(curves: dict[str, dict[int, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.2), layout="constrained")
    axes = figure.subplots()
    for (name, curve), colour, size in zip(curves.items(), COLOURS, (9, 7, 5, 3), strict=False):
        axes.plot(*zip(*curve.items(), strict=True), "o-", c=colour, ms=size, label=name)
        if peer := CASES[name].peer:
            axes.plot(
                100 * peer, 95, "x", c=colour, ms=7, mew=2, label=f"DNA-RS, {name} (refitted)"
            )
    axes.set(xlabel="Errors per 100 letters, at 30 reads a strand", ylabel="Runs that decode (%)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower left", frameon=False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main()
