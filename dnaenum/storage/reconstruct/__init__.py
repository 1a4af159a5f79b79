"""Damaged reads to candidate strands. Only the caller's check says which of them are right."""

from dnaenum.storage.reconstruct.mender import Mender
from dnaenum.storage.reconstruct.pairs import joined
from dnaenum.storage.reconstruct.shape import Shape
from dnaenum.storage.reconstruct.signs import Signs
from dnaenum.storage.reconstruct.steps import Found, Reconstruction, matched_share, strand_consensus
from dnaenum.storage.reconstruct.trials import Candidates, Check, Trust

__all__ = [
    "Candidates",
    "Check",
    "Found",
    "Mender",
    "Reconstruction",
    "Shape",
    "Signs",
    "Trust",
    "joined",
    "matched_share",
    "strand_consensus",
]
