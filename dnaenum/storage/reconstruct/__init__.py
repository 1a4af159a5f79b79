"""Damaged reads to candidate strands. Only the caller's check says which of them are right.

Start with ``reconstruction``, which sets the order of the work. Nothing here knows a pool format.
"""

from dnaenum.storage.reconstruct.backlog import Signs
from dnaenum.storage.reconstruct.candidates import Candidates, Check, Found, Trust
from dnaenum.storage.reconstruct.clustering import matched_share
from dnaenum.storage.reconstruct.consensus import strand_consensus
from dnaenum.storage.reconstruct.reconstruction import Mender, Reconstruction
from dnaenum.storage.reconstruct.shape import Shape
from dnaenum.storage.reconstruct.trimming import joined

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
