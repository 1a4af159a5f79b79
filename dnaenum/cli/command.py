"""What every command shares: its help page, and the checks of its flags and files."""

import copy
import os
import stat
import sys
from collections.abc import Hashable
from typing import IO

import click

from dnaenum._util.output import STANDARD_OUTPUT, descriptor_of, require_free
from dnaenum.cli.rules import RULE_GROUPS
from dnaenum.errors import ParameterError
from dnaenum.rules.base import last_value

#: The headings of a help page after the command's own options, with their parameters in order.
_GROUPS = RULE_GROUPS | {
    "Output": ("output", "style", "plot", "force", "latex", "as_json"),
}
#: The parameters that name a file to write. Those of a ``click.Path`` that must exist are read.
_OUTPUTS = ("output", "plot")


class CheckedCommand(click.Command):
    """A command whose help has its flags in groups, and that drops no flag in silence.

    The last paragraph of its docstring is a line that starts with ``Example:``.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        given = list(args)
        rest = super().parse_args(ctx, args)
        if not ctx.resilient_parsing:
            self._note_repeats(given)
        return rest

    def _note_repeats(self, args: list[str]) -> None:
        """click keeps only a flag's last value, so parse again with every flag repeatable."""
        options = [param for param in self.params if isinstance(param, click.Option)]
        repeatable: list[click.Parameter] = [
            click.Option([*each.opts, str(each.name)], multiple=True, is_flag=each.is_flag or None)
            for each in options
        ]
        parser = click.Command(None, params=[*repeatable, click.Argument(["rest"], nargs=-1)])
        values = parser.make_context(None, args, ignore_unknown_options=True).params
        for option in options:
            if not (option.multiple or option.is_flag) and (texts := values[str(option.name)]):
                last_value(option.opts[0], texts)

    def format_help_text(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        summary = copy.copy(self)
        summary.help = (self.help or "").partition("Example: ")[0].rstrip()
        click.Command.format_help_text(summary, ctx, formatter)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {}
        for param in map(copy.copy, self.get_params(ctx)):
            if isinstance(param.type, click.IntRange):  # Its help would end in [x>=0].
                param.type = click.INT
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                records[param.name] = record
        groups = {
            heading: [records.pop(name) for name in names if name in records]
            for heading, names in _GROUPS.items()
        }
        for heading, rows in {"Options": list(records.values()), **groups}.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=24)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if example := (self.help or "").partition("Example: ")[2].strip():
            with formatter.section("Example"):
                formatter.write(f"  {example}\n")  # Never wrapped, so that it can be pasted.


def check_paths(ctx: click.Context) -> None:
    """Refuse an output that may not be written or is also an input, and an input read twice."""
    inputs = [
        path
        for parameter in ctx.command.params
        if isinstance(parameter.type, click.Path) and parameter.type.exists
        if (value := ctx.params.get(parameter.name or ""))
        for path in ([value] if isinstance(value, str) else value)
    ]
    if sum(path == "-" or descriptor_of(path) == 0 for path in inputs) > 1:
        raise ParameterError("standard input is named twice, and can be read only once")

    read = {_identity(path, sys.stdin) for path in inputs} - {None}
    outputs = {"output": "-"} | {key: ctx.params[key] for key in _OUTPUTS & ctx.params.keys()}
    for path in outputs.values():
        if path is not None and _identity(path, sys.stdout) in read:
            name = STANDARD_OUTPUT if path == "-" else path
            raise ParameterError(f"{name} is both an input and the output")
        if path not in (None, "-"):
            require_free(path, ctx.params["force"])


def _identity(path: str, standard: IO[str] | None) -> Hashable | None:
    """What all the names of one plain file share. ``-`` names the stream ``standard``."""
    try:
        found = os.stat(path) if path != "-" else standard and os.fstat(standard.fileno())
    except (OSError, ValueError):
        return None
    if not found or not stat.S_ISREG(found.st_mode):
        return None
    if found.st_ino:
        return found.st_dev, found.st_ino
    # Some drives on Windows give every file the inode 0, so only the path can tell.
    return None if path == "-" else os.path.normcase(os.path.realpath(path))
