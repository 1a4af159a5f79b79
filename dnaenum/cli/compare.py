"""The command ``compare``: estimates beside true counts."""

from typing import Any

import click

from dnaenum._util import markup
from dnaenum._util.shares import to_fraction
from dnaenum.cli.options import force_option, json_option, lengths_option, parse_span, plot_option
from dnaenum.cli.output import print_json, print_note, print_table, save_figure
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint
from dnaenum.errors import ParameterError


@click.command()
@click.argument("names", nargs=-1, required=True, metavar="ESTIMATE...")
@lengths_option()
@click.option("-w", "--weight", "weights", metavar="W|FIRST:LAST[:STEP]", help="Numbers of G/C.")
@rule_options
@click.option("--order", type=int, default=0, metavar="K", help="More terms of the saddle series.")
@click.option("--exact", is_flag=True, help="Compute exact counts even where they are slow.")
@click.option("--digits", type=int, default=6, show_default=True, help="Significant digits.")
@click.option("--tolerance", metavar="ERROR", help="Say from which length on it holds, such as 1%.")
@click.option(
    "--format",
    "style",
    type=click.Choice(["text", "csv", "json"]),
    default="text",
    help="How to print the table.",
)
@json_option
@plot_option("Draw the errors")
@force_option
def compare(
    names: tuple[str, ...],
    lengths: range,
    weights: str | None,
    rules: Rules,
    order: int,
    exact: bool,
    digits: int,
    tolerance: str | None,
    style: str,
    as_json: bool,
    plot: str | None,
    force: bool,
) -> None:
    """Set estimates beside exact counts.

    \b
    ESTIMATE is one or more of:
      growth      A·λ^n; with --gc, times 1 − 2Q. Its redundancy is the paper's
                  estimate of r(m,n) or r(m,a,n).
      q-function  the count without --gc, times 1 − 2Q: the paper's N_a(n)
      continuity  the same with a continuity correction
      gaussian    one weight, by a Gaussian of variance γ·n/4: N(w,n), N(m,w,n)
      erlich      one weight, by a Gaussian of variance n/4
      saddle      one weight, or with --gc a range, by the saddle-point method

    Weights default to all of one length, or to the middle one of several lengths.

    Example: dnaenum compare gaussian saddle -n 100 -w 40:60:10 --max-run 3
    """
    from dnaenum import asymptotics
    from dnaenum.asymptotics.comparison import table

    constraint = Constraint(**rules)
    chosen = parse_span(weights, "--weight") if weights is not None else None
    if tolerance is not None and to_fraction(tolerance, "--tolerance") < 0:
        raise ParameterError(f"--tolerance must not be negative, not {tolerance}")
    # Beside saddle, the others have no order. Without it, they refuse one.
    orders = {name: order if name == "saddle" or "saddle" not in names else 0 for name in names}
    found = {
        name: asymptotics.compare(
            name, constraint, lengths, chosen, digits, order=terms, exact=exact
        )
        for name, terms in orders.items()
    }
    rows = asymptotics.Comparisons(row for part in found.values() for row in part)
    starts = {k: asymptotics.good_from(v, tolerance) for k, v in found.items()} if tolerance else {}

    if plot:
        by_weight = len(lengths) == 1 and all(row.weight is not None for row in rows)
        title = f"Estimates against exact counts: {constraint}"
        save_figure(
            plot,
            force,
            lambda plots: (plots.distribution_figure if by_weight else plots.error_figure)(
                rows, title
            ),
        )
    for reason in rows.reasons():
        print_note(f"Note: {reason}")

    style = "json" if as_json else style
    records = [row.record(digits, rounded=style == "text") for row in rows]
    if style == "json":
        report: dict[str, Any] = {"rules": str(constraint), "rows": records}
        print_json(report | {"tolerance": tolerance, "good_from": starts} if tolerance else report)
    else:
        header, cells = table(records, blank="-" if style == "text" else "")
        if style == "csv":
            click.echo(markup.csv_table(header, cells))
        else:
            print_table([key.replace("_", " ") for key in header], cells, left=[0])
        for name, start in starts.items():
            verdict = "is not" if start is None else "is"
            where = f"at n = {lengths[-1]}" if start is None else f"from n = {start} on"
            say = click.echo if style == "text" else print_note
            say(f"{name} {verdict} within {tolerance} {where} (lengths tried: up to {lengths[-1]})")
