"""Exact counts and generating functions.

``functions`` is the only module here that imports sympy, which is slow to load, so it is not
imported by this one.
"""
