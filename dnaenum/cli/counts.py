"""``count`` and ``gf``."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import click

import dnaenum
from dnaenum._util.integers import to_decimal
from dnaenum.cli.answers import (
    at_most_one,
    heading,
    latex_option,
    named_tally,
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
from dnaenum.rules.tallies import Tally

#: So many of the longest lengths of a range are asked whether they are slow to count exactly.
_LENGTHS_TRIED = 20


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
@tally_option("The same for the totals of a tally", multiple=True)
@click.option(
    "--digits", type=int, metavar="D", help="Only D significant digits, quickly at any length."
)
@json_option
def count(
    length: int | range,
    rules: Rules,
    by_gc: bool,
    by: tuple[str, ...],
    digits: int | None,
    as_json: bool,
) -> None:
    """Count the allowed strands of a length.

    The count is exact. With --digits it is rounded, and every digit shown is right.

    Example: dnaenum count -n 60 --max-run 3
    """
    at_most_one(by_gc=by_gc, by=by or None, digits=digits)
    constraint = Constraint(**rules)
    tallies = [named_tally(text, constraint) for text in by]
    report = heading(constraint, list(by) if len(by) > 1 else by[0] if by else None)
    if digits is not None:
        report["digits"] = digits
    is_spread = by_gc or bool(by)

    if isinstance(length, range):
        results: Iterator[_Result]
        if is_spread:
            advice = "with --by or --by-gc, give a step or one length"
            require_within("the sum of the lengths", sum(length), MAX_ROWS, advice)
            lengths = (length[k] for k in steps("lengths", len(length)))
            results = (_spread(constraint, n, tallies) for n in lengths)
        else:
            results = _totals(constraint, length, digits)
        if as_json:
            stream_json(report, "counts", map(_Result.record, results))
        else:
            sys.stdout.writelines(f"{r.length}\t{line}" for r in results for line in r.lines())
        return

    result = (
        _spread(constraint, length, tallies) if is_spread else _total(constraint, length, digits)
    )
    if result.count == "0":
        from dnaenum.coding.diagnosis import why_empty

        print_note(f"Note: {why_empty(constraint, length)}")
    report |= {"length": length, "count": result.count}
    if not as_json:
        sys.stdout.writelines(result.lines())
    elif is_spread:
        stream_json(report, "distribution", result.entries())
    else:
        print_json(report)


@dataclass(frozen=True)
class _Result:
    """The count at one length, as text, and its distribution if that was asked for."""

    length: int
    count: str
    spread: list[int] | dict[tuple[int, ...], int] | None = None

    def lines(self) -> Iterator[str]:
        """The text: the count alone, or a line for each total or tuple of totals."""
        if self.spread is None:
            yield f"{self.count}\n"
        for totals, number in self._rows():
            yield "\t".join([*map(str, totals), number]) + "\n"

    def entries(self) -> Iterator[object]:
        """The distribution in JSON: a count for each total, or the totals beside each count."""
        for totals, number in self._rows():
            yield {"totals": totals, "count": number} if len(totals) > 1 else number

    def record(self) -> dict[str, object]:
        """The whole result in JSON."""
        spread = {} if self.spread is None else {"distribution": list(self.entries())}
        return {"length": self.length, "count": self.count, **spread}

    def _rows(self) -> Iterator[tuple[tuple[int, ...], str]]:
        if isinstance(self.spread, dict):
            yield from ((totals, to_decimal(number)) for totals, number in self.spread.items())
        elif self.spread:
            yield from (
                ((k,), to_decimal(self.spread[k])) for k in steps("printing", len(self.spread))
            )


def _spread(constraint: Constraint, length: int, tallies: list[Tally]) -> _Result:
    if len(tallies) > 1:
        joint = dnaenum.distribution(constraint, length, tallies)
        return _Result(length, to_decimal(sum(joint.values())), joint)
    counts = dnaenum.distribution(constraint, length, *tallies)
    return _Result(length, to_decimal(sum(counts)), counts)


def _total(constraint: Constraint, length: int, digits: int | None) -> _Result:
    if digits is None:
        return _Result(length, to_decimal(dnaenum.count(constraint, length)))
    from dnaenum.counting.approximate import approximate_count

    return _Result(length, _rounded(approximate_count(constraint, length, digits), digits))


def _totals(constraint: Constraint, lengths: range, digits: int | None) -> Iterator[_Result]:
    """The counts at several lengths. They share their work, unless digits alone come sooner."""
    from dnaenum.counting.counts import rising_counts

    if digits is not None:
        from dnaenum.counting.approximate import is_slow

        _rounded(0, digits)  # Bad digits are refused before any counting.
        # Some lengths may have no strand, so the last does not speak for them all.
        if any(is_slow(constraint, n) for n in lengths[::-1][:_LENGTHS_TRIED]):
            return (_total(constraint, lengths[k], digits) for k in steps("lengths", len(lengths)))
    found = zip(lengths, rising_counts(constraint, lengths), strict=True)
    if digits is None:
        return (_Result(n, to_decimal(total)) for n, total in found)
    return (_Result(n, _rounded(total, digits)) for n, total in found)


def _rounded(value: Any, digits: int) -> str:
    """A count to so many digits, or whole if it has no more than that."""
    from dnaenum._util.precision import significant

    text = significant(value, digits)
    return text.replace(".e", "e") if "e" in text else text.partition(".")[0]


@click.command()
@rule_options
@click.option("--by-gc", is_flag=True, help="The function in x and y, where y marks G/C.")
@tally_option("The same, where y marks a tally")
@click.option(
    "--recurrence",
    is_flag=True,
    help="A recurrence of the counts instead; also for one GC share, such as --gc 50.",
)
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
    """Print the generating function, recurrence or closed form.

    In the generating function, the coefficient of x^n is the number of strands of n letters.

    Example: dnaenum gf --max-run 3
    """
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
