"""Progress bars, shown only on a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from dnaenum import progress

if TYPE_CHECKING:
    from rich.progress import Progress

_QUIET_SECONDS = 0.5
_REFRESH_SECONDS = 0.1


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
                bar = (
                    display.add_task(label.replace("[", r"\["), total=total) if bar is None else bar
                )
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
