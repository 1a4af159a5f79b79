"""The front door: the records of one file or several, in any format.

``Content`` tells a file's format by what is in it, whatever its name, and picks the parser.
``SequenceFile`` numbers the records and brings them into the alphabet.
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
from dnaenum.storage.io.cells import CellClassifier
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
from dnaenum.storage.io.sheets import RowNote
from dnaenum.storage.io.spelling import Normaliser
from dnaenum.storage.io.workbooks import WORKBOOK_STARTS, workbook_batches

#: The characters at a file's start that decide its format, and the most if a header goes on.
_HEAD, _LONGEST_HEADER = 2**20, 2**26
#: The lines of text, comments apart, that may stand above the first header.
_ABOVE = 20
#: The first two lines of a sequence with place numbers, as in GenBank.
_NUMBERED = re.compile(r"\s*1((?: +[A-Za-z]+)+) *\n\s*([0-9]{1,9}) +[A-Za-z]")
_OTHER_FORMATS = re.compile(r"\s*(?:LOCUS {2}|ID {3}\S+;|\{\\rtf|%PDF|<\?xml|<!DOCTYPE|<html)")
#: Binary formats that are not read, by their first bytes, and what to do with them.
_OTHER_BINARY = {
    rb"CRAM[\1-\4]": "CRAM; turn it into FASTQ with samtools fastq",
    rb"(?s).{257}ustar(?:\x0000|  \0)": "a tar archive; unpack it, and give the files in it",
}


class Content:
    """One pass over the bytes of a file, whose ``format`` is told from its start."""

    def __init__(self, chunks: Iterator[bytes], name: str, classifier: CellClassifier) -> None:
        self.name, self._classifier = name, classifier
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
        self._above = RowNote(name)
        self.format = self._format() if self.head.strip() else "empty"

    @property
    def typed(self) -> bool:
        """Whether people write this format by hand. An instrument's letters are left alone."""
        return self.format not in ("FASTQ", "SAM", "BAM")

    def batches(self, columns: Sequence[str]) -> Iterator[Batch]:
        """The records, with their sequences as they are written."""
        name, classifier = self.name, self._classifier
        if self.format == "workbook":
            return workbook_batches(self._bytes, classifier, columns, name)
        if self.format in ("rows", "empty"):
            return Delimited(self.head, classifier, name).batches(self.text, columns)
        if columns:
            note(f"{name} is {self.format} and no table, so --column does not apply to it")
        if self.format == "BAM":
            return bam_batches(self._bytes, name)
        if self.format == "SAM":
            return sam_batches(self.text, name)
        if self.format == "FASTQ":
            return fastq_batches(self._from_header(), name, self._line)
        return fasta_batches(self._from_header(), classifier.comments)

    def pieces(self) -> Iterator[str] | None:
        """The text of the one record, piece by piece, if the format allows for that."""
        if self.format == "FASTA":
            text = after_lines(self._from_header(), 1)
            return record_pieces(text, self._classifier.comments, self.name)
        classifier = self._classifier
        if self.format == "rows" and Delimited(self.head, classifier, self.name).is_bare_list:
            text = record_pieces(self.text, classifier.comments, self.name)
            return self.text if ">" in classifier.letters else text
        return None

    def _from_header(self) -> Iterator[str]:
        self._above.note("left out", "row of text above the first header")
        if self._line == 0:
            return chain([">\n"], self.text)
        return after_lines(self.text, self._line - 1)

    def _format(self) -> str:
        classifier, head = self._classifier, self.head
        if SAM_START.match(head.lstrip()):
            return "SAM"
        if _OTHER_FORMATS.match(head):
            raise ReadError(
                f"{self.name} starts with {short_repr(head.split()[0])}, so its format is not one "
                "that is read; save it as FASTA or CSV"
            )
        if (block := _NUMBERED.match(head)) and int(block[2]) == len("".join(block[1].split())) + 1:
            self._line = 0  # Lines with place numbers are one record, though it has no header.
            return "FASTA"

        lines = self._first_lines()
        for place, (number, line) in enumerate(lines[:_ABOVE]):
            if classifier.share(line) == 1:
                break
            after = [text for _, text in lines[place + 1 : place + 3]]
            if line[0] in ">@" and (place == 0 or self._starts_record(line, after)):
                for above, text in lines[:place]:
                    self._above.add(above, [text])
                self._line = number
                return "FASTA" if line[0] == ">" else "FASTQ"
            if any(classifier.is_sequence(word) for word in re.split(r"[\s,;|]", line[:2000])):
                break
        return "rows"

    def _first_lines(self) -> list[tuple[int, str]]:
        """The first few lines that are neither blank nor comments, with their numbers."""
        found = []
        for number, match in enumerate(re.finditer(r"(?m)^.*", self.head), 1):
            if (line := match[0].strip()) and line[0] not in self._classifier.comments:
                found.append((number, line))
                if len(found) > _ABOVE + 1:
                    break
        return found

    def _starts_record(self, line: str, after: list[str]) -> bool:
        """Whether a line below other text is a header, and no row whose name starts with > or @."""
        following = "".join(after[:1]).replace(" ", "")
        letters = self._classifier.share(following) >= 0.5 and not re.search("[,;|\t]", following)
        return letters and (line[0] == ">" or after[-1].startswith("+"))


