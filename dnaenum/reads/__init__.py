"""Damaged reads to candidate strands. Only the caller's check says which of them are right."""

from dnaenum.reads.mender import Mender
from dnaenum.reads.pairs import joined
from dnaenum.reads.shape import Shape
from dnaenum.reads.signs import Signs
from dnaenum.reads.trials import Candidates, Check, Trust

__all__ = ["Candidates", "Check", "Mender", "Shape", "Signs", "Trust", "joined"]
