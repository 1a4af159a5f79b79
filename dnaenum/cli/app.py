"""The ``dnaenum`` command, and the one place where errors become exit statuses."""

import gc
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any, NoReturn

import click

from dnaenum import __version__, notes
from dnaenum._util.output import STANDARD_OUTPUT
from dnaenum.cli.bars import Bars
from dnaenum.cli.command import CheckedCommand, check_paths
from dnaenum.cli.output import guarded_streams, messages, print_note
from dnaenum.errors import DnaenumError, ParameterError

#: Each command, in the order of the help page, and the module that defines it by that name.
#: These modules import sympy, numba and matplotlib only inside the commands that need them.
_COMMANDS = {
    "count": "counts",
    "capacity": "constants",
    "gf": "counts",
    "graph": "graph",
    "plan": "planning",
    "paper": "paper",
    "compare": "compare",
    "codes": "codes",
    "rank": "ranks",
    "unrank": "ranks",
    "sample": "ranks",
    "encode": "encode",
    "decode": "decode",
    "check": "check",
}
#: These vouch for all their input, so they fail if a closed pipe stops them. The others only
#: report, and a reader that leaves has had all that it wants.
_VOUCHING = ("rank", "unrank", "encode", "decode", "check")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = import_module(f"dnaenum.cli.{_COMMANDS[cmd_name]}")
        plain: click.Command = getattr(module, cmd_name)
        callback = partial(_run, plain.callback)
        return CheckedCommand(
            plain.name, plain.context_settings, callback, plain.params, plain.help
        )

    def main(self, *arguments: Any, **options: Any) -> Any:
        bars = Bars(messages())
        with guarded_streams(bars.turn), bars.listening(), notes.listening(print_note):
            return super().main(*arguments, **options)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_statuses():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_statuses():
            return super().invoke(ctx)


def _run(callback: Any, /, **parameters: Any) -> None:
    """A command, between the check of its paths and the last of its output."""
    ctx = click.get_current_context()
    check_paths(ctx)
    status = 0
    try:
        try:
            callback(**parameters)
        except click.exceptions.Exit as verdict:
            status = verdict.exit_code
        sys.stdout.flush()
    except OSError as error:
        if not _reader_left(error):
            raise
        status = status or int(ctx.command.name in _VOUCHING or bool(parameters.get("plot")))
    ctx.exit(status)


@contextmanager
def _exit_statuses() -> Iterator[None]:
    try:
        yield
    except DnaenumError as error:
        _fail(str(error), 2 if isinstance(error, ParameterError) else 1)
    except OSError as error:
        if _reader_left(error):  # Of a help page.
            raise click.exceptions.Exit(0) from None
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", 1)
    except UnicodeEncodeError as error:
        _fail(f"{error.object[error.start : error.end]!a} cannot be written in {error.encoding}", 1)
    except MemoryError:
        _fail("out of memory", 1)
    except KeyboardInterrupt:
        _fail("interrupted", 130)


def _reader_left(error: OSError) -> bool:
    return isinstance(error, BrokenPipeError) and error.filename == STANDARD_OUTPUT


def _fail(message: str, status: int) -> NoReturn:
    if status != 130:  # An interrupt must not wait for a reader.
        with suppress(OSError):
            sys.stdout.flush()
    click.echo(f"Error: {message}", file=sys.stderr)
    raise click.exceptions.Exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="dnaenum")
def cli() -> None:
    """Count, rank and encode DNA strands under design rules, exactly."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line and exit."""
    # Importing numba or sympy makes many objects that live to the end. Searching them for garbage,
    # then and again at exit, takes a quarter of a short run.
    gc.set_threshold(100_000)
    try:
        cli.main(arguments, prog_name="dnaenum")
    finally:
        gc.freeze()