@dataclass
class _Group:
    """The state that files share when they are read as one input."""

    size: int = 1
    #: The message for each file that has turned out to have no sequence.
    empty: dict[Rereadable, str] = field(default_factory=dict)
    told_foreign: bool = False


class SequenceFile:
    """A sequence file of any format, read in constant memory.

    Args:
        source: A path, ``-`` for standard input, or a file opened in binary mode.
        columns: A sheet's columns of sequences, by title or by number from 1.
        again: Allow more than one pass over a pipe, by keeping it in a temporary file.

    Raises:
        ReadError: If the file is empty, damaged, or of a format that is not read.

    >>> from io import BytesIO
    >>> [batch.names for batch in SequenceFile(BytesIO(b">p1\\nACGT")).batches()]
    [['p1']]
    """

    def __init__(
        self, source: Source, *, columns: Sequence[str | int] = (), again: bool = False
    ) -> None:
        self._source, self._again = Rereadable(source), again
        self._columns = [columns] if isinstance(columns, str) else list(map(str, columns))
        self.name = self._source.name
        self._group = _Group()
        content = Content(self._source.chunks(), self.name, CellClassifier(None))
        if content.format == "empty":
            raise EmptyFileError(f"{self.name} is empty")
        if not self._source.reopens:
            self.head = _whole_lines(content.head)

    @cached_property
    def head(self) -> str:
        """The whole lines at the file's start, with any descriptions in their headers."""
        return _whole_lines(Content(self._source.chunks(), self.name, CellClassifier(None)).head)

    def batches(
        self, alphabet: str | None = None, *, tell_foreign: bool = True, strict: bool = False
    ) -> Iterator[Batch]:
        """The records, spelled in the alphabet. With none, letters stay as they are written.

        Args:
            alphabet: The letters. Any others stay in the records as they are.
            tell_foreign: Give a note for the first record with a letter outside the alphabet.
            strict: Read an order: ignore a sheet's counts, and refuse words that may be either
                one sequence or several.

        Raises:
            ReadError: If the file is damaged or has no sequence.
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
        return Content(chunks, self.name, CellClassifier(alphabet, strict=strict))

    def _batches(
        self, content: Content, alphabet: str | None, tell_foreign: bool
    ) -> Iterator[Batch]:
        normaliser, first, found = Normaliser(self.name, alphabet), 1, False
        group = self._group
        for batch in content.batches(self._columns):
            if not batch.sequences:
                continue
            batch.first, first = first, first + len(batch.sequences)
            if normaliser.normalise(batch, typed=content.typed) and tell_foreign:
                group.told_foreign = group.told_foreign or normaliser.note_foreign(batch)
            found = found or any(batch.sequences)
            yield batch
        if not found:
            group.empty[self._source] = f"{self.name} has no sequence"
            if len(group.empty) == group.size:
                raise EmptyFileError("; ".join(group.empty.values()))
            note(group.empty[self._source])


class SequenceFiles:
    """Several sequence files as one input. An empty file among others gets a note.

    Args:
        sources: Paths, ``-`` for standard input, or files opened in binary mode.
        columns: A sheet's columns of sequences, by title or by number from 1.
        again: Allow more than one pass over a pipe, by keeping it in a temporary file.

    Raises:
        ReadError: If all are empty, or one is damaged or of a format that is not read.

    >>> from io import BytesIO
    >>> files = SequenceFiles([BytesIO(b"acgu"), BytesIO(b"12 GGATCC")])
    >>> [(batch.sequences, batch.counts) for batch in files.batches("ACGT")]
    [(['ACGT'], None), (['GGATCC'], [12])]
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
        group = _Group(len(self._files))
        for file in self._files:
            file._group = group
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
    """The name and the letters of each record. One with no name is named by its number.

    Args:
        source: A path, ``-`` for standard input, or a file opened in binary mode.
        alphabet: The letters to spell the records in. By default they stay as they are written.
        columns: A sheet's columns of sequences, by title or by number from 1.

    Raises:
        ReadError: If a file is damaged, or there is no sequence.

    >>> from io import BytesIO
    >>> list(read_records(BytesIO(b"Name,Sequence\\np1,acg uac"), alphabet="ACGT"))
    [('p1', 'ACGTAC')]
    """
    batches = SequenceFiles([source], columns=columns).batches(alphabet)
    return chain.from_iterable(zip(b.names, b.sequences, strict=True) for b in batches)


def read_strands(
    *sources: Source, alphabet: str | None = None, columns: Sequence[str | int] = ()
) -> Iterator[str]:
    """The letters of every record in some files. A record of a counted list comes once.

    Args:
        sources: Paths, ``-`` for standard input, or files opened in binary mode.
        alphabet: The letters to spell the records in. By default they stay as they are written.
        columns: A sheet's columns of sequences, by title or by number from 1.

    Raises:
        ReadError: If a file is damaged, or there is no sequence.

    >>> from io import BytesIO
    >>> list(read_strands(BytesIO(b">a\\nACGT\\nAC\\n>b\\nGGCC")))
    ['ACGTAC', 'GGCC']
    """
    if sources:
        yield from _strands(SequenceFiles(sources, columns=columns).batches(alphabet))
