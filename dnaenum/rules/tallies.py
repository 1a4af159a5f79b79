"""Tallies: whole numbers that are added up along a strand, by a weighted automaton."""

import operator
import re
from collections.abc import Callable, Hashable, Mapping
from functools import lru_cache, partial
from typing import Any

from dnaenum._util.integers import require_integer, short_repr
from dnaenum._util.nucleotides import IUPAC, is_nucleic
from dnaenum.automaton import Machine, explore, minimal
from dnaenum.errors import ConstraintError
from dnaenum.notes import note
from dnaenum.rules.avoid import Motif, places, scanner
from dnaenum.rules.cycles import wait
from dnaenum.rules.letters import checked_alphabet, checked_letters, checked_motif
from dnaenum.rules.rule import OpenRule, Rule, called, checked_state
from dnaenum.rules.runs import read_by_letter

_DNA = "ACGT"


class Tally:
    """A whole number that is added up along a strand, such as its number of runs.

    ``letters``, ``runs``, ``occurrences`` and ``cycles`` make the usual tallies.

    Args:
        start: The first state. A state is anything hashable.
        step: ``step(state, letter)`` gives the next state, and an amount of 0 or more to add.

    Raises:
        ConstraintError: If the step is no function or, once it is used, gives anything else.

    >>> Tally.runs()("AACGG"), Tally.occurrences("CG")("ACGCG"), Tally.cycles("ACGT")("CA")
    (3, 2, 5)
    >>> Tally.letters({"G": 4})
    Tally.letters({'G': 4})
    >>> Tally(None, lambda last, letter: (letter, letter == last))("AAACC")
    3
    """

    def __init__(self, start: Hashable, step: Callable[[Any, str], tuple[Hashable, int]]) -> None:
        if not callable(step):
            raise ConstraintError(f"a tally's step must be a function, not {short_repr(step)}")
        self.start, self._step = checked_state(start), step
        self._spelling = f"Tally({start!r}, {getattr(step, '__name__', 'step')})"

    def __repr__(self) -> str:
        return self._spelling

    def _spelled(self, call: str) -> "Tally":
        self._spelling = f"Tally.{call}"
        return self

    @staticmethod
    def letters(values: Mapping[str, int]) -> "Tally":
        """Each letter adds its value, and an absent letter adds 0."""
        return _Letters(values)._spelled(f"letters({dict(values)})")

    @staticmethod
    def runs() -> "Tally":
        """The number of runs of one letter."""
        return Tally(None, _new_run)._spelled("runs()")

    @staticmethod
    def occurrences(motif: str) -> "Tally":
        """How often a motif stands in the strand, overlaps included.

        In DNA or RNA, the motif may have IUPAC codes.
        """
        return _Occurrences(motif)._spelled(f"occurrences({motif!r})")

    @staticmethod
    def cycles(order: str = _DNA) -> "Tally":
        """The steps of a synthesiser that offers these letters in turn, from the first."""
        return Tally(0, partial(_next_cycle, checked_alphabet(order)))._spelled(
            f"cycles({order!r})"
        )

    def __call__(self, strand: str, alphabet: str | None = None) -> int:
        """The total of one strand.

        Without ``alphabet``, a strand that is mostly of A, C, G, T, U and N is read as DNA or RNA,
        in either case. Any other is read letter for letter.
        """
        if not isinstance(strand, str):
            raise ConstraintError(f"a strand must be a string, not {type(strand).__name__}")
        if alphabet is not None:
            return self._over(checked_alphabet(alphabet))._total(strand)
        is_dna = 2 * sum(map(strand.upper().count, "ACGTUN")) > len(strand)
        return self._total_as_dna(strand) if is_dna else self._total(strand)

    def _total(self, strand: str) -> int:
        state, total = self.start, 0
        for letter in strand:
            state, amount = self.step(state, letter)
            total += amount
        return total

    def _total_as_dna(self, strand: str) -> int:
        return self._total(strand)

    def step(self, state: Any, letter: str) -> tuple[Hashable, int]:
        """The next state and the amount, checked."""
        found = called(self._step, "step", state, letter)
        if isinstance(found, tuple | list) and len(found) == 2:
            after, amount = found
            # numpy's booleans have no index.
            amount = bool(amount) if type(amount).__name__.startswith("bool") else amount
            if hasattr(amount, "__index__") and amount >= 0:
                return checked_state(after), int(operator.index(amount))
        raise ConstraintError(
            f"step({short_repr(state)}, {letter!r}) gave {short_repr(found)}, "
            "and a tally needs the next state and a whole amount of 0 or more"
        )

    def between(self, low: int, high: int | None = None, alphabet: str | None = None) -> Rule:
        """The rule that the total is from ``low`` to ``high``, or at least ``low``.

        It takes its alphabet from the constraint or the rule that it is used with. Written
        out alone it is over ``ACGT``, unless ``alphabet`` is given.
        """
        low = require_integer("low", low, 0, ConstraintError)
        high = None if high is None else require_integer("high", high, low, ConstraintError)
        build = partial(self._bounded, low, high)
        if alphabet is not None:
            return build(alphabet)
        return OpenRule(build, partial(self._is_between, low, high), _DNA)

    def _is_between(self, low: int, high: int | None, word: str) -> bool:
        return low <= (total := self(word)) and (high is None or total <= high)

    def _bounded(self, low: int, high: int | None, alphabet: str) -> Rule:
        machine = self.machine(checked_alphabet(alphabet))

        def step(state: tuple[int, int], letter: str) -> Hashable | None:
            inner, code = state[0], machine.codes[letter]
            after, total = machine.moves[inner][code], state[1] + machine.amounts[inner][code]
            if high is None:
                return after, min(total, low)
            return (after, total) if total <= high else None

        return Rule(alphabet, (0, 0), step, lambda state: state[1] >= low)

    def machine(self, alphabet: str) -> Machine:
        """The minimal machine that adds up this tally, and allows every word."""
        return _machine(self, alphabet)

    def _over(self, alphabet: str) -> "Tally":
        """The tally with its letters checked against an alphabet, and read as that spells them."""
        return self


