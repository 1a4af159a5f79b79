"""The ``graph`` command."""

from collections.abc import Iterable

import click

from dnaenum.cli.answers import (
    at_most_one,
    heading,
    is_given,
    latex_option,
    print_answer,
    tally_for,
    tally_option,
)
from dnaenum.cli.options import json_option
from dnaenum.cli.output import print_json, print_note
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint


@click.command()
@rule_options
@click.option(
    "--format",
    "style",
    type=click.Choice(["dot", "matrix"]),
    help="Graphviz DOT, or the transfer matrix.  [default: dot]",
)
@click.option(
    "--probabilities",
    is_flag=True,
    help="The maxentropic source: on the arrows, or with --format matrix by state and letter.",
)
@click.option(
    "--digits", type=int, help="Significant digits of probabilities.  [default: 15, and 3 in DOT]"
)
@click.option("--by-gc", is_flag=True, help="Let y mark G/C in the matrix.")
@tally_option("Let y mark a tally in the matrix")
@click.option("--merged", is_flag=True, help="Join the matrix's states that have equal counts.")
@latex_option
@json_option
def graph(
    rules: Rules,
    style: str | None,
    probabilities: bool,
    digits: int | None,
    by_gc: bool,
    by: str | None,
    merged: bool,
    latex: bool,
    as_json: bool,
) -> None:
    """Print the machine of the rules, its matrix or its source.

    Each state is named by a shortest word that reaches it. For a picture, pipe the output through
    Graphviz's "dot -Tsvg".

    Example: dnaenum graph --avoid GAATTC
    """
    from dnaenum import symbolic
    from dnaenum._util.precision import DIGITS
    from dnaenum.symbolic.sources import DRAWN_DIGITS

    if style is None and probabilities and latex:
        style = "matrix"
    for flag, value in {"--by-gc": by_gc, "--by": by, "--merged": merged, "--latex": latex}.items():
        if is_given(value) and style != "matrix":
            raise click.UsageError(f"{flag} needs --format matrix")
    at_most_one(probabilities=probabilities, by_gc=by_gc, by=by)
    at_most_one(probabilities=probabilities, merged=merged)
    if digits is not None and not probabilities:
        raise click.UsageError("--digits needs --probabilities")

    constraint = Constraint(**rules)
    if probabilities:
        source = symbolic.markov_chain(constraint, DIGITS if digits is None else digits)
        _print_notes(source.notes)
        if style == "matrix" or as_json:
            print_answer(source, heading(constraint), latex, as_json)
        else:
            click.echo(source.graph(digits or DRAWN_DIGITS))
    elif style == "matrix":
        tally = tally_for(by, constraint)
        matrix = symbolic.transfer_matrix(constraint, tally, weighted=by_gc, merged=merged)
        _print_notes([matrix.caption()] if matrix.notes else [])
        print_answer(matrix, heading(constraint, by), latex, as_json)
    else:
        machine = symbolic.graph(constraint)
        _print_notes(machine.notes)
        if as_json:
            print_json(heading(constraint) | machine.as_dict())
        else:
            click.echo(machine)


def _print_notes(notes: Iterable[str]) -> None:
    for remark in notes:
        print_note(f"Note: {remark}")
