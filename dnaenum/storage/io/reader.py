"""Formats are told apart by their content, whatever the file's name.

The front door: the records of one file or several, in any format.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch, EmptyFileError
from dnaenum.storage.io.cells import Judge, Look
from dnaenum.storage.io.chunks import Rereadable, Source, after_lines, as_text, decompressed, peeked
from dnaenum.storage.io.delimited import Delimited
from dnaenum.storage.io.fastx import (
    BAM_START,
    SAM_START,
    bam_batches,
    fasta_batches,
    fastq_batches,
    record_pieces,
    sam_batches,
)
from dnaenum.storage.io.spelling import Normaliser
from dnaenum.storage.io.tables import LeftOut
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


@dataclass
class _Company:
    """What files that are read together know of each other."""

    size: int = 1
    #: The message for each file that has turned out to have no sequence.
    empty: dict[Rereadable, str] = field(default_factory=dict)
    told_foreign: bool = False


class SequenceFile:
    """A sequence file, read in constant memory.

    Args:
        source: A path, ``-`` for standard input, or a file opened in binary mode.
        columns: A table's columns of sequences, by title or by number from 1.
        again: Allow more than one pass over a pipe, by keeping it in a temporary file.
    """

    def __init__(
        self, source: Source, *, columns: Sequence[str | int] = (), again: bool = False
    ) -> None:
        self._source, self._again = Rereadable(source), again
        self._columns = [columns] if isinstance(columns, str) else list(map(str, columns))
        self.name = self._source.name
        self._company = _Company()
        content = Content(self._source.chunks(), self.name, Judge(None))
        if content.format == "empty":
            raise EmptyFileError(f"{self.name} is empty")
        if not self._source.reopens:
            self.head = _whole_lines(content.head)

    @cached_property
    def head(self) -> str:
        """The whole lines at the file's start, with any descriptions in their headers."""
        return _whole_lines(Content(self._source.chunks(), self.name, Judge(None)).head)

    def batches(
        self, alphabet: str | None = None, *, tell_foreign: bool = True, strict: bool = False
    ) -> Iterator[Batch]:
        """The records, spelled in the alphabet. With none, letters stay as they are written.

        Letters outside the alphabet stay too, and the first record that has one gets a note.
        ``strict`` is for an order: a table's counts are ignored, and a sheet in which a sequence
        may go unread is refused.
        """
        return self._batches(self._content(alphabet, strict), alphabet, tell_foreign)

    def only_strand(self, alphabet: str | None = None) -> Iterator[str]:
        """The letters of a file's one record, piece by piece, however long it is."""
        content = self._content(alphabet)
        if (pieces := content.pieces()) is None:
            strands = _strands(self._batches(content, alphabet, True))
            strand = next(strands, "")
            if next(strands, None) is not None:
                raise ReadError(f"{self.name} has more than one record, and one was expected")
            yield strand
            return
        normaliser, found = Normaliser(self.name, alphabet), False
        for piece in pieces:
            batch = Batch([piece.replace("\n", " " if " " in piece else "")])
            normaliser.normalise(batch, typed=True)
            if letters := batch.sequences[0]:
                found = True
                yield letters
        if not found:
            raise EmptyFileError(f"{self.name} has no sequence")

    def _content(self, alphabet: str | None, strict: bool = False) -> Content:
        chunks = self._source.chunks(last_time=not self._again)
        return Content(chunks, self.name, Judge(alphabet, strict=strict))

    def _batches(
        self, content: Content, alphabet: str | None, tell_foreign: bool
    ) -> Iterator[Batch]:
        normaliser, first, found = Normaliser(self.name, alphabet), 1, False
        company = self._company
        for batch in content.batches(self._columns):
            if not batch.sequences:
                continue
            batch.first, first = first, first + len(batch.sequences)
            if normaliser.normalise(batch, typed=content.typed) and tell_foreign:
                company.told_foreign = company.told_foreign or normaliser.note_foreign(batch)
            found = found or any(batch.sequences)
            yield batch
        if not found:
            company.empty[self._source] = f"{self.name} has no sequence"
            if len(company.empty) == company.size:
                raise EmptyFileError("; ".join(company.empty.values()))
            note(company.empty[self._source])


class SequenceFiles:
    """Several files as one input. An empty file among others is a note.

    The arguments are those of ``SequenceFile``.
    """

    def __init__(
        self, sources: Iterable[Source], *, columns: Sequence[str | int] = (), again: bool = False
    ) -> None:
        self._files: list[SequenceFile] = []
        empty = []
        for source in sources:
            try:
                self._files.append(SequenceFile(source, columns=columns, again=again))
            except EmptyFileError as error:
                empty.append(str(error))
        if not self._files:
            raise EmptyFileError("; ".join(empty) or "no file was given")
        company = _Company(len(self._files))
        for file in self._files:
            file._company = company
        for message in empty:
            note(message)

    def __iter__(self) -> Iterator[SequenceFile]:
        return iter(self._files)

    @property
    def head(self) -> str:
        """The start of the first file that is not empty."""
        return self._files[0].head

    def batches(self, alphabet: str | None = None) -> Iterator[Batch]:
        """The records of all the files, as ``SequenceFile.batches`` gives them."""
        return chain.from_iterable(file.batches(alphabet) for file in self._files)


def _whole_lines(text: str) -> str:
    return text[: text.rfind("\n") + 1]


def _strands(batches: Iterable[Batch]) -> Iterator[str]:
    return chain.from_iterable(batch.sequences for batch in batches)


def read_records(
    source: Source, *, alphabet: str | None = None, columns: Sequence[str | int] = ()
) -> Iterator[tuple[str, str]]:
    """The name and the letters of each record. One with no name is named by its number."""
    batches = SequenceFiles([source], columns=columns).batches(alphabet)
    return chain.from_iterable(zip(b.names, b.sequences, strict=True) for b in batches)


def read_strands(
    *sources: Source, alphabet: str | None = None, columns: Sequence[str | int] = ()
) -> Iterator[str]:
    """The letters of every record in some files. A record of a counted list comes once."""
    if sources:
        yield from _strands(SequenceFiles(sources, columns=columns).batches(alphabet))
