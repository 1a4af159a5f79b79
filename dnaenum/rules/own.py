"""The keywords whose values are machines: ``match``, and the user's own ``rules``."""

import base64
import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from dnaenum._util.integers import short_repr
from dnaenum.automaton import DEAD
from dnaenum.errors import ConstraintError
from dnaenum.rules.base import Keyword, Stepper, Violation
from dnaenum.rules.expressions import with_plain_ranges
from dnaenum.rules.rule import Rule

#: More than any machine within the limits needs. It stops a header that unpacks without end.
_TEXT_BYTES = 2**26


class _Machines(Keyword):
    """The whole strand must be allowed by each of ``rules``."""

    rules: Sequence[Rule]

    def subject(self, rule: Rule) -> str:
        return str(rule)

    def violations(self, strand: str) -> Iterator[Violation]:
        for rule in self.rules:
            if (position := rule.breach(strand)) is None:
                continue
            if rule.machine.read(strand) == DEAD:
                detail = f"{self.subject(rule)} does not allow {strand[position - 1]} here"
            else:
                detail = f"{self.subject(rule)} does not allow the strand to end here"
            yield Violation(self.name, position, detail)

    def steppers(self) -> Iterator[Stepper]:
        return map(self._stepper, self.rules)

    def _stepper(self, rule: Rule) -> Stepper:
        machine = rule.machine
        codes = [machine.codes[letter] for letter in self.context.alphabet]

        def step(state: int, letter: int) -> int | None:
            target = machine.moves[state][codes[letter]]
            return None if target == DEAD else target

        return self.whole_strand(0, step, machine.accepting.__getitem__)


class Match(_Machines):
    name = "match"
    metavar, help = "REGEX", "A regular expression for the whole strand, IUPAC codes allowed."
    advice = "use a simpler expression"

    def checked(self, value: Any) -> Any:
        if isinstance(value, str):
            value = with_plain_ranges(value, self.context.alphabet)
        self.rules = [] if value is None else [Rule.matching(self.context.alphabet, value)]
        return value

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        return cls.single_text(texts)

    def subject(self, rule: Rule) -> str:
        return f"the expression {self.value}"


class Rules(_Machines):
    name, default = "rules", ()
    metavar, help = "FILE.json", "A rule of your own, as an automaton. May be repeated."
    advice = "use fewer or smaller rules"

    def checked(self, value: Any) -> tuple[Rule, ...]:
        given = [] if value is None else list(value) if isinstance(value, Iterable) else [value]
        if isinstance(value, str) or not all(isinstance(rule, Rule) for rule in given):
            raise ConstraintError(
                f"rules must be Rule objects, such as tally.between(0, 2), not {short_repr(value)}"
            )
        distinct = {rule.over(self.context.alphabet) for rule in given}
        self.rules = tuple(sorted(distinct, key=lambda rule: rule.key))
        return self.rules

    def __str__(self) -> str:
        return ", ".join(map(str, self.rules))

    @classmethod
    def spell(cls, value: Any) -> str:
        """Each move is written as its distance, so that a counter packs to next to nothing."""
        tables = [
            [
                rule.machine.alphabet,
                [
                    [int(accepts), *(None if target == DEAD else target - state for target in row)]
                    for state, (accepts, row) in enumerate(
                        zip(rule.machine.accepting, rule.machine.moves, strict=True)
                    )
                ],
            ]
            for rule in value
        ]
        packed = zlib.compress(json.dumps(tables, separators=(",", ":")).encode(), 9)
        return base64.urlsafe_b64encode(packed).decode().rstrip("=")

    @classmethod
    def read(cls, text: str) -> Any:
        try:
            unpacker = zlib.decompressobj()
            tables = unpacker.decompress(base64.urlsafe_b64decode(text + "=="), _TEXT_BYTES)
            if not unpacker.eof:
                raise ValueError
            return [_unpacked(letters, rows) for letters, rows in json.loads(tables)]
        except (ValueError, TypeError, zlib.error, RecursionError):
            raise ConstraintError("rules is cut short or altered") from None


def _unpacked(letters: str, rows: list[list[Any]]) -> Rule:
    def step(state: int, letter: str) -> int | None:
        distance = rows[state][1 + letters.index(letter)]
        return None if distance is None else range(len(rows)).index(state + distance)

    return Rule(letters, 0, step, lambda state: rows[state][0])
