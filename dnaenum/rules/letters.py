"""The alphabet, the letters that count as GC, and text in those letters."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import IUPAC, is_nucleic
from dnaenum.errors import ConstraintError
from dnaenum.notes import note
from dnaenum.rules.base import Context, Keyword, Violation

_LIST_OR_RANGE = re.compile(r"\w([,;|/:-]|\.\.)\w|^[\[{(]\w.*[\]})]$")
_PLAIN_LETTERS = "since each sign is one: write them all out, with nothing between, as in 01"


class Alphabet(Keyword):
    name, default, is_rule = "alphabet", "ACGT", False
    metavar, help = "LETTERS", "Letters in rank order.  [default: ACGT]"

    def checked(self, value: Any) -> str:
        alphabet = checked_alphabet(value)
        if _LIST_OR_RANGE.search(alphabet):
            note(f"Note: the alphabet {alphabet} has {len(alphabet)} letters, {_PLAIN_LETTERS}")
        return alphabet

    def violations(self, strand: str) -> Iterator[Violation]:
        for match in self._foreign.finditer(strand):
            detail = f"{match[0][0]!r} is not a letter of {self.value}"
            yield Violation(self.name, match.start() + 1, detail)

    @cached_property
    def _foreign(self) -> re.Pattern[str]:
        return re.compile(f"[^{re.escape(self.value)}]+")


class Weighted(Keyword):
    name, is_rule = "weighted", False
    metavar, help = "LETTERS", "The letters that count as GC."

    def checked(self, value: Any) -> str:
        alphabet = self.context.alphabet
        if value is None:
            chosen = "GCgc" if is_nucleic(alphabet) else alphabet[len(alphabet) // 2 :]
        else:
            chosen = checked_letters(self.name, value, alphabet)
        return "".join(letter for letter in alphabet if letter in chosen)

    @property
    def default_value(self) -> str:
        return self.checked(None)


def weights_of(context: Context) -> tuple[int, ...]:
    """1 for each weighted letter of the alphabet, and 0 for the others."""
    return tuple(int(letter in context.weighted) for letter in context.alphabet)


def weight_name(context: Context) -> str:
    return "GC" if set(context.weighted.upper()) == {"G", "C"} else f"[{context.weighted}]"


def checked_alphabet(alphabet: object) -> str:
    if not isinstance(alphabet, str) or len(alphabet) < 2:
        raise ConstraintError(
            f"alphabet must be a string of 2 or more letters, not {short_repr(alphabet)}"
        )
    if alphabet.upper() in ("DNA", "RNA"):
        raise ConstraintError(f"alphabet is the letters, such as ACGT or ACGU, not {alphabet!r}")
    if len(set(alphabet)) < len(alphabet):
        hint = f", {_PLAIN_LETTERS}" if _LIST_OR_RANGE.search(alphabet) else ""
        raise ConstraintError(f"alphabet {short_repr(alphabet)} repeats a letter{hint}")
    if not alphabet.isprintable() or " " in alphabet:
        raise ConstraintError(f"alphabet {short_repr(alphabet)} has a space or a control character")
    return alphabet


def checked_letters(name: str, text: object, allowed: str) -> str:
    """``text`` in the case of the allowed letters, with no other letter in it.

    For DNA, U is read as T; for RNA, T as U.
    """
    if not isinstance(text, str):
        raise ConstraintError(f"{name} must be a string, not {short_repr(text)}")
    folded = text.upper() if allowed.isupper() else text.lower() if allowed.islower() else text
    if is_nucleic(allowed):
        for own, other in ("TU", "UT", "tu", "ut"):
            folded = folded.replace(other, own) if own in allowed else folded
    for letter in folded:
        if letter not in allowed:
            raise ConstraintError(f"{name} {short_repr(text)} has {letter!r}, not one of {allowed}")
    return folded


def checked_motif(name: str, text: object, alphabet: str) -> str:
    """``text`` as letters of the alphabet, or as IUPAC codes for DNA or RNA."""
    return checked_letters(name, text, "".join(IUPAC) if is_nucleic(alphabet) else alphabet)


def matching_letters(code: str, alphabet: str) -> str:
    """The letters that one place of a checked motif stands for."""
    if not is_nucleic(alphabet):
        return code
    return "".join(letter for letter in alphabet if letter.upper() in IUPAC[code])
