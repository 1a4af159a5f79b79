"""A rule of the user's own, from a step, an expression or a JSON file, as its minimal DFA."""

import json
import pickle
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeAlias, cast

from dnaenum._util.integers import short_repr
from dnaenum._util.markup import html_table
from dnaenum.automaton import DEAD, Machine, explore, minimal
from dnaenum.errors import ConstraintError, DnaenumError
from dnaenum.limits import MAX_STATE_SIZE, MAX_STATES, require_within
from dnaenum.rules.expressions import expression_machine, with_plain_ranges
from dnaenum.rules.letters import checked_alphabet

_EXAMPLE = '{"alphabet": "01", "start": "a", "moves": {"a": {"0": "a", "1": "b"}, "b": {"0": "a"}}}'
#: ``all`` or ``any``.
_Verdict: TypeAlias = Callable[[Iterator[bool]], bool]
#: A notebook shows a larger rule only by its size.
_SHOWN_STATES = 40


class Rule:
    """A rule of your own: the words that a deterministic finite automaton accepts.

    The states are explored at once and no function is kept, so a rule hashes and pickles. Rules
    over the same letters are equal when they allow the same words. They combine with ``&`` (both),
    ``|`` (either) and ``~`` (not).

    Args:
        alphabet: The letters.
        start: The first state. A state is anything hashable but ``None``.
        step: ``step(state, letter)`` gives the next state, or ``None`` to reject the letter.
        accept: ``accept(state)`` says whether a word may end there. By default it may.

    Raises:
        ConstraintError: If a function fails, or gives a state that cannot be hashed.
        LimitError: If the step keeps finding new states.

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
        given = _read_object(text)
        if "match" in given:
            return Rule.matching(given["alphabet"], given["match"])
        return Rule(*_table_arguments(**given))

    def allows(self, word: str) -> bool:
        """Whether the rule allows a word."""
        end = self.machine.read(word)
        return end != DEAD and self.machine.accepting[end]

    def breach(self, word: str) -> int | None:
        """The position, from 1, of the first letter that rules a word out.

        For a word that only stops too early, it is the last one. ``None`` if it is allowed.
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
        from dnaenum.drawing import machine_graph  # Only notebooks need it.

        machine = self.machine
        if len(machine) > _SHOWN_STATES:
            return None
        if drawing := machine_graph(machine).svg():
            return drawing[drawing.index("<svg") :]
        rows = [
            [str(state), *("-" if t == DEAD else str(t) for t in row), "yes" if accepts else "no"]
            for state, (row, accepts) in enumerate(
                zip(machine.moves, machine.accepting, strict=True)
            )
        ]
        return html_table(["state", *machine.alphabet, "may end"], rows, "The next state, from 0")


class OpenRule(Rule):
    """A rule whose alphabet is not yet fixed, as ``Tally.between`` gives.

    It takes the alphabet of the constraint or the rule that it is used with: ``build`` makes the
    rule for an alphabet, and ``test`` checks one word. On its own it is over ``alphabet``.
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


def called(function: Callable[..., Any], name: str, *arguments: Any) -> Any:
    """The result of a user's function. Its failure is a ``ConstraintError`` that shows the call."""
    try:
        return function(*arguments)
    except DnaenumError:
        raise
    except Exception as error:
        call = f"{name}({', '.join(map(short_repr, arguments))})"
        raise ConstraintError(f"{call} raised {type(error).__name__}: {error}") from error


def checked_state(state: Any) -> Any:
    """A user's state, if it can be hashed and is not past the limit of size."""
    try:
        hash(state)
    except TypeError:
        raise ConstraintError(f"a state must be hashable, and {short_repr(state)} is not") from None
    size = state.bit_length() // 8 if isinstance(state, int) else 0
    size = len(state) if isinstance(state, str | bytes | tuple | frozenset) else size
    advice = "a step must reach only finitely many states, so cap what it remembers"
    require_within("the size of a state", size, MAX_STATE_SIZE, advice)
    return state


def _read_object(text: str | bytes) -> dict[str, Any]:
    """The JSON object, if it has the keys of an expression or of a table, and no others."""
    try:
        given = json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, TypeError, RecursionError) as error:
        raise ConstraintError(f"a rule must be JSON: {error}") from None
    if not isinstance(given, dict):
        raise ConstraintError(f"a rule must be a JSON object such as {_EXAMPLE}")
    needed = ["alphabet", "match"] if "match" in given else ["alphabet", "start", "moves"]
    if missing := [key for key in needed if key not in given]:
        raise ConstraintError(f"the rule has no {missing[0]!r}; an example is {_EXAMPLE}")
    if unknown := given.keys() - {*needed, *([] if "match" in given else ["accept"])}:
        raise ConstraintError(f"the rule has the key {short_repr(min(unknown))}, which has no use")
    return given


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"the key {short_repr(key)} is given twice")
        found[key] = value
    return found


def _table_arguments(alphabet: Any, start: Any, moves: Any, accept: Any = None) -> tuple[Any, ...]:
    """The arguments of ``Rule`` for a table of moves.

    States are named by strings or whole numbers, and a list of moves numbers them from 0.
    """
    checked_alphabet(alphabet)
    if isinstance(moves, list):
        moves = {str(number): row for number, row in enumerate(moves)}
    if not (isinstance(moves, Mapping) and all(isinstance(r, Mapping) for r in moves.values())):
        raise ConstraintError(f"moves must give each state's letters, as in {_EXAMPLE}")
    if not isinstance(accept, list | None):
        raise ConstraintError(f"accept must be a list of states, not {short_repr(accept)}")
    require_within("the number of states", len(moves), MAX_STATES)

    def named(state: Any, where: str) -> str:
        if type(state) not in (str, int) or str(state) not in moves:
            raise ConstraintError(f"{where} is {short_repr(state)}, which is no state in moves")
        return str(state)

    table = {}
    for state, row in moves.items():
        for letter, target in row.items():
            where = f"the move from {short_repr(state)} on {short_repr(letter)}"
            if len(letter) != 1 or letter not in alphabet:
                raise ConstraintError(f"{where} is on no letter of the alphabet {alphabet}")
            table[state, letter] = None if target is None else named(target, where)
    ends = moves if accept is None else {named(state, "an item of accept") for state in accept}
    return alphabet, named(start, "start"), lambda *move: table.get(move), ends.__contains__
