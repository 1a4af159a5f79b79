"""FORWARDING STUB."""

from dnaenum.storage.io.writer import Writer, format_for, sequence_output, write_strand

__all__ = ["Writer", "format_for", "sequence_output", "write_strand"]
