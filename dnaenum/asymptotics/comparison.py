"""An estimate beside the true count, and how the rows of such a comparison are shown.

The error is found to the digits asked for, however small it is. Where a GC range holds most
strands, the estimate and the count nearly cancel, so their complements are subtracted instead.
Where the exact count would be slow, a count to enough digits stands in for it.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from functools import cache, cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import mpmath
from gmpy2 import mpz

from dnaenum._util.integers import checked_length, require_integer, safe_repr, to_decimal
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
from dnaenum.automaton import DEAD
from dnaenum.constraint import Constraint
from dnaenum.counting.approximate import approximate_count, is_slow, with_weights
from dnaenum.counting.choice import Method, cheapest, fastest, require_feasible, time_to_beat
from dnaenum.counting.counts import count, count_methods, counts, sweeps
from dnaenum.counting.distributions import distribution_methods
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import LimitError, ParameterError
from dnaenum.limits import MAX_DEGREE, MAX_ROWS, require_within
from dnaenum.machines import machine_for
from dnaenum.notes import note
from dnaenum.progress import steps
from dnaenum.rules.rule import Rule

#: The counts of some rows are found in one go, or one at a time, or only to enough digits.
_Plan: TypeAlias = Literal["together", "apart", "digits"]

#: About the seconds for the counts to so many digits that one row needs.
_ROW_SECONDS = 0.3
#: Exact counts are worth so many seconds in all, though digits would come sooner: JSON and CSV
#: give them whole, and some tiny errors show only against them.
_EXACT_SECONDS = 10
#: The seconds, for each letter, to write a long count out in decimal digits.
_DECIMAL_SECONDS = 2e-7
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

    Equality leaves out the values that follow from the others, whose spare bits may differ.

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
    error_bits: mpmath.mpf | None = field(default=None, compare=False)
    #: log2(letters^length/exact), the paper's r.
    redundancy: mpmath.mpf | None = None
    #: log2(letters^length/estimate).
    estimated_redundancy: mpmath.mpf | None = field(default=None, compare=False)
    #: For ``growth`` with no GC range: a proven bound on the size of the relative error.
    proven_bound: mpmath.mpf | None = field(default=None, compare=False)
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
        hidden = ("_pending",) if "exact" in self.__dict__ else ("_pending", "exact")
        known = (f.name for f in fields(self) if f.name not in hidden)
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
    given = islice(lengths, MAX_ROWS + 1) if isinstance(lengths, Iterable) else [lengths]
    ns = [checked_length(n) for n in given]
    require_within("the number of lengths read so far", len(ns), MAX_ROWS, "give a step")
    places: list[tuple[int, int | None]]
    if weights is not None:
        ws = list(weights) if isinstance(weights, Iterable) else [weights]
        places = [(n, require_integer("weight", w)) for n in ns for w in ws]
    elif not takes_weights(name, constraint):
        places = [(n, None) for n in ns]
    elif len(ns) == 1:
        require_within("the last weight", ns[0], MAX_ROWS, "choose some weights")
        places = [(ns[0], w) for w in range(ns[0] + 1)]
    else:
        places = [(n, n // 2) for n in ns]

    exact_counts, rows = _ExactCounts(constraint, places, exact), Comparisons()
    for number in steps("comparing", len(places)):
        rows.append(_Row(name, constraint, *places[number], order, digits).against(exact_counts))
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
        self._rows: dict[int, list[int]] = {}  # The weights at each length.
        for n, w in places:
            self._rows.setdefault(n, []).append(w or 0)
        self.plan = cache(self._choose)

    def find(self, plan: _Plan, rules: Constraint, n: int, w: int | None) -> int | None:
        """The count under a row's rules, or ``None`` if it is put off."""
        if plan == "together":
            return self._totals[n] if w is None else local_strands(self._constraint, n).by_weight[w]
        return None if plan == "digits" and is_slow(rules, n) else count(rules, n)

    @cached_property
    def _totals(self) -> dict[int, int]:
        return dict(zip(self._rows, counts(self._constraint, self._rows), strict=True))

    def _choose(self, n: int | None) -> _Plan:
        """How to count the weights at length n, or else the totals at all the lengths.

        The weight nearest the middle stands for all. Counts that are out of reach are refused here.
        """
        c, patience = self._constraint, math.inf if self._always else _EXACT_SECONDS
        together: Method[Any]
        if n is None:
            rows, n = len(self._rows), max(self._rows)
            samples = [(c, length) for length in self._rows]
            together = fastest(sweeps(c, sorted(self._rows)))
            middle = None  # The sweeps already include counting each length on its own.
        else:
            rows, free = len(self._rows[n]), n - len(c.primers)
            patience /= len(self._rows)
            _, w = min((abs(2 * w - n), w) for w in self._rows[n])
            samples = [(with_weights(c, n, w, w), n)]
            every = CountingProblem(machine_for(c, n), free, 0, free, weighted=True)
            together = fastest(distribution_methods(every))
            middle = CountingProblem.between_primers(*samples[0])
        what, seconds = f"counting these rows, up to {n:,} letters,", time_to_beat([together])
        is_dear = seconds + n * _DECIMAL_SECONDS > max(rows * _ROW_SECONDS, patience)
        if is_dear and any(is_slow(*sample) for sample in samples):
            require_feasible(what, rows * _ROW_SECONDS, 0, "give a step")
            return "digits"
        singly = count_methods(middle, seconds / rows) if middle else []
        apart = [replace(method, seconds=rows * method.seconds) for method in singly]
        advice = "" if self._always else "the rules have too many states for a rounded count"
        return "together" if cheapest([together, *apart], what, advice) is together else "apart"


