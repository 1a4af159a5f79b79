"""The cycles rule: a limit on the steps of a synthesiser that offers the letters in turn."""

from collections.abc import Iterator
from typing import Any

from dnaenum._util.integers import require_integer
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_STATES, require_within
from dnaenum.rules.base import Numbers, Stepper, Violation


def wait(done: int, letter: int, letters: int) -> int:
    """The steps that a letter takes, its own included, after so many steps."""
    return (letter - done) % letters + 1


class Cycles(Numbers):
    name, holds_in_prefixes = "cycles", True
    metavar, help = "STEPS", "Most steps for a synthesiser that offers the letters in turn."
    advice = "use a smaller budget of cycles"

    def checked(self, value: Any) -> int | None:
        return None if value is None else require_integer(self.name, value, 0, ConstraintError)

    def __str__(self) -> str:
        return f"at most {self.value} cycles"

    def violations(self, strand: str) -> Iterator[Violation]:
        """The position is that of the first letter past the budget."""
        alphabet, done, first = self.context.alphabet, 0, 0
        for position, letter in enumerate(strand, 1):
            if letter in alphabet:
                done += wait(done, alphabet.index(letter), len(alphabet))
            if done > self.value and not first:
                first = position
        if first:
            detail = f"the strand takes {done} cycles, and at most {self.value} are allowed"
            yield Violation(self.name, first, detail)

    def at_length(self, length: int) -> Any:
        return self.value if self.value < length * len(self.context.alphabet) else None

    def steppers(self) -> Iterator[Stepper]:
        """The state is the number of steps so far."""
        budget, letters = self.value, len(self.context.alphabet)
        require_within(self.name, budget, MAX_STATES - 1)

        def step(done: int, letter: int) -> int | None:
            done += wait(done, letter, letters)
            return done if done <= budget else None

        yield self.whole_strand(0, step)
