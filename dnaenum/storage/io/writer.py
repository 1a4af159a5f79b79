"""Writing strands as FASTA, plain lines or CSV."""

import gzip
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from typing import IO, cast

from dnaenum._util.integers import short_repr
from dnaenum._util.output import Target, atomic
from dnaenum._util.packed import Packed
from dnaenum.errors import ParameterError
from dnaenum.storage.io.batches import as_lines

FORMATS = ("fasta", "lines", "csv")
#: The letters in a line of a FASTA record that is wrapped.
_LINE = 80
#: A spreadsheet runs a cell that starts with one of these.
_FORMULA = "=+-@"
#: For each format, the signs that cannot be letters, and the reason.
_NO_LETTERS = {
    "fasta": (">;#", "a line that starts with {!r} is a header or a comment"),
    "csv": (_FORMULA, "a spreadsheet runs a cell that starts with {!r} as a formula"),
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
    """The format to write: the one that was asked for, or else the one that the name suggests."""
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
    """Turns batches of strands into records, numbering them from 1.

    It refuses an alphabet whose strands other programs would take for something else.
    """

    def __init__(
        self, format: str, name: str, description: str = "", *, alphabet: str = "ACGT"
    ) -> None:
        signs, reason = _NO_LETTERS.get(format, ("", ""))
        for letter in signs:
            if letter in alphabet:
                raise ParameterError(
                    f"the alphabet {alphabet} cannot be written as {format}: "
                    f"{reason.format(letter)}; use the format lines, or another letter"
                )
        self._quote = '"' if _NEEDS_QUOTES.search(alphabet) else ""
        if not name.strip() or not name.isprintable():
            raise ParameterError(f"a name must be printable text, not {short_repr(name)}")
        self._format, self._description = format, description
        self._name = name if format == "csv" else "_".join(name.split())
        self.written = 0

    def text(self, strands: Sequence[str]) -> str:
        """The next records."""
        return self.data(strands).decode()

    def data(self, strands: Sequence[str]) -> bytes:
        """The next records, in UTF-8."""
        first = self.written + 1
        self.written += len(strands)
        same_digits = len(str(first)) == len(str(self.written))
        if self._format == "fasta" and same_digits and isinstance(strands, Packed):
            return self._fasta_rows(strands, first)
        lines = as_lines(strands)
        if self._format == "lines":
            return lines
        if self._format == "fasta":
            # Each header has two fields: its number, and the description or nothing.
            fields: list[object] = [b""] * (2 * len(strands))
            fields[::2] = range(first, self.written + 1)
            for place in self._described(first, strands):
                fields[2 * place + 1] = f" {self._description}".encode()
            return _wrapped(lines, f">{self._name.replace('%', '%%')}_%d%b\n", "", fields)

        name = self._name
        cell = "'" + name if name.lstrip().startswith(tuple(_FORMULA)) else name
        quote = '"' if _NEEDS_QUOTES.search(cell) else ""
        cell = cell.replace('"', '""').replace("%", "%%")
        # Excel reads UTF-8 only after a byte-order mark.
        titles = ("" if name.isascii() else "\ufeff") + "Name,Sequence\n" if first == 1 else ""
        lines = lines.replace(b'"', b'""') if self._quote else lines
        before = f"{quote}{cell}_%d{quote},{self._quote}"
        return titles.encode() + _wrapped(
            lines, before, self._quote, range(first, self.written + 1)
        )

    def _fasta_rows(self, strands: Packed, first: int) -> bytes:
        """Records of one size, as the rows of an array.

        numpy lets other threads work meanwhile, so two threads write a large pool much faster.
        """
        import numpy as np

        header, count = f">{self._name}_{first}\n".encode(), len(strands)
        rows = np.empty((count, len(header) + strands.length + 1), np.uint8)
        rows[:, : len(header)] = np.frombuffer(header, np.uint8)
        rows[:, len(header) :] = np.frombuffer(strands.lines, np.uint8).reshape(count, -1)
        numbers, end = np.arange(first, first + count), len(header) - 1
        for column in reversed(range(end - len(str(first)), end)):
            numbers, digits = np.divmod(numbers, 10)
            rows[:, column] = digits + ord("0")
        cuts = [row * rows.shape[1] + end for row in sorted(set(self._described(first, strands)))]
        text = rows.reshape(-1).data
        pieces = [text[start:stop] for start, stop in pairwise([0, *cuts, len(text)])]
        return f" {self._description}".encode().join(pieces)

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


def _wrapped(lines: bytes, before: str, after: str, fields: Sequence[object]) -> bytes:
    """Each line between ``before``, whose ``%`` fields are filled in turn, and ``after``.

    The whole batch is one format string, so no string is made for a single strand.
    """
    start = before.encode()
    template = start + lines.replace(b"%", b"%%").replace(b"\n", f"{after}\n".encode() + start)
    return template.removesuffix(start) % tuple(fields)


@contextmanager
def sequence_output(target: Target, force: bool) -> Iterator[IO[bytes]]:
    """An atomic file, compressed if its name ends in ``.gz``."""
    with atomic(target, force=force) as file:
        if not os.fspath(target).lower().endswith(".gz"):
            yield file
            return
        with gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as packed:
            yield cast(IO[bytes], packed)
