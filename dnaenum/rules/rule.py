"""A rule of the user's own, frozen to its minimal machine."""

import json
import pickle
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias, cast

from dnaenum._util.integers import short_repr
from dnaenum._util.markup import html_table
from dnaenum.automaton import DEAD, Machine, explore, minimal
from dnaenum.errors import ConstraintError, DnaenumError
from dnaenum.rules.expressions import expression_machine, with_plain_ranges
from dnaenum.rules.letters import checked_alphabet
from dnaenum.rules.rule_files import read_object, table_arguments
from dnaenum.rules.steps import called, checked_state

#: ``all`` or ``any``.
_Verdict: TypeAlias = Callable[[Iterator[bool]], bool]
#: A notebook shows a larger rule only by its size.
_SHOWN_STATES = 40


class Rule:
    """The words that a finite machine allows.

    ``step(state, letter)`` gives the next state, which may be anything hashable, or ``None`` to
    reject the letter. ``accept(state)`` limits where a word may end. The states are explored at
    once and no function is kept, so a rule hashes and pickles. Rules over the same letters are
    equal when they allow the same words, and combine with ``&``, ``|`` and ``~``.

    >>> even = Rule("01", 0, lambda ones, letter: (ones + int(letter)) % 2, lambda ones: not ones)
    >>> even.allows("0110"), (~even).allows("0110")
    (True, False)
    >>> even == Rule.matching("01", "(0|10*1)*")
    True
    """

    #: The letters, as they were given.
    alphabet: str
    #: The minimal machine, over the letters in sorted order.
    machine: Machine

    def __init__(
        self,
        alphabet: str,
        start: Hashable,
        step: Callable[[Any, str], Hashable | None],
        accept: Callable[[Any], object] | None = None,
    ) -> None:
        letters = _sorted(alphabet)
        if start is None:
            raise ConstraintError("a rule's start cannot be None, which stands for a rejection")
        states, moves = explore(
            checked_state(start),
            lambda state, code: checked_state(called(step, "step", state, letters[code])),
            len(letters),
            "a rule's step must reach only finitely many states, so cap what it remembers",
        )
        ends = (accept is None or bool(called(accept, "accept", state)) for state in states)
        self._freeze(alphabet, minimal(Machine.by_letter(letters, moves, ends)))

    def _freeze(self, alphabet: str, machine: Machine) -> None:
        self.__dict__.update(alphabet=alphabet, machine=machine)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Rule cannot be changed")

    @staticmethod
    def matching(alphabet: str, pattern: str) -> "Rule":
        """The words that match a regular expression as a whole, with IUPAC codes for DNA or RNA."""
        if not isinstance(pattern, str):
            raise ConstraintError(
                f"a regular expression must be a string, not {short_repr(pattern)}"
            )
        rule, letters = object.__new__(Rule), _sorted(alphabet)
        rule._freeze(alphabet, expression_machine(letters, with_plain_ranges(pattern, letters)))
        return rule

    def to_json(self) -> str:
        """The machine, as ``from_json`` and ``--rule`` read it."""
        machine = self.machine
        moves = {
            str(state): {a: str(t) for a, t in zip(machine.alphabet, row, strict=True) if t != DEAD}
            for state, row in enumerate(machine.moves)
        }
        accept = [str(state) for state, accepts in enumerate(machine.accepting) if accepts]
        return json.dumps(
            {"alphabet": self.alphabet, "start": "0", "moves": moves, "accept": accept}
        )

    @staticmethod
    def from_json(text: str | bytes) -> "Rule":
        """The rule of a JSON object.

        It has ``alphabet`` and either ``match``, an expression, or ``start`` and ``moves``, which
        gives each state's letters with their next states. ``accept`` may list the states where a
        word can end; by default that is all.
        """
        given = read_object(text)
        if "match" in given:
            return Rule.matching(given["alphabet"], given["match"])
        return Rule(*table_arguments(**given))

    def allows(self, word: str) -> bool:
        """Whether the rule allows a word."""
        end = self.machine.read(word)
        return end != DEAD and self.machine.accepting[end]

    def breach(self, word: str) -> int | None:
        """The place, from 1, of the first letter after which no allowed word can follow.

        For a word that only stops too early, it is the last place. ``None`` if it is allowed.
        """
        if self.allows(word):
            return None
        state = 0
        for place, letter in enumerate(word, 1):
            if (state := self.machine.read(letter, state)) == DEAD:
                return place
        return max(len(word), 1)

    def over(self, alphabet: str) -> "Rule":
        """This rule, for use with an alphabet that must have the same letters."""
        if set(alphabet) != set(self.alphabet):
            raise ConstraintError(
                f"the rule is over the alphabet {self.alphabet}, so it does not fit {alphabet}"
            )
        return self

    def __and__(self, other: object) -> "Rule":
        return _combined((self, other), all) if isinstance(other, Rule) else NotImplemented

    def __or__(self, other: object) -> "Rule":
        return _combined((self, other), any) if isinstance(other, Rule) else NotImplemented

    def __invert__(self) -> "Rule":
        return Rule(self.alphabet, 0, self._next, lambda state: not self._accepts(state))

    def _next(self, state: int, letter: str) -> int:
        """A step that stays at ``DEAD``."""
        return DEAD if state == DEAD else self.machine.read(letter, state)

    def _accepts(self, state: int) -> bool:
        return state != DEAD and self.machine.accepting[state]

    @property
    def key(self) -> tuple[Any, ...]:
        """What rules are compared and sorted by."""
        return self.machine.alphabet, self.machine.moves, self.machine.accepting

    def __eq__(self, other: object) -> bool:
        return self.key == other.key if isinstance(other, Rule) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Rule.from_json, (self.to_json(),)

    def __str__(self) -> str:
        states = len(self.machine)
        return f"a rule of {states:,} state{'s' * (states != 1)}"

    def __repr__(self) -> str:
        return f"<Rule over {self.alphabet}, states: {len(self.machine):,}>"

    def _repr_html_(self) -> str | None:
        """A drawing, or a table of the moves where Graphviz is absent."""
        import dnaenum  # A notebook asks the package, as a user would. Rules need nothing above.

        machine = self.machine
        if len(machine) > _SHOWN_STATES:
            return None
        if drawing := dnaenum.graph(self).svg():
            return drawing[drawing.index("<svg") :]
        rows = [
            [str(state), *("-" if t == DEAD else str(t) for t in row), "yes" if accepts else "no"]
            for state, (row, accepts) in enumerate(
                zip(machine.moves, machine.accepting, strict=True)
            )
        ]
        return html_table(["state", *machine.alphabet, "may end"], rows, "The next state, from 0")


