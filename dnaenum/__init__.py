"""Exact enumeration and enumerative coding of DNA strands."""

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

__version__ = "0.1.0"

__all__ = [
    "Constraint",
    "ConstraintError",
    "DataError",
    "DecodeError",
    "DnaenumError",
    "EmptyCodebookError",
    "LimitError",
    "ParameterError",
    "RankError",
    "ReadError",
    "StrandError",
    "Violation",
]
