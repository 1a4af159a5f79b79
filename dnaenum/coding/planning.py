"""What a set of rules costs at one length, and how long a strand must be to hold some bits.

Where an exact count would be slow, both are answered from proved bounds on the count, as
``counting.approximate`` finds them. Bits and lengths are exact either way.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import mpmath

from dnaenum._util.integers import checked_length, require_integer, to_decimal
from dnaenum._util.markup import decimals, html_table
from dnaenum._util.precision import DIGITS, context, export, log2_ratio, real, to_bits
from dnaenum.asymptotics import capacity
from dnaenum.coding.bands import band_for, wide_windows, with_band, without_wide_windows
from dnaenum.coding.diagnosis import primer_fault
from dnaenum.constraint import Constraint
from dnaenum.counting.approximate import count_bits, enclose, is_slow, log2_count_ratio
from dnaenum.counting.choice import cheapest
from dnaenum.counting.counts import count, sweeps
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import EmptyCodebookError, LimitError
from dnaenum.limits import MAX_LENGTH, require_within
from dnaenum.machines import machine_for
from dnaenum.notes import note

#: Where the capacity is 0, counts grow too slowly to skip ahead, and may never grow enough. The
#: search then gives up after so many lengths, or at a span that would take so many seconds.
_SLOW_SEARCH, _SLOW_SECONDS = 1_000, 5
_FROM_BOUNDS = (
    "Note: an exact count would be slow, so the figures come from proved bounds on it. Every digit "
    "shown is right, and bits and lengths are exact."
)


@dataclass(frozen=True)
class Plan:
    """The yield of one length under some rules, as ``plan`` gives it.

    >>> found = plan(Constraint(max_run=2), 10)
    >>> found.count, found.bits, found.rate
    (676836, 19, Fraction(19, 10))
    """

    #: The letters in a strand.
    length: int
    #: The exact number of strands. If that is slow to find, it is counted when it is first read,
    #: which may raise ``LimitError``.
    count: int
    #: floor(log2(count)), and 0 if there is no strand.
    bits: int
    #: Bits per letter.
    rate: Fraction
    #: The rate over the capacity, which leaves out wide windows; ``None`` if that is 0.
    efficiency: mpmath.mpf | None
    #: For each rule, by its keyword: the bits gained by dropping it alone. Rules overlap, so
    #: these need not add up to the whole loss. Empty if there is no strand. A rule is left out
    #: if the others alone leave no strand, or are past a limit.
    costs: dict[str, mpmath.mpf]
    #: The drift band that stands in for a wide window, as in ``encode``. The figures above are
    #: then the band's, and the window's cost includes it.
    band: tuple[int, int] | None = None
    #: With a band: the bits with neither it nor the wide windows, which no code can pass.
    bits_without_window: int | None = None

    #: The rules that were counted, with the band if there is one.
    constraint: Constraint | None = field(default=None, repr=False)

    @property
    def is_counted(self) -> bool:
        """Whether ``count`` is known already, so that reading it costs nothing."""
        return "count" in vars(self)

    if not TYPE_CHECKING:  # A type checker would take this to mean that every name exists.

        def __getattr__(self, name: str) -> int:
            if name != "count":
                raise AttributeError(f"'Plan' object has no attribute {name!r}")
            return vars(self).setdefault(name, count(self.constraint, self.length))

    def _figures(self) -> dict[str, Any]:
        names = "length", "bits", "rate", "efficiency", "costs", "band", "bits_without_window"
        return {name: getattr(self, name) for name in names}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plan) or self._figures() != other._figures():
            return False
        known = self.is_counted and other.is_counted
        return (not known and self.constraint == other.constraint) or self.count == other.count

    def __repr__(self) -> str:
        first, *rest = (f"{name}={value!r}" for name, value in self._figures().items())
        total = to_decimal(self.count) if self.is_counted else "<not yet counted>"
        return f"Plan({first}, count={total}, {', '.join(rest)})"

    def _repr_html_(self) -> str:
        return html_table(*plan_table([self]), "A rate is in bits per letter, and a cost in bits")


def plan_table(plans: Sequence[Plan]) -> tuple[list[str], list[list[str]]]:
    """The titles of a table of plans, and a row for each."""
    priced = list(dict.fromkeys(rule for found in plans for rule in found.costs))
    extra = any(found.band for found in plans)
    several = extra and len({found.band for found in plans}) > 1
    titles = ["length", "bits", *["without wide window"] * extra, *["drift band"] * several]
    return [*titles, "rate", "efficiency", *(f"cost of {rule}" for rule in priced)], [
        [
            str(found.length),
            str(found.bits),
            *[decimals(found.bits_without_window, 0)] * extra,
            *["{}:{}".format(*found.band) if found.band else "-"] * several,
            decimals(found.rate, 4),
            decimals(found.efficiency, 4),
            *(decimals(found.costs.get(rule), 3) for rule in priced),
        ]
        for found in plans
    ]


def plan(constraint: Constraint, length: int) -> Plan:
    """The bits in a strand, the rate, the efficiency and the cost of each rule at one length.

    Where the exact count would be slow, the figures come from proved bounds on it, and a note says
    so. ``bits`` is still exact, and the other figures are right to 15 digits.

    Args:
        constraint: The rules. A wide window is met by a drift band, as in ``with_band``.
        length: The letters in a strand, with its primers.

    Raises:
        LimitError: The rules have too many states for this length.

    >>> found = plan(Constraint(max_run=3, gc=(0.45, 0.55)), 150)
    >>> found.bits, {rule: round(float(bits), 2) for rule, bits in found.costs.items()}
    (297, {'max_run': 2.55, 'gc': 0.31})
    """
    length = checked_length(length, minimum=1)
    used = with_band(constraint, length)
    total = None if _needs_bounds(used, length) else count(used, length)
    bits = count_bits(used, length) if total is None else total.bit_length() - 1
    costs = {}
    for name in constraint.keywords() if bits >= 0 else ():
        if (part := constraint.part(name)).is_rule:
            rest = (constraint if name == "window" else used).replace(**{name: part.default})
            with suppress(LimitError):
                if (cost := _cost(rest, used, length, total)) is not None:
                    costs[name] = cost
    band = most = None
    if used != constraint:
        countable = without_wide_windows(constraint, length)
        band, most = used.drift, max(count_bits(countable, length), 0)
    rate = Fraction(max(bits, 0), length)
    share = efficiency(without_wide_windows(constraint), rate)
    found = Plan(length, total or 0, max(bits, 0), rate, share, costs, band, most, used)
    if total is None and bits >= 0:
        del vars(found)["count"]  # It is found when it is read.
    return found


def _cost(rest: Constraint, used: Constraint, length: int, total: int | None) -> mpmath.mpf | None:
    """The bits that ``rest`` gains over ``used``, or ``None`` if it allows no strand.

    ``total`` is the count of ``used``, if that is known.
    """
    if _needs_bounds(rest, length) or total is None:
        cost = log2_count_ratio(rest, used, length)
        return cost if mpmath.isfinite(cost) else None
    more = count(rest, length)
    return export(log2_ratio(context(to_bits(DIGITS)), more, total)) if more else None


def _needs_bounds(constraint: Constraint, length: int) -> bool:
    """Whether bounds stand in for an exact count that would be slow. If so, a note says it."""
    if slow := is_slow(constraint, length):
        note(_FROM_BOUNDS)
    return slow


def efficiency(constraint: Constraint, rate: Fraction) -> mpmath.mpf | None:
    """A rate over the capacity, or ``None`` if that is 0."""
    best = capacity(constraint)
    return export(real(context(to_bits(DIGITS)), rate) / best) if best else None


def shortest_length(constraint: Constraint, bits: int) -> int:
    """The least length with at least 2^bits allowed strands.

    Counts do not always grow with the length, so bisection would be wrong. Lengths are skipped only
    where a proved bound shows that none of them can do. A wide window is met by the drift band that
    ``plan`` and ``encode`` choose for each length.

    Args:
        constraint: The rules.
        bits: The bits that one strand must hold.

    Raises:
        EmptyCodebookError: The capacity is 0, and no length that was tried holds so many bits.
        LimitError: The strand would be too long to count, or no band fits a wide window.

    >>> shortest_length(Constraint(max_run=3, gc=(0.5, 0.5)), 256)
    132
    """
    bits = require_integer("bits", bits, 1)
    if wide_windows(constraint):
        return _search_in_spans(
            constraint, bits, shortest_length(without_wide_windows(constraint), bits)
        )
    first = len(constraint.primers) + bits // _letter_bits(constraint)
    require_within("the length needed", first, MAX_LENGTH)
    if not capacity(constraint):
        return _search_in_spans(constraint, bits, first)
    if length := _first_by_bounds(constraint, bits, range(first, MAX_LENGTH + 1)):
        return length
    raise _none_holds(constraint, bits, MAX_LENGTH)


def _search_in_spans(constraint: Constraint, bits: int, first: int) -> int:
    """Search spans that double, where the band changes with the length or the capacity is 0."""
    start, size, end = first, 16, min(first + _SLOW_SEARCH, MAX_LENGTH) + 1
    while start < end and not primer_fault(constraint):
        span, best = range(start, min(start + size, end)), None
        for rules, lengths in _by_band(constraint, span):
            if not (lengths := lengths[: bisect_left(lengths, best or span.stop)]):
                continue
            if capacity(rules):
                best, end = _first_by_bounds(rules, bits, lengths) or best, MAX_LENGTH + 1
                continue
            sweep = cheapest(sweeps(rules, lengths), f"counting at {start:,} letters and more")
            if sweep.seconds > _SLOW_SECONDS and start > first and not best:
                raise _none_holds(constraint, bits, start - 1)
            totals = zip(lengths, sweep.run(), strict=True)
            best = next((length for length, total in totals if total >> bits), best)
        if best:
            return best
        start, size = span.stop, 2 * size
    raise _none_holds(constraint, bits, start - 1)


def _by_band(constraint: Constraint, span: range) -> Iterator[tuple[Constraint, list[int]]]:
    """Each band's rules, with the lengths that use them. Lengths that no band fits are left out."""
    groups = defaultdict(list)
    for length in span:
        if (band := band_for(constraint, length)) or not wide_windows(constraint, length):
            groups[band or constraint.drift].append(length)
    for band, lengths in groups.items():
        windows = constraint.part("window").at_length(lengths[-1])
        yield constraint.replace(drift=band, window=windows), lengths


