"""The ``dnaenum`` command, and the one place where errors become exit statuses."""

import gc
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

import click

from dnaenum import __version__
from dnaenum.cli.bars import terminal_progress
from dnaenum.cli.output import note
from dnaenum.errors import DnaenumError, ParameterError

#: Each command, in the order of the help page, and the module that defines it by that name.
#: These modules import sympy, numba and matplotlib only inside the commands that need them.
_COMMANDS = {
    "count": "counts",
    "capacity": "constants",
    "gf": "counts",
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


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(
            import_module(f"dnaenum.cli.{_COMMANDS[cmd_name]}"), cmd_name
        )
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with terminal_progress():
                super().invoke(ctx)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader has all it wants. Python flushes once more at exit, so give it a sink.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except DnaenumError as error:
            _fail(str(error), 2 if isinstance(error, ParameterError) else 1)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            _fail(f"{place}{error.strerror or error}", 1)
        except MemoryError:
            _fail("out of memory", 1)
        except KeyboardInterrupt:
            _fail("interrupted", 130)


def _fail(message: str, status: int) -> NoReturn:
    note(f"Error: {message}")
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
