"""What ``count``, ``gf`` and ``graph`` share: the choice of a tally, and of a way to print."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import click

from dnaenum.cli.options import Command
from dnaenum.cli.output import print_json
from dnaenum.constraint import Constraint
from dnaenum.notes import note
from dnaenum.rules.tallies import Tally, parse_tally

if TYPE_CHECKING:
    from dnaenum.symbolic.answers import Answer

latex_option = click.option("--latex", is_flag=True, help="Print LaTeX.")


def tally_option(effect: str, *, multiple: bool = False) -> Callable[[Command], Command]:
    """``--by``."""
    kinds = "runs, cycles, a motif such as CG, or letter values such as A=2,G=4"
    again = " Repeat it for a joint distribution." * multiple
    return click.option(
        "--by", metavar="TALLY", multiple=multiple, help=f"{effect}: {kinds}.{again}"
    )


def tally_for(text: str | None, constraint: Constraint) -> Tally | None:
    """The tally that a flag names, if it was given."""
    return None if text is None else named_tally(text, constraint)


def named_tally(text: str, constraint: Constraint) -> Tally:
    """The tally that some text names, with a note if ``--both-strands`` may seem to apply to it."""
    tally = parse_tally(text, constraint.alphabet)
    if constraint.both_strands and repr(tally).startswith("Tally.occurrences"):
        note(
            f"--both-strands applies only to avoided motifs; {text} is counted on the strand as "
            "written, and its reverse complement is not"
        )
    return tally


def at_most_one(**flags: object) -> None:
    """Refuse two flags that each choose what is printed."""
    given = [f"--{name.replace('_', '-')}" for name, value in flags.items() if is_given(value)]
    if len(given) > 1:
        raise click.UsageError(f"{given[0]} and {given[1]} cannot be used together")


def is_given(value: object) -> bool:
    """Whether a flag is set, or an option has any value, even an empty one."""
    return value is not None and value is not False


def heading(constraint: Constraint, by: str | list[str] | None = None) -> dict[str, object]:
    """The question, as a JSON report begins."""
    return {"rules": str(constraint)} if by is None else {"rules": str(constraint), "by": by}


def print_answer(answer: "Answer", question: dict[str, object], latex: bool, as_json: bool) -> None:
    """Print a symbolic answer as text, as LaTeX, or as JSON after its question."""
    if as_json:
        print_json(question | answer.as_dict())
    else:
        click.echo(answer.latex() if latex else answer)
