"""Progress bars, shown only on a terminal."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING, TextIO

from dnaenum import progress

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

#: A task gets a bar after this long. With less, quick commands would flicker.
_QUIET_SECONDS = 0.5
#: More frequent drawing would take time from the work.
_REFRESH_SECONDS = 0.1


@dataclass(eq=False)
class _Task:
    label: str
    total: int | None
    done: int = 0
    started: float = field(default_factory=time.monotonic)
    bar: "TaskID | None" = None


class Bars:
    """One line for each task that has run for a noticeable time.

    A thread draws them, so that a task which cannot advance still shows, as when the kernel is
    compiled. The tasks draw too, since that thread hardly runs between long calls that hold the
    interpreter's lock.
    """

    def __init__(self, screen: TextIO) -> None:
        self._screen = screen
        self._tasks: list[_Task] = []
        self._display: Progress | None = None
        self._lock = threading.RLock()
        self._due = 0.0

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Show the tasks of the block, if the screen is a terminal."""
        if not self._screen.isatty():
            yield
            return
        over = threading.Event()

        def tick() -> None:
            while not over.wait(_REFRESH_SECONDS):
                self._draw()

        threading.Thread(target=tick, daemon=True).start()
        try:
            with progress.listening(self._task):
                yield
        finally:
            over.set()
            with self._lock:
                self._tasks.clear()
                self._hide()

    @contextmanager
    def turn(self, data: bytes) -> Iterator[None]:
        """Give way to other output, until it has ended its line and then paused."""
        with self._lock:
            self._hide()
            yield
            if data:
                ended = data[-1] == ord("\n")
                self._due = time.monotonic() + _QUIET_SECONDS if ended else float("inf")

    @contextmanager
    def _task(self, label: str, total: int | None) -> Iterator[progress.Advance]:
        if total is None:  # Beside a busy thread, this import would take seconds.
            import_module("rich.progress")
        task = _Task("".join(c if c.isprintable() else "?" for c in label), total)

        def advance(amount: int) -> None:
            task.done += amount
            if time.monotonic() >= self._due:
                self._draw()

        with self._lock:
            self._tasks.append(task)
        try:
            yield advance
        finally:
            with self._lock:
                self._tasks = [other for other in self._tasks if other is not task]
                if self._display is not None and task.bar is not None:
                    self._display.remove_task(task.bar)
                    if not self._display.tasks:
                        self._hide()

    def _draw(self) -> None:
        with self._lock:
            now = time.monotonic()
            if now < self._due:
                return
            self._due = now + _REFRESH_SECONDS
            for task in self._tasks:
                if now - task.started >= _QUIET_SECONDS:
                    display = self._display = self._display or _start_display(self._screen)
                    if task.bar is None:
                        task.bar = display.add_task(task.label, True, task.total, task.done)
                        display.tasks[-1].start_time = task.started
                    display.update(task.bar, completed=task.done)
            if self._display is not None:
                self._display.refresh()

    def _hide(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None
            for task in self._tasks:
                task.bar = None


def _start_display(screen: TextIO) -> "Progress":
    import rich.progress as parts
    from rich.console import Console

    console = Console(file=screen)
    display = parts.Progress(
        parts.SpinnerColumn("line" if console.options.ascii_only else "dots", finished_text="+"),
        parts.TextColumn("{task.description}", markup=False),
        parts.BarColumn(),
        parts.TaskProgressColumn(),
        parts.TimeElapsedColumn(),
        parts.TimeRemainingColumn(),
        console=console,
        transient=True,
        auto_refresh=False,
        redirect_stdout=False,
        redirect_stderr=False,
        get_time=time.monotonic,
        disable=not console.is_interactive,
    )
    display.start()
    console.show_cursor()  # A process that is killed could not bring it back.
    return display