class OpenRule(Rule):
    """A rule that takes its alphabet from the constraint, the rule or the word that it meets.

    Where nothing gives one, as in ``to_json``, it is over ``alphabet``.
    """

    def __init__(
        self, build: Callable[[str], Rule], test: Callable[[str], bool], alphabet: str
    ) -> None:
        self.__dict__.update(_build=build, _test=test, alphabet=alphabet)

    def over(self, alphabet: str) -> Rule:
        return cast(Rule, self._build(alphabet))

    def allows(self, word: str) -> bool:
        return bool(self._test(word))

    def __getattr__(self, name: str) -> Any:
        if name != "machine":
            raise AttributeError(name)
        self._freeze(self.alphabet, self.over(self.alphabet).machine)
        return self.machine

    def __invert__(self) -> Rule:
        return OpenRule(partial(_inverse, self), partial(_refuses, self), self.alphabet)

    def __reduce__(self) -> tuple[Any, ...]:
        """A step that cannot be pickled is left behind, and the alphabet is then fixed."""
        try:
            pickle.dumps(self._build)
        except (pickle.PicklingError, AttributeError):
            return super().__reduce__()
        return OpenRule, (self._build, self._test, self.alphabet)

    def __repr__(self) -> str:
        return "<Rule over any alphabet>"

    def __str__(self) -> str:
        return "a bounded tally"

    def _repr_html_(self) -> str | None:
        with suppress(DnaenumError):
            return super()._repr_html_()
        return None


def _inverse(rule: Rule, alphabet: str) -> Rule:
    return ~rule.over(alphabet)


def _refuses(rule: Rule, word: str) -> bool:
    return not rule.allows(word)


def _combined(rules: tuple[Rule, Rule], verdict: _Verdict) -> Rule:
    if fixed := [rule for rule in rules if not isinstance(rule, OpenRule)]:
        return _product(rules, verdict, fixed[0].alphabet)
    build, test = partial(_product, rules, verdict), partial(_judged, rules, verdict)
    return OpenRule(build, test, rules[0].alphabet)


def _judged(rules: tuple[Rule, Rule], verdict: _Verdict, word: str) -> bool:
    return verdict(rule.allows(word) for rule in rules)


def _product(given: tuple[Rule, Rule], verdict: _Verdict, alphabet: str) -> Rule:
    rules = [rule.over(alphabet) for rule in given]

    def step(states: tuple[int, int], letter: str) -> Hashable | None:
        after = rules[0]._next(states[0], letter), rules[1]._next(states[1], letter)
        return after if verdict(state != DEAD for state in after) else None

    return Rule(alphabet, (0, 0), step, lambda ends: verdict(map(Rule._accepts, rules, ends)))


def _sorted(alphabet: str) -> str:
    return "".join(sorted(checked_alphabet(alphabet)))
