"""Files to DNA and back: as a pool of short strands, or as one long strand.

A pool is a set of strands that can be read in any order. With parity, some of them may be lost.
"""

from dnaenum.storage.decode import decode_pool, recover_pool
from dnaenum.storage.decode.long_reads import recover_chain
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
    "recover_chain",
    "recover_pool",
    "write_pool",
]