@lru_cache(maxsize=256)  # Several estimates are often compared with the same counts.
def _rounded_count(ctx: Context, rules: Constraint, n: int) -> Real:
    return ctx.mpf(approximate_count(rules, n, ctx.dps)) or 0


class _Row:
    """The work on one row. Its methods that take a context are formulas for ``settle``.

    All the words of the length fall into three parts: those that the local rules forbid, those
    that are only outside the GC range, and the count. Where the count or the estimate is nearly
    everything, a difference is taken from the small parts, each of which is found on its own.
    """

    def __init__(
        self, name: str, constraint: Constraint, n: int, w: int | None, order: int, digits: int
    ) -> None:
        self._formula = cache(formula_for(name, constraint, n, w, order))
        self._name, self._n, self._w, self._order, self._digits = name, n, w, order, digits
        self._rules = constraint if w is None else with_weights(constraint, n, w, w)
        self._strands, self._ctx = local_strands(constraint, n), context(to_bits(digits) + 16)

    def against(self, exact_counts: _ExactCounts) -> Comparison:
        """The finished row. Whatever can be refused is refused before any counting."""
        plan = exact_counts.plan(None if self._w is None else self._n)
        found: dict[str, Any] = {"estimate": None, "order": self._order}
        try:
            found["estimate"] = evaluate(lambda ctx: self._formula(ctx).inside, self._digits)
        except NoEstimateError as refusal:
            found["reason"] = str(refusal)
        self._exact = exact_counts.find(plan, self._rules, self._n, self._w)
        if not (true := self._count(self._ctx)):
            return Comparison(self._name, self._n, self._w, exact=0, **found)
        found["exact"] = self._exact
        if self._exact is None:
            found |= {"rounded_count": export(true), "_pending": self._rules}
        try:
            found["redundancy"] = export(self._redundancy(true))
            if found["estimate"] is not None:
                found |= self._errors(self._ctx.mpf(found["estimate"]), true)
        except LimitError as refusal:
            found["reason"] = f"the error is not known: {refusal}"
        return Comparison(self._name, self._n, self._w, **found)

    def _errors(self, estimate: Real, true: Real) -> dict[str, Any]:
        if not estimate:
            return {"relative_error": mpmath.mpf(-1)}
        ctx = self._ctx
        found: dict[str, Any] = {"estimated_redundancy": self._estimated_redundancy(estimate)}
        if (error := self._relative_error(true)) is None:
            found["reason"] = "its error is 0, or too small to measure at this length"
        else:
            nats = ctx.log1p(error) if abs(error) < 0.5 else ctx.log(estimate / true)
            found |= {"relative_error": error, "error_bits": export(nats / ctx.ln2)}
        if self._name == "growth" and not self._rules.gc and self._states <= _FUNCTION_STATES:
            with suppress(ParameterError):  # Too many roots to find them all, or no single A.
                bound = error_bound(self._rules, self._n)
                found["proven_bound"] = export(ctx.fdiv(bound, true, rounding="u"))
        return found

    def _relative_error(self, true: Real) -> mpmath.mpf | None:
        """It may be tiny or 0. The answer is ``None`` if it cannot be told which."""
        inside, outside = self._formula(self._ctx)

        def error(ctx: Context) -> Real:
            if outside is None or inside <= outside:
                return self._formula(ctx).inside / self._count(ctx) - 1
            difference = self._outside(ctx) - self._formula(ctx).outside - self._remainder(ctx)
            return difference and difference / true

        if self._exact is None:
            return settle(error, self._digits, (self._order + 3) * self._n.bit_length() + 128)
        # The other roots multiply to at least 1/λ, so an error is rarely far below λ^(−2n).
        if (cancellation := 2 * self._exact.bit_length()) <= _MOST_BITS:
            return evaluate(error, self._digits, cancellation)
        return settle(error, self._digits, _MOST_BITS)

    def _redundancy(self, true: Real) -> Real:
        if self._exact is not None:
            words = mpz(len(self._rules.alphabet)) ** self._n
            return log2_ratio(context(to_bits(self._digits)), words, self._exact)
        return self._bits_short(true, lambda c: self._forbidden(c) + self._outside(c))

    def _estimated_redundancy(self, estimate: Real) -> mpmath.mpf:
        def lacking(ctx: Context) -> Real:
            inside, outside = self._formula(ctx)
            if outside is None:
                return self._all(ctx) - inside
            is_growth = self._name == "growth"
            return outside + (self._beyond_growth if is_growth else self._forbidden(ctx))

        return export(self._bits_short(estimate, lacking))

    @cached_property
    def _beyond_growth(self) -> Real:
        """All the words, less A·λ^n. If that is not 0, it is at least the share of one path."""
        path_bits = self._states * len(self._rules.alphabet).bit_length()
        rest = settle(lambda ctx: self._all(ctx) - self._leading(ctx), self._digits, path_bits)
        return self._ctx.mpf(rest) if rest else 0

    def _bits_short(self, value: Real, lacking: Callable[[Context], Real]) -> Real:
        """log2 of all the words over a value. Where they are close, it uses their difference."""
        ctx, words = self._ctx, self._all(self._ctx)
        if value < 0.75 * words:
            return ctx.log(words / value, 2)
        return -ctx.log1p(-ctx.mpf(evaluate(lacking, self._digits)) / words) / ctx.ln2

    def _all(self, ctx: Context) -> Real:
        return ctx.mpf(len(self._rules.alphabet)) ** self._n

    def _count(self, ctx: Context) -> Real:
        if self._exact is None:
            return _rounded_count(ctx, self._rules, self._n)
        return real(ctx, self._exact)

    def _outside(self, ctx: Context) -> Real:
        """The strands that only the GC range, or the row's weight, leaves out."""
        rules, n = self._rules, self._n
        if self._exact is not None and rules.limits_gc:
            return real(ctx, self._strands.count - self._exact) or 0
        low, high = rules.weight_range(n)
        tails = [(first, last) for first, last in ((0, low - 1), (high + 1, n)) if first <= last]
        return sum(_rounded_count(ctx, with_weights(rules, n, *tail), n) for tail in tails)

    def _forbidden(self, ctx: Context) -> Real:
        """The words that the local rules forbid, which are the strands of the opposite rule."""
        machine = self._strands.machine
        if self._exact is not None:
            return real(ctx, mpz(len(machine.alphabet)) ** self._n - self._strands.count) or 0

        def step(state: int, letter: str) -> int | None:
            return None if (after := machine.read(letter, state)) == DEAD else after

        opposite = ~Rule(machine.alphabet, 0, step, machine.accepting.__getitem__)
        rules = Constraint(alphabet=machine.alphabet, rules=[opposite])
        return _rounded_count(ctx, rules, self._strands.length)

    def _remainder(self, ctx: Context) -> Real:
        """The count without the GC range, less what the estimate takes that count to be."""
        if self._name != "growth":
            return 0
        if self._states <= min(_FUNCTION_STATES, self._strands.length // 2):
            return remainder(ctx, self._strands.long_machine, self._strands.length)
        return real(ctx, self._strands.count) - self._leading(ctx)

    def _leading(self, ctx: Context) -> Real:
        return leading_term(ctx, self._strands.long_machine, self._strands.length)

    @property
    def _states(self) -> int:
        return len(self._strands.long_machine.lumped(weighted=False))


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
    error, ctx = row.relative_error, context(to_bits(DIGITS))
    if error is None and row.count and row.estimate:  # It was too small to be measured.
        error = ctx.mpf(row.estimate) / (row.rounded_count or real(ctx, row.exact)) - 1
    return error is not None and bool(abs(error) <= bound)
