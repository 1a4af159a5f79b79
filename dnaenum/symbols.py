"""The sympy symbols in every formula: x marks a letter, y the tally, and n is the length."""

import sympy

__all__ = ["n", "x", "y"]

x, y, n = sympy.symbols("x y n")
