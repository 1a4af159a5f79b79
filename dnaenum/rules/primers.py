"""Fixed ends. The machine reads only the letters between them, so they have no steppers."""

from collections.abc import Iterator
from typing import Any

from dnaenum._util.nucleotides import is_nucleic, without_end_marks
from dnaenum.rules.base import Keyword, Switch, Violation
from dnaenum.rules.letters import checked_letters


class _Primer(Keyword):
    default, metavar = "", "LETTERS"

    def checked(self, value: Any) -> str:
        alphabet = self.context.alphabet
        if isinstance(value, str):
            value = "".join((without_end_marks(value) if is_nucleic(alphabet) else value).split())
        return checked_letters(self.name, value, alphabet)


class Prefix(_Primer):
    name, help = "prefix", "Fixed start, such as a primer."

    def violations(self, strand: str) -> Iterator[Violation]:
        if not strand.startswith(self.value):
            yield Violation(self.name, 1, f"the strand does not start with {self.value}")


class Suffix(_Primer):
    name, help = "suffix", "Fixed end."

    def violations(self, strand: str) -> Iterator[Violation]:
        if not strand[len(self.context.prefix) :].endswith(self.value):
            position = max(len(strand) - len(self.value), 0) + 1
            yield Violation(self.name, position, f"the strand does not end with {self.value}")


class ExemptPrimers(Switch):
    name = "exempt_primers"
    help = "Allow a run, motif, window or repeat that lies wholly inside a primer."

    def __str__(self) -> str:
        return "primers exempt"
