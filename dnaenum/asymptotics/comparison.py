"""An estimate beside the true count, and how the rows of such a comparison are shown.

The error is found to the digits asked for, however small it is. Where a GC range holds most
strands, the estimate and the count nearly cancel, so their complements are subtracted instead.
Where the exact count would be slow, a count to enough digits stands in for it.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import mpmath
from gmpy2 import mpz

from dnaenum._util.integers import checked_length, safe_repr, to_decimal
from dnaenum._util.markup import html_table, text_table
from dnaenum._util.precision import (
    DIGITS,
    Context,
    Real,
    context,
    evaluate,
    export,
    log2_ratio,
    real,
    settle,
    significant,
    to_bits,
)
from dnaenum._util.shares import Share, to_fraction
from dnaenum.asymptotics.estimates import formula_for, takes_weights
from dnaenum.asymptotics.growth import error_bound, leading_term, remainder
from dnaenum.asymptotics.tilting import NoEstimateError, local_strands
from dnaenum.constraint import Constraint
from dnaenum.counting.approximate import approximate_count, is_slow, log2_count_ratio, with_weights
from dnaenum.counting.choice import require_feasible, time_to_beat
from dnaenum.counting.counts import count, count_methods, counts, sweeps
from dnaenum.counting.distributions import distribution_methods
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import LimitError, ParameterError
from dnaenum.limits import MAX_DEGREE, MAX_ROWS, require_within
from dnaenum.machines import machine_for
from dnaenum.notes import note
from dnaenum.progress import steps

#: About the seconds for the counts to so many digits that one row needs.
_ROW_SECONDS = 0.3
#: Lumped states up to which the generating function is found, for the error of ``growth``.
_FUNCTION_STATES = 10 * MAX_DEGREE
#: The most bits that are spent on telling a tiny error from 0, when the exact count is known.
_MOST_BITS = 2**15
#: A count with more digits than this is rounded for people to read.
_WHOLE_DIGITS = 20
#: A notebook shows so many rows from each end of a longer table, and so many digits.
_SHOWN_ROWS, _SHOWN_DIGITS = 25, 6


@dataclass(frozen=True, repr=False)
class Comparison:
    """One count and its estimate: a row of ``compare``. A value that does not exist is ``None``.

    >>> (row,) = compare("erlich", Constraint(alphabet="01"), 10, 5, digits=3)
    >>> row.exact, row.record(3)["relative_error"]
    (252, '0.0253')
    """

    #: The estimate's name.
    name: str
    length: int
    weight: int | None
    #: The exact count. If the row has a ``rounded_count``, it is computed when first asked for.
    exact: int = field(compare=False)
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
    #: Why there is no estimate or no error, if there is none.
    reason: str | None = None
    #: The terms of the saddle-point series that the estimate has, after the first.
    order: int = 0
    #: The count to the digits asked for, where the exact count would be slow.
    rounded_count: mpmath.mpf | None = None
    #: The rules to count, if ``exact`` is put off.
    _pending: Constraint | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if self.exact is None:
            del self.__dict__["exact"]

    if not TYPE_CHECKING:  # Or else any misspelt attribute would pass the type checker.

        def __getattr__(self, name):
            if name != "exact" or self._pending is None:
                raise AttributeError(f"'Comparison' object has no attribute {name!r}")
            return self.__dict__.setdefault("exact", count(self._pending, self.length))

    def __repr__(self) -> str:
        known = (f.name for f in fields(self) if f.name in self.__dict__ and f.name != "_pending")
        return f"Comparison({', '.join(f'{k}={safe_repr(getattr(self, k))}' for k in known)})"

    @property
    def count(self) -> int | mpmath.mpf:
        """The count as far as it is known without more work: ``exact``, or ``rounded_count``."""
        return self.__dict__.get("exact", self.rounded_count)

    def record(self, digits: int, *, rounded: bool = False) -> dict[str, Any]:
        """The columns of this row, with its numbers as text to so many digits.

        ``rounded`` shortens a long count. Without it, an exact count that was put off is ``None``.
        """

        def shown(value: Any) -> str | None:
            return None if value is None else significant(value, digits)

        known, total = isinstance(self.count, int), self.weight is None
        if rounded and not (known and self.exact < 10**_WHOLE_DIGITS):
            exact = shown(self.count)
        else:
            exact = to_decimal(self.exact) if known else None
        return {
            "name": self.name,
            "order": self.order or None,
            "length": self.length,
            "weight": self.weight,
            "exact": exact,
            "rounded_count": shown(None if exact else self.rounded_count),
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
    """A list of ``Comparison`` rows, which a notebook shows as a table.

    >>> compare("saddle", Constraint(), 4, 0).reasons()
    ['saddle: a weight that is not inside the weights that its length can have has no saddle point']
    """

    def reasons(self) -> list[str]:
        """Why some rows have no estimate or no error."""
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
    *,
    order: int = 0,
    exact: bool = False,
) -> Comparisons:
    """An estimate against the true count, with one row for each length and weight.

    Where exact counts would be slow, counts to so many digits stand in, and a note says so.

    Args:
        name: One of ``ESTIMATES``.
        constraint: The rules.
        lengths: Letters in a strand.
        weights: For an estimate of single weights. The default is every weight of one length, or
            the middle weight of each of several lengths.
        digits: Significant digits, all of which are right, in the errors too.
        order: More terms of the series, for ``saddle`` at one weight or one GC share.
        exact: Compute every exact count now, however slow that is.

    Raises:
        ParameterError: The estimate has no meaning under these rules. If it lacks one only at some
            length or weight, that row has a ``reason`` instead.

    >>> (row,) = compare("growth", Constraint(max_run=3), 1000)
    >>> mpmath.nstr(row.relative_error, 3)
    '-5.65e-658'
    """
    ns = [checked_length(n) for n in (lengths if isinstance(lengths, Iterable) else [lengths])]
    places: list[tuple[int, int | None]]
    if weights is not None:
        ws = list(weights) if isinstance(weights, Iterable) else [weights]
        places = [(n, w) for n in ns for w in ws]
    elif not takes_weights(name, constraint):
        places = [(n, None) for n in ns]
    elif len(ns) == 1:
        require_within("the last weight", ns[0], MAX_ROWS, "choose some weights")
        places = [(ns[0], w) for w in range(ns[0] + 1)]
    else:
        places = [(n, n // 2) for n in ns]

    exact_counts, rows = _ExactCounts(constraint, places, exact), Comparisons()
    for number in steps("comparing", len(places)):
        n, w = places[number]
        rows.append(_Row(name, constraint, n, w, order, digits, exact_counts).comparison())
    if any(row.rounded_count is not None for row in rows):
        note(
            "Exact counts would be slow here, so they were found to enough digits instead, all of "
            "them right; --exact, or a row's .exact, computes them whole"
        )
    return rows


class _ExactCounts:
    """The exact counts for the rows of one comparison, found together where that is quicker."""

    def __init__(
        self, constraint: Constraint, places: Sequence[tuple[int, int | None]], always: bool
    ) -> None:
        self._constraint, self._always = constraint, always
        self._rows = Counter(n for n, _ in places)
        self._is_shared = cache(self._shares_work)

    def __call__(self, rules: Constraint, n: int, w: int | None) -> int | None:
        """The count under a row's rules, or ``None`` if it is put off."""
        if not self._is_shared(None if w is None else n):
            return None if self._puts_off(rules, n) else count(rules, n)
        return self._totals[n] if w is None else local_strands(self._constraint, n).by_weight[w]

    @cached_property
    def _totals(self) -> dict[int, int]:
        return dict(zip(self._rows, counts(self._constraint, self._rows), strict=True))

    def _puts_off(self, rules: Constraint, n: int) -> bool:
        return not self._always and is_slow(rules, n)

    def _shares_work(self, n: int | None) -> bool:
        """Whether one distribution at n, or else one sweep over the lengths, beats single rows."""
        if n is None:
            n, rows, typical = max(self._rows), len(self._rows), self._constraint
            together = time_to_beat(sweeps(typical, sorted(self._rows)))
        else:
            rows, typical = self._rows[n], with_weights(self._constraint, n, n // 2, n // 2)
            free = n - len(typical.primers)
            every_weight = CountingProblem(machine_for(typical, n), free, 0, free, weighted=True)
            together = time_to_beat(distribution_methods(every_weight))
        each = _ROW_SECONDS
        if together > rows * each and not self._puts_off(typical, n):
            problem = CountingProblem.between_primers(typical, n)
            each = time_to_beat(count_methods(problem)) if problem else each
        if math.isfinite(each):  # Or else the count's own refusal says more.
            require_feasible(f"{rows:,} rows", min(together, rows * each), 0, "give a step")
        return math.isfinite(together) and together <= rows * each


# Several estimates are often compared with the same counts.
_approximate_count = lru_cache(maxsize=256)(approximate_count)
_log2_count_ratio = lru_cache(maxsize=256)(log2_count_ratio)


class _Count:
    """The count under one row's rules, from its exact value if that is known, else to digits."""

    def __init__(self, rules: Constraint, length: int, exact: int | None) -> None:
        self._rules, self._length, self.exact = rules, length, exact

    def value(self, ctx: Context) -> Real:
        if self.exact is None:
            return ctx.mpf(_approximate_count(self._rules, self._length, ctx.dps))
        return real(ctx, self.exact)

    def redundancy(self, ctx: Context) -> Real:
        """log2 of all words over the count."""
        if self.exact is None:
            every = Constraint(alphabet=self._rules.alphabet)
            return ctx.mpf(_log2_count_ratio(every, self._rules, self._length, ctx.dps))
        return log2_ratio(ctx, mpz(len(self._rules.alphabet)) ** self._length, self.exact)

    @cached_property
    def local(self) -> "_Count":
        """The count without the GC range."""
        if not self._rules.limits_gc:
            return self
        known = None if self.exact is None else local_strands(self._rules, self._length).count
        return _Count(self._rules.replace(gc=None), self._length, known)

    def outside(self, ctx: Context) -> Real:
        """The strands that only the GC range leaves out."""
        if self.local is self:
            return 0
        if self.exact is not None and self.local.exact is not None:
            return real(ctx, self.local.exact - self.exact) or 0
        bits = _log2_count_ratio(self.local._rules, self._rules, self._length, ctx.dps)
        return self.value(ctx) * ctx.expm1(ctx.ln2 * bits) or 0


class _Row:
    """The work on one row. Its methods that take a context are formulas for ``settle``."""

    def __init__(
        self,
        name: str,
        constraint: Constraint,
        n: int,
        w: int | None,
        order: int,
        digits: int,
        exact_counts: _ExactCounts,
    ) -> None:
        self._name, self._n, self._digits = name, n, digits
        self._ctx, self._left_out = context(to_bits(digits) + 16), cache(self._find_left_out)
        # The estimate comes first, so that one with no meaning is refused before any counting.
        self._formula = cache(formula_for(name, constraint, n, w, order))
        try:
            value, reason = evaluate(lambda ctx: self._formula(ctx).inside, digits), None
        except NoEstimateError as refusal:
            value, reason = None, str(refusal)
        self._rules = constraint if w is None else with_weights(constraint, n, w, w)
        self._count = _Count(self._rules, n, exact_counts(self._rules, n, w))
        #: The fields of the ``Comparison`` that are known so far.
        self._found: dict[str, Any] = {"estimate": value, "reason": reason, "order": order}
        self._found |= {"name": name, "length": n, "weight": w, "exact": self._count.exact}

    def comparison(self) -> Comparison:
        found, ctx = self._found, self._ctx
        if not self._count.value(ctx):
            found["exact"] = 0
            return Comparison(**found)
        if found["exact"] is None:
            found.update(rounded_count=export(self._count.value(ctx)), _pending=self._rules)
        if found["estimate"] == 0:
            found["relative_error"] = mpmath.mpf(-1)
        try:
            found["redundancy"] = export(self._count.redundancy(ctx))
            if found["estimate"]:
                self._measure_errors()
        except LimitError as refusal:
            found["reason"] = f"the error is not known: {refusal}"
        return Comparison(**found)

    def _measure_errors(self) -> None:
        found, ctx = self._found, self._ctx
        found["estimated_redundancy"] = self._settled(self._estimated_redundancy, "redundancy")
        found["relative_error"] = error = self._settled(self._relative_error, "error")
        if error is not None:
            ratio = ctx.mpf(found["estimate"]) / self._count.value(ctx)
            nats = ctx.log1p(error) if abs(error) < 0.5 else ctx.log(ratio)
            found["error_bits"] = export(nats / ctx.ln2)
        if self._name == "growth" and not self._rules.gc and self._states <= _FUNCTION_STATES:
            with suppress(ParameterError):  # Too many roots to find them all, or no single A.
                bound = error_bound(self._rules, self._n)
                found["proven_bound"] = export(
                    ctx.fdiv(bound, self._count.value(ctx), rounding="u")
                )

    def _settled(self, formula: Callable[[Context], Real], what: str) -> mpmath.mpf | None:
        """A quantity that may be tiny or 0; ``None``, with a reason, if it cannot be told which."""
        if exact := self._count.exact:
            # The other roots multiply to at least 1/λ, so an error is rarely far below λ^(−2n).
            if (cancellation := 2 * exact.bit_length()) <= _MOST_BITS:
                return evaluate(formula, self._digits, cancellation)
            spare = _MOST_BITS
        else:
            spare = (self._found["order"] + 3) * self._n.bit_length() + 128
        if (value := settle(formula, self._digits, spare)) is None:
            self._found["reason"] = f"its {what} is 0, or too small to measure at this length"
        return value

    @cached_property
    def _holds_most(self) -> bool:
        """Whether the estimate is most of the count without the GC range."""
        inside, outside = self._formula(self._ctx)
        return outside is not None and bool(inside > outside)

    def _relative_error(self, ctx: Context) -> Real:
        if not self._holds_most:
            return self._formula(ctx).inside / self._count.value(ctx) - 1
        difference = self._count.outside(ctx) - self._left_out(ctx)
        return difference and difference / self._count.value(ctx)

    def _estimated_redundancy(self, ctx: Context) -> Real:
        if not self._holds_most:
            letters = len(self._rules.alphabet)
            return self._n * ctx.log(letters, 2) - ctx.log(self._formula(ctx).inside, 2)
        local, left_out = self._count.local, self._left_out(ctx)
        lost = left_out and -ctx.log1p(-left_out / local.value(ctx)) / ctx.ln2
        return (local.redundancy(ctx) or 0) + lost

    def _find_left_out(self, ctx: Context) -> Real:
        """The count without the GC range, less the estimate."""
        outside, strands = self._formula(ctx).outside, local_strands(self._rules, self._n)
        if self._name != "growth":
            return outside
        machine = machine_for(self._rules)
        if self._states <= min(_FUNCTION_STATES, strands.length // 2):
            return outside + remainder(ctx, machine, strands.length)
        return outside + (real(ctx, strands.count) - leading_term(ctx, machine, strands.length))

    @property
    def _states(self) -> int:
        return len(machine_for(self._rules).lumped(weighted=False))


def good_from(rows: Sequence[Comparison], tolerance: Share) -> int | None:
    """The least length from which every row's relative error is within the tolerance.

    This speaks only of the lengths tried. ``None`` means that the last of them fails.

    Args:
        rows: What ``compare`` gave for one estimate.
        tolerance: The greatest relative error, such as ``"1%"``.

    >>> good_from(compare("growth", Constraint(max_run=2), range(1, 20)), 1e-6)
    8
    """
    bound = real(context(to_bits(DIGITS)), to_fraction(tolerance, "tolerance"))
    failures = (
        row.length for row in rows if (row.count or row.estimate) and not _is_within(row, bound)
    )
    last_failure = max(failures, default=-1)
    return min((row.length for row in rows if row.length > last_failure), default=None)


def _is_within(row: Comparison, bound: Real) -> bool:
    if row.relative_error is not None:
        return bool(abs(row.relative_error) <= bound)
    ctx = context(to_bits(DIGITS))  # The error may be too small to have been measured.
    count = real(ctx, row.count) if isinstance(row.count, int) else ctx.mpf(row.count)
    return row.estimate is not None and bool(abs(row.estimate - count) <= bound * count)
