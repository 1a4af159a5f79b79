"""Files to DNA and back, and the sequence files that carry it."""

from dnaenum.storage.decode import decode_pool, recover_pool
from dnaenum.storage.decode.recovery import Recovery, ShortfallError
from dnaenum.storage.format.encoding import encode_pool, write_pool
from dnaenum.storage.format.long_strands import decode_chain, encode_chain
from dnaenum.storage.io import read_motifs, read_records, read_strands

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
