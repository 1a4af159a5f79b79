"""The files that a command names, checked together before any work."""

import os
import stat
import sys
from contextlib import suppress
from typing import IO

import click

from dnaenum._util.output import STANDARD_OUTPUT, descriptor_of
from dnaenum.errors import ParameterError

#: The parameters that name a file to write. Those of a ``click.Path`` that must exist are read.
_OUTPUTS = ("output", "plot")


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
            from dnaenum._util.output import require_free

            require_free(path, ctx.params["force"])


def _identity(path: str, standard: IO[str] | None) -> tuple[int, int] | None:
    """What all the names of one plain file share. ``-`` names the stream ``standard``."""
    with suppress(OSError, ValueError):
        if found := os.stat(path) if path != "-" else standard and os.fstat(standard.fileno()):
            return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None
    return None