class _Letters(Tally):
    def __init__(self, values: Mapping[str, int]) -> None:
        if not isinstance(values, Mapping) or not all(
            isinstance(letter, str) and len(letter) == 1 for letter in values
        ):
            raise ConstraintError(
                f'letters needs values such as {{"G": 4}}, not {short_repr(values)}'
            )
        self._values = {
            k: require_integer(f"the value of {k}", v, 0, ConstraintError)
            for k, v in values.items()
        }
        super().__init__(None, partial(_letter_value, self._values))

    def _over(self, alphabet: str) -> Tally:
        name = "the tally's letter"
        return _Letters({checked_letters(name, k, alphabet): v for k, v in self._values.items()})

    def _total_as_dna(self, strand: str) -> int:
        values = {_as_dna(letter): value for letter, value in self._values.items()}
        if len(values) < len(self._values):  # The user tells C from c, or T from U.
            return self._total(strand)
        return sum(value * _as_dna(strand).count(letter) for letter, value in values.items())


class _Occurrences(Tally):
    """The state is that of the motif's scanner. Without an alphabet, the motif is literal."""

    def __init__(self, motif: str, alphabet: str = "") -> None:
        if not isinstance(motif, str) or not motif:
            raise ConstraintError(f"occurrences needs a motif, not {short_repr(motif)}")
        self._motif, self._alphabet = motif, alphabet or "".join(sorted(set(motif)))
        letters = places(checked_motif("motif", motif, alphabet), alphabet) if alphabet else motif
        self._scan = scanner([Motif(motif, tuple(letters))], self._alphabet)
        super().__init__(0, self._count)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tally.occurrences, (self._motif,)

    def _count(self, state: int, letter: str) -> tuple[int, int]:
        if letter not in self._alphabet:
            return 0, 0
        state, ended = self._scan(state, self._alphabet.index(letter))
        return state, min(ended, 1)

    def _over(self, alphabet: str) -> Tally:
        return _Occurrences(self._motif, alphabet)

    def _total_as_dna(self, strand: str) -> int:
        """Each IUPAC code matches its nucleotides and itself. Other letters match themselves."""
        classes = (f"[{re.escape(code + IUPAC.get(code, ''))}]" for code in self._motif.upper())
        return len(re.findall(f"(?={''.join(classes)})", strand.upper()))


def _as_dna(letters: str) -> str:
    return letters.upper().replace("U", "T")


def _new_run(last: str | None, letter: str) -> tuple[str, int]:
    return letter, letter != last


def _letter_value(values: Mapping[str, int], state: None, letter: str) -> tuple[None, int]:
    return None, values.get(letter, 0)


def _next_cycle(order: str, done: int, letter: str) -> tuple[int, int]:
    if letter not in order:
        raise ConstraintError(f"the synthesiser offers {order}, and never {letter!r}")
    steps = wait(done, order.index(letter), len(order))
    return (done + steps) % len(order), steps


@lru_cache(maxsize=32)
def _machine(tally: Tally, alphabet: str) -> Machine:
    tally, amounts = tally._over(alphabet), list[int]()

    def step(state: tuple[Hashable], letter: int) -> Hashable:
        after, amount = tally.step(state[0], alphabet[letter])
        amounts.append(amount)
        return (after,)  # Wrapped, since ``None`` is a state like any other here.

    advice = "a tally's step must reach only finitely many states; the total is kept for it"
    _, moves = explore((tally.start,), step, len(alphabet), advice)
    rows = tuple(zip(*[iter(amounts)] * len(alphabet), strict=True))
    return minimal(Machine(alphabet, moves, (True,) * len(moves), rows, (0,) * len(moves)))


def checked_tally(value: object) -> Tally:
    """``value``, if it is a ``Tally``."""
    if not isinstance(value, Tally):
        raise ConstraintError(f"by must be a Tally, such as Tally.runs(), not {short_repr(value)}")
    return value


def parse_tally(text: str, alphabet: str) -> Tally:
    """Read ``runs``, ``cycles``, a motif, or values such as ``A=2,G=4``.

    >>> parse_tally("AT=2,G=4", "ACGT")("ACGT")
    8
    """
    if text.lower() == "runs":
        return Tally.runs()
    if text.lower() == "cycles":
        return Tally.cycles(alphabet)
    if "=" in text and not set(text) <= set(alphabet):
        return Tally.letters(read_by_letter(text, "the tally", alphabet))
    if text.lower() in ("run", "gc") and is_nucleic(alphabet):
        note(f"Note: {text} counts the motif {text.upper()}; the tallies runs and GC=1 are others")
    try:
        return Tally.occurrences(checked_motif("motif", text, alphabet))
    except ConstraintError as error:
        raise ConstraintError(
            f"--by takes runs, cycles, a motif or values such as A=2,G=4, as does --per; {error}"
        ) from None
