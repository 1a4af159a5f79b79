"""The value that says which strands are allowed: an alphabet and some rules."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

from dnaenum._util.integers import short_repr
from dnaenum._util.markup import html_table
from dnaenum._util.shares import Share, whole_range
from dnaenum.errors import ConstraintError
from dnaenum.rules import KEYWORDS
from dnaenum.rules.avoid import Avoid, Motif
from dnaenum.rules.base import Keyword, Violation
from dnaenum.rules.expressions import with_plain_ranges
from dnaenum.rules.rule import Rule
from dnaenum.rules.window import OneWindow

__all__ = ["Constraint", "Motif", "Violation", "checked_constraint"]

#: What the encoders use when they are given no rule.
USUAL_LENGTH, USUAL_MAX_RUN, USUAL_GC = 150, 3, (Fraction(45, 100), Fraction(55, 100))


@dataclass(frozen=True, init=False, repr=False)
class Constraint:
    """The rules that a strand must obey. Every rule holds on the whole strand, primers included.

    Args:
        alphabet: Two or more letters. Their order is the order of ranks.
        max_run: The longest allowed run of one letter, or a limit for each of some letters.
        min_run: The shortest allowed run, or one for each of some letters. End runs count too.
        gc: ``(low, high)``, the share of weighted letters, both ends included.
        weighted: The letters that ``gc``, ``window``, ``drift`` and ``distribution`` count. By
            default G and C for DNA or RNA, else the upper half of the alphabet, with its middle
            letter.
        window: ``(size, low, high)``, that share in every full window of that size; or several.
        drift: ``(low, high)``, the weighted letters minus the others in every prefix.
        avoid: Forbidden motifs, with IUPAC codes for DNA or RNA. A bare string is one motif.
        both_strands: Also forbid the reverse complement of each motif.
        tandem: ``(unit, copies)``: no unit of up to ``unit`` letters occurs more than ``copies``
            times in a row.
        match: A regular expression for the whole strand, with IUPAC codes for DNA or RNA.
        cycles: The most steps for a synthesiser that offers the alphabet's letters in turn.
        rules: The user's own, each a ``Rule``.
        prefix: A fixed start, such as a primer. It counts toward the length.
        suffix: A fixed end. It counts too, and never overlaps the prefix.
        exempt_primers: A run, motif, window or repeat wholly inside a primer is no breach.

    Raises:
        ConstraintError: If a rule is malformed.

    >>> c = Constraint(max_run=3, gc=(0.45, "55%"))
    >>> print(c)
    max run 3, GC 45-55%
    >>> c.allows("AAACCGTG"), c.allows("AAAACCGG")
    (True, False)
    """

    # One field for each of ``rules.KEYWORDS``. ``str`` and ``settings`` list them in this order.
    alphabet: str
    max_run: int | Mapping[str, int] | None
    min_run: int | Mapping[str, int] | None
    gc: tuple[Fraction, Fraction] | None
    weighted: str
    window: OneWindow | tuple[OneWindow, ...] | None
    drift: tuple[int, int] | None
    avoid: tuple[str, ...]
    both_strands: bool
    tandem: tuple[int, int] | None
    match: str | None
    cycles: int | None
    rules: tuple[Rule, ...]
    prefix: str
    suffix: str
    exempt_primers: bool

    def __init__(
        self,
        *,
        alphabet: str = "ACGT",
        max_run: int | Mapping[str, int] | None = None,
        min_run: int | Mapping[str, int] | None = None,
        gc: tuple[Share, Share] | Sequence[Share] | None = None,
        weighted: str | None = None,
        window: tuple[int, Share, Share] | Sequence[Any] | None = None,
        drift: Sequence[int] | None = None,
        avoid: str | Iterable[str] = (),
        both_strands: bool = False,
        tandem: Sequence[int] | None = None,
        match: str | None = None,
        cycles: int | None = None,
        rules: Rule | Iterable[Rule] = (),
        prefix: str = "",
        suffix: str = "",
        exempt_primers: bool = False,
    ) -> None:
        arguments = locals()
        self._set_keywords({name: arguments[name] for name in KEYWORDS})

    def _set_keywords(self, given: Mapping[str, Any]) -> None:
        """Have each keyword's class check its value, and keep the value as that field."""
        parts = self.__dict__["_parts"] = {}
        for name, keyword in KEYWORDS.items():
            parts[name] = keyword(given.get(name, keyword.default), self)
            self.__dict__[name] = parts[name].value

    def __setstate__(self, stored: Mapping[str, Any]) -> None:
        self._set_keywords(_as_stored(stored))

    def __getstate__(self) -> dict[str, Any]:
        return {"alphabet": self.alphabet} | self.keywords()

    def __repr__(self) -> str:
        return f"Constraint({', '.join(f'{k}={v!r}' for k, v in self.keywords().items())})"

    def __str__(self) -> str:
        return ", ".join(filter(None, map(str, map(self.part, self.keywords())))) or "no rules"

    def _repr_html_(self) -> str:
        words = [str(self.part(name)) for name in self.keywords() if name != "alphabet"]
        rows = [[text] for text in words if text] or [["no rules"]]
        return html_table((), rows, f"Constraint over {self.alphabet}", left=[0])

    def keywords(self) -> dict[str, Any]:
        """The keywords that differ from their defaults: ``Constraint(**c.keywords()) == c``."""
        parts = (self.part(field.name) for field in dataclasses.fields(self))
        return {p.name: p.value for p in parts if p.value != p.default_value}

    def replace(self, **changes: Any) -> "Constraint":
        """A copy with some keywords changed."""
        return Constraint(**(self.keywords() | changes))

    def settings(self) -> dict[str, str]:
        """The keywords as words of plain ASCII, which is how a pool's FASTA header stores them.

        >>> Constraint(max_run=3, gc=(0.45, 0.55)).settings()
        {'max_run': '3', 'gc': '45%:55%'}
        """
        return {name: KEYWORDS[name].spell(value) for name, value in self.keywords().items()}

    @staticmethod
    def from_settings(settings: Mapping[str, str]) -> "Constraint":
        """The constraint that ``settings`` gave these words for. Other keys are left out."""
        keywords = {k: KEYWORDS[k].read(word) for k, word in settings.items() if k in KEYWORDS}
        return Constraint(**_as_stored(keywords))

    def part(self, name: str) -> Keyword:
        """The object behind one keyword, which checks strands and gives the rule's automaton."""
        return cast(Keyword, self.__dict__["_parts"][name])

    @cached_property
    def parts(self) -> tuple[Keyword, ...]:
        """The keywords that are in force, in the order that a strand is checked."""
        given = self.keywords()
        return tuple(self.part(name) for name in KEYWORDS if name in given or name == "alphabet")

    def describe(self, rule: str) -> str:
        """One rule, named by its keyword, in a few words."""
        part = self.part(rule)
        return (part.value != part.default and str(part)) or Keyword.__str__(part)

    @property
    def limits_gc(self) -> bool:
        """Whether there is a GC range that leaves out some share."""
        return self.gc is not None and (self.gc[0] > 0 or self.gc[1] < 1)

    @property
    def primers(self) -> str:
        """The prefix and the suffix together: the letters of a strand that are not free."""
        return self.prefix + self.suffix

    def weight(self, strand: str) -> int:
        """The number of weighted letters in a strand."""
        return sum(map(strand.count, self.weighted))

    def weight_range(self, length: int) -> tuple[int, int]:
        """The least and the most weighted letters that ``gc`` allows at a length."""
        return whole_range(*self.gc, length) if self.gc else (0, length)

    @property
    def motifs(self) -> tuple[Motif, ...]:
        """The forbidden patterns, with reverse complements if ``both_strands`` is set."""
        return cast(Avoid, self.part("avoid")).motifs

    def allows(self, strand: str) -> bool:
        """Whether a strand obeys every rule."""
        return next(self.violations(strand), None) is None

    def violations(self, strand: str) -> Iterator[Violation]:
        """Every breach in a strand, rule by rule.

        This checks each rule directly and builds no automaton, so it takes a window of any size.
        Neighbouring windows that fail in the same direction are one breach.

        >>> print(*Constraint(max_run=2).violations("ACCCT"))
        max_run at position 2: a run of 3 C, and at most 2 are allowed
        """
        if not isinstance(strand, str):
            raise ConstraintError(f"a strand must be a string, not {type(strand).__name__}")
        for part in self.parts:
            yield from part.violations(strand)


def _as_stored(keywords: Mapping[str, Any]) -> Mapping[str, Any]:
    """Keywords from a pool or a pickle, with the meaning that they had when they were written."""
    if not keywords.get("match"):
        return keywords
    alphabet = keywords.get("alphabet", "ACGT")
    return {**keywords, "match": with_plain_ranges(keywords["match"], alphabet, stored=True)}


def checked_constraint(value: object) -> Constraint:
    """``value``, if it is a ``Constraint``."""
    if not isinstance(value, Constraint):
        raise ConstraintError(f"expected a Constraint, not {short_repr(value)}")
    return value
