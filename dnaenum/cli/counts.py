"""``count`` and ``gf``."""

import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import click

import dnaenum
from dnaenum._util.integers import to_decimal
from dnaenum.cli.answers import (
    at_most_one,
    heading,
    latex_option,
    print_answer,
    tally_for,
    tally_option,
)
from dnaenum.cli.options import json_option, parse_span
from dnaenum.cli.output import print_json, print_note, stream_json
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint
from dnaenum.limits import MAX_ROWS, require_within
from dnaenum.progress import steps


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
@tally_option("The same for the totals of a tally")
@json_option
def count(length: int | range, rules: Rules, by_gc: bool, by: str | None, as_json: bool) -> None:
    """Count the allowed strands of a length, exactly."""
    at_most_one(by_gc=by_gc, by=by)
    constraint = Constraint(**rules)
    tally = tally_for(by, constraint)
    spread = partial(dnaenum.distribution, constraint, by=tally) if by_gc or tally else None
    report = heading(constraint, by)
    if isinstance(length, range):
        records = _spreads(spread, length) if spread else _totals(constraint, length)
        if as_json:
            stream_json(report, "counts", records)
        else:
            sys.stdout.writelines(line for record in records for line in _record_lines(record))
        return

    counts = spread(length) if spread else []
    total = sum(counts) if spread else dnaenum.count(constraint, length)
    if not total:
        from dnaenum.coding.diagnosis import why_empty

        print_note(f"Note: {why_empty(constraint, length)}")
    report |= {"length": length, "count": to_decimal(total)}
    decimals = (to_decimal(counts[k]) for k in steps("printing", len(counts)))
    if as_json and spread:
        stream_json(report, "distribution", decimals)
    elif as_json:
        print_json(report)
    elif spread:
        sys.stdout.writelines(_numbered(decimals))
    else:
        click.echo(report["count"])


def _totals(constraint: Constraint, lengths: range) -> Iterator[dict[str, Any]]:
    from dnaenum.counting.counts import rising_counts

    found = zip(lengths, rising_counts(constraint, lengths), strict=True)
    return ({"length": length, "count": to_decimal(total)} for length, total in found)


def _spreads(spread: Callable[[int], list[int]], lengths: range) -> Iterator[dict[str, Any]]:
    advice = "with --by or --by-gc, give a step or one length"
    require_within("the sum of the lengths", sum(lengths), MAX_ROWS, advice)
    return (
        {"length": n, "count": to_decimal(sum(counts)), "distribution": [*map(to_decimal, counts)]}
        for n, counts in ((lengths[k], spread(lengths[k])) for k in steps("lengths", len(lengths)))
    )


def _record_lines(record: dict[str, Any]) -> Iterator[str]:
    is_spread = "distribution" in record
    tails = _numbered(record["distribution"]) if is_spread else [f"{record['count']}\n"]
    return (f"{record['length']}\t{tail}" for tail in tails)


def _numbered(counts: Iterable[str]) -> Iterator[str]:
    return (f"{total}\t{number}\n" for total, number in enumerate(counts))


@click.command()
@rule_options
@click.option("--by-gc", is_flag=True, help="The function in x and y, where y marks G/C.")
@tally_option("The same, where y marks a tally")
@click.option("--recurrence", is_flag=True, help="The shortest recurrence of the counts instead.")
@click.option("--closed-form", is_flag=True, help="The counts as a formula in n instead.")
@latex_option
@json_option
def gf(
    rules: Rules,
    by_gc: bool,
    by: str | None,
    recurrence: bool,
    closed_form: bool,
    latex: bool,
    as_json: bool,
) -> None:
    """Print the generating function of the rules, or their recurrence or closed form."""
    import sympy

    at_most_one(by_gc=by_gc, by=by, recurrence=recurrence, closed_form=closed_form)
    constraint = Constraint(**rules)
    if recurrence or closed_form:
        solve = dnaenum.recurrence if recurrence else dnaenum.closed_form
        print_answer(solve(constraint), heading(constraint), latex, as_json)
        return
    function = dnaenum.generating_function(constraint, weighted=by_gc, by=tally_for(by, constraint))
    if constraint.limits_gc:
        print_note(
            "Note: the GC range is not in the function; add up the powers of y that it allows"
        )
    text, typeset = sympy.sstr(function, order="rev-lex"), sympy.latex(function, order="rev-lex")
    if as_json:
        print_json(heading(constraint, by) | {"function": text, "latex": typeset})
    else:
        click.echo(typeset if latex else text)
