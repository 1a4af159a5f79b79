"""An estimate beside the exact count."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache

from dnaenum._util.integers import checked_length
from dnaenum._util.shares import Share, to_fraction
from dnaenum.asymptotics.estimates import ESTIMATES, formula_for
from dnaenum.asymptotics.precision import (
    DIGITS,
    context,
    evaluate,
    export,
    log2_ratio,
    real,
    to_bits,
)
from dnaenum.asymptotics.remainder import error_bound
from dnaenum.asymptotics.rows import Comparison, Comparisons
from dnaenum.asymptotics.totals import NoEstimateError, free_strands
from dnaenum.constraint import Constraint
from dnaenum.counting.ranges import counts
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_DEGREE
from dnaenum.machines import machine_for
from dnaenum.progress import steps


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
    return len(machine_for(constraint).merged(weighted=False)) <= 10 * MAX_DEGREE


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
