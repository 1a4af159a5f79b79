"""Exact enumeration and enumerative coding of DNA strands."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from dnaenum._util.integers import from_decimal, to_decimal
from dnaenum._util.moved import register_moved_modules
from dnaenum.constraint import Constraint, Violation
from dnaenum.errors import (
    ConstraintError,
    DataError,
    DecodeError,
    DnaenumError,
    EmptyCodebookError,
    LimitError,
    ParameterError,
    RankError,
    ReadError,
    StrandError,
)
from dnaenum.rules.rule import Rule
from dnaenum.rules.tallies import Tally

if TYPE_CHECKING:
    from dnaenum.asymptotics import capacity
    from dnaenum.coding.bands import with_band
    from dnaenum.coding.book import Book
    from dnaenum.coding.chain import Chain, ChainBook
    from dnaenum.coding.codebook import Codebook
    from dnaenum.coding.planning import plan, shortest_length
    from dnaenum.counting.approximate import approximate_count
    from dnaenum.counting.counts import count, counts
    from dnaenum.counting.distributions import distribution
    from dnaenum.counting.generating import generating_function
    from dnaenum.symbolic import closed_form, graph, markov_chain, recurrence, transfer_matrix

__version__ = "0.1.0"

register_moved_modules()

#: These load on first use, so that a program pays for sympy only if it needs it.
_LAZY = {
    "Book": "coding.book",
    "Chain": "coding.chain",
    "ChainBook": "coding.chain",
    "Codebook": "coding.codebook",
    "approximate_count": "counting.approximate",
    "capacity": "asymptotics",
    "counts": "counting.counts",
    "closed_form": "symbolic",
    "graph": "symbolic",
    "markov_chain": "symbolic",
    "recurrence": "symbolic",
    "transfer_matrix": "symbolic",
    "count": "counting.counts",
    "distribution": "counting.distributions",
    "generating_function": "counting.generating",
    "plan": "coding.planning",
    "shortest_length": "coding.planning",
    "with_band": "coding.bands",
}
_SUBPACKAGES = (
    "asymptotics",
    "constructions",
    "paper",
    "plots",
    "pool",
    "reads",
    "sequences",
    "symbols",
)

__all__ = [  # noqa: RUF022 (the reference follows this order)
    "Constraint",
    "Rule",
    "Tally",
    "Violation",
    "with_band",
    "count",
    "counts",
    "approximate_count",
    "distribution",
    "capacity",
    "to_decimal",
    "from_decimal",
    "generating_function",
    "recurrence",
    "closed_form",
    "transfer_matrix",
    "markov_chain",
    "graph",
    "plan",
    "shortest_length",
    "Codebook",
    "Chain",
    "ChainBook",
    "Book",
    "DnaenumError",
    "ParameterError",
    "ConstraintError",
    "LimitError",
    "EmptyCodebookError",
    "DataError",
    "RankError",
    "StrandError",
    "DecodeError",
    "ReadError",
]


def __dir__() -> list[str]:
    return sorted([*__all__, *_SUBPACKAGES, "__version__"])


if not TYPE_CHECKING:  # A type checker would take this to mean that every name exists.

    def __getattr__(name: str) -> Any:
        if name in _SUBPACKAGES:
            return import_module(f"{__name__}.{name}")
        if name not in _LAZY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
        return value
