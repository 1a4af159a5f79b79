"""The command ``capacity``: bits per letter, and the constants of long strands."""

from typing import Any

import click

from dnaenum.cli.answers import named_tally
from dnaenum.cli.options import json_option
from dnaenum.cli.output import print_json, print_note
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint
from dnaenum.errors import ParameterError


@click.command()
@rule_options
@click.option("--digits", type=int, default=15, show_default=True, help="Significant digits.")
@click.option("--exact", is_flag=True, help="Also give λ as an algebraic number.")
@click.option(
    "--per",
    metavar="TALLY",
    help="Give bits for each unit of runs, cycles, or values such as A=1,G=4.",
)
@click.option(
    "--expansion",
    "order",
    type=int,
    metavar="K",
    help="Also give K terms of the series for one GC share.",
)
@json_option
def capacity(
    rules: Rules, digits: int, exact: bool, per: str | None, order: int | None, as_json: bool
) -> None:
    """Print the capacity in bits per letter, with λ, A and γ.

    Without a GC range, about A·λ^n strands have length n, and their number of G/C has variance
    γ·n/4. A GC range changes only the capacity. At one GC share, --expansion gives the count as
    constant·growth^n/√n·(1 + term_1/n + term_2/n² + ...).

    Example: dnaenum capacity --max-run 3 --gc 50 --expansion 2
    """
    from dnaenum import asymptotics
    from dnaenum._util.precision import significant
    from dnaenum.coding.diagnosis import primer_fault

    constraint = Constraint(**rules)
    tally = None if per is None else named_tally(per, constraint)
    series = None if order is None else asymptotics.expansion(constraint, order, digits)
    found: dict[str, Any] = {}

    def report(name: str, value: str | None) -> None:
        """At once, since the constants of a large machine take longer than its capacity."""
        found[name] = value
        if not as_json:
            click.echo(f"{name:<{12 if exact else 10}}  {value or '-'}")

    report("capacity", significant(asymptotics.capacity(constraint, digits, per=tally), digits))
    if per is not None:
        report("per", per)
    if fault := primer_fault(constraint):
        print_note(f"Note: {fault}")
    for name, constant in (
        ("lambda", asymptotics.growth_rate),
        ("A", asymptotics.amplitude),
        ("gamma", asymptotics.gamma),
        ("natural_gc", asymptotics.natural_share),
    ):
        try:
            report(name, significant(constant(constraint, digits), digits))
        except ParameterError as error:
            report(name, None)
            print_note(f"Note: no {name}: {error}")
    if exact:
        report("lambda_exact", str(asymptotics.exact_growth_rate(constraint)))
    if series:
        report("constant", significant(series.constant, digits))
        report("growth", significant(series.growth, digits))
        for power, term in enumerate(series.terms, 1):
            report(f"term_{power}", significant(term, digits))
        report("lengths", f"{', '.join(map(str, series.remainders))} modulo {series.modulus}")
    if as_json:
        print_json({"rules": str(constraint), **found})
