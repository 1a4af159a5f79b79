"""Reading and writing sequence files. Nothing here knows a pool."""

from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.chunks import read_bytes, read_text
from dnaenum.storage.io.copies import collapsed
from dnaenum.storage.io.motif_lists import read_motifs
from dnaenum.storage.io.reader import (
    SequenceFile,
    SequenceFiles,
    read_records,
    read_strands,
)
from dnaenum.storage.io.spelling import in_alphabet

__all__ = [
    "Batch",
    "SequenceFile",
    "SequenceFiles",
    "collapsed",
    "in_alphabet",
    "read_bytes",
    "read_motifs",
    "read_records",
    "read_strands",
    "read_text",
]
