"""Exact counts and generating functions. Nothing is imported here, since sympy is slow to load."""
