"""What ``count``, ``gf`` and ``graph`` share: the choice of a tally, and of a way to print."""

from typing import TYPE_CHECKING

import click

from dnaenum.cli.output import print_json
from dnaenum.constraint import Constraint

if TYPE_CHECKING:
    from dnaenum.symbolic.answers import Answer

latex_option = click.option("--latex", is_flag=True, help="Print LaTeX.")


def at_most_one(**flags: object) -> None:
    """Refuse two flags that each choose what is printed."""
    given = [f"--{name.replace('_', '-')}" for name, value in flags.items() if value]
    if len(given) > 1:
        raise click.UsageError(f"{given[0]} and {given[1]} cannot be used together")


def print_answer(answer: "Answer", constraint: Constraint, latex: bool, as_json: bool) -> None:
    if as_json:
        print_json({"rules": str(constraint), **answer.as_dict()})
    else:
        click.echo(answer.latex() if latex else answer)
