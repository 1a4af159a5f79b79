"""Flags that mean the same in every command."""

import os
import re
from collections.abc import Callable
from typing import TypeAlias

import click

from dnaenum._util.integers import short_repr
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_LENGTH, MAX_ROWS, MAX_THREADS, require_within

Command: TypeAlias = Callable[..., None]
INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True)

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
force_option = click.option("--force", is_flag=True, help="Replace an existing file.")
block_option = click.option(
    "--block", type=int, metavar="B", help="Rank B letters at a time, which is fast at any length."
)
threads_option = click.option(
    "--threads",
    type=click.IntRange(1, MAX_THREADS),
    default=min(os.cpu_count() or 1, 4),
    metavar="T",
    help="Threads for large files.  [default: the cores, up to 4]",
)


class _Natural(click.IntRange):
    name = "whole number"


def length_option(
    *, required: bool = True, help: str = "Letters in a strand."
) -> Callable[[Command], Command]:
    """``-n``/``--length``."""
    return click.option(
        "-n", "--length", type=_Natural(min=0), metavar="N", required=required, help=help
    )


def lengths_option(*, required: bool = True) -> Callable[[Command], Command]:
    """``-n``/``--length`` as one length or a range."""
    return click.option(
        "-n",
        "--length",
        "lengths",
        metavar="N|FIRST:LAST[:STEP]",
        required=required,
        callback=lambda ctx, option, text: None if text is None else parse_span(text, "--length"),
        help="Letters in a strand, or a range of lengths.",
    )


def output_options(command: Command) -> Command:
    """``-o`` and ``--force``."""
    help = "File to write.  [default: standard output]"
    where = click.option("-o", "--output", default="-", metavar="OUT", help=help)
    return where(force_option(command))


def plot_option(what: str) -> Callable[[Command], Command]:
    """``--plot FILE``. Its ending is checked before any work is done."""

    def checked(ctx: click.Context, option: click.Parameter, path: str | None) -> str | None:
        if path is not None and not path.lower().endswith((".png", ".svg", ".pdf")):
            raise click.BadParameter(f"{path} must end in .png, .svg or .pdf")
        return path

    return click.option(
        "--plot", metavar="FILE", callback=checked, help=f"{what}: PNG, SVG or PDF."
    )


def parse_span(text: str, name: str) -> range:
    """Read ``N``, ``FIRST:LAST`` or ``FIRST:LAST:STEP``; both ends are included.

    >>> list(parse_span("100:200:50", "--length"))
    [100, 150, 200]
    """
    if not re.fullmatch(r"[0-9]{1,18}(:[0-9]{1,18}){0,2}", text.strip()):
        raise ParameterError(
            f"{name} needs N, FIRST:LAST or FIRST:LAST:STEP, not {short_repr(text)}"
        )
    first, *rest = map(int, text.split(":"))
    last, step = rest[0] if rest else first, rest[1] if len(rest) == 2 else 1
    if last < first or step == 0:
        raise ParameterError(f"{name} must go upward, in steps of 1 or more, not {text}")
    require_within(name, last, MAX_LENGTH)
    span = range(first, last + 1, step)
    require_within(f"the number of values in {name}", len(span), MAX_ROWS, "give a step")
    return span


column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="COLUMN",
    help="A table's column of sequences, by its title or its number from 1.",
)
