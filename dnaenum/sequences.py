"""Reading and writing sequence files. Nothing here knows a pool."""

from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.copies import collapsed
from dnaenum.storage.io.letters import in_alphabet
from dnaenum.storage.io.motifs import read_motifs
from dnaenum.storage.io.reading import (
    SequenceFile,
    SequenceFiles,
    read_records,
    read_strands,
)
from dnaenum.storage.io.sources import read_bytes
from dnaenum.storage.io.text import read_text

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
