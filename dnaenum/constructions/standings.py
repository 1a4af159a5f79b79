"""The codes side by side, for given rules and length."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import mpmath

from dnaenum._util.integers import checked_length
from dnaenum.coding.chain import Chain
from dnaenum.coding.codebook import Codebook
from dnaenum.constraint import Constraint
from dnaenum.constructions.catalogue import CODES, CodeSettings
from dnaenum.errors import ParameterError


@dataclass(frozen=True)
class Standing:
    """How one code does. If it does not exist at this length, only ``problem`` is filled in."""

    name: str
    length: int
    bits: int | None = None
    rate: Fraction | None = None
    #: The rate over the capacity of the wanted rules. A code that misses a rule can exceed 1.
    efficiency: mpmath.mpf | None = None
    guarantee: str = ""
    #: Why it does not meet the wanted rules, or ``None`` if it does.
    problem: str | None = None


def survey(constraint: Constraint, length: int) -> list[Standing]:
    """The rate and guarantee of the enumerative code, of a chain, and of each of ``CODES``.

    Args:
        constraint: The wanted rules.
        length: Letters in a codeword. A code of fixed length is judged on as many words as fit.

    >>> [(row.name, row.bits) for row in survey(Constraint(max_run=3), 5)[:2]]
    [('enumerative', 9), ('chain', 9)]
    """
    from dnaenum.coding.planning import efficiency  # It loads sympy.

    length = checked_length(length, minimum=1)

    def named(name: str, size: int) -> tuple[int, str, str | None]:
        code = CodeSettings.nearest(name, constraint, size).build()
        missing = code.guarantee.shortfall(constraint, max(length // size, 1))
        return code.bits, str(code.guarantee), missing and f"misses {missing}"

    def standing(
        name: str, size: int, build: Callable[[], tuple[int, str, str | None]]
    ) -> Standing:
        try:
            bits, guarantee, problem = build()
        except ParameterError as error:
            return Standing(name, size, problem=str(error))
        rate = Fraction(bits, size)
        return Standing(name, size, bits, rate, efficiency(constraint, rate), guarantee, problem)

    alone = f"{constraint}; not across joints"
    sizes = {name: entry.fixed_length or length for name, entry in CODES.items()}
    return [
        standing("enumerative", length, lambda: (Codebook(constraint, length).bits, alone, None)),
        standing("chain", length, lambda: (Chain(constraint, length).bits, str(constraint), None)),
        *(standing(name, size, partial(named, name, size)) for name, size in sizes.items()),
    ]