def _first_by_bounds(constraint: Constraint, bits: int, lengths: Sequence[int]) -> int | None:
    """The first of some rising lengths that holds so many bits, if any does.

    A strand of up to n + reach letters starts like one of n, with a weight not far out of range,
    and then goes on at most freely. So one count of such starts rules out many lengths at once.
    """
    machine = machine_for(constraint)
    if not all(machine.accepting):
        machine = replace(machine, accepting=(True,) * len(machine))
    # Within a band, the GC range changes a count by little, and to track it would cost much.
    loose = constraint.replace(gc=None) if constraint.drift else constraint
    fixed, index, reach = constraint.weight(constraint.primers), 0, 0
    while index < len(lengths):
        length = lengths[index]
        low = loose.weight_range(length)[0] - fixed - reach
        high = loose.weight_range(length + reach)[1] - fixed
        starts = CountingProblem.within(machine, length - len(constraint.primers), low, high)
        room = (bits - _most_bits(starts)) // _letter_bits(constraint)
        if room >= 0:
            index, reach = bisect_right(lengths, length + min(room, reach)), room
        elif reach:
            reach //= 4
        elif count_bits(constraint, length) >= bits:
            _needs_bounds(constraint, length)  # For its note.
            return length
        else:
            index += 1
    return None


def _most_bits(problem: CountingProblem) -> int:
    """A b for which the problem has fewer than 2^b words."""
    return int(enclose(problem, digits=3).high.bit_length()) if problem.low <= problem.high else 0


def _letter_bits(constraint: Constraint) -> int:
    return (len(constraint.alphabet) - 1).bit_length()


def _none_holds(constraint: Constraint, bits: int, last: int) -> EmptyCodebookError:
    if fault := primer_fault(constraint):
        return EmptyCodebookError(f"no strand holds {bits:,} bits: {fault}")
    used = with_band(constraint)
    where = "" if used == constraint else " within a drift band that guarantees the window"
    return EmptyCodebookError(
        f"no strand of up to {last:,} letters holds {bits:,} bits{where}: the capacity is "
        f"{mpmath.nstr(capacity(used), 6)}"
    )
