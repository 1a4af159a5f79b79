"""Flags that mean the same in every command."""

import functools
import re
from collections.abc import Callable
from typing import Any, TypeAlias

import click

from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.integers import brief
from dnaenum.limits import MAX_LENGTH, require_within
from dnaenum.shares import parse_range

Command: TypeAlias = Callable[..., None]
#: The ``Constraint`` keywords that the user gave, and no others.
Rules: TypeAlias = dict[str, Any]

_RULE_OPTIONS = [
    click.option("--max-run", type=int, metavar="M", help="Longest run of one letter."),
    click.option("--gc", metavar="LOW:HIGH", help="GC share of the whole strand, such as 45:55."),
    click.option(
        "--window", metavar="SIZE:LOW:HIGH", help="GC share of every window, such as 10:40:60."
    ),
    click.option(
        "--avoid", multiple=True, metavar="MOTIF", help="Forbidden motif, IUPAC codes allowed."
    ),
    click.option(
        "--avoid-file",
        multiple=True,
        type=click.Path(exists=True, dir_okay=False, allow_dash=True),
        help="Forbidden motifs, as FASTA or one a line.",
    ),
    click.option("--both-strands", is_flag=True, help="Also forbid their reverse complements."),
    click.option("--prefix", metavar="LETTERS", help="Fixed start, such as a primer."),
    click.option("--suffix", metavar="LETTERS", help="Fixed end."),
    click.option("--alphabet", metavar="LETTERS", help="Letters in rank order.  [default: ACGT]"),
    click.option("--weighted", metavar="LETTERS", help="The letters that count as GC."),
]

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def length_option(*, required: bool = True, help: str = "Letters in a strand.") -> Any:
    """``-n``/``--length``."""
    return click.option(
        "-n", "--length", type=click.IntRange(min=0), metavar="N", required=required, help=help
    )


def rule_options(command: Command) -> Command:
    """Add the constraint flags. The command gets them as one argument, ``rules``."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        names = ("max_run", "gc", "window", "prefix", "suffix", "alphabet", "weighted")
        rules = {name: value for name in names if (value := arguments.pop(name)) is not None}
        if "gc" in rules:
            rules["gc"] = parse_range(rules["gc"], "--gc")
        if "window" in rules:
            rules["window"] = _window(rules["window"])
        if motifs := _motifs(arguments.pop("avoid"), arguments.pop("avoid_file")):
            rules["avoid"] = motifs
        if arguments.pop("both_strands"):
            rules["both_strands"] = True
        command(rules=rules, **arguments)

    for option in reversed(_RULE_OPTIONS):
        option(wrapper)
    return wrapper


def parse_lengths(text: str, name: str = "--length") -> range:
    """Read ``N``, ``FIRST:LAST`` or ``FIRST:LAST:STEP``; both ends are included.

    >>> list(parse_lengths("100:200:50"))
    [100, 150, 200]
    """
    if not re.fullmatch(r"[0-9]{1,18}(:[0-9]{1,18}){0,2}", text.strip()):
        raise ParameterError(f"{name} needs N, FIRST:LAST or FIRST:LAST:STEP, not {brief(text)}")
    first, *rest = map(int, text.split(":"))
    last, step = rest[0] if rest else first, rest[1] if len(rest) == 2 else 1
    if last < first or step == 0:
        raise ParameterError(f"{name} must go upward, in steps of 1 or more, not {text}")
    require_within(name, last, MAX_LENGTH)
    return range(first, last + 1, step)


def _window(text: str) -> tuple[Any, ...]:
    match = re.fullmatch(r"\s*([0-9]{1,18}):([^:]*:[^:]*)", text)
    if not match:
        raise ConstraintError(f"--window needs SIZE:LOW:HIGH, such as 10:40:60, not {brief(text)}")
    return int(match[1]), *parse_range(match[2], "--window")


def _motifs(given: tuple[str, ...], paths: tuple[str, ...]) -> list[str]:
    if not paths:
        return list(given)
    from dnaenum.pool import read_motifs

    return [*given, *(motif for path in paths for motif in read_motifs(path))]
