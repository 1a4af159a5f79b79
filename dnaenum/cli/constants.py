"""``capacity``."""

import click

from dnaenum.cli.options import json_option
from dnaenum.cli.output import print_json, print_note
from dnaenum.cli.rules import Rules, rule_options
from dnaenum.constraint import Constraint
from dnaenum.errors import ParameterError


@click.command()
@rule_options
@click.option("--digits", type=int, default=15, show_default=True, help="Significant digits.")
@click.option("--exact", is_flag=True, help="Also give λ as an algebraic number.")
@json_option
def capacity(rules: Rules, digits: int, exact: bool, as_json: bool) -> None:
    """Print the capacity in bits per letter, with λ, A and γ.

    Without a GC range, about A·λ^n strands have length n, and their number of G/C has variance
    γ·n/4. The GC range changes only the capacity.
    """
    from dnaenum import asymptotics
    from dnaenum._util.precision import significant
    from dnaenum.coding.diagnosis import primer_fault

    constraint = Constraint(**rules)
    found: dict[str, str | None] = {}

    def report(name: str, value: str | None) -> None:
        """At once, since the constants of a large machine take longer than its capacity."""
        found[name] = value
        if not as_json:
            click.echo(f"{name:<{12 if exact else 10}}  {value or '-'}")

    report("capacity", significant(asymptotics.capacity(constraint, digits), digits))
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
    if as_json:
        print_json({"rules": str(constraint), **found})
