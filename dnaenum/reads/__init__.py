"""Damaged reads to candidate strands. Only the caller's check says which of them are right."""

from dnaenum.reads.mender import Candidates, Check, Mender, Trust
from dnaenum.reads.pairs import joined
from dnaenum.reads.shape import Shape
from dnaenum.reads.signs import Signs

__all__ = ["Candidates", "Check", "Mender", "Shape", "Signs", "Trust", "joined"]
