"""Data goes to standard output, and messages to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any

import click

from dnaenum._util.markup import text_table


def note(message: str) -> None:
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
    note(f"Wrote {path}")
