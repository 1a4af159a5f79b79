"""Data goes to standard output; messages and progress go to standard error."""

import json
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from dnaenum import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.1


def note(message: str) -> None:
    """Tell the user something that is not data."""
    click.echo(message, file=sys.stderr)


def print_json(value: object) -> None:
    """Print a report as JSON. Counts in it must be decimal strings already."""
    click.echo(json.dumps(value, indent=2))


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]], *, left: int = 0) -> None:
    """Print aligned columns, the first ``left`` of them flush left.

    No cell is ever wrapped or cut to fit the terminal, since every digit is data.
    """
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        cells = (
            cell.ljust(width) if column < left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        click.echo("  ".join(cells).rstrip())


@contextmanager
def terminal_progress() -> Iterator[None]:
    """Show the library's long tasks as bars, if standard error is a terminal."""
    bars = _Bars()
    try:
        with progress.listening(bars.task if sys.stderr.isatty() else None):
            yield
    finally:
        bars.close()


class _Bars:
    """One bar for each task that has run for a noticeable time."""

    def __init__(self) -> None:
        self._display: Progress | None = None

    @contextmanager
    def task(self, label: str, total: int | None) -> Iterator[progress.Advance]:
        due = time.monotonic() + _QUIET_SECONDS
        done = 0
        bar = None

        def advance(amount: int) -> None:
            nonlocal due, done, bar
            done += amount
            if time.monotonic() >= due:
                display = self._open()
                bar = display.add_task(label, total=total) if bar is None else bar
                display.update(bar, completed=done, refresh=True)
                due = time.monotonic() + _REFRESH_SECONDS

        try:
            yield advance
        finally:
            if bar is not None and self._display is not None:
                self._display.remove_task(bar)
                if not self._display.tasks:
                    self.close()

    def _open(self) -> "Progress":
        if self._display is None:
            from rich.console import Console
            from rich.progress import Progress

            self._display = Progress(
                console=Console(stderr=True),
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
            )
            self._display.start()
        return self._display

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None
