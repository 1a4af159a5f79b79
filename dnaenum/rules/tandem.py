"""Tandem repeats: a short unit that stands too many times in a row."""

import re
from collections.abc import Hashable, Iterator
from operator import eq
from typing import Any

from dnaenum._util.integers import require_integer, short_repr
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_SPAN, require_within
from dnaenum.rules.base import Numbers, Stepper, Violation, unpacked


class Tandem(Numbers):
    name, is_local = "tandem", True
    metavar = "UNIT:COPIES"
    help = "No unit of up to UNIT letters occurs more than COPIES times in a row."
    advice = "use a shorter unit for tandem"

    def checked(self, value: Any) -> tuple[int, int] | None:
        if value is None:
            return None
        unit, copies = unpacked(self.name, value, "unit", "copies")
        return (
            require_integer("tandem's unit", unit, 1, ConstraintError),
            require_integer("tandem's copies", copies, 1, ConstraintError),
        )

    def __str__(self) -> str:
        unit, copies = self.value
        return (
            f"units of up to {unit} at most {'once' if copies == 1 else f'{copies} times'} in a row"
        )

    def violations(self, strand: str) -> Iterator[Violation]:
        """One breach for each maximal repeat, named by its shortest unit."""
        longest, copies = self.value
        for size in range(1, min(longest, len(strand) // (copies + 1)) + 1):
            echoes = bytes(map(eq, strand, strand[size:]))
            for match in re.finditer(b"\x01{%d,}" % (size * copies), echoes):
                start, end = match.start(), match.end() + size
                unit = strand[start : start + size]
                is_shortest = (unit + unit).index(unit, 1) == size
                if is_shortest and not self.is_exempt(strand, start, end):
                    detail = (
                        f"{unit if size < 60 else short_repr(unit)} stands {(end - start) // size} "
                        f"times in a row, and at most {copies} are allowed"
                    )
                    yield Violation(self.name, start + 1, detail)

    def at_length(self, length: int) -> Any:
        longest, copies = self.value
        longest = min(longest, length // (copies + 1))
        return (longest, copies) if longest else None

    def steppers(self) -> Iterator[Stepper]:
        """The state has the last few letters, and a count for each size of unit.

        That count says how many letters in a row have equalled the letter one unit before them.
        """
        longest, copies = self.value
        require_within("the length of a tandem repeat", longest * (copies + 1), MAX_SPAN)

        def scan(state: tuple[tuple[int, ...], ...], letter: int) -> tuple[Hashable, int]:
            recent, echoes = state
            after, breach = [], 0
            for size, earlier in enumerate(recent, 1):
                echoed = echoes[size - 1] + 1 if letter == earlier else 0
                if echoed == size * copies:
                    echoed, breach = echoed - 1, echoed + size
                after.append(echoed)
            return ((letter, *recent)[:longest], (*after, 0)[:longest]), breach

        yield self.sliding(((), ()), scan)
