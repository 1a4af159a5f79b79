"""Forbidden motifs, on one strand or on both."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import is_nucleic, reverse_complement, without_cut_marks
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_SPAN, require_within
from dnaenum.rules.base import Keyword, Stepper, Switch, Violation
from dnaenum.rules.letters import checked_motif, matching_letters


class Motif(NamedTuple):
    """A pattern: the letters that match at each of its places."""

    name: str
    places: tuple[str, ...]


class Avoid(Keyword):
    name, default, is_local = "avoid", (), True
    metavar, help = "MOTIF", "Forbidden motif, IUPAC codes allowed."
    advice = "use fewer or less ambiguous motifs"

    def checked(self, value: Any) -> tuple[str, ...]:
        if not isinstance(value, Iterable):
            raise ConstraintError(f"avoid must be a motif or several, not {short_repr(value)}")
        alphabet = self.context.alphabet
        given = [value] if isinstance(value, str) else value
        if is_nucleic(alphabet):
            given = (without_cut_marks(m) if isinstance(m, str) else m for m in given)
        motifs = {checked_motif("motif", motif, alphabet) for motif in given}
        if "" in motifs:
            raise ConstraintError("a motif to avoid is empty")
        return tuple(sorted(motifs))

    def __str__(self) -> str:
        motifs = f"{len(self.value)} motifs" if len(self.value) > 3 else " ".join(self.value)
        return f"avoid {motifs}" + (" on both strands" if self.context.both_strands else "")

    @classmethod
    def spell(cls, value: Any) -> str:
        return ",".join(quote(motif, safe="") for motif in value)

    @classmethod
    def read(cls, text: str) -> Any:
        return [unquote(motif) for motif in text.split(",")]

    @classmethod
    def from_flags(cls, texts: Sequence[str], alphabet: str) -> Any:
        return list(texts)

    @cached_property
    def motifs(self) -> tuple[Motif, ...]:
        """The forbidden patterns, with reverse complements if ``both_strands`` is set."""
        alphabet = self.context.alphabet
        found = {places(motif, alphabet): motif for motif in self.value}
        for motif in self.value if self.context.both_strands else ():
            opposite = places(reverse_complement(motif), alphabet)
            found.setdefault(opposite, f"the reverse complement of {motif}")
        return tuple(Motif(name, letters) for letters, name in found.items() if all(letters))

    def violations(self, strand: str) -> Iterator[Violation]:
        for motif, pattern in self._patterns:
            for match in pattern.finditer(strand):
                if not self.is_exempt(strand, *match.span(1)):
                    what = "is forbidden" if match[1] == motif.name else f"matches {motif.name}"
                    yield Violation(self.name, match.start() + 1, f"{match[1]} {what}")

    def steppers(self) -> Iterator[Stepper]:
        yield self.sliding(0, scanner(self.motifs, self.context.alphabet))

    @cached_property
    def _patterns(self) -> list[tuple[Motif, re.Pattern[str]]]:
        # A look-ahead also finds occurrences that overlap.
        return [
            (motif, re.compile(f"(?=({''.join(f'[{re.escape(p)}]' for p in motif.places)}))"))
            for motif in self.motifs
        ]


class BothStrands(Switch):
    name, help = "both_strands", "Also forbid the motifs' reverse complements."

    def checked(self, value: Any) -> bool:
        if value and not is_nucleic(alphabet := self.context.alphabet):
            raise ConstraintError(f"both_strands needs DNA or RNA, not the alphabet {alphabet}")
        return bool(value)

    def __str__(self) -> str:
        return ""  # The words of ``avoid`` say it.


def places(motif: str, alphabet: str) -> tuple[str, ...]:
    """The letters that match at each place of a checked motif."""
    return tuple(matching_letters(code, alphabet) for code in motif)


def scanner(motifs: Iterable[Motif], alphabet: str) -> Callable[[int, int], tuple[int, int]]:
    """A step from state 0 that also gives the length of the longest motif that ends there.

    This is the shift-and method of Baeza-Yates and Gonnet. The state has one bit for each position
    of each motif, which is set if the motif matches up to there. Unlike a trie, this needs no list
    of the words that IUPAC codes stand for.
    """
    firsts = lasts = bit = 0
    matches, lengths = [0] * len(alphabet), {0: 0}
    for motif in sorted(motifs, key=lambda motif: len(motif.places)):
        require_within("the length of a motif", len(motif.places), MAX_SPAN)
        firsts |= 1 << bit
        for place in motif.places:
            for letter in place:
                matches[alphabet.index(letter)] |= 1 << bit
            bit += 1
        lasts |= 1 << bit - 1
        lengths[bit] = len(motif.places)

    def scan(state: int, letter: int) -> tuple[int, int]:
        state = (state << 1 | firsts) & matches[letter]
        ended = state & lasts
        return state ^ ended, lengths[ended.bit_length()]

    return scan
