"""Flags that mean the same in every command."""

import functools
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import click

from dnaenum.cli.output import note
from dnaenum.constraint import USUAL_GC, USUAL_LENGTH, USUAL_MAX_RUN, Constraint
from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.integers import brief
from dnaenum.limits import MAX_LENGTH, MAX_ROWS, MAX_THREADS, require_within
from dnaenum.nucleotides import is_nucleic
from dnaenum.rules import KEYWORDS
from dnaenum.rules.rule import Rule

Command: TypeAlias = Callable[..., None]
#: The ``Constraint`` keywords that the user gave, and no others.
Rules: TypeAlias = dict[str, Any]

INPUT = click.Path(exists=True, dir_okay=False, allow_dash=True)

_ENZYME_NAME = re.compile(r"[A-Z][a-z]{2}[A-Za-z0-9]*[IVX](-HF(v2)?)?", re.IGNORECASE)
#: Words of the lab that happen to be spelled in IUPAC codes.
_WORDS = {"dam", "dcm", "dna", "rna", "mrna", "cdna"}

_OPTIONS = {
    name: click.option(
        "--rule" if name == "rules" else f"--{name.replace('_', '-')}",
        name,
        multiple=keyword.metavar is not None,
        is_flag=None if keyword.metavar else True,  # False would make the value optional.
        type=INPUT if name == "rules" else None,
        metavar=keyword.metavar,
        help=keyword.help,
    )
    for name, keyword in KEYWORDS.items()
} | {
    "avoid_file": click.option(
        "--avoid-file", multiple=True, type=INPUT, help="Forbidden motifs, as a list or a table."
    ),
    "enzyme": click.option(
        "--enzyme", multiple=True, metavar="NAME", help="Forbid its site on both strands, as BsaI."
    ),
}
#: These lead the help page.
_FIRST = ("max_run", "gc", "window", "avoid", "avoid_file", "both_strands", "enzyme")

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
        command(rules=_rules({name: arguments.pop(name) for name in _OPTIONS}), **arguments)

    last = sorted(_OPTIONS.keys() - _FIRST, key=lambda name: (not KEYWORDS[name].is_rule, name))
    for name in reversed([*_FIRST, *last]):
        _OPTIONS[name](wrapper)
    return wrapper


def _rules(given: dict[str, Any]) -> Rules:
    alphabet = Constraint(alphabet=(given["alphabet"] or ["ACGT"])[-1]).alphabet
    rules = {
        name: keyword.from_flags(given[name], alphabet) if keyword.metavar else True
        for name, keyword in KEYWORDS.items()
        if given[name] and name != "rules"
    }
    if given["rules"]:
        rules["rules"] = [_rule_file(path) for path in given["rules"]]
    if motifs := _motifs(given["avoid"], given["avoid_file"], given["enzyme"], alphabet):
        rules["avoid"] = motifs
    return rules


def _rule_file(path: str) -> Rule:
    from dnaenum.sequences import read_bytes

    try:
        return Rule.from_json(b"".join(read_bytes(path)))
    except ConstraintError as error:
        raise ConstraintError(f"{path}: {error}") from None


def _motifs(
    words: Sequence[str], paths: Sequence[str], enzymes: Sequence[str], alphabet: str
) -> list[str]:
    motifs = list(words)
    for word in words if is_nucleic(alphabet) else ():
        _remark_on(word, alphabet)
    if paths:
        from dnaenum.sequences import read_motifs

        motifs += (motif for path in paths for motif in read_motifs(path, alphabet=alphabet))
    if enzymes:
        from dnaenum.enzymes import enzyme_sites

        if not is_nucleic(alphabet):
            raise ConstraintError(f"--enzyme needs DNA or RNA, not the alphabet {alphabet}")
        names = (name for flag in enzymes for name in flag.split(","))
        motifs += (site for name in names for site in enzyme_sites(name))
    return motifs


def _remark_on(word: str, alphabet: str) -> None:
    """Catch a name that was given where a motif belongs."""
    try:
        Constraint(alphabet=alphabet, avoid=word)
    except ConstraintError as error:
        if _ENZYME_NAME.fullmatch(word):
            raise ConstraintError(f"{error}; for an enzyme's site, use --enzyme {word}") from None
        return  # The constraint refuses it, unless a pool's headers give another alphabet.
    if word.lower() in _WORDS or (word.istitle() and word.upper().strip("ACGTU^_/")):
        note(f"Note: {word} is read as IUPAC codes, not as a name; give the site's letters")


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
    if not any(KEYWORDS[name].is_rule for name in rules.keys() - {"prefix", "suffix"}):
        usual: Rules = {"max_run": USUAL_MAX_RUN, "gc": USUAL_GC}
        defaults.append(str(Constraint(**usual)))
        rules = rules | usual
    elif not rules.keys() >= {"max_run", "gc"}:
        note(f"Using only the rules given: {Constraint(**rules)}")
    if defaults:
        note(f"Using the defaults: {', '.join(defaults)}")
    return rules
