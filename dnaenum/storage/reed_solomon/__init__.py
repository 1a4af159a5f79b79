"""Parity strands: a Reed-Solomon code over the header and data strands.

``scheme.py`` says which strand stands at which point, and ``polynomials.py`` finds the absent and
the wrong ones. Only the scheme loads without numpy.
"""
