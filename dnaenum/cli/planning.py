"""``plan``."""

import click

import dnaenum
from dnaenum._util.integers import to_decimal
from dnaenum._util.markup import decimals
from dnaenum.cli.books import banded
from dnaenum.cli.options import json_option, lengths_option
from dnaenum.cli.output import print_json, print_note, print_table
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint
from dnaenum.progress import steps


@click.command()
@lengths_option(required=False)
@click.option("--bits", type=int, metavar="K", help="Find the shortest strand that holds K bits.")
@rule_options
@json_option
def plan(lengths: range | None, bits: int | None, rules: Rules, as_json: bool) -> None:
    """Show what the rules cost at a length, or over a range.

    A rule's cost is the bits that a strand would gain if that rule alone were dropped.
    """
    from dnaenum.coding.bands import without_wide_windows
    from dnaenum.coding.diagnosis import why_empty
    from dnaenum.coding.planning import plan_table

    constraint = Constraint(**rules)
    if bits is not None and lengths is None:
        shortest = dnaenum.shortest_length(constraint, bits)
        lengths = range(shortest, shortest + 1)
    elif bits is not None or lengths is None:
        raise click.UsageError("give either -n or --bits")
    plans = [dnaenum.plan(constraint, lengths[i]) for i in steps("planning", len(lengths))]
    if empty := next((found for found in plans if not found.count), None):
        print_note(f"Note: {why_empty(dnaenum.with_band(constraint, empty.length), empty.length)}")

    bands = {found.band: found.length for found in plans if found.band}
    for length in bands.values():
        banded(constraint, length)
    countable = without_wide_windows(constraint)
    capacity = dnaenum.capacity(countable)
    if as_json:
        rows = [
            {
                "length": found.length,
                "count": to_decimal(found.count),
                "bits": found.bits,
                "rate": float(found.rate),
                "efficiency": None if found.efficiency is None else float(found.efficiency),
                "costs": {rule: float(cost) for rule, cost in found.costs.items()},
            }
            | (
                {"band": found.band, "bits_without_window": found.bits_without_window}
                if found.band
                else {}
            )
            for found in plans
        ]
        print_json({"rules": str(constraint), "capacity": float(capacity), "lengths": rows})
        return
    bound = "" if countable == constraint else "at most "
    click.echo(f"{constraint}: capacity {bound}{decimals(capacity, 4)} bits per letter")
    print_table(*plan_table(plans))
