"""Reading and writing sequence files. Nothing here knows a pool.

``reader`` is the front door. It takes bytes and text from ``chunks``, tells the format, and hands
on to ``fastx``, ``delimited`` or ``workbooks``. The last two make rows of cells, which ``sheets``
turns into records. ``spelling`` then brings the records of any format into the alphabet.
"""

from dnaenum.storage.io.batches import Batch, collapsed
from dnaenum.storage.io.chunks import read_bytes, read_text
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
