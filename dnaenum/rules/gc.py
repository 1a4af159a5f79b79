"""The GC range: the share of weighted letters in the whole strand.

It is not local, so it has no stepper. The counting methods track the weight beside the state.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

from dnaenum._util.shares import parse_range, percent, share_range, whole_range
from dnaenum.rules.base import Context, Keyword, Violation, last_value, unpacked
from dnaenum.rules.letters import weight_name


class GC(Keyword):
    name = "gc"
    metavar, help = "LOW:HIGH", "GC share of the whole strand, such as 45:55."

    def checked(self, value: Any) -> tuple[Fraction, Fraction] | None:
        if value is None:
            return None
        low, high = unpacked(self.name, value, "low", "high")
        return share_range(low, high, self.name)

    def __str__(self) -> str:
        return f"{weight_name(self.context)} {span(*self.value)}"

    @classmethod
    def spell(cls, value: Any) -> str:
        return ":".join(map(percent, value))

    @classmethod
    def read(cls, text: str) -> Any:
        return parse_range(text, cls.name)

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        return parse_range(last_value("--gc", texts), "--gc")

    def violations(self, strand: str) -> Iterator[Violation]:
        weight = sum(map(strand.count, self.context.weighted))
        low, high = whole_range(self.value[0], self.value[1], len(strand))
        if not low <= weight <= high:
            yield Violation(self.name, 1, outside(self.context, weight, len(strand), *self.value))


@lru_cache(maxsize=32)
def span(low: Fraction, high: Fraction) -> str:
    """A range of shares for people to read. A share with no short decimal ends in dots."""
    ends = (
        f"{math.floor(share * 10_000) / 100:.2f}…" if "/" in percent(share) else percent(share)[:-1]
        for share in dict.fromkeys((low, high))
    )
    return "-".join(ends) + "%"


def outside(context: Context, weight: int, length: int, low: Fraction, high: Fraction) -> str:
    return f"{weight} {weight_name(context)} in {length} letters is outside {span(low, high)}"
