"""FORWARDING STUB: use ``generating`` and ``dnaenum.symbols``."""

from dnaenum.counting.generating import generating_function
from dnaenum.symbols import x, y

__all__ = ["generating_function", "x", "y"]
