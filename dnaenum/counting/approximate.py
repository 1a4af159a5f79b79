"""Counts to so many digits, at lengths where the exact count would be slow.

Every answer here is read off an ``Enclosure``: two integers between which the count provably lies.
``contour`` finds one at any length. If it does not settle the answer, the precision is doubled a
few times, and then the count is made exactly. So is any count that is quicker that way.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import mpmath

from dnaenum._util.integers import Big, checked_length
from dnaenum._util.precision import DIGITS, context, export, log2_ratio, real, significant, to_bits
from dnaenum.constraint import Constraint
from dnaenum.counting.choice import time_to_beat
from dnaenum.counting.counts import count_methods, counter
from dnaenum.counting.generating import GeneratingFunction, by_length_seconds, by_weight_seconds
from dnaenum.counting.problem import CountingProblem
from dnaenum.limits import MAX_APPROXIMATE_STATES, MAX_POINTS, MAX_SECONDS, MAX_WEIGHTED_STATES

#: An exact count that takes longer than this is worth giving up for digits and a note.
_SLOW_SECONDS = 0.5
#: How often the precision is doubled before counting exactly. Each takes up to 4 times as long.
_DOUBLINGS = 4
#: Bits by which an enclosure may fall short of the working precision, which has more to spare.
_SPARE_BITS = 16


class Enclosure(NamedTuple):
    """Two integers between which a count lies, both included."""

    low: Big
    high: Big

    def is_within(self, bits: int) -> bool:
        """Whether the ends agree to a working precision of so many bits, but for the spare ones."""
        return bool(self.high - self.low <= abs(self.low) >> bits - _SPARE_BITS)


def approximate_count(constraint: Constraint, length: int, digits: int = DIGITS) -> mpmath.mpf:
    """The number of allowed strands of a length, to so many significant digits.

    Every digit is right, since the error is bounded and not estimated. The result is exactly 0 if
    there is no strand. It takes about as long at 10^8 letters as at 10^4, with any GC range.

    Args:
        constraint: The rules.
        length: The letters in a strand, primers included.
        digits: The significant digits that are needed.

    Raises:
        LimitError: The rules have too many states, or the bound on the error does not settle the
            digits, and the exact count is out of reach too.

    >>> half = Constraint(max_run=3, gc=(0.5, 0.5))
    >>> mpmath.nstr(approximate_count(half, 10**8), 15)
    '1.35349835825992e+59674799'
    """
    ctx = context(bits := to_bits(digits))
    for found in _enclosures(_problem(constraint, length), bits):
        low, high = (real(ctx, end) for end in found)
        if found.is_within(bits) and significant(low, digits) == significant(high, digits):
            break
    return export((low + high) / 2)


def enclose_count(constraint: Constraint, length: int, digits: int = DIGITS) -> Enclosure:
    """Bounds on the number of allowed strands that agree to so many digits."""
    return enclose(_problem(constraint, length), digits)


def enclose(problem: CountingProblem | None, digits: int = DIGITS) -> Enclosure:
    """Bounds on the number of words of a problem that agree to so many digits."""
    bits = to_bits(digits)
    return next(found for found in _enclosures(problem, bits) if found.is_within(bits))


def count_bits(constraint: Constraint, length: int) -> int:
    """⌊log2⌋ of the number of allowed strands, exactly; −1 if there is none."""
    problem = _problem(constraint, length)
    for found in _enclosures(problem, 64):
        if problem and problem.weighted and _spans_a_power_of_two(found):
            found = _from_the_total(problem, found)
        if not _spans_a_power_of_two(found):
            break
    return int(found.low.bit_length()) - 1


def log2_count_ratio(
    wider: Constraint, narrower: Constraint, length: int, digits: int = DIGITS
) -> mpmath.mpf:
    """log2 of one count over another, to so many digits however close the two are.

    It is −∞ if ``wider`` has no strand, and otherwise ∞ if ``narrower`` has none.
    """
    bits, outer, inner = to_bits(digits), _problem(wider, length), _problem(narrower, length)
    for top, bottom in zip(_enclosures(outer, bits), _enclosures(inner, bits), strict=True):
        if not (top.high and bottom.high):
            return mpmath.inf if top.high else -mpmath.inf
        if not (top.is_within(bits) and bottom.is_within(bits)):
            continue
        if Enclosure(top.low - bottom.high, top.high - bottom.low).is_within(bits):
            more = top.low
            break
        if outer and inner and _only_narrows_the_range(outer, inner):
            more = bottom.low + _tails(outer, inner, digits).low
            break
    return export(log2_ratio(context(bits), more, bottom.low))


def is_slow(constraint: Constraint, length: int) -> bool:
    """Whether the exact count would be slow or refused, and digits would come sooner."""
    if (problem := _problem(constraint, length)) is None:
        return False
    seconds = max(_cost(problem, to_bits(DIGITS))[0], _SLOW_SECONDS)
    return seconds < math.inf and not _is_quicker(problem, seconds)


def with_weights(constraint: Constraint, length: int, low: int, high: int) -> Constraint:
    """The rules with another GC range: from ``low`` to ``high`` weighted letters at this length."""
    return constraint.replace(gc=(Fraction(low, length or 1), Fraction(high, length or 1)))


def _problem(constraint: Constraint, length: int) -> CountingProblem | None:
    return CountingProblem.between_primers(constraint, checked_length(length))


def _enclosures(problem: CountingProblem | None, bits: int) -> Iterator[Enclosure]:
    """Ever closer enclosures, the first to about so many bits. They end in the exact count."""
    total = 0
    if problem:
        yield from _by_contour(problem, bits + _SPARE_BITS)
        total = counter(problem, _why_exactly(problem)).run()
    while True:
        yield Enclosure(total, total)


def _by_contour(problem: CountingProblem, bits: int) -> Iterator[Enclosure]:
    """Enclosures at doubling precision, for as long as they are quicker than the exact count."""
    for doubling in range(_DOUBLINGS + 1):
        seconds, point_seconds = _cost(problem, bits << doubling)
        if seconds > MAX_SECONDS or _is_quicker(problem, seconds):
            return
        from dnaenum.counting.contour import integrate  # It loads numpy.

        exact_seconds = min(time_to_beat(count_methods(problem, seconds)), MAX_SECONDS)
        ends = integrate(problem, bits << doubling, min(exact_seconds / point_seconds, MAX_POINTS))
        if ends is None or (doubling and not ends[0]):  # The lower bound is still 0.
            return
        yield Enclosure(*ends)


def _is_quicker(problem: CountingProblem, seconds: float) -> bool:
    """Whether the exact count takes less than so many seconds."""
    return time_to_beat(count_methods(problem, seconds)) < seconds


def _most_states(problem: CountingProblem) -> int:
    return MAX_WEIGHTED_STATES if problem.weighted else MAX_APPROXIMATE_STATES


def _cost(problem: CountingProblem, bits: int) -> tuple[float, float]:
    """A rough time for the contour integral, infinite past the limit, and for one point."""
    lumps, machine = len(problem.lumped), problem.machine
    if lumps > _most_states(problem) or not problem.length:
        return math.inf, math.inf
    point = (600 + 4 * lumps**2) * (1e-6 + 1e-10 * math.pow(bits, 1.4))
    if problem.weighted:
        return 0.1 + 1.5 * by_weight_seconds(machine) + bits / 3 * point, point
    return 0.1 + by_length_seconds(machine) + 2e-9 * lumps**3 + point, point


def _why_exactly(problem: CountingProblem) -> str:
    """Why there is no way round an exact count, for the message that refuses it."""
    if (lumps := len(problem.lumped)) > _most_states(problem):
        return (
            f"its leading digits alone can be found for up to {_most_states(problem):,} merged "
            f"states, and these rules have {lumps:,}"
        )
    return (
        "no bound on the error settles the answer, as happens when the strands fall into separate "
        "families that differ in growth or in GC share, or when a count is a round number"
    )


def _spans_a_power_of_two(found: Enclosure) -> bool:
    return bool(found.low.bit_length() != found.high.bit_length())


def _from_the_total(problem: CountingProblem, found: Enclosure) -> Enclosure:
    """A closer enclosure, where a range of weights keeps half of all the words or nearly all.

    Such a count may be a power of two or a hair less, which no number of digits can tell apart.
    """
    whole, (low, high) = CountingProblem(problem.machine, problem.length), _weight_range(problem)
    middle = problem.length // 2
    is_one_side = problem.length % 2 and (low, high) in ((0, middle), (middle + 1, problem.length))
    if is_one_side and GeneratingFunction.by_weight(problem.machine).is_symmetric():
        half = counter(whole).run() // 2
        return Enclosure(half, half)
    tails = _tails(whole, problem, DIGITS)
    if tails.high >= found.high - found.low:
        return found
    total = counter(whole).run()
    return Enclosure(total - tails.high, total - tails.low)


def _weight_range(problem: CountingProblem) -> tuple[int, int]:
    return (problem.low, problem.high) if problem.weighted else (0, problem.length)


def _only_narrows_the_range(outer: CountingProblem, inner: CountingProblem) -> bool:
    """Whether two problems have the same words, but that the second allows fewer weights."""
    (first, last), (low, high) = _weight_range(outer), _weight_range(inner)
    one, other = (
        (p.length, p.machine.moves, p.machine.accepting, p.machine.weights) for p in (outer, inner)
    )
    return one == other and first <= low and high <= last


def _tails(outer: CountingProblem, inner: CountingProblem, digits: int) -> Enclosure:
    """The words in the two tails that one range of weights has beyond another."""
    (first, last), (low, high) = _weight_range(outer), _weight_range(inner)
    tails = [
        enclose(CountingProblem.within(outer.machine, outer.length, start, end), digits)
        for start, end in ((first, low - 1), (high + 1, last))
        if start <= end
    ]
    return Enclosure(sum(tail.low for tail in tails), sum(tail.high for tail in tails))
