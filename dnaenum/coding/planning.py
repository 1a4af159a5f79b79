"""What a set of rules costs, and how long a strand must be."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import mpmath

from dnaenum._util.integers import checked_length, require_integer
from dnaenum._util.markup import decimals, html_table
from dnaenum._util.precision import DIGITS, context, export, log2_ratio, real, to_bits
from dnaenum.asymptotics import capacity
from dnaenum.coding.bands import wide_windows, with_band, without_wide_windows
from dnaenum.coding.diagnosis import primer_fault
from dnaenum.constraint import Constraint
from dnaenum.counting.choice import cheapest
from dnaenum.counting.counts import count, counter
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.ranges import sweeps
from dnaenum.errors import EmptyCodebookError, LimitError
from dnaenum.limits import MAX_LENGTH, require_within
from dnaenum.machines import machine_for

#: How far to look when the capacity is 0, and counts grow too slowly to skip ahead.
_SLOW_SEARCH, _SLOW_SECONDS = 1_000, 5


@dataclass(frozen=True)
class Plan:
    """The yield of one length under some rules."""

    length: int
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

    def _repr_html_(self) -> str:
        return html_table(*plan_table([self]), "A rate is in bits per letter, and a cost in bits")


def plan_table(plans: Sequence[Plan]) -> tuple[list[str], list[list[str]]]:
    """The titles of a table of plans, and a row for each."""
    priced = list(dict.fromkeys(rule for found in plans for rule in found.costs))
    extra = any(found.band for found in plans)
    titles = ["length", "bits", *["without wide window"] * extra, "rate", "efficiency"]
    return [*titles, *(f"cost of {rule}" for rule in priced)], [
        [
            str(found.length),
            str(found.bits),
            *[decimals(found.bits_without_window, 0)] * extra,
            decimals(found.rate, 4),
            decimals(found.efficiency, 4),
            *(decimals(found.costs.get(rule), 3) for rule in priced),
        ]
        for found in plans
    ]


def plan(constraint: Constraint, length: int) -> Plan:
    """Payload, rate, efficiency and the cost of each rule at one length.

    >>> found = plan(Constraint(max_run=3, gc=(0.45, 0.55)), 150)
    >>> found.bits, {rule: round(float(bits), 2) for rule, bits in found.costs.items()}
    (297, {'max_run': 2.55, 'gc': 0.31})
    """
    length = checked_length(length, minimum=1)
    used = with_band(constraint, length)
    total = count(used, length)
    bits = max(total.bit_length() - 1, 0)
    ctx, rate = context(to_bits(DIGITS)), Fraction(bits, length)
    costs = {}
    for name in constraint.keywords() if total else ():
        if (part := constraint.part(name)).is_rule:
            rest = (constraint if name == "window" else used).replace(**{name: part.default})
            with suppress(LimitError):
                if more := count(rest, length):
                    costs[name] = export(log2_ratio(ctx, more, total))
    found = Plan(
        length, total, bits, rate, efficiency(without_wide_windows(constraint), rate), costs
    )
    if used == constraint:
        return found
    most = count(without_wide_windows(constraint), length).bit_length() - 1
    return replace(found, band=used.drift, bits_without_window=max(most, 0))


def efficiency(constraint: Constraint, rate: Fraction) -> mpmath.mpf | None:
    """A rate over the capacity, or ``None`` if that is 0."""
    best = capacity(constraint)
    return export(real(context(to_bits(DIGITS)), rate) / best) if best else None


def shortest_length(constraint: Constraint, bits: int) -> int:
    """The least length with at least 2^bits allowed strands.

    Counts do not always grow with the length, so bisection would be wrong. Lengths are skipped
    only where an exact bound shows that none of them can do. A wide window is met by its band.

    >>> shortest_length(Constraint(max_run=3, gc=(0.5, 0.5)), 256)
    132
    """
    bits = require_integer("bits", bits, 1)
    if wide := wide_windows(constraint):
        length = shortest_length(without_wide_windows(constraint), bits)
        return length if length < wide[0][0] else _search(with_band(constraint), bits, length)
    letter_bits = (len(constraint.alphabet) - 1).bit_length()
    return _search(
        constraint, bits, len(constraint.prefix + constraint.suffix) + bits // letter_bits
    )


def _search(constraint: Constraint, bits: int, length: int) -> int:
    require_within("the length needed", length, MAX_LENGTH)
    if not capacity(constraint):
        return _slow_search(constraint, bits, length)
    stride = 1
    while length <= MAX_LENGTH:
        if CountingProblem.between_primers(constraint, length) is None:
            length += 1
        elif stride > 1 and _upper_bound(constraint, length, stride - 1) >> bits:
            stride //= 2
        elif stride == 1 and count(constraint, length) >> bits:
            return length
        else:
            length, stride = length + stride, 2 * stride
    raise _none_holds(constraint, bits, MAX_LENGTH)


def _slow_search(constraint: Constraint, bits: int, first: int) -> int:
    """Count every length, in spans that double, for as long as a span is quick to count."""
    end, size = first, 16
    while end <= first + _SLOW_SEARCH and not primer_fault(constraint):
        span = range(end, min(end + size, first + _SLOW_SEARCH + 1))
        sweep = cheapest(sweeps(constraint, span), f"counting at {span[0]:,} letters and more")
        if sweep.seconds > _SLOW_SECONDS and end > first:
            break
        for length, total in zip(span, sweep.run(), strict=True):
            if total >> bits:
                return length
        end, size = span.stop, 2 * size
    raise _none_holds(constraint, bits, end - 1)


def _none_holds(constraint: Constraint, bits: int, last: int) -> EmptyCodebookError:
    if fault := primer_fault(constraint):
        return EmptyCodebookError(f"no strand holds {bits:,} bits: {fault}")
    return EmptyCodebookError(
        f"no strand of up to {last:,} letters holds {bits:,} bits: the capacity is "
        f"{mpmath.nstr(capacity(constraint), 6)}"
    )


def _upper_bound(constraint: Constraint, length: int, more: int) -> int:
    """A bound on the count at every length from ``length`` to ``length + more``.

    Such a strand starts like one of this length, with a weight not far off, and goes on freely.
    """
    machine = machine_for(constraint)
    unfinished = replace(machine, accepting=(True,) * len(machine))
    primers = constraint.prefix + constraint.suffix
    fixed = constraint.weight(primers)
    low = constraint.weight_range(length)[0] - fixed - more
    high = constraint.weight_range(length + more)[1] - fixed
    starts = CountingProblem.within(unfinished, length - len(primers), low, high)
    return int(counter(starts).run() * len(constraint.alphabet) ** more)
