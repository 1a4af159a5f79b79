"""Files to DNA and back, and the sequence files that carry it."""

from dnaenum.pool.decoding import decode_pool, recover_pool
from dnaenum.pool.decoding.recovery import Recovery, ShortfallError
from dnaenum.pool.encoding import encode_pool
from dnaenum.pool.stream import decode_chain, encode_chain
from dnaenum.pool.writing import write_pool
from dnaenum.sequences import read_motifs, read_records, read_strands

__all__ = [
    "Recovery",
    "ShortfallError",
    "decode_chain",
    "decode_pool",
    "encode_chain",
    "encode_pool",
    "read_motifs",
    "read_records",
    "read_strands",
    "recover_pool",
    "write_pool",
]
