"""Regular expressions as machines. greenery parses them, and Glushkov's method does the rest.

Each letter or class in the expression is a position, and the subset construction on those positions
gives the DFA. greenery's own machines cannot be stopped at a limit, and know no IUPAC codes.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import IUPAC, is_nucleic
from dnaenum.automaton import Machine, explore, minimal
from dnaenum.errors import ConstraintError
from dnaenum.limits import MAX_PATTERN, require_within
from dnaenum.notes import note
from dnaenum.rules.letters import matching_letters

_COMBINE = "; combine rules with & and ~ instead"
_REFUSED = {
    r"\\[1-9]|\\[gk][<{]|\(\?P=": "a backreference, which is not regular",
    r"\(\?(?:R|[0-9]+)\)|\(\?(?:&|P>)": "a recursion, which is not regular",
    r"\(\?\(": "a conditional, which is not regular",
    r"\(\?[=!]": f"a lookahead, which is not supported{_COMBINE}",
    r"\(\?<[=!]": f"a lookbehind, which is not supported{_COMBINE}",
    r"\(\?>|[*+?}]\+": "an atomic group or a possessive repeat, which is not supported",
    r"\(\?[aiLmsux#-]": "a flag or a comment, which is not supported",
    r"\\[bBAZz]": "an anchor, and the whole strand must match anyway",
}

_CLASS = re.compile(r"\\.|(\[\^?)((?:\\.|[^\]\\])*)\]")
_SIGN = r"\\x[0-9A-Fa-f]{2}|\\\W|[^\\]"
_RANGE = re.compile(rf"({_SIGN})-({_SIGN})|\\.")


def with_plain_ranges(pattern: str, alphabet: str, *, stored: bool = False) -> str:
    """The expression, with a range written out wherever IUPAC codes inside it would matter.

    A range that a user writes covers only the alphabet's own letters. One that is ``stored``, in a
    pool's settings or a pickle, covers the IUPAC codes between its ends too, since the strands
    were made that way. What this function gives reads the same under both conventions.

    >>> with_plain_ranges("[A-C][A-Z]", "ACGT"), with_plain_ranges("[A-C]", "ACGT", stored=True)
    ('[AC][A-Z]', '[ABC]')
    """

    def written_out(item: re.Match[str]) -> str:
        if not item[1]:
            return item[0]
        low, high = (chr(int(end[2:], 16)) if len(end) == 4 else end[-1] for end in item.groups())
        codes = [c for c in sorted(IUPAC) if low <= c <= high or low <= c.lower() <= high]
        own = "".join(code for code in codes if code in alphabet.upper())
        if set(own) == {a.upper() for code in codes for a in matching_letters(code, alphabet)}:
            return item[0]
        if stored:
            return "".join(codes)
        advice = f"write {''.join(codes)} for the IUPAC codes"
        if not own:
            raise ConstraintError(f"the range {item[0]} has no letter of {alphabet}; {advice}")
        note(f"Note: the range {item[0]} covers only {own}; {advice} too")
        return own

    def in_class(found: re.Match[str]) -> str:
        return f"{found[1]}{_RANGE.sub(written_out, found[2])}]" if found[1] else found[0]

    return _CLASS.sub(in_class, pattern) if is_nucleic(alphabet) else pattern


class _Part(NamedTuple):
    """A subexpression: its first and last positions as bit sets, and whether it may be empty."""

    first: int = 0
    last: int = 0
    optional: bool = True


@lru_cache(maxsize=32)
def expression_machine(alphabet: str, pattern: str) -> Machine:
    """The minimal machine of the words that match as a whole."""
    positions = _Positions(alphabet, pattern)
    try:
        whole = positions.concatenated(
            _Part(1, 1, False), positions.part(_parse(pattern, alphabet))
        )
    except RecursionError:
        raise ConstraintError(
            f"the expression {short_repr(pattern)} is nested too deeply"
        ) from None

    @lru_cache(maxsize=1)
    def following(state: int) -> int:
        found = 0
        for position in _bits(state):
            found |= positions.follow[position]
        return found

    def step(state: int, letter: int) -> int | None:
        return following(state) & positions.matches[letter] or None

    states, moves = explore(
        1, step, len(alphabet), f"simplify the expression {short_repr(pattern)}"
    )
    return minimal(Machine.by_letter(alphabet, moves, (bool(s & whole.last) for s in states)))


def _parse(pattern: str, alphabet: str) -> Any:
    import greenery

    # Classes and escaped signs are blanked, so that what is left is syntax.
    syntax = re.sub(r"\\[^A-Za-z0-9]|\[(?:\\.|[^\]\\])*\]", "_", pattern)
    for sign, what in _REFUSED.items():
        if re.search(sign, syntax):
            raise ConstraintError(f"the expression {short_repr(pattern)} has {what}")
    bare = pattern if "^" in alphabet else pattern.removeprefix("^")
    bare = bare if "$" in alphabet else bare.removesuffix("$")
    try:
        return greenery.parse(re.sub(r"(?<!\\)\{,(?=[0-9]+\})", "{0,", bare))
    except RecursionError:
        raise
    except Exception as error:  # greenery raises plain Exception for a bad range or repeat.
        reason = re.sub(r"Could not parse .* beyond index", "it breaks off at index", str(error))
        raise ConstraintError(f"{short_repr(pattern)} is no regular expression: {reason}") from None


class _Positions:
    """One position for each letter or class of the expression, with its repeats written out.

    A state is the set of positions that the last letter may have matched. Position 0 is the start.
    """

    def __init__(self, alphabet: str, pattern: str) -> None:
        self._alphabet, self._pattern, self._size = alphabet, pattern, 0
        #: The positions that may follow each position, and those that each letter matches.
        self.follow, self.matches = [0], [0] * len(alphabet)

    def part(self, node: Any) -> _Part:
        """New positions for a parsed expression or class."""
        if not hasattr(node, "concs"):
            bit = 1 << len(self.follow)
            self.follow.append(0)
            for code in self._codes(node):
                self.matches[code] |= bit
            return _Part(bit, bit, False)
        first, last, optional = 0, 0, False
        for choice in node.concs:
            found = _Part()
            for item in choice.mults:
                counts = item.multiplier.min.v, item.multiplier.max.v
                found = self.concatenated(found, self._repeated(item.multiplicand, *counts))
            first, last, optional = (
                first | found.first,
                last | found.last,
                optional or found.optional,
            )
        return _Part(first, last, optional)

    def concatenated(self, left: _Part, right: _Part) -> _Part:
        for position in _bits(left.last):
            self.follow[position] |= right.first
        return _Part(
            left.first | (right.first if left.optional else 0),
            right.last | (left.last if right.optional else 0),
            left.optional and right.optional,
        )

    def _repeated(self, node: Any, least: int, most: int | None) -> _Part:
        """x{2,4} is xx(x(x)?)?, and x{2,} is xx+."""
        copies = max(least, 1) if most is None else most
        self._size += copies
        require_within(
            "the expression's size with its repeats written out", self._size, MAX_PATTERN
        )
        found = _Part()
        for number in reversed(range(copies)):
            copy = self.part(node)
            if most is None and number == copies - 1:
                self.concatenated(copy, copy)
            found = self.concatenated(copy, found)
            found = found._replace(optional=found.optional or number >= least)
        return found

    def _codes(self, members: Any) -> list[int]:
        """The numbers of the letters in a class."""
        alphabet = self._alphabet
        meanings = {letter: letter for letter in alphabet}
        if is_nucleic(alphabet):
            meanings = {code: matching_letters(code, alphabet) for code in IUPAC}
        if alphabet.isupper() or alphabet.islower():
            meanings |= {sign.swapcase(): letters for sign, letters in meanings.items()}
        named, is_word = "", str(members).lower() == r"\w"
        for low, high in members.ord_ranges:
            signs = [sign for sign in meanings if low <= ord(sign) <= high]
            if not signs and not is_word:
                raise ConstraintError(
                    f"the expression {short_repr(self._pattern)} has {chr(low)!r}, which is not a "
                    f"letter of {alphabet}" + (" or an IUPAC code" if is_nucleic(alphabet) else "")
                )
            named += "".join(meanings[sign] for sign in signs)
        return [
            code for code, letter in enumerate(alphabet) if (letter in named) != members.negated
        ]


def _bits(mask: int) -> Iterator[int]:
    while mask:
        position = mask.bit_length() - 1
        mask ^= 1 << position
        yield position
