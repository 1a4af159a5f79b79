"""Measure decoding success against error rate, print it as a table, and draw it."""

import argparse
import json
from pathlib import Path
from typing import Any

from report import line
from suite_tolerance import RATES, RUNS, run

#: The runs at each error rate, besides those at a density's target. Failures are slow.
SWEEP = dict.fromkeys((0.1, 0.24, 0.3, 0.32, 0.34, 0.36, 0.38), 2)
COLOURS = {1.5: "#0072b2", 1.0: "#d55e00"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path, help="JSON lines; the runs in it are not made again")
    parser.add_argument("--png", type=Path, help="where to draw the plot")
    parser.add_argument("--density", type=float, choices=RATES, help="measure only this one")
    arguments = parser.parse_args()

    print(line(["bits a letter", "error", "decoded", "mean CPU s", "most CPU s"]))
    print(line(["---"] * 5))
    curves: dict[float, dict[float, float]] = {}
    for density in [arguments.density] if arguments.density else RATES:
        for rate, count in sorted((SWEEP | {RATES[density][0]: RUNS}).items()):
            runs = [_logged(arguments.log, density, rate, seed) for seed in range(count)]
            decoded, seconds = sum(r["decoded"] for r in runs), [r["seconds"] for r in runs]
            times = f"{sum(seconds) / count:.1f}", f"{max(seconds):.1f}"
            print(line([str(density), f"{rate:.0%}", f"{decoded} of {count}", *times]), flush=True)
            curves.setdefault(density, {})[100 * rate] = 100 * decoded / count
    if arguments.png:
        _draw(curves, arguments.png)


def _logged(log: Path, density: float, rate: float, seed: int) -> dict[str, Any]:
    key = {"density": density, "rate": rate, "seed": seed}
    for entry in map(json.loads, log.read_text().splitlines() if log.exists() else []):
        if key.items() <= entry.items():
            return entry
    entry = key | run(density, rate, seed)
    with log.open("a") as file:
        print(json.dumps(entry), file=file)
    return entry


def _draw(curves: dict[float, dict[float, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.2), layout="constrained")
    axes = figure.subplots()
    for (density, curve), size in zip(curves.items(), (8, 4), strict=False):
        colour, bits = COLOURS[density], f"{density} bits a letter"
        axes.plot(
            *zip(*curve.items(), strict=True), "o-", c=colour, ms=size, label=f"dnaenum, {bits}"
        )
        peer = f"DNA-RS at 95%, {bits} (refitted)"
        axes.plot(100 * RATES[density][1], 95, "x", c=colour, ms=7, mew=2, label=peer)
    axes.set(xlabel="Errors per 100 letters, at 30 reads a strand", ylabel="Runs that decode (%)")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(loc="lower left", frameon=False)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    main()
