"""What a set of rules costs, and how long a strand must be."""

from dataclasses import dataclass, replace
from fractions import Fraction

import mpmath

from dnaenum.asymptotics import capacity
from dnaenum.asymptotics.precision import DIGITS, context, export, log2_ratio, real, to_bits
from dnaenum.coding.diagnosis import primer_fault
from dnaenum.constraint import Constraint
from dnaenum.counting.counts import count, counter
from dnaenum.counting.stretch import Stretch
from dnaenum.errors import EmptyCodebookError
from dnaenum.integers import checked_length, whole
from dnaenum.limits import MAX_LENGTH, require_within
from dnaenum.machines import machine_for

#: The value of each keyword that switches its rule off.
_OFF = {"max_run": None, "gc": None, "window": None, "avoid": (), "prefix": "", "suffix": ""}
#: How far to look when the capacity is 0, and counts grow too slowly to skip ahead.
_SLOW_SEARCH = 1_000


@dataclass(frozen=True)
class Plan:
    """The yield of one length under some rules."""

    length: int
    count: int
    #: floor(log2(count)), and 0 if there is no strand.
    bits: int
    #: Bits per letter.
    rate: Fraction
    #: The rate over the capacity; ``None`` if the capacity is 0.
    efficiency: mpmath.mpf | None
    #: For each rule, by its keyword: the bits gained by dropping it alone. Rules overlap, so
    #: these need not add up to the whole loss. Empty if there is no strand.
    costs: dict[str, mpmath.mpf]


def plan(constraint: Constraint, length: int) -> Plan:
    """Payload, rate, efficiency and the cost of each rule at one length.

    >>> found = plan(Constraint(max_run=3, gc=(0.45, 0.55)), 150)
    >>> found.bits, {rule: round(float(bits), 2) for rule, bits in found.costs.items()}
    (297, {'max_run': 2.55, 'gc': 0.31})
    """
    length = checked_length(length, minimum=1)
    total = count(constraint, length)
    bits = max(total.bit_length() - 1, 0)
    ctx, rate = context(to_bits(DIGITS)), Fraction(bits, length)
    costs = {
        rule: export(log2_ratio(ctx, count(constraint.replace(**{rule: off}), length), total))
        for rule, off in _OFF.items()
        if total and getattr(constraint, rule) != off
    }
    return Plan(length, total, bits, rate, efficiency(constraint, rate), costs)


def efficiency(constraint: Constraint, rate: Fraction) -> mpmath.mpf | None:
    """A rate over the capacity, or ``None`` if that is 0."""
    best = capacity(constraint)
    return export(real(context(to_bits(DIGITS)), rate) / best) if best else None


def shortest_length(constraint: Constraint, bits: int) -> int:
    """The least length with at least 2^bits allowed strands.

    Counts do not always grow with the length, so bisection would be wrong. Lengths are skipped
    only where an exact bound shows that none of them can do.

    >>> shortest_length(Constraint(max_run=3, gc=(0.5, 0.5)), 256)
    132
    """
    bits = whole("bits", bits, 1)
    letters = len(constraint.alphabet)
    length = len(constraint.prefix + constraint.suffix) + bits // (letters - 1).bit_length()
    require_within("the length needed", length, MAX_LENGTH)
    last = MAX_LENGTH if capacity(constraint) else length + _SLOW_SEARCH
    stride = 1
    while length <= last:
        if Stretch.between_primers(constraint, length) is None:
            length += 1
        elif stride > 1 and _upper_bound(constraint, length, stride - 1) >> bits:
            stride //= 2
        elif stride == 1 and count(constraint, length) >> bits:
            return length
        else:
            length, stride = length + stride, 2 * stride
    cause = primer_fault(constraint) or f"the capacity is {mpmath.nstr(capacity(constraint), 6)}"
    raise EmptyCodebookError(f"no strand of up to {last:,} letters holds {bits:,} bits: {cause}")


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
    starts = Stretch.within(unfinished, length - len(primers), low, high)
    return int(counter(starts).run() * len(constraint.alphabet) ** more)
