"""FORWARDING STUB."""

from dnaenum.storage.io.writer import (
    _FIRST_HEADERS,
    _FORMULA,
    _LETTERS_BETWEEN,
    _LINE,
    _LONG_DESCRIPTION,
    _MISTAKEN,
    _NEEDS_QUOTES,
    _NO_LETTERS,
    FORMATS,
    Writer,
    _fasta_rows,
    _fill,
    format_for,
    sequence_output,
    write_strand,
)

__all__ = [
    "FORMATS",
    "_FIRST_HEADERS",
    "_FORMULA",
    "_LETTERS_BETWEEN",
    "_LINE",
    "_LONG_DESCRIPTION",
    "_MISTAKEN",
    "_NEEDS_QUOTES",
    "_NO_LETTERS",
    "Writer",
    "_fasta_rows",
    "_fill",
    "format_for",
    "sequence_output",
    "write_strand",
]
