"""``count`` and ``gf``."""

import sys
from collections.abc import Iterator
from typing import Any

import click

import dnaenum
from dnaenum.cli.answers import at_most_one, latex_option, print_answer
from dnaenum.cli.options import Rules, json_option, parse_span, rule_options
from dnaenum.cli.output import note, print_json, stream_json
from dnaenum.constraint import Constraint
from dnaenum.integers import to_decimal
from dnaenum.limits import MAX_ROWS, require_within


class _Lengths(click.IntRange):
    """One length as an ``int``, or several as a ``range``."""

    name = "whole number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if ":" in str(value):
            return parse_span(value, "--length")
        return super().convert(value, param, ctx)


@click.command()
@click.option(
    "-n",
    "--length",
    type=_Lengths(min=0),
    metavar="N|FIRST:LAST[:STEP]",
    required=True,
    help="Letters in a strand. A range gives one line for each length: that, and its count.",
)
@rule_options
@click.option("--by-gc", is_flag=True, help="One line for each number of G/C: that, and its count.")
@json_option
def count(length: int | range, rules: Rules, by_gc: bool, as_json: bool) -> None:
    """Count the allowed strands of a length, exactly."""
    constraint = Constraint(**rules)
    if isinstance(length, range):
        _count_range(constraint, length, by_gc, as_json)
        return
    counts = dnaenum.distribution(constraint, length) if by_gc else []
    total = sum(counts) if by_gc else dnaenum.count(constraint, length)
    if not total:
        from dnaenum.coding.diagnosis import why_empty

        note(f"Note: {why_empty(constraint, length)}")
    report = {"rules": str(constraint), "length": length, "count": to_decimal(total)}
    if as_json and by_gc:
        stream_json(report, "distribution", map(to_decimal, counts))
    elif as_json:
        print_json(report)
    elif by_gc:
        sys.stdout.writelines(_lines(counts))
    else:
        click.echo(report["count"])


def _count_range(constraint: Constraint, lengths: range, by_gc: bool, as_json: bool) -> None:
    from dnaenum.counting.ranges import rising_counts

    if by_gc:
        rows = sum(lengths) + len(lengths)
        require_within("the number of lines", rows, MAX_ROWS, "give a step, or one length")
        spreads = ((n, dnaenum.distribution(constraint, n)) for n in lengths)
        lines = (f"{n}\t{line}" for n, counts in spreads for line in _lines(counts))
        records: Iterator[dict[str, Any]] = (
            {"length": n, "count": to_decimal(sum(c)), "distribution": [*map(to_decimal, c)]}
            for n, c in spreads
        )
    else:
        totals = zip(lengths, map(to_decimal, rising_counts(constraint, lengths)), strict=True)
        lines = (f"{n}\t{total}\n" for n, total in totals)
        records = ({"length": n, "count": total} for n, total in totals)
    if as_json:
        stream_json({"rules": str(constraint)}, "counts", records)
    else:
        sys.stdout.writelines(lines)


def _lines(counts: list[int]) -> Iterator[str]:
    return (f"{total}\t{to_decimal(number)}\n" for total, number in enumerate(counts))


@click.command()
@rule_options
@click.option("--by-gc", is_flag=True, help="The function in x and y, where y marks G/C.")
@click.option("--recurrence", is_flag=True, help="The shortest recurrence of the counts instead.")
@click.option("--closed-form", is_flag=True, help="The counts as a formula in n instead.")
@latex_option
@json_option
def gf(
    rules: Rules, by_gc: bool, recurrence: bool, closed_form: bool, latex: bool, as_json: bool
) -> None:
    """Print the generating function of the rules, or their recurrence or closed form."""
    import sympy

    at_most_one(by_gc=by_gc, recurrence=recurrence, closed_form=closed_form)
    constraint = Constraint(**rules)
    if recurrence or closed_form:
        solve = dnaenum.recurrence if recurrence else dnaenum.closed_form
        print_answer(solve(constraint), constraint, latex, as_json)
        return
    function = dnaenum.generating_function(constraint, weighted=by_gc)
    if constraint.limits_gc:
        note("Note: the GC range is not in the function; add up the powers of y that it allows")
    text, typeset = sympy.sstr(function, order="rev-lex"), sympy.latex(function, order="rev-lex")
    if as_json:
        print_json({"rules": str(constraint), "function": text, "latex": typeset})
    else:
        click.echo(typeset if latex else text)
