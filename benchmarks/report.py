"""Rows of results, as Markdown."""

from typing import NamedTuple

from measure import Result

TITLES = ("job", "dnaenum", "against", "ratio", "target", "")


class Row(NamedTuple):
    job: str
    ours: str
    against: str = ""
    ratio: str = ""
    target: str = ""
    #: ``None`` if there is no target, or no peer to hold it against.
    met: bool | None = None

    def cells(self) -> list[str]:
        return [*self[:5], {True: "met", False: "**missed**", None: ""}[self.met]]


class Step(NamedTuple):
    """One timed step of a result. With a ``size`` in bytes, it is shown as a speed."""

    result: Result | None
    name: str = "all"
    size: int | None = None

    @property
    def cost(self) -> float:
        assert self.result is not None
        return self.result.seconds[self.name] / (self.size or 1)

    def __str__(self) -> str:
        if self.result is None:
            return "missing"
        amount = f"{_short(8e-6 / self.cost)} Mbit/s" if self.size else f"{_short(self.cost)} s"
        return f"{amount}, {self.result.megabytes:,.0f} MB"


def faster(job: str, ours: Step, name: str, other: Step, target: float | None = None) -> Row:
    """How many times as fast as ``other`` we are."""
    wanted = f"≥ {target:g}× the speed" if target else ""
    if other.result is None:
        return Row(job, str(ours), f"{name}: {other}", "", wanted)
    ratio = other.cost / ours.cost
    met = ratio >= target if target else None
    return Row(job, str(ours), f"{name}: {other}", f"{_short(ratio)}×", wanted, met)


def slower(job: str, ours: Step, name: str, other: Step, target: float) -> Row:
    """How many times as long as ``other`` we take."""
    ratio, wanted = ours.cost / other.cost, f"≤ {target:g}× the time"
    return Row(job, str(ours), f"{name}: {other}", f"{_short(ratio)}×", wanted, ratio <= target)


def within(row: Row, result: Result, megabytes: float) -> Row:
    """The row with a bound on peak memory added to its target."""
    target = ", ".join(filter(None, [row.target, f"< {megabytes:,.0f} MB"]))
    return row._replace(target=target, met=row.met is not False and result.megabytes < megabytes)


def line(cells: list[str] | tuple[str, ...]) -> str:
    return f"| {' | '.join(cells)} |"


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}"
