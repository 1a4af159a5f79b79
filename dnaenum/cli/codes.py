"""The ``codes`` command."""

import click

from dnaenum._util.markup import decimals
from dnaenum.cli.options import force_option, json_option, lengths_option, plot_option
from dnaenum.cli.output import print_json, print_table, save_figure
from dnaenum.cli.rules import Rules, rule_options, with_usual_rules
from dnaenum.constraint import USUAL_LENGTH, Constraint
from dnaenum.progress import steps


@click.command()
@lengths_option(required=False)
@rule_options
@json_option
@plot_option("Draw efficiency against length")
@force_option
def codes(
    lengths: range | None, rules: Rules, as_json: bool, plot: str | None, force: bool
) -> None:
    """Set the paper's codes beside the enumerative one.

    Efficiency is the rate over the capacity of the rules, so a code that misses one can exceed 1.

    Example: dnaenum codes -n 40 --max-run 3
    """
    from dnaenum.constructions import survey

    constraint = Constraint(**with_usual_rules(rules))
    lengths = lengths or range(USUAL_LENGTH, USUAL_LENGTH + 1)
    surveys = {lengths[i]: survey(constraint, lengths[i]) for i in steps("building", len(lengths))}
    if plot:
        title = f"Codes that guarantee {constraint}"
        save_figure(plot, force, lambda plots: plots.efficiency_figure(surveys, title))
    if as_json:
        rows = [
            {
                "code": row.name,
                "length": length,
                "codeword_length": row.length,
                "bits": row.bits,
                "rate": None if row.rate is None else float(row.rate),
                "efficiency": None if row.efficiency is None else float(row.efficiency),
                "guarantee": row.guarantee,
                "problem": row.problem,
            }
            for length, found in surveys.items()
            for row in found
        ]
        print_json({"rules": str(constraint), "codes": rows})
        return
    print_table(
        ["code", "n", "bits", "rate", "efficiency", "guarantee", "meets the rules"],
        [
            [
                row.name,
                str(row.length),
                decimals(row.bits, 0),
                decimals(row.rate, 4),
                decimals(row.efficiency, 4),
                row.guarantee or "-",
                f"no: {row.problem}" if row.problem else "yes",
            ]
            for found in surveys.values()
            for row in found
        ],
        left=[0, 5, 6],
    )
