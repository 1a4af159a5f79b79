"""What every keyword of a ``Constraint`` provides, and what it may ask of the others."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Protocol
from urllib.parse import quote, unquote

from dnaenum._util.integers import short_repr
from dnaenum.automaton import Step
from dnaenum.errors import ConstraintError
from dnaenum.notes import note


class Violation(NamedTuple):
    """One breach of a rule, as ``Constraint.violations`` gives it.

    >>> print(Violation("avoid", 3, "GAATTC is forbidden"))
    avoid at position 3: GAATTC is forbidden
    """

    #: The ``Constraint`` keyword of the rule.
    rule: str
    #: The first letter involved, counted from 1. A rule on the whole strand gives 1.
    position: int
    #: What was found there, in words.
    detail: str

    def __str__(self) -> str:
        return f"{self.rule} at position {self.position}: {self.detail}"


class Context(Protocol):
    """The keywords that others depend on. While values are checked, only the alphabet is set."""

    @property
    def alphabet(self) -> str: ...
    @property
    def weighted(self) -> str: ...
    @property
    def both_strands(self) -> bool: ...
    @property
    def gc(self) -> tuple[Fraction, Fraction] | None: ...
    @property
    def drift(self) -> tuple[int, int] | None: ...
    @property
    def prefix(self) -> str: ...
    @property
    def suffix(self) -> str: ...
    @property
    def exempt_primers(self) -> bool: ...


class Stepper(NamedTuple):
    """A rule as a machine for the free letters, between the primers."""

    #: The state after the prefix, or ``None`` if the prefix breaks the rule.
    start: Hashable | None
    #: The next state, from a state and a letter's place in the alphabet; ``None`` rejects it.
    step: Step
    #: Whether the suffix may follow a state, and end the strand.
    finish: Callable[[Any], bool]


class Keyword(ABC):
    """One keyword of ``Constraint`` with its value: a rule, or a setting that rules depend on.

    A rule implements ``checked`` to validate its value, ``violations`` to check one strand, and
    ``steppers`` to give its automaton, mostly through ``whole_strand`` or ``sliding``. Its flag is
    made from ``name``, ``metavar`` and ``help``. ``spell`` and ``read`` write the value into a
    pool's settings and read it back. cycles.py is the shortest example.
    """

    name: ClassVar[str]
    #: The value that means that the keyword was not given.
    default: ClassVar[Any] = None
    #: For the flag's help. With no ``metavar``, the flag takes no value.
    metavar: ClassVar[str | None]
    help: ClassVar[str]
    #: Whether it limits strands, and so has a cost.
    is_rule: ClassVar[bool] = True
    #: Whether it forbids short substrings wherever they stand, so that a primer alone can break it.
    is_local: ClassVar[bool] = False
    #: Whether every prefix of an allowed strand obeys it too.
    holds_in_prefixes: ClassVar[bool] = False
    #: What the error advises if its machine has too many states.
    advice: ClassVar[str] = ""

    def __init__(self, value: Any, context: Context) -> None:
        self.context = context
        self.value = self.checked(value)

    @abstractmethod
    def checked(self, value: Any) -> Any:
        """The value in its one hashable form, or a ``ConstraintError``."""

    @property
    def default_value(self) -> Any:
        """The checked value that this keyword has, for this alphabet, when it is left out."""
        return self.default

    def __str__(self) -> str:
        return f"{self.name.replace('_', ' ')} {self.value}"

    @classmethod
    def flag(cls) -> str:
        """The keyword as the command line spells it."""
        return f"--{cls.name.replace('_', '-')}"

    @classmethod
    def spell(cls, value: Any) -> str:
        """A checked value as one word of the settings."""
        return quote(value, safe="")

    @classmethod
    def read(cls, text: str) -> Any:
        """The value that ``spell`` gave this word for."""
        return unquote(text)

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        """The value of the flag, given once or more. By default the last one counts."""
        return last_value(cls.flag(), texts)

    @classmethod
    def single_text(cls, texts: Sequence[str]) -> str:
        """The text of a flag that may be given only once, since a second would drop a rule."""
        if len(set(texts)) > 1:
            raise ConstraintError(f"{cls.flag()} can be given only once; --rule adds more rules")
        return texts[0]

    def violations(self, strand: str) -> Iterator[Violation]:
        """The breaches in a strand, found directly and with no automaton."""
        return iter(())

    def at_length(self, length: int) -> Any:
        """The value without the parts that no strand of that length could break.

        Overriding this only makes the machine smaller. ``None`` drops a rule that is a number.
        """
        return self.value

    def steppers(self) -> Iterable[Stepper]:
        """The machines that the rule needs."""
        return ()

    def whole_strand(
        self, start: Hashable, step: Step, accept: Callable[[Any], bool] = lambda state: True
    ) -> Stepper:
        """The stepper of a rule that reads the whole strand, primers included.

        ``step(state, letter)`` gets the letter's place in the alphabet, from 0, and gives the next
        state or ``None``. ``accept`` says whether the strand may end in a state.
        """
        prefix, suffix = self.primers()

        def read(state: Any, letters: Sequence[int]) -> Hashable | None:
            for letter in letters:
                if (state := step(state, letter)) is None:
                    return None
            return state  # type: ignore[no-any-return]

        def finish(state: Any) -> bool:
            end = read(state, suffix)
            return end is not None and accept(end)

        return Stepper(read(start, prefix), step, finish)

    def sliding(self, start: Hashable, scan: Callable[[Any, int], tuple[Any, int]]) -> Stepper:
        """The stepper of a rule that forbids substrings, from which the primers may be exempt.

        ``scan`` gives the next state even after a breach, and the length of the longest breach
        that ends at the letter, or 0.
        """

        def step(state: Any, letter: int) -> Hashable | None:
            state, breach = scan(state, letter)
            return None if breach else state

        if not self.context.exempt_primers:
            return self.whole_strand(start, step)
        prefix, suffix = self.primers()
        for letter in prefix:
            start, _ = scan(start, letter)

        def finish(state: Any) -> bool:
            for inside, letter in enumerate(suffix, 1):
                state, breach = scan(state, letter)
                if breach > inside:
                    return False
            return True

        return Stepper(start, step, finish)

    def primers(self) -> tuple[list[int], list[int]]:
        """The numbers of the letters of the prefix, and of the suffix."""
        code = self.context.alphabet.index
        return [*map(code, self.context.prefix)], [*map(code, self.context.suffix)]

    def is_exempt(self, strand: str, start: int, end: int) -> bool:
        """Whether ``strand[start:end]`` lies wholly inside a primer that is exempt."""
        prefix, suffix = self.context.prefix, self.context.suffix
        return self.context.exempt_primers and (
            (end <= len(prefix) and strand.startswith(prefix))
            or (start >= len(strand) - len(suffix) and strand.endswith(suffix))
        )


class Switch(Keyword):
    """A keyword that is on or off, and changes how rules are read."""

    default, metavar, is_rule = False, None, False

    def checked(self, value: Any) -> bool:
        return bool(value)

    @classmethod
    def spell(cls, value: Any) -> str:
        return str(int(value))

    @classmethod
    def read(cls, text: str) -> Any:
        return read_numbers(text, cls.name, "N")[0]


class Numbers(Keyword):
    """A keyword that is one whole number, or several that are spelled as ``metavar`` shows."""

    metavar: ClassVar[str]

    @classmethod
    def spell(cls, value: Any) -> str:
        return ":".join(map(str, value)) if isinstance(value, tuple) else str(value)

    @classmethod
    def read(cls, text: str) -> Any:
        numbers = read_numbers(text, cls.name, cls.metavar)
        return numbers if len(numbers) > 1 else numbers[0]

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        return cls.read(cls.single_text(texts))


def last_value(flag: str, texts: Sequence[str]) -> str:
    """The last value of a repeated flag, with a note of the earlier ones that it replaces."""
    if dropped := [text for text in dict.fromkeys(texts) if text != texts[-1]]:
        earlier = ", ".join(map(short_repr, dropped))
        note(f"Note: {flag} is repeated, so {short_repr(texts[-1])} counts; dropped: {earlier}")
    return texts[-1]


def unpacked(name: str, value: Any, *names: str) -> tuple[Any, ...]:
    """The items of a value that must have one for each of the names."""
    items = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else ()
    if len(items) != len(names):
        raise ConstraintError(f"{name} must be ({', '.join(names)}), not {short_repr(value)}")
    return items


def read_numbers(text: str, name: str, form: str) -> tuple[int, ...]:
    """The whole numbers of a text that has the given form, such as ``LOW:HIGH``."""
    words = text.replace("−", "-").split(":")
    plain = all(re.fullmatch(r"\s*[+-]?[0-9]{1,18}\s*", word) for word in words)
    if not plain or len(words) != form.count(":") + 1:
        wanted = f"{form}, in whole numbers" if ":" in form else "a whole number"
        raise ConstraintError(f"{name} must be {wanted}, not {short_repr(text)}")
    return tuple(map(int, words))
