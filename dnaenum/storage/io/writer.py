"""Strands as FASTA, plain lines or CSV."""

import gzip
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import IO, cast

from dnaenum._util.bits import Bytes
from dnaenum._util.integers import short_repr
from dnaenum._util.output import Target, atomic
from dnaenum._util.packed import Packed
from dnaenum.errors import ParameterError

FORMATS = ("fasta", "lines", "csv")
_LINE = 80
_FORMULA = "=+-@"
_NO_LETTERS = {"fasta": ">;#", "csv": _FORMULA}
_MISTAKEN = {
    "fasta": "a line that starts with {!r} is a header or a comment",
    "csv": "a spreadsheet runs a cell that starts with {!r} as a formula",
}
_NEEDS_QUOTES = re.compile('[",;]')
#: The settings are in the first headers, and then in one for each so many letters. A reader finds
#: them in the start of a shuffled pool, and a large pool is a fifth smaller than with all.
_FIRST_HEADERS, _LETTERS_BETWEEN = 100, 15_000
#: Longer settings, such as a whole machine, are repeated only so often that they add a tenth.
_LONG_DESCRIPTION = 10_000


def write_strand(
    pieces: Iterable[str],
    description: str,
    target: Target,
    format: str,
    name: str,
    force: bool,
    *,
    alphabet: str = "ACGT",
) -> int:
    """Write one strand of any length as it is produced, and give its number of letters."""
    # The one record is read back with its alphabet known, so none of its lines is a comment.
    letters_at_risk = re.sub("[#;]", "", alphabet) if format == "fasta" else alphabet
    writer = Writer(format, name, description, alphabet=letters_at_risk)
    before, _, after = writer.text(["\0"]).partition("\0")
    letters, pending = 0, ""
    with sequence_output(target, force) as file:
        file.write(before.encode())
        for piece in pieces:
            letters += len(piece)
            if format == "fasta":
                pending += piece
                # At least one letter is held back, so that the last line is never empty.
                end = max(len(pending) - 1, 0) // _LINE * _LINE
                piece = "".join([f"{pending[i : i + _LINE]}\n" for i in range(0, end, _LINE)])
                pending = pending[end:]
            file.write((piece.replace('"', '""') if format == "csv" else piece).encode())
        file.write((pending + after).encode())
    return letters


def format_for(target: Target, format: str | None) -> str:
    if ending := re.search(r"\.(fastq|fq|xlsx?|xz|bz2|zst|zip)(\.gz)?$", os.fspath(target).lower()):
        raise ParameterError(
            f"{ending[0]} is not written; the formats are {', '.join(FORMATS)}, each also as .gz"
        )
    if format is None:
        return "csv" if re.search(r"\.csv(\.gz)?$", os.fspath(target).lower()) else "fasta"
    if format not in FORMATS:
        raise ParameterError(
            f"format must be one of {', '.join(FORMATS)}, not {short_repr(format)}"
        )
    return format


