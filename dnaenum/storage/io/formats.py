"""Formats are told apart by their content, whatever the file's name."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.cells import Judge, Look
from dnaenum.storage.io.compression import decompressed
from dnaenum.storage.io.delimited import Delimited
from dnaenum.storage.io.fasta import fasta_batches, record_pieces
from dnaenum.storage.io.fastq import fastq_batches
from dnaenum.storage.io.sam import BAM_START, SAM_START, bam_batches, sam_batches
from dnaenum.storage.io.sources import peeked
from dnaenum.storage.io.tables import LeftOut
from dnaenum.storage.io.text import after_lines, as_text
from dnaenum.storage.io.workbooks import WORKBOOK_STARTS, workbook_batches

_HEAD, _LONGEST_HEADER = 2**20, 2**26
#: The lines of text, comments apart, that may stand above the first header.
_ABOVE = 20
_NUMBERED = re.compile(r"\s*1((?: +[A-Za-z]+)+) *\n\s*([0-9]{1,9}) +[A-Za-z]")
_OTHER_FORMATS = re.compile(r"\s*(?:LOCUS {2}|ID {3}\S+;|\{\\rtf|%PDF|<\?xml|<!DOCTYPE|<html)")
#: Binary formats that are not read, by their first bytes, and what to do with them.
_OTHER_BINARY = {
    rb"CRAM[\1-\4]": "CRAM; turn it into FASTQ with samtools fastq",
    rb"(?s).{257}ustar(?:\x0000|  \0)": "a tar archive; unpack it, and give the files in it",
}


class Content:
    """One pass over the bytes of a file."""

    def __init__(self, chunks: Iterator[bytes], name: str, judge: Judge) -> None:
        self.name, self._judge = name, judge
        start, self._bytes = peeked(decompressed(chunks, name), 512)
        for signature, what in _OTHER_BINARY.items():
            if re.match(signature, start):
                raise ReadError(f"{name} is {what}")
        #: The start of the text. It is empty for a binary format.
        self.head = ""
        #: The number of the line with the first header.
        self._line = 1
        if start.startswith((BAM_START, *WORKBOOK_STARTS)):
            self.format = "BAM" if start.startswith(BAM_START) else "workbook"
            return
        rest = as_text(self._bytes, name)
        for chunk in rest:
            self.head += chunk
            # The first header is held whole, since it may have settings of any length.
            text = self.head.lstrip() if len(self.head) >= _HEAD else ""
            if text and (text[0] != ">" or "\n" in text or len(text) > _LONGEST_HEADER):
                break
        else:
            self.head += "\n"
        self.text: Iterator[str] = chain([self.head], rest)
        self._above = LeftOut(name)
        self.format = self._format() if self.head.strip() else "empty"

    @property
    def typed(self) -> bool:
        """Whether people write this format by hand. An instrument's letters are left alone."""
        return self.format not in ("FASTQ", "SAM", "BAM")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """The records, with their sequences as they are written."""
        name, judge = self.name, self._judge
        if self.format == "workbook":
            return workbook_batches(self._bytes, judge, columns, name)
        if self.format in ("rows", "empty"):
            return Delimited(self.head, judge, name).batches(self.text, columns)
        if columns:
            note(f"{name} is {self.format} and no table, so --column does not apply to it")
        if self.format == "BAM":
            return bam_batches(self._bytes, name)
        if self.format == "SAM":
            return sam_batches(self.text, name)
        if self.format == "FASTQ":
            return fastq_batches(self._from_header(), name, self._line)
        return fasta_batches(self._from_header(), judge.comments)

    def pieces(self) -> Iterator[str] | None:
        """The text of the one record, piece by piece, if the format allows for that."""
        if self.format == "FASTA":
            text = after_lines(self._from_header(), 1)
            return record_pieces(text, self._judge.comments, self.name)
        if self.format == "rows":
            rows = Delimited(self.head, self._judge, self.name)
            if rows.is_list and not rows.titles:
                text = record_pieces(self.text, self._judge.comments, self.name)
                return self.text if ">" in self._judge.letters else text
        return None

    def _from_header(self) -> Iterator[str]:
        self._above.tell("row of text above the first header")
        if self._line == 0:
            return chain([">\n"], self.text)
        return after_lines(self.text, self._line - 1)

    def _format(self) -> str:
        judge, head = self._judge, self.head
        if SAM_START.match(head.lstrip()):
            return "SAM"
        if _OTHER_FORMATS.match(head):
            raise ReadError(
                f"{self.name} starts with {short_repr(head.split()[0])}, so its "
                "format is not one that "
                "is read; save it as FASTA or CSV"
            )
        if (block := _NUMBERED.match(head)) and int(block[2]) == len("".join(block[1].split())) + 1:
            self._line = 0  # Lines with place numbers are one record, though it has no header.
            return "FASTA"

        lines = self._first_lines()
        for place, (number, line) in enumerate(lines[:_ABOVE]):
            if judge.share(line) == 1:
                break
            after = [text for _, text in lines[place + 1 : place + 3]]
            if line[0] in ">@" and (place == 0 or self._starts_record(line, after)):
                for above, text in lines[:place]:
                    self._above.add(above, [text])
                self._line = number
                return "FASTA" if line[0] == ">" else "FASTQ"
            if any(judge.look(word) is Look.LONG for word in re.split(r"[\s,;|]", line[:2000])):
                break
        return "rows"

    def _first_lines(self) -> list[tuple[int, str]]:
        """The first few lines that are neither blank nor comments, with their numbers."""
        found = []
        for number, match in enumerate(re.finditer(r"(?m)^.*", self.head), 1):
            if (line := match[0].strip()) and line[0] not in self._judge.comments:
                found.append((number, line))
                if len(found) > _ABOVE + 1:
                    break
        return found

    def _starts_record(self, line: str, after: list[str]) -> bool:
        """Below other text, a line may also be a row of a table whose name starts with > or @."""
        letters = bool(after) and self._judge.look(after[0]) >= Look.NEAR
        return letters and (line[0] == ">" or after[-1].startswith("+"))
