"""Damaged reads to candidate strands. Only the caller's check says which of them are right."""

from dnaenum.storage.reconstruct.candidates import Candidates, Check, Trust
from dnaenum.storage.reconstruct.reconstruction import Mender, Signs
from dnaenum.storage.reconstruct.shape import Shape
from dnaenum.storage.reconstruct.trimming import joined

__all__ = ["Candidates", "Check", "Mender", "Shape", "Signs", "Trust", "joined"]
