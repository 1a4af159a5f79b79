"""Reading and writing sequence files. Nothing here knows a pool."""

from dnaenum.sequences.batches import Batch
from dnaenum.sequences.copies import collapsed
from dnaenum.sequences.letters import in_alphabet
from dnaenum.sequences.motifs import read_motifs
from dnaenum.sequences.reading import (
    SequenceFile,
    SequenceFiles,
    read_records,
    read_strands,
)
from dnaenum.sequences.sources import read_bytes
from dnaenum.sequences.text import read_text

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
