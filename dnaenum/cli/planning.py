"""``plan``: what the rules cost at some lengths, or the shortest length that holds some bits."""

from typing import TYPE_CHECKING

import click

import dnaenum
from dnaenum._util.integers import to_decimal
from dnaenum._util.markup import decimals
from dnaenum.cli.books import banded
from dnaenum.cli.options import json_option, lengths_option
from dnaenum.cli.output import print_json, print_note, print_table
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint
from dnaenum.errors import LimitError
from dnaenum.notes import note
from dnaenum.progress import steps

if TYPE_CHECKING:
    from dnaenum.coding.planning import Plan


@click.command()
@lengths_option(required=False)
@click.option("--bits", type=int, metavar="K", help="Find the shortest strand that holds K bits.")
@rule_options
@json_option
@click.option("--digits", type=int, metavar="D", help="In JSON, give the count to D digits only.")
def plan(
    lengths: range | None, bits: int | None, rules: Rules, as_json: bool, digits: int | None
) -> None:
    """Show the bits in a strand, and what each rule costs.

    The rate is in bits per letter, and the efficiency is the rate over the capacity. A rule's cost
    is the bits that a strand would gain if that rule alone were dropped.

    Example: dnaenum plan -n 100:200:50 --max-run 3 --gc 45:55
    """
    from dnaenum.coding.bands import without_wide_windows
    from dnaenum.coding.diagnosis import why_empty
    from dnaenum.coding.planning import plan_table

    constraint = Constraint(**rules)
    if digits is not None and (digits < 1 or not as_json):
        raise click.UsageError("--digits must be at least 1, and needs --json")
    if bits is not None and lengths is None:
        shortest = dnaenum.shortest_length(constraint, bits)
        lengths = range(shortest, shortest + 1)
    elif bits is not None or lengths is None:
        raise click.UsageError("give either -n or --bits")
    plans = [dnaenum.plan(constraint, lengths[i]) for i in steps("planning", len(lengths))]
    if empty := next((found for found in plans if found.is_counted and not found.count), None):
        print_note(f"Note: {why_empty(dnaenum.with_band(constraint, empty.length), empty.length)}")
    for length in {found.band: found.length for found in plans if found.band}.values():
        banded(constraint, length)  # It tells of each band.

    countable = without_wide_windows(constraint)
    capacity = dnaenum.capacity(countable)
    if as_json:
        rows = [_json_row(found, digits) for found in plans]
        print_json({"rules": str(constraint), "capacity": float(capacity), "lengths": rows})
        return
    bound = "" if countable == constraint else "at most "
    click.echo(f"{constraint}: capacity {bound}{decimals(capacity, 4)} bits per letter")
    print_table(*plan_table(plans))


def _json_row(found: "Plan", digits: int | None) -> dict[str, object]:
    row = {
        "length": found.length,
        **_json_count(found, digits),
        "bits": found.bits,
        "rate": float(found.rate),
        "efficiency": None if found.efficiency is None else float(found.efficiency),
        "costs": {rule: float(cost) for rule, cost in found.costs.items()},
    }
    band = {"band": found.band, "bits_without_window": found.bits_without_window}
    return row | band if found.band else row


def _json_count(found: "Plan", digits: int | None) -> dict[str, object]:
    """The exact count, unless digits are asked for or it is past the limits."""
    from dnaenum._util.precision import DIGITS, significant
    from dnaenum.counting.approximate import approximate_count
    from dnaenum.counting.choice import duration
    from dnaenum.counting.counts import counter
    from dnaenum.counting.problem import CountingProblem

    assert found.constraint is not None
    if digits is None:
        try:
            problem = CountingProblem.between_primers(found.constraint, found.length)
            if problem and not found.is_counted:
                wait = duration(max(counter(problem).seconds, 2))
                note(f"Note: the exact count for JSON takes about {wait}; --digits 15 is faster")
            return {"count": to_decimal(found.count)}
        except LimitError:
            note(f"Note: the exact count is past the limits, so it is given to {DIGITS} digits")
            digits = DIGITS
    close = approximate_count(found.constraint, found.length, digits)
    return {"count": None, "approximate_count": significant(close, digits)}
