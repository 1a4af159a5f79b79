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
    help="Letters in a strand. A range prints each length with its count.",
)
@rule_options
@click.option("--by-gc", is_flag=True, help="Print a count for each number of G and C.")
@tally_option("Print a count for each total of a tally", multiple=True)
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
    report = heading(constraint, by[0] if len(by) == 1 else list(by) or None)
    if digits is not None:
        report["digits"] = digits
    has_distribution = by_gc or bool(by)

    if isinstance(length, range):
        results: Iterator[_Result]
        if has_distribution:
            advice = "with --by or --by-gc, give a step or one length"
            require_within("the sum of the lengths", sum(length), MAX_ROWS, advice)
            results = (_distribution(constraint, n, tallies) for n in _with_progress(length))
        else:
            results = _counts(constraint, length, digits)
        if as_json:
            stream_json(report, "counts", map(_Result.record, results))
        else:
            sys.stdout.writelines(f"{r.length}\t{line}" for r in results for line in r.lines())
        return

    if has_distribution:
        result = _distribution(constraint, length, tallies)
    else:
        result = _count(constraint, length, digits)
    if result.count == "0":
        from dnaenum.coding.diagnosis import why_empty

        print_note(f"Note: {why_empty(constraint, length)}")
    report |= {"length": length, "count": result.count}
    if not as_json:
        sys.stdout.writelines(result.lines())
    elif has_distribution:
        stream_json(report, "distribution", result.entries())
    else:
        print_json(report)


@dataclass(frozen=True)
class _Result:
    """The count at one length, as text, and its distribution if that was asked for."""

    length: int
    count: str
    #: The count for each tuple of totals.
    distribution: dict[tuple[int, ...], int] | None = None

    def lines(self) -> Iterator[str]:
        """The text: the count alone, or a line for each tuple of totals."""
        if self.distribution is None:
            yield f"{self.count}\n"
        for totals, number in self._rows():
            yield "\t".join([*map(str, totals), number]) + "\n"

    def entries(self) -> Iterator[object]:
        """The distribution in JSON: a count for each total, or the totals beside each count."""
        for totals, number in self._rows():
            yield {"totals": totals, "count": number} if len(totals) > 1 else number

    def record(self) -> dict[str, object]:
        """The whole result in JSON."""
        record = {"length": self.length, "count": self.count}
        return record if self.distribution is None else record | {"distribution": [*self.entries()]}

    def _rows(self) -> Iterator[tuple[tuple[int, ...], str]]:
        if rows := self.distribution:
            for _, totals in zip(steps("printing", len(rows)), rows, strict=True):
                yield totals, to_decimal(rows[totals])


def _distribution(constraint: Constraint, length: int, tallies: list[Tally]) -> _Result:
    if len(tallies) > 1:
        found = dnaenum.distribution(constraint, length, tallies)
    else:
        counts = dnaenum.distribution(constraint, length, *tallies)
        found = {(total,): number for total, number in enumerate(counts)}
    return _Result(length, to_decimal(sum(found.values())), found)


def _count(constraint: Constraint, length: int, digits: int | None) -> _Result:
    if digits is None:
        return _Result(length, to_decimal(dnaenum.count(constraint, length)))
    return _Result(length, _text(dnaenum.approximate_count(constraint, length, digits), digits))


def _counts(constraint: Constraint, lengths: range, digits: int | None) -> Iterator[_Result]:
    """The counts at several lengths. They share their work, unless digits alone come sooner."""
    from dnaenum.counting.counts import rising_counts

    if digits is not None:
        from dnaenum._util.precision import to_bits
        from dnaenum.counting.approximate import is_slow

        to_bits(digits)  # Bad digits are refused before any counting.
        # Some lengths may have no strand, so the last does not speak for them all.
        if any(is_slow(constraint, n) for n in lengths[-_LENGTHS_TRIED:]):
            return (_count(constraint, n, digits) for n in _with_progress(lengths))
    found = zip(lengths, rising_counts(constraint, lengths), strict=True)
    return (_Result(n, _text(number, digits)) for n, number in found)


def _with_progress(lengths: range) -> Iterator[int]:
    return (lengths[k] for k in steps("lengths", len(lengths)))


def _text(number: Any, digits: int | None) -> str:
    """A count to so many digits; in full if it has no more than that, or none are given."""
    if digits is None:
        return to_decimal(number)
    from dnaenum._util.precision import significant

    text = significant(number, digits)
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
