"""An estimate beside the exact count, and how the rows of such a comparison are shown."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

import mpmath

from dnaenum._util.integers import checked_length, to_decimal
from dnaenum._util.markup import html_table, text_table
from dnaenum._util.precision import (
    DIGITS,
    context,
    evaluate,
    export,
    log2_ratio,
    real,
    significant,
    to_bits,
)
from dnaenum._util.shares import Share, to_fraction
from dnaenum.asymptotics.estimates import ESTIMATES, formula_for
from dnaenum.asymptotics.growth import error_bound
from dnaenum.asymptotics.tilting import NoEstimateError, free_strands
from dnaenum.constraint import Constraint
from dnaenum.counting.ranges import counts
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_DEGREE
from dnaenum.machines import machine_for
from dnaenum.progress import steps

#: A count with more digits than this is rounded for people to read.
_WHOLE_DIGITS = 20
#: A notebook shows so many rows from each end of a longer table, and so many digits.
_SHOWN_ROWS, _SHOWN_DIGITS = 25, 6


@dataclass(frozen=True)
class Comparison:
    """One count and its estimate. A value that does not exist is ``None``."""

    name: str
    length: int
    weight: int | None
    exact: int
    estimate: mpmath.mpf | None
    #: estimate/exact − 1.
    relative_error: mpmath.mpf | None = None
    #: log2(estimate/exact). The estimate of the redundancy is too low by this much.
    error_bits: mpmath.mpf | None = None
    #: log2(letters^length/exact), the paper's r.
    redundancy: mpmath.mpf | None = None
    #: log2(letters^length/estimate).
    estimated_redundancy: mpmath.mpf | None = None
    #: For ``growth`` with no GC range: a proven bound on the size of the relative error.
    proven_bound: mpmath.mpf | None = None
    #: Why there is no estimate, if there is none.
    reason: str | None = None

    def record(self, digits: int, *, rounded: bool = False) -> dict[str, Any]:
        """The columns of this row, with its numbers as text. ``rounded`` shortens a long count."""

        def shown(value: Any) -> str | None:
            return None if value is None else significant(value, digits)

        long, total = rounded and self.exact >= 10**_WHOLE_DIGITS, self.weight is None
        return {
            "name": self.name,
            "length": self.length,
            "weight": self.weight,
            "exact": shown(self.exact) if long else to_decimal(self.exact),
            "estimate": shown(self.estimate),
            "relative_error": shown(self.relative_error),
            "proven_bound": shown(self.proven_bound),
            "error_bits": shown(self.error_bits),
            "redundancy": shown(self.redundancy if total else None),
            "estimated_redundancy": shown(self.estimated_redundancy if total else None),
        }


def table(records: Sequence[dict[str, Any]], blank: str) -> tuple[list[str], list[list[str]]]:
    """The header and the cells of some records, without the columns that are empty."""
    header = [key for key in records[0] if any(r[key] is not None for r in records)]
    return header, [[blank if r[key] is None else str(r[key]) for key in header] for r in records]


class Comparisons(list[Comparison]):
    """A list of rows that a notebook shows as a table."""

    def reasons(self) -> list[str]:
        """Why some rows have no estimate."""
        return list(dict.fromkeys(f"{row.name}: {row.reason}" for row in self if row.reason))

    def _shown(self) -> tuple[list[str], list[list[str]]]:
        cut = len(self) > 2 * _SHOWN_ROWS
        rows = self[:_SHOWN_ROWS] + self[-_SHOWN_ROWS:] if cut else self
        header, cells = table([row.record(_SHOWN_DIGITS, rounded=True) for row in rows], "-")
        if cut:
            cells.insert(_SHOWN_ROWS, ["…"] * len(header))
        return [key.replace("_", " ") for key in header], cells

    def _repr_html_(self) -> str | None:
        notes = [f"{len(self):,} rows"] if len(self) > 2 * _SHOWN_ROWS else []
        caption = "; ".join(notes + self.reasons())
        return html_table(*self._shown(), caption, left=[0]) if self else None

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(text_table(*self._shown(), left=[0]) if self else "[]")


def compare(
    name: str,
    constraint: Constraint,
    lengths: int | Iterable[int],
    weights: int | Iterable[int] | None = None,
    digits: int = DIGITS,
) -> Comparisons:
    """One of ``ESTIMATES`` against the exact count, with errors right to so many digits.

    An estimate for single weights is taken by default at every weight of one length, or at the
    middle weight of each of several lengths.

    >>> import mpmath
    >>> (row,) = compare("growth", Constraint(max_run=3), 1000)
    >>> mpmath.nstr(row.relative_error, 3)
    '-5.65e-658'
    """
    ns = [checked_length(n) for n in (lengths if isinstance(lengths, Iterable) else [lengths])]
    places: list[tuple[int, int | None]]
    if weights is not None:
        ws = list(weights) if isinstance(weights, Iterable) else [weights]
        places = [(n, w) for n in ns for w in ws]
    elif name in ESTIMATES and ESTIMATES[name].scope == "weight":
        places = [(n, w) for n in ns for w in (range(n + 1) if len(ns) == 1 else [n // 2])]
    else:
        places = [(n, None) for n in ns]

    totals = cache(lambda: dict(zip(ns, counts(constraint, ns), strict=True)))
    rows = Comparisons()
    for number in steps("comparing", len(places)):
        rows.append(_compare(name, constraint, *places[number], totals, digits))
    return rows


def _compare(
    name: str,
    constraint: Constraint,
    n: int,
    w: int | None,
    totals: Callable[[], dict[int, int]],
    digits: int,
) -> Comparison:
    """The estimate comes first, so that one with no meaning is refused before any counting."""
    formula, ctx = cache(formula_for(name, constraint, n, w)), context(to_bits(digits))
    try:
        value, reason = evaluate(formula, digits), None
    except NoEstimateError as refusal:
        value, reason = None, str(refusal)
    exact = totals()[n] if w is None else free_strands(constraint, n).by_weight[w]
    if not exact:
        return Comparison(name, n, w, exact, value, reason=reason)
    redundancy = export(log2_ratio(ctx, len(constraint.alphabet) ** n, exact))
    if not value:
        return Comparison(name, n, w, exact, value, redundancy=redundancy, reason=reason)
    # The other roots multiply to at least 1/λ, so the error is rarely far below λ^(−2n).
    error = evaluate(
        lambda fine: formula(fine) / real(fine, exact) - 1, digits, 2 * exact.bit_length()
    )
    nats = ctx.log1p(error) if abs(error) < 0.5 else ctx.log(value / real(ctx, exact))
    bits = nats / ctx.ln2
    bound = None
    if name == "growth" and not constraint.gc and _is_small(constraint):
        with suppress(ParameterError):  # Too many roots to find them all, or no single A.
            bound = export(ctx.fdiv(error_bound(constraint, n), exact, rounding="u"))
    estimated = export(ctx.mpf(redundancy) - bits)
    return Comparison(name, n, w, exact, value, error, export(bits), redundancy, estimated, bound)


def _is_small(constraint: Constraint) -> bool:
    """Whether it is worth finding the denominator, in the hope of a degree within the limit."""
    return len(machine_for(constraint).lumped(weighted=False)) <= 10 * MAX_DEGREE


def good_from(rows: Sequence[Comparison], tolerance: Share) -> int | None:
    """The least length from which every row's relative error is within the tolerance.

    This speaks only of the lengths tried. ``None`` means that the last of them fails.
    """
    bound = real(context(to_bits(DIGITS)), to_fraction(tolerance, "tolerance"))
    failures = (
        row.length
        for row in rows
        if (row.exact or row.estimate)
        and (row.relative_error is None or abs(row.relative_error) > bound)
    )
    last_failure = max(failures, default=-1)
    return min((row.length for row in rows if row.length > last_failure), default=None)
