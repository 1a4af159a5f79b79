"""Damaged reads to candidate strands. Only the caller's check says which of them are right."""

from dnaenum.storage.reconstruct import Candidates, Check, Mender, Shape, Signs, Trust, joined

__all__ = ["Candidates", "Check", "Mender", "Shape", "Signs", "Trust", "joined"]
