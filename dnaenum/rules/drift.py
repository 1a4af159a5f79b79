"""The drift rule: a bound on the running digital sum.

The drift of a prefix is its weighted letters minus the others, and the band is the range that it
must stay in.
"""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from dnaenum._util.integers import require_integer
from dnaenum._util.shares import whole_range
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_STATES, require_within
from dnaenum.rules.base import Context, Numbers, Stepper, Violation, unpacked
from dnaenum.rules.letters import weights_of


class Drift(Numbers):
    name, holds_in_prefixes = "drift", True
    metavar, help = "LOW:HIGH", "Range of G/C minus the others in every prefix, such as -3:3."
    advice = "use a narrower drift band"

    def checked(self, value: Any) -> tuple[int, int] | None:
        if value is None:
            return None
        ends = unpacked(self.name, value, "low", "high")
        low, high = (
            require_integer("each end of drift", end, None, ConstraintError) for end in ends
        )
        if not low <= 0 <= high:
            raise ConstraintError(
                f"drift starts at 0, so it needs low ≤ 0 ≤ high, as in -3:3, not {low}:{high}"
            )
        return low, high

    def __str__(self) -> str:
        return "drift {} to {}".format(*self.value)

    def violations(self, strand: str) -> Iterator[Violation]:
        """One breach for each time that the sum leaves the band."""
        (low, high), inside = self.value, True
        for position, total in enumerate(drifts(strand, self.context)):
            if inside and not low <= total <= high:
                detail = f"the drift reaches {total}, and {low} to {high} is allowed"
                yield Violation(self.name, position, detail)
            inside = low <= total <= high

    def at_length(self, length: int) -> Any:
        low, high = max(self.value[0], -length), min(self.value[1], length)
        return None if (low, high) == (-length, length) else (low, high)

    def steppers(self) -> Iterator[Stepper]:
        yield self.ending_within(*self.value)

    def ending_within(self, least: int, most: int) -> Stepper:
        """The state is the sum so far. That of the whole strand must be in the given range."""
        low, high = self.value
        require_within("the number of drifts in the band", high - low + 1, MAX_STATES, self.advice)
        signs = [2 * weight - 1 for weight in weights_of(self.context)]

        def step(total: int, letter: int) -> int | None:
            total += signs[letter]
            return total if low <= total <= high else None

        return self.whole_strand(0, step, lambda total: least <= total <= most)


def drifts(strand: str, context: Context) -> Iterator[int]:
    """The drift of each prefix, from the empty one."""
    return accumulate((1 if letter in context.weighted else -1 for letter in strand), initial=0)


def band_of_width(width: int, context: Context, length: int | None) -> tuple[int, int] | None:
    """The band of that high − low that is nearest to centred on 0, and has room for the rules.

    It must hold the prefix, lie inside a band that is given, and hold the suffix up to a last
    drift that the GC range allows at the length. ``None`` if none does. Stored pools depend on
    this choice.
    """
    start, end = (list(drifts(primer, context)) for primer in (context.prefix, context.suffix))
    # How far the suffix goes below and above the drift that it ends at.
    below, above = end[-1] - min(end), max(end) - end[-1]
    lows = range(max(start) - width, min(start) + 1)
    for low in sorted(lows, key=lambda low: (abs(low + width // 2), low)):
        if context.drift and not context.drift[0] <= low <= context.drift[1] - width:
            continue
        least, most = low + below, low + width - above
        if context.gc and length is not None:  # Turn the last drifts into weights.
            fewest, greatest = whole_range(*context.gc, length)
            least, most = (
                max((least + length + 1) // 2, fewest),
                min((most + length) // 2, greatest),
            )
        if least <= most:
            return low, low + width
    return None
