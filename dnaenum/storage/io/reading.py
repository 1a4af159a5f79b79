"""The front door: the records of one file or several, in any format."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch, EmptyFileError
from dnaenum.storage.io.cells import Judge
from dnaenum.storage.io.formats import Content
from dnaenum.storage.io.letters import Speller
from dnaenum.storage.io.sources import Rereadable, Source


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
        speller, found = Speller(self.name, alphabet), False
        for piece in pieces:
            batch = Batch([piece.replace("\n", " " if " " in piece else "")])
            speller.spell(batch, typed=True)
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
        speller, first, found = Speller(self.name, alphabet), 1, False
        company = self._company
        for batch in content.batches(self._columns):
            if not batch.sequences:
                continue
            batch.first, first = first, first + len(batch.sequences)
            if speller.spell(batch, typed=content.typed) and tell_foreign:
                company.told_foreign = company.told_foreign or speller.tell_foreign(batch)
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
