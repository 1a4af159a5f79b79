"""The longest and the shortest run of a letter: one number for all, or one for each."""

import re
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any
from urllib.parse import quote, unquote

from dnaenum._util.integers import require_integer, short_repr
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_SPAN, require_within
from dnaenum.notes import note
from dnaenum.rules.base import Keyword, Stepper, Violation, read_numbers
from dnaenum.rules.letters import checked_letters


class ByLetter(Mapping[str, int]):
    """A number for some letters, frozen. It equals, and prints as, the ``dict`` of them."""

    def __init__(self, numbers: Mapping[str, int]) -> None:
        self._numbers = dict(numbers)

    def __getitem__(self, letter: str) -> int:
        return self._numbers[letter]

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)

    def __hash__(self) -> int:
        return hash(frozenset(self._numbers.items()))

    def __repr__(self) -> str:
        return repr(self._numbers)


def read_by_letter(text: str, name: str, alphabet: str) -> dict[str, int]:
    """Read ``G=2``, ``AT=4,G=2``, or a bare number, which is for every letter."""
    numbers: dict[str, int] = {}
    for item in re.split(r"(?<=[0-9]),", text):
        letters, sign, number = item.strip().rpartition("=")
        if sign and not letters:
            raise ConstraintError(f"{name} needs a letter before the =, not {short_repr(text)}")
        named = checked_letters(name, letters.strip(), alphabet) if sign else alphabet
        numbers |= dict.fromkeys(named, *read_numbers(number, name, "N"))
    return numbers


class _RunLimit(Keyword):
    metavar = "M|LETTER=M"

    def checked(self, value: Any) -> int | ByLetter | None:
        if not isinstance(value, Mapping):
            return None if value is None else require_integer(self.name, value, 1, ConstraintError)
        alphabet, given = self.context.alphabet, {}
        for key, number in value.items():
            letter = checked_letters(self.name, key, alphabet)
            if len(letter) != 1:
                raise ConstraintError(
                    f"each key of {self.name} is one letter, not {short_repr(key)}"
                )
            given[letter] = require_integer(f"{self.name} of {letter}", number, 1, ConstraintError)
        if len(given) == len(alphabet) and len(set(given.values())) == 1:
            return given[alphabet[0]]
        return ByLetter({letter: given[letter] for letter in alphabet if letter in given}) or None

    def __str__(self) -> str:
        if isinstance(self.value, int):
            return super().__str__()
        each = " ".join(f"{letter}={number}" for letter, number in self.value.items())
        return f"{self.name.replace('_', ' ')} {each}"

    @classmethod
    def spell(cls, value: Any) -> str:
        if not isinstance(value, Mapping):
            return str(value)
        return ",".join(f"{quote(letter, safe='')}:{number}" for letter, number in value.items())

    @classmethod
    def read(cls, text: str) -> Any:
        if ":" not in text:
            return read_numbers(text, cls.name, "N")[0]
        items = (item.partition(":") for item in text.split(","))
        return {unquote(key): read_numbers(number, cls.name, "N")[0] for key, _, number in items}

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        flag = f"--{cls.name.replace('_', '-')}"
        each = [read_by_letter(text, flag, alphabet) for text in texts]
        numbers = {letter: number for given in each for letter, number in given.items()}
        for text, given in zip(texts, each, strict=True):
            kept = [number == numbers[letter] for letter, number in given.items()]
            # A bare number is meant to be followed by exceptions for some letters.
            if not (all(kept) if "=" in text else any(kept)):
                note(f"Note: a later {flag} overrides {short_repr(text)} for the letters it names")
        return numbers if "=" in texts[-1] else numbers[alphabet[0]]

    @cached_property
    def limits(self) -> Mapping[str, int]:
        if isinstance(self.value, int):
            return dict.fromkeys(self.context.alphabet, self.value)
        return dict(self.value)

    def _by_code(self, absent: int) -> list[int]:
        require_within(self.name, max(self.limits.values()), MAX_SPAN)
        return [self.limits.get(letter, absent) for letter in self.context.alphabet]

    def _runs(self, strand: str, least: Mapping[str, int]) -> Iterator[re.Match[str]]:
        """The runs of at least so many of a letter, but for those in an exempt primer."""
        pattern = "|".join(f"{re.escape(letter)}{{{size},}}" for letter, size in least.items())
        return (r for r in re.finditer(pattern, strand) if not self.is_exempt(strand, *r.span()))


class MaxRun(_RunLimit):
    name, is_local = "max_run", True
    help = "Longest run of one letter. G=2 limits G alone. May be repeated."

    def violations(self, strand: str) -> Iterator[Violation]:
        limits = self.limits
        broken = {a: m + 1 for a, m in limits.items() if m < len(strand) and a * (m + 1) in strand}
        for run in self._runs(strand, broken) if broken else ():
            size, letter = len(run[0]), run[0][0]
            detail = f"a run of {size} {letter}, and at most {limits[letter]} are allowed"
            yield Violation(self.name, run.start() + 1, detail)

    def at_length(self, length: int) -> Any:
        return {letter: limit for letter, limit in self.limits.items() if limit < length}

    def steppers(self) -> Iterator[Stepper]:
        """The state is the last letter and the length of its run."""
        limits, no_run = self._by_code(absent=0), (-1, 0)

        def scan(state: tuple[int, int], letter: int) -> tuple[Hashable, int]:
            if not limits[letter]:
                return no_run, 0
            run = state[1] + 1 if letter == state[0] else 1
            return ((letter, run), 0) if run <= limits[letter] else (state, run)

        yield self.sliding(no_run, scan)


class MinRun(_RunLimit):
    name = "min_run"
    help = "Shortest run of one letter, the first and last included. Repeat it as for --max-run."

    def violations(self, strand: str) -> Iterator[Violation]:
        for run in self._runs(strand, dict.fromkeys(self.limits, 1)):
            size, letter = len(run[0]), run[0][0]
            if size < self.limits[letter]:
                detail = f"a run of {size} {letter}, and at least {self.limits[letter]} are needed"
                yield Violation(self.name, run.start() + 1, detail)

    def steppers(self) -> Iterator[Stepper]:
        """The state is the last letter, how many more its run needs, and whether it is exempt."""
        limits = self._by_code(absent=1)

        def step(state: tuple[int, int, bool], letter: int) -> Hashable | None:
            last, lacking, excused = state
            if letter == last:
                return letter, max(lacking - 1, 0), False
            return (letter, limits[letter] - 1, False) if excused or not lacking else None

        def accept(state: tuple[int, int, bool]) -> bool:
            return state[2] or not state[1]

        if not self.context.exempt_primers:
            yield self.whole_strand((-1, 0, False), step, accept)
            return
        # Only the last run of the prefix and the first of the suffix can reach outside.
        prefix, suffix = self.primers()
        last, lacking = -1, 0
        for letter in prefix:
            last, lacking = letter, max((lacking if letter == last else limits[letter]) - 1, 0)
        first_run = next((k for k, letter in enumerate(suffix) if letter != suffix[0]), len(suffix))

        def finish(state: tuple[int, int, bool]) -> bool:
            return state[1] <= first_run if suffix and state[0] == suffix[0] else accept(state)

        yield Stepper((last, lacking, True), step, finish)
