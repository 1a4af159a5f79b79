"""The codes by name, with their defaults."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dnaenum._util.integers import short_repr
from dnaenum.constraint import USUAL_GC, USUAL_LENGTH, USUAL_MAX_RUN, Constraint
from dnaenum.constructions.binary import BalancedBinary, CombinedBinary, EightTen, TwoModeBinary
from dnaenum.constructions.code import Code, tightest_run
from dnaenum.constructions.knuth import Knuth, WeakKnuth
from dnaenum.constructions.merging import ConstructionI, ConstructionII
from dnaenum.constructions.quaternary import Blawat, FourMode, TwoMode
from dnaenum.errors import ConstraintError, ParameterError

_USUAL_P0 = 3


@dataclass(frozen=True)
class CodeSettings:
    """All that decides one of ``CODES``, so that a file can record it and build it again.

    Attributes:
        name: A key of ``CODES``.
        length: Letters in a codeword.
        max_run: The run limit, for a code that takes one.
        gc: The GC range, for a code that takes one.
        p0: The weak Knuth code has 2^p0 balancing positions.

    >>> CodeSettings.nearest("two-mode", Constraint(max_run=2), 10).used()
    {'max_run': 2}
    """

    name: str
    length: int
    max_run: int = USUAL_MAX_RUN
    gc: tuple[Fraction, Fraction] = USUAL_GC
    p0: int = _USUAL_P0

    @classmethod
    def nearest(
        cls, name: str, wanted: Constraint, length: int | None = None, p0: int | None = None
    ) -> "CodeSettings":
        """The settings that come nearest to the wanted rules, with defaults for the rest."""
        entry = _entry(name)
        if length is None:
            length = entry.fixed_length or USUAL_LENGTH
        if "p0" not in entry.uses and p0 is not None:
            raise ParameterError(f"p0 is a setting of weak-knuth, not of {name}")
        if p0 is None:
            p0 = _least_p0(wanted, length) if "p0" in entry.uses and wanted.gc else _USUAL_P0
        return cls(name, length, tightest_run(wanted) or USUAL_MAX_RUN, wanted.gc or USUAL_GC, p0)

    def used(self) -> dict[str, Any]:
        """Those of ``max_run``, ``gc`` and ``p0`` that this code depends on."""
        return {field: getattr(self, field) for field in _entry(self.name).uses}

    def build(self, wanted: Constraint | None = None, size: int | None = None) -> Code:
        """The code. It must guarantee any wanted rules for ``size`` bytes, or for one codeword."""
        code = _entry(self.name).build(self)
        if code.length != self.length:
            raise ParameterError(
                f"{self.name} has codewords of {code.length} letters, not {self.length}"
            )
        words = 1 if size is None else code.words_for(size)
        if wanted and (missing := code.guarantee.shortfall(wanted, words)):
            raise ConstraintError(
                f"{self.name} cannot guarantee {missing}; it gives {code.guarantee}"
            )
        return code


@dataclass(frozen=True)
class NamedCode:
    """How to build one named code."""

    build: Callable[[CodeSettings], Code]
    #: The fields of ``CodeSettings`` that it uses, beside the length.
    uses: tuple[str, ...] = ()
    fixed_length: int | None = None


#: The codes by the names that ``make_code`` and ``encode --code`` take.
CODES = {
    "balanced": NamedCode(lambda s: ConstructionI(BalancedBinary(s.length, s.gc)), ("gc",)),
    "8b10b": NamedCode(lambda s: ConstructionI(EightTen()), fixed_length=EightTen.length),
    "knuth": NamedCode(lambda s: ConstructionI(Knuth(s.length))),
    "weak-knuth": NamedCode(lambda s: ConstructionI(WeakKnuth(s.length, s.p0)), ("p0",)),
    "binary-rll": NamedCode(
        lambda s: ConstructionII(TwoModeBinary(s.length, s.max_run)), ("max_run",)
    ),
    "two-mode": NamedCode(lambda s: TwoMode(s.length, s.max_run), ("max_run",)),
    "four-mode": NamedCode(lambda s: FourMode(s.length, s.max_run), ("max_run",)),
    "blawat": NamedCode(lambda s: Blawat(), fixed_length=Blawat.length),
    "binary-combined": NamedCode(
        lambda s: ConstructionI(CombinedBinary(s.length, s.max_run, s.gc)), ("max_run", "gc")
    ),
}


def make_code(
    name: str,
    constraint: Constraint | None = None,
    length: int | None = None,
    *,
    p0: int | None = None,
) -> Code:
    """One of the paper's codes, by name.

    Args:
        name: A key of ``CODES``.
        constraint: The rules that each codeword must obey. They also set the code's parameters.
        length: Letters in a codeword: by default 150, or the code's own fixed length.
        p0: For weak-knuth, which has 2^p0 balancing positions.

    Raises:
        ConstraintError: The code cannot guarantee one of the rules.
        ParameterError: There is no such code, or none of that length.

    >>> make_code("four-mode", Constraint(max_run=3), 5).rate
    Fraction(9, 5)
    """
    wanted = constraint or Constraint()
    return CodeSettings.nearest(name, wanted, length, p0).build(wanted)


def _entry(name: str) -> NamedCode:
    if name not in CODES:
        raise ParameterError(f"no code is called {short_repr(name)}; try {', '.join(CODES)}")
    return CODES[name]


def _least_p0(wanted: Constraint, length: int) -> int:
    """The fewest balancing positions that keep GC in range, or the default if none do."""
    for p0 in range(1, length.bit_length() + 1):
        try:
            if not WeakKnuth(length, p0).guarantee.shortfall(Constraint(gc=wanted.gc)):
                return p0
        except ParameterError:  # The prefix has outgrown the word.
            break
    return _USUAL_P0
