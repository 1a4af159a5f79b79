"""Flags that mean the same in every command."""

import functools
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import click

from dnaenum.cli.output import note
from dnaenum.constraint import USUAL_GC, USUAL_LENGTH, USUAL_MAX_RUN, Constraint
from dnaenum.errors import ParameterError
from dnaenum.integers import brief
from dnaenum.limits import MAX_LENGTH, MAX_ROWS, MAX_THREADS, require_within
from dnaenum.shares import parse_range, parse_window

Command: TypeAlias = Callable[..., None]
#: The ``Constraint`` keywords that the user gave, and no others.
Rules: TypeAlias = dict[str, Any]

INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True)

_RULE_OPTIONS = [
    click.option("--max-run", type=int, metavar="M", help="Longest run of one letter."),
    click.option("--gc", metavar="LOW:HIGH", help="GC share of the whole strand, such as 45:55."),
    click.option(
        "--window",
        multiple=True,
        metavar="SIZE:LOW:HIGH",
        help="GC share of every window, such as 10:40:60.",
    ),
    click.option(
        "--avoid", multiple=True, metavar="MOTIF", help="Forbidden motif, IUPAC codes allowed."
    ),
    click.option(
        "--avoid-file",
        multiple=True,
        type=INPUT,
        help="Forbidden motifs, as FASTA or one a line.",
    ),
    click.option("--both-strands", is_flag=True, help="Also forbid their reverse complements."),
    click.option("--prefix", metavar="LETTERS", help="Fixed start, such as a primer."),
    click.option("--suffix", metavar="LETTERS", help="Fixed end."),
    click.option("--alphabet", metavar="LETTERS", help="Letters in rank order.  [default: ACGT]"),
    click.option("--weighted", metavar="LETTERS", help="The letters that count as GC."),
]

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")
force_option = click.option("--force", is_flag=True, help="Replace an existing file.")
block_option = click.option(
    "--block", type=int, metavar="B", help="Chain blocks of B letters, in linear time."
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


def rule_options(command: Command) -> Command:
    """Add the constraint flags. The command gets them as one argument, ``rules``."""

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        names = ("max_run", "gc", "prefix", "suffix", "alphabet", "weighted")
        rules = {name: value for name in names if (value := arguments.pop(name)) is not None}
        if "gc" in rules:
            rules["gc"] = parse_range(rules["gc"], "--gc")
        for window in arguments.pop("window"):
            if "window" in rules:
                raise click.UsageError("--window can be given only once")
            rules["window"] = parse_window(window, "--window")
        if motifs := _motifs(arguments.pop("avoid"), arguments.pop("avoid_file")):
            rules["avoid"] = motifs
        if arguments.pop("both_strands"):
            rules["both_strands"] = True
        command(rules=rules, **arguments)

    for option in reversed(_RULE_OPTIONS):
        option(wrapper)
    return wrapper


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
    where = click.option("-o", "--output", default="-", metavar="OUT", help="[default: -]")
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
        raise ParameterError(f"{name} needs N, FIRST:LAST or FIRST:LAST:STEP, not {brief(text)}")
    first, *rest = map(int, text.split(":"))
    last, step = rest[0] if rest else first, rest[1] if len(rest) == 2 else 1
    if last < first or step == 0:
        raise ParameterError(f"{name} must go upward, in steps of 1 or more, not {text}")
    require_within(name, last, MAX_LENGTH)
    span = range(first, last + 1, step)
    require_within(f"the number of values in {name}", len(span), MAX_ROWS, "give a step")
    return span


def with_usual_rules(rules: Rules, usual_length: bool = False) -> Rules:
    """The rules, with the usual run limit and GC range if there is none but primers or letters.

    It tells the user of each default, and of the usual length if the caller takes that.
    """
    defaults = [f"{USUAL_LENGTH} letters"] if usual_length else []
    if not rules.keys() & {"max_run", "gc", "window", "avoid"}:
        usual: Rules = {"max_run": USUAL_MAX_RUN, "gc": USUAL_GC}
        defaults.append(str(Constraint(**usual)))
        rules = rules | usual
    elif not rules.keys() >= {"max_run", "gc"}:
        note(f"Using only the rules given: {Constraint(**rules)}")
    if defaults:
        note(f"Using the defaults: {', '.join(defaults)}")
    return rules


def require_distinct(inputs: Sequence[str], output: str, force: bool) -> None:
    """Refuse, before any work, an output that may not be written or that is also an input."""
    from dnaenum.files import require_free

    named = [path for path in inputs if path != "-"]
    if output != "-" and os.path.isfile(output) and any(os.path.samefile(p, output) for p in named):
        raise ParameterError(f"{output} is both an input and the output")
    require_free(output, force)


def _motifs(given: tuple[str, ...], paths: tuple[str, ...]) -> list[str]:
    if not paths:
        return list(given)
    from dnaenum.pool import read_motifs

    return [*given, *(motif for path in paths for motif in read_motifs(path))]
