"""The running digital sum: in every prefix, the weighted letters minus the others."""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from dnaenum.errors import ConstraintError
from dnaenum.integers import whole
from dnaenum.limits import MAX_STATES, require_within
from dnaenum.rules.base import Context, Keyword, Stepper, Violation, parts, read_numbers
from dnaenum.rules.letters import weights_of


class Drift(Keyword):
    name, holds_in_prefixes = "drift", True
    metavar, help = "LOW:HIGH", "Range of G/C minus the others in every prefix, such as -3:3."
    advice = "use a narrower drift band"

    def checked(self, value: Any) -> tuple[int, int] | None:
        if value is None:
            return None
        ends = parts(self.name, value, "low", "high")
        low, high = (whole("each end of drift", end, None, ConstraintError) for end in ends)
        if not low <= 0 <= high:
            raise ConstraintError(
                f"drift starts at 0, so it needs low ≤ 0 ≤ high, as in -3:3, not {low}:{high}"
            )
        return low, high

    def __str__(self) -> str:
        return "drift {} to {}".format(*self.value)

    @classmethod
    def spell(cls, value: Any) -> str:
        return "{}:{}".format(*value)

    @classmethod
    def read(cls, text: str) -> Any:
        return read_numbers(text, cls.name, "LOW:HIGH")

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        return read_numbers(texts[-1], "--drift", "LOW:HIGH")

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


def band_of_width(width: int, context: Context) -> tuple[int, int]:
    """The band of that high − low which is nearest to centred on 0, within the rules.

    It moves only as far as it must to hold the prefix, and to stay inside a band that is given.
    Stored pools depend on this choice.
    """
    reached = list(drifts(context.prefix, context))
    low = min(max(-(width // 2), max(reached) - width), min(reached))
    if context.drift:
        low = max(min(low, context.drift[1] - width), context.drift[0])
    return low, low + width
