"""FORWARDING STUB."""

from dnaenum.storage.format.long_strands import decode_cascade, encode_cascade, recorded_code

__all__ = ["decode_cascade", "encode_cascade", "recorded_code"]