class Writer:
    """Turns batches of strands into text, numbering them from 1.

    It refuses an alphabet whose strands other programs would take for something else.
    """

    def __init__(
        self, format: str, name: str, description: str = "", *, alphabet: str = "ACGT"
    ) -> None:
        for letter in _NO_LETTERS.get(format, ""):
            if letter in alphabet:
                raise ParameterError(
                    f"the alphabet {alphabet} cannot be written as {format}: "
                    f"{_MISTAKEN[format].format(letter)}; use the format lines, or another letter"
                )
        self._quote = '"' if _NEEDS_QUOTES.search(alphabet) else ""
        if not name.strip() or not name.isprintable():
            raise ParameterError(f"a name must be printable text, not {short_repr(name)}")
        self._format, self._description = format, description
        self._name = name if format == "csv" else "_".join(name.split())
        self.written = 0

    def data(self, strands: Sequence[str]) -> Bytes:
        """``text`` in UTF-8."""
        if isinstance(strands, Packed) and self._format == "lines":
            self.written += len(strands)
            return strands.lines
        if not isinstance(strands, Packed) or self._format != "fasta":
            return self.text(strands).encode()
        first, length = self.written + 1, strands.length
        self.written += len(strands)
        described = sorted(set(self._described(first, strands)))
        description = f" {self._description}".encode()
        parts: list[Bytes] = []
        while strands:  # The records whose numbers have equally many digits are a matrix.
            count = min(10 ** len(str(first)) - first, len(strands))
            rows = _fasta_rows(cast(Packed, strands[:count]), f">{self._name}_".encode(), first)
            width = len(rows) // count
            ends = [(place + 1) * width - length - 2 for place in described if 0 <= place < count]
            for start, end in pairwise([0, *ends]):
                parts += [rows[start:end], description]
            parts.append(rows[max(ends, default=0) :])
            strands, first = strands[count:], first + count
            described = [place - count for place in described]
        return b"".join(parts)

    def _described(self, first: int, strands: Sequence[str]) -> list[int]:
        """The places in a batch whose headers have the description."""
        if not (self._description and strands):
            return []
        headers, between = _FIRST_HEADERS, _LETTERS_BETWEEN
        if len(self._description) > _LONG_DESCRIPTION:
            headers, between = 1, 10 * len(self._description)
        every = between // (len(strands[0]) + 1) + 1
        early = range(min(headers + 1 - first, len(strands)))
        return [*early, *range(-first % every, len(strands), every)]

    def text(self, strands: Sequence[str]) -> str:
        first, name = self.written + 1, self._name
        self.written += len(strands)
        if self._format == "lines":
            return "\n".join([*strands, ""])
        numbers = range(first, self.written + 1)
        if self._format == "fasta":
            ends = [""] * len(strands)
            for place in self._described(first, strands):
                ends[place] = f" {self._description}"
            return _fill(f">{name.replace('%', '%%')}_%d%s\n%s\n", numbers, ends, strands)

        cell = "'" + name if name.lstrip().startswith(tuple(_FORMULA)) else name
        quote = '"' if _NEEDS_QUOTES.search(cell) else ""
        cell = cell.replace('"', '""').replace("%", "%%")
        # Excel reads UTF-8 only after a byte-order mark.
        titles = ("" if name.isascii() else "\ufeff") + "Name,Sequence\n" if first == 1 else ""
        if self._quote:
            strands = [strand.replace('"', '""') for strand in strands]
        row = f"{quote}{cell}_%d{quote},{self._quote}%s{self._quote}\n"
        return titles + _fill(row, numbers, strands)


def _fasta_rows(strands: Packed, before: bytes, first: int) -> memoryview:
    """Records with no description, whose numbers have as many digits as ``first``."""
    import numpy as np

    header = len(before) + len(str(first)) + 1
    rows = np.empty((len(strands), header + strands.length + 1), np.uint8)
    rows[:, :header] = np.frombuffer(b"%b%d\n" % (before, first), np.uint8)
    rows[:, header:] = np.frombuffer(strands.lines, np.uint8).reshape(len(strands), -1)
    numbers = np.arange(first, first + len(strands))
    for column in reversed(range(len(before), header - 1)):
        tens = numbers // 10
        rows[:, column], numbers = numbers - 10 * tens + ord("0"), tens
    return rows.reshape(-1).data


def _fill(template: str, *columns: Sequence[object]) -> str:
    """The template once for each row. One large format is twice as fast as many small ones."""
    values: list[object] = [None] * (len(columns) * len(columns[0]))
    for place, column in enumerate(columns):
        values[place :: len(columns)] = column
    return template * len(columns[0]) % tuple(values)


@contextmanager
def sequence_output(target: Target, force: bool) -> Iterator[IO[bytes]]:
    """An atomic file, compressed if its name ends in ``.gz``."""
    with atomic(target, force=force) as file:
        if not os.fspath(target).lower().endswith(".gz"):
            yield file
            return
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
            yield cast(IO[bytes], packed)
