"""The value that says which strands are allowed, and a plain check of one strand."""

import dataclasses
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, groupby
from operator import sub
from typing import Any, NamedTuple

from dnaenum.errors import ConstraintError
from dnaenum.integers import brief, whole
from dnaenum.nucleotides import IUPAC, is_nucleic, reverse_complement
from dnaenum.shares import Share, percent, share_range, whole_range

#: What the encoders use when they are given no rule.
USUAL_LENGTH, USUAL_MAX_RUN, USUAL_GC = 150, 3, (Fraction(45, 100), Fraction(55, 100))


class Violation(NamedTuple):
    """One breach of a rule."""

    #: The ``Constraint`` keyword of the rule.
    rule: str
    #: The first letter involved, counted from 1. A rule on the whole strand gives 1.
    position: int
    detail: str

    def __str__(self) -> str:
        return f"{self.rule} at position {self.position}: {self.detail}"


class Motif(NamedTuple):
    """A forbidden pattern: the letters that match at each of its places."""

    name: str
    places: tuple[str, ...]


@dataclass(frozen=True, init=False, repr=False)
class Constraint:
    """The rules that a strand must obey. Every rule holds on the whole strand, primers included.

    Args:
        alphabet: Two or more letters. Their order is the order of ranks.
        max_run: The longest allowed run of one letter.
        gc: ``(low, high)``, the share of weighted letters, both ends included.
        weighted: The letters that ``gc``, ``window`` and ``distribution`` count. By default G
            and C for DNA or RNA, else the upper half of the alphabet, with its middle letter.
        window: ``(size, low, high)``, that share in every full window of that size.
        avoid: Forbidden motifs, with IUPAC codes for DNA or RNA. A bare string is one motif.
        both_strands: Also forbid the reverse complement of each motif.
        prefix, suffix: Fixed ends. They count toward the length, and never overlap.

    >>> c = Constraint(max_run=3, gc=(0.45, "55%"))
    >>> print(c)
    max run 3, GC 45-55%
    >>> c.allows("AAACCGTG"), c.allows("AAAACCGG")
    (True, False)
    """

    alphabet: str
    max_run: int | None
    gc: tuple[Fraction, Fraction] | None
    weighted: str
    window: tuple[int, Fraction, Fraction] | None
    avoid: tuple[str, ...]
    both_strands: bool
    prefix: str
    suffix: str

    def __init__(
        self,
        *,
        alphabet: str = "ACGT",
        max_run: int | None = None,
        gc: tuple[Share, Share] | Sequence[Share] | None = None,
        weighted: str | None = None,
        window: tuple[int, Share, Share] | Sequence[Any] | None = None,
        avoid: str | Iterable[str] = (),
        both_strands: bool = False,
        prefix: str = "",
        suffix: str = "",
    ) -> None:
        _check_alphabet(alphabet)
        if max_run is not None:
            max_run = whole("max_run", max_run, 1, ConstraintError)
        if gc is not None:
            low, high = _parts("gc", gc, "low", "high")
            gc = share_range(low, high, "gc")
        if window is not None:
            size, low, high = _parts("window", window, "size", "low", "high")
            size = whole("the window's size", size, 1, ConstraintError)
            window = (size, *share_range(low, high, "window"))
        if both_strands and not is_nucleic(alphabet):
            raise ConstraintError(f"both_strands needs DNA or RNA, not the alphabet {alphabet}")
        self.__dict__.update(
            alphabet=alphabet,
            max_run=max_run,
            gc=gc,
            weighted=_weighted(weighted, alphabet),
            window=window,
            avoid=_motifs(avoid, alphabet),
            both_strands=bool(both_strands),
            prefix=_letters("prefix", prefix, alphabet),
            suffix=_letters("suffix", suffix, alphabet),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __repr__(self) -> str:
        return f"Constraint({', '.join(f'{k}={v!r}' for k, v in self.keywords().items())})"

    def __str__(self) -> str:
        parts = [self.describe(rule) for rule in self.keywords() if rule != "both_strands"]
        return ", ".join(parts) or "no rules"

    def keywords(self) -> dict[str, Any]:
        """The keywords that differ from their defaults: ``Constraint(**c.keywords()) == c``."""
        plain = Constraint(alphabet=self.alphabet).__getstate__() | {"alphabet": "ACGT"}
        return {name: value for name, value in self.__getstate__().items() if value != plain[name]}

    def replace(self, **changes: Any) -> "Constraint":
        """A copy with some keywords changed."""
        return Constraint(**(self.keywords() | changes))

    def describe(self, rule: str) -> str:
        """One rule, named by its keyword, in a few words."""
        if rule == "gc" and self.gc:
            return f"{self._weight_name} {_span(*self.gc)}"
        if rule == "window" and self.window:
            size, low, high = self.window
            return f"{self._weight_name} {_span(low, high)} in every {size} letters"
        if rule == "avoid":
            many = len(self.avoid) > 3
            motifs = f"{len(self.avoid)} motifs" if many else " ".join(self.avoid)
            return f"avoid {motifs}" + (" on both strands" if self.both_strands else "")
        return f"{rule.replace('_', ' ')} {getattr(self, rule)}"

    @property
    def limits_gc(self) -> bool:
        """Whether there is a GC range that leaves out some share."""
        return self.gc is not None and (self.gc[0] > 0 or self.gc[1] < 1)

    def weight(self, strand: str) -> int:
        """The number of weighted letters in a strand."""
        return sum(map(strand.count, self.weighted))

    def weight_range(self, length: int) -> tuple[int, int]:
        """The least and the most weighted letters that ``gc`` allows at a length."""
        return whole_range(*self.gc, length) if self.gc else (0, length)

    @cached_property
    def motifs(self) -> tuple[Motif, ...]:
        """The forbidden patterns, with reverse complements if ``both_strands`` is set."""
        found = {self._places(motif): motif for motif in self.avoid}
        for motif in self.avoid if self.both_strands else ():
            opposite = reverse_complement(motif)
            found.setdefault(self._places(opposite), f"the reverse complement of {motif}")
        return tuple(Motif(name, places) for places, name in found.items() if all(places))

    def allows(self, strand: str) -> bool:
        """Whether a strand obeys every rule."""
        return next(self.violations(strand), None) is None

    def violations(self, strand: str) -> Iterator[Violation]:
        """Every breach in a strand, rule by rule.

        This reads the rules as they are written and uses no machine, so it takes any window.
        Neighbouring windows that fail in the same direction are one breach.

        >>> print(*Constraint(max_run=2).violations("ACCCT"))
        max_run at position 2: a run of 3 C, and at most 2 are allowed
        """
        if not isinstance(strand, str):
            raise ConstraintError(f"a strand must be a string, not {type(strand).__name__}")
        for match in self._foreign.finditer(strand):
            detail = f"{match[0][0]!r} is not a letter of {self.alphabet}"
            yield Violation("alphabet", match.start() + 1, detail)
        yield from self._ends(strand)
        yield from self._runs(strand)
        for motif, pattern in self._patterns:
            for match in pattern.finditer(strand):
                what = "is forbidden" if match[1] == motif.name else f"matches {motif.name}"
                yield Violation("avoid", match.start() + 1, f"{match[1]} {what}")
        yield from self._windows(strand)
        if self.gc:
            weight, (low, high) = self.weight(strand), self.weight_range(len(strand))
            if not low <= weight <= high:
                yield Violation("gc", 1, self._outside(weight, len(strand), *self.gc))

    def _ends(self, strand: str) -> Iterator[Violation]:
        if not strand.startswith(self.prefix):
            yield Violation("prefix", 1, f"the strand does not start with {self.prefix}")
        if not strand[len(self.prefix) :].endswith(self.suffix):
            position = max(len(strand) - len(self.suffix), 0) + 1
            yield Violation("suffix", position, f"the strand does not end with {self.suffix}")

    def _runs(self, strand: str) -> Iterator[Violation]:
        limit = self.max_run
        if limit is None or limit >= len(strand):
            return
        if any(letter * (limit + 1) in strand for letter in self.alphabet):
            for run in re.finditer(rf"([{re.escape(self.alphabet)}])\1{{{limit},}}", strand):
                detail = f"a run of {len(run[0])} {run[1]}, and at most {limit} are allowed"
                yield Violation("max_run", run.start() + 1, detail)

    def _windows(self, strand: str) -> Iterator[Violation]:
        if self.window is None or self.window[0] > len(strand):
            return
        size, low_share, high_share = self.window
        low, high = whole_range(low_share, high_share, size)
        marks = bytes(map(self.weighted.__contains__, strand))
        weights = accumulate(map(sub, marks[size:], marks), initial=sum(marks[:size]))
        for side, group in groupby(enumerate(weights), lambda w: -1 if w[1] < low else w[1] > high):
            if side:
                start, weight = next(group)
                detail = self._outside(weight, size, low_share, high_share)
                if more := sum(1 for _ in group):
                    detail += ", and so " + (f"are the next {more}" if more > 1 else "is the next")
                yield Violation("window", start + 1, detail)

    def _outside(self, weight: int, length: int, low: Fraction, high: Fraction) -> str:
        return f"{weight} {self._weight_name} in {length} letters is outside {_span(low, high)}"

    def _places(self, motif: str) -> tuple[str, ...]:
        if not is_nucleic(self.alphabet):
            return tuple(motif)
        return tuple(
            "".join(letter for letter in self.alphabet if letter.upper() in IUPAC[code])
            for code in motif
        )

    @property
    def _weight_name(self) -> str:
        return "GC" if set(self.weighted.upper()) == {"G", "C"} else f"[{self.weighted}]"

    @cached_property
    def _foreign(self) -> re.Pattern[str]:
        return re.compile(f"[^{re.escape(self.alphabet)}]+")

    @cached_property
    def _patterns(self) -> list[tuple[Motif, re.Pattern[str]]]:
        # A look-ahead also finds occurrences that overlap.
        return [
            (motif, re.compile(f"(?=({''.join(f'[{re.escape(p)}]' for p in motif.places)}))"))
            for motif in self.motifs
        ]


def checked_constraint(value: object) -> Constraint:
    """``value``, if it is a ``Constraint``."""
    if not isinstance(value, Constraint):
        raise ConstraintError(f"expected a Constraint, not {brief(value)}")
    return value


def _span(low: Fraction, high: Fraction) -> str:
    """A range of shares for people to read. A share with no short decimal ends in dots."""
    ends = (
        f"{math.floor(share * 10_000) / 100:.2f}…" if "/" in percent(share) else percent(share)[:-1]
        for share in dict.fromkeys((low, high))
    )
    return "-".join(ends) + "%"


def _parts(name: str, value: Any, *parts: str) -> tuple[Any, ...]:
    items = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else ()
    if len(items) != len(parts):
        raise ConstraintError(f"{name} must be ({', '.join(parts)}), not {brief(value)}")
    return items


def _check_alphabet(alphabet: object) -> None:
    if not isinstance(alphabet, str) or len(alphabet) < 2:
        raise ConstraintError(
            f"alphabet must be a string of 2 or more letters, not {brief(alphabet)}"
        )
    if alphabet.upper() in ("DNA", "RNA"):
        raise ConstraintError(f"alphabet is the letters, such as ACGT or ACGU, not {alphabet!r}")
    if len(set(alphabet)) < len(alphabet):
        raise ConstraintError(f"alphabet {brief(alphabet)} repeats a letter")
    if not alphabet.isprintable() or " " in alphabet:
        raise ConstraintError(f"alphabet {brief(alphabet)} has a space or a control character")


def _letters(name: str, text: object, allowed: str) -> str:
    """``text`` in the case of the allowed letters, with no other letter in it."""
    if not isinstance(text, str):
        raise ConstraintError(f"{name} must be a string, not {brief(text)}")
    folded = text.upper() if allowed.isupper() else text.lower() if allowed.islower() else text
    for letter in folded:
        if letter not in allowed:
            raise ConstraintError(f"{name} {brief(text)} has {letter!r}, not one of {allowed}")
    return folded


def _weighted(weighted: str | None, alphabet: str) -> str:
    if weighted is None:
        chosen = "GCgc" if is_nucleic(alphabet) else alphabet[len(alphabet) // 2 :]
    else:
        chosen = _letters("weighted", weighted, alphabet)
    return "".join(letter for letter in alphabet if letter in chosen)


def _motifs(avoid: str | Iterable[str], alphabet: str) -> tuple[str, ...]:
    if not isinstance(avoid, Iterable):
        raise ConstraintError(f"avoid must be a motif or several, not {brief(avoid)}")
    allowed = "".join(IUPAC) if is_nucleic(alphabet) else alphabet
    given = [avoid] if isinstance(avoid, str) else avoid
    motifs = {_letters("motif", motif, allowed) for motif in given}
    if "" in motifs:
        raise ConstraintError("a motif to avoid is empty")
    return tuple(sorted(motifs))
