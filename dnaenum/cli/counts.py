"""``count`` and ``gf``."""

import click

import dnaenum
from dnaenum.cli.options import Rules, json_option, length_option, rule_options
from dnaenum.cli.output import note, print_json
from dnaenum.constraint import Constraint
from dnaenum.integers import to_decimal


@click.command()
@length_option()
@rule_options
@click.option("--by-gc", is_flag=True, help="One line for each number of G/C: that, and its count.")
@json_option
def count(length: int, rules: Rules, by_gc: bool, as_json: bool) -> None:
    """Count the allowed strands of a length, exactly."""
    constraint = Constraint(**rules)
    counts = dnaenum.distribution(constraint, length) if by_gc else []
    total = sum(counts) if by_gc else dnaenum.count(constraint, length)
    if not total:
        from dnaenum.coding.diagnosis import why_empty

        note(f"Note: {why_empty(constraint, length)}")
    if as_json:
        report = {"rules": str(constraint), "length": length, "count": to_decimal(total)}
        print_json(report | {"distribution": [*map(to_decimal, counts)]} if by_gc else report)
    elif by_gc:
        for weight, number in enumerate(counts):
            click.echo(f"{weight}\t{to_decimal(number)}")
    else:
        click.echo(to_decimal(total))


@click.command()
@rule_options
@click.option("--by-gc", is_flag=True, help="The function in x and y, where y marks G/C.")
@click.option("--latex", is_flag=True, help="Print LaTeX.")
@json_option
def gf(rules: Rules, by_gc: bool, latex: bool, as_json: bool) -> None:
    """Print the generating function of the rules."""
    import sympy

    constraint = Constraint(**rules)
    function = dnaenum.generating_function(constraint, weighted=by_gc)
    if constraint.limits_gc:
        note("Note: the GC range is not in the function; add up the powers of y that it allows")
    text, typeset = sympy.sstr(function, order="rev-lex"), sympy.latex(function, order="rev-lex")
    if as_json:
        print_json({"rules": str(constraint), "function": text, "latex": typeset})
    else:
        click.echo(typeset if latex else text)
