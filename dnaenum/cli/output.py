"""Data goes to standard output, where it is never lost, and messages to standard error."""

import io
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from types import ModuleType
from typing import IO, Any, TextIO, TypeAlias

import click

from dnaenum._util.markup import text_table
from dnaenum._util.output import STANDARD_OUTPUT, WholeWriter, bytes_under

#: Holds the terminal while the given bytes are written to it.
Turn: TypeAlias = Callable[[Any], AbstractContextManager[object]]


class _Data(WholeWriter):
    def __init__(self, stream: IO[bytes] | None, name: str, turn: Turn) -> None:
        super().__init__(stream, name)
        self._turn: Turn = turn if self.isatty() else nullcontext

    def write(self, data: Any) -> int:
        with self._turn(data):
            return super().write(data)


class _Messages(_Data):
    def write(self, data: Any) -> int:
        with suppress(OSError):
            super().write(data)
        return len(data)


def messages(turn: Turn = nullcontext) -> TextIO:
    """Standard error, as a stream that never fails. It escapes what its encoding lacks."""
    return io.TextIOWrapper(
        _Messages(bytes_under(sys.stderr), "standard error", turn),
        getattr(sys.stderr, "encoding", "utf-8"),
        "backslashreplace",
        write_through=True,
    )


@contextmanager
def guarded_streams(turn: Turn) -> Iterator[None]:
    """Replace ``sys.stdout`` and ``sys.stderr``. What the block does not flush is dropped.

    Files and pipes get UTF-8 whatever the locale, since a narrower encoding would alter the data.
    """
    before = sys.stdout, sys.stderr
    raw = _Data(bytes_under(sys.stdout), STANDARD_OUTPUT, turn)
    prompt = raw.isatty() or getattr(sys.stdout, "write_through", False)
    coding = (
        (sys.stdout.encoding, "backslashreplace") if raw.isatty() else ("utf-8", "surrogateescape")
    )
    sys.stdout = io.TextIOWrapper(io.BufferedWriter(raw), *coding, line_buffering=prompt)
    sys.stderr = messages(turn)
    try:
        yield
    finally:
        raw.close()
        sys.stdout, sys.stderr = before


def print_note(message: str) -> None:
    """Tell the user something that is not data. The data so far goes first, or fails first."""
    sys.stdout.flush()
    click.echo(message, file=sys.stderr)


def print_json(value: object, *, one_line: bool = False) -> None:
    """Print a report as JSON. Counts in it must be decimal strings already."""
    click.echo(json.dumps(value, indent=None if one_line else 2))


def stream_json(
    before: Mapping[str, object],
    key: str,
    items: Iterable[object],
    after: Callable[[], Mapping[str, object]] = dict,
) -> None:
    """``print_json({**before, key: list(items), **after()})``, holding one item at a time.

    ``after`` is called once the items are spent, so it can give their totals. If they fail
    midway, the object is left open and no parser takes it for a whole report.
    """
    write, encode = sys.stdout.write, json.JSONEncoder(indent=2).encode
    opening = encode({**before, key: []}).removesuffix("]\n}")
    for item in items:
        write((opening or ",") + f"\n{encode(item)}".replace("\n", "\n    "))
        opening = ""
    rest = after()
    write((opening or "\n  ") + "]" + ("," + encode(dict(rest))[1:] if rest else "\n}") + "\n")


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = ()
) -> None:
    click.echo(text_table(header, rows, left))


def save_figure(path: str, force: bool, draw: Callable[[ModuleType], Any]) -> None:
    """Write the figure that ``draw`` makes with the module ``dnaenum.plots``."""
    from dnaenum import plots
    from dnaenum._util.output import atomic

    with atomic(path, force=force) as file:
        draw(plots).savefig(file, format=path.rpartition(".")[2].lower())
    print_note(f"Wrote {path}")
