"""Figures from finished results. This needs the ``plot`` extra.

Each function gives a matplotlib ``Figure`` that belongs to no window, so no display is needed.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import cycle
from typing import TYPE_CHECKING, Any, TypeVar

import mpmath

from dnaenum.errors import ParameterError

try:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError:
    raise ParameterError('plots need matplotlib: install the extra "plot"') from None

if TYPE_CHECKING:
    from dnaenum.asymptotics import Comparison
    from dnaenum.constructions.standings import Standing
    from dnaenum.paper.tables import Table

__all__ = ["distribution_figure", "efficiency_figure", "error_figure", "redundancy_figure"]

T = TypeVar("T")

#: Okabe and Ito's colours, which stay apart for colour-blind readers. Dashes differ as well.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_LENGTH = "strand length n (letters)"


def redundancy_figure(table: "Table") -> Figure:
    """The paper's missing Figure 1: the redundancy of nearly balanced strands.

    Args:
        table: What ``paper.table("figure")`` gives.

    >>> from dnaenum import paper
    >>> redundancy_figure(paper.table("figure")).axes[0].get_ylabel()
    'redundancy r(a, n) (bits)'
    """
    figure, (axes,) = _figure("Redundancy of nearly balanced strands")
    for name, cells, style in _series(table.cells, lambda cell: cell.column):
        values = [float(cell.value) if cell.value != mpmath.inf else math.nan for cell in cells]
        axes.plot([int(cell.row) for cell in cells], values, label=name, marker=".", **style)
    axes.set_ylim(bottom=0)
    _finish(axes, _LENGTH, "redundancy r(a, n) (bits)")
    return figure


def distribution_figure(rows: Sequence["Comparison"], title: str = "") -> Figure:
    """Exact and estimated counts by weight at one length, above their errors.

    Args:
        rows: What ``asymptotics.compare`` gives, for one or more estimates.
        title: The figure's heading.

    >>> from dnaenum import Constraint, asymptotics
    >>> len(distribution_figure(asymptotics.compare("gaussian", Constraint(), 8)).axes)
    2
    """
    figure, (counts, errors) = _figure(title, panels=2)
    exact = {row.weight or 0: _log2(row.count) for row in rows}
    counts.plot(list(exact), list(exact.values()), color="#BBBBBB", linewidth=5, label="exact")
    for name, found, style in _series(rows, _label):
        weights = [row.weight or 0 for row in found]
        counts.plot(weights, [_log2(row.estimate) for row in found], label=name, **style)
        errors.plot(weights, [_log_error(row) for row in found], label=name, **style)
    _finish(counts, "", "log₂ of the number of strands (bits)")
    _finish_errors(errors, f"weight w (G/C letters out of {rows[0].length})")
    return figure


def error_figure(rows: Sequence["Comparison"], title: str = "") -> Figure:
    """The relative error of each estimate against the length.

    Lengths that span a factor of 1,000 or more get a logarithmic axis.

    Args:
        rows: What ``asymptotics.compare`` gives, for one or more estimates.
        title: The figure's heading.

    >>> from dnaenum import Constraint, asymptotics
    >>> rows = asymptotics.compare("growth", Constraint(max_run=2), range(5, 10))
    >>> error_figure(rows).axes[0].get_xlabel()
    'strand length n (letters)'
    """
    figure, (axes,) = _figure(title)
    several = len({(_label(row), row.length) for row in rows}) < len(rows)
    for name, found, style in _series(
        rows, lambda r: f"{_label(r)}, w = {r.weight}" if several else _label(r)
    ):
        lengths = [row.length for row in found]
        axes.plot(lengths, [_log_error(row) for row in found], label=name, marker=".", **style)
    if rows and max(row.length for row in rows) >= 1000 * min(row.length for row in rows):
        axes.set_xscale("log")
    _finish_errors(axes, _LENGTH)
    return figure


def efficiency_figure(surveys: dict[int, Sequence["Standing"]], title: str = "") -> Figure:
    """The efficiency against the length of each code that meets the rules.

    Args:
        surveys: For each length, what ``constructions.survey`` gives.
        title: The figure's heading.

    >>> from dnaenum import Constraint, constructions
    >>> surveys = {n: constructions.survey(Constraint(max_run=3), n) for n in (10, 20)}
    >>> efficiency_figure(surveys).axes[0].get_ylabel()
    'efficiency (% of capacity)'
    """
    figure, (axes,) = _figure(title)
    points = [(n, row) for n, rows in surveys.items() for row in rows if not row.problem]
    for name, found, style in _series(points, lambda point: point[1].name):
        percent = [100 * float(row.efficiency or math.nan) for _, row in found]
        axes.plot([n for n, _ in found], percent, label=name, marker=".", **style)
    _finish(axes, "codeword length n (letters)", "efficiency (% of capacity)", ncols=2)
    return figure


def _figure(title: str, panels: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(7.5, 2 + 2.3 * panels), dpi=110, layout="constrained")
    # Wrapping ignores parse_math=False, so a dollar sign in the rules is escaped instead.
    figure.suptitle(title.replace("$", r"\$"), wrap=True)
    return figure, list(figure.subplots(panels, sharex=True, squeeze=False)[:, 0])


def _series(
    items: Iterable[T], name: Callable[[T], str]
) -> list[tuple[str, list[T], dict[str, Any]]]:
    """The items grouped by name, each group with a style of its own."""
    groups: dict[str, list[T]] = {}
    for item in items:
        groups.setdefault(name(item), []).append(item)
    return [
        (label, members, {"color": colour, "linestyle": dash, "linewidth": 1.3, "markersize": 3})
        for (label, members), colour, dash in zip(groups.items(), cycle(_COLOURS), cycle(_DASHES))
    ]


def _finish(axes: Axes, across: str, up: str, **legend: Any) -> None:
    axes.set(xlabel=across, ylabel=up)
    axes.grid(color="#E5E5E5")
    axes.spines[["top", "right"]].set_visible(False)
    if axes.lines:
        axes.legend(**legend)


def _finish_errors(axes: Axes, across: str) -> None:
    # Logarithms on a linear axis, because errors can lie far below the smallest float.
    axes.axhline(-2, color="#777777", linewidth=0.8, label="1% error")
    axes.yaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.yaxis.set_major_formatter(lambda exponent, _: f"$10^{{{exponent:g}}}$")
    _finish(axes, across, "|estimate/exact − 1| (ratio)")


def _label(row: "Comparison") -> str:
    return f"{row.name}, order {row.order}" if row.order else row.name


def _log2(value: int | mpmath.mpf | None) -> float:
    if not value:
        return math.nan
    if isinstance(value, int):
        return math.log2(value)
    mantissa, exponent = value.man_exp
    return math.log2(int(mantissa)) + int(exponent)


def _log_error(row: "Comparison") -> float:
    return _log2(row.relative_error) * math.log10(2)
