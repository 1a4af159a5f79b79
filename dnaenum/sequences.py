"""Reading sequence files: FASTA, FASTQ, SAM, BAM, lists, tables and workbooks."""

from dnaenum.storage.io import (
    Batch,
    SequenceFile,
    SequenceFiles,
    collapsed,
    in_alphabet,
    read_bytes,
    read_motifs,
    read_records,
    read_strands,
    read_text,
)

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
