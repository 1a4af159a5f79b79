"""The front door: the records of one file or several, in any format."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

from dnaenum.errors import ReadError
from dnaenum.notes import tell
from dnaenum.sequences.batches import Batch, EmptyFileError
from dnaenum.sequences.cells import Judge
from dnaenum.sequences.formats import Content
from dnaenum.sequences.letters import Speller, foreign_letters
from dnaenum.sequences.sources import Rereadable, Source


class SequenceFile:
    """A sequence file, read in constant memory.

    Args:
        source: A path, ``-`` for standard input, or a file opened in binary mode.
        columns: A table's columns of sequences, by title or by number from 1.
        again: Allow more than one pass over a pipe, by keeping it in a temporary file.
    """

    def __init__(
        self, source: Source, *, columns: Iterable[str | int] = (), again: bool = False
    ) -> None:
        self._source, self._again = Rereadable(source), again
        self._columns = [columns] if isinstance(columns, str) else list(map(str, columns))
        self.name = self._source.name
        #: The note on the first letter outside the alphabet, once a pass has come to it.
        self.foreign: str | None = None
        content = Content(self._source.chunks(), self.name, Judge(None))
        if content.format == "empty":
            raise EmptyFileError(f"{self.name} is empty")
        if not self._source.reopens:
            self.head = _whole_lines(content.head)

    @cached_property
    def head(self) -> str:
        """The whole lines at the file's start, with any descriptions in their headers."""
        return _whole_lines(Content(self._source.chunks(), self.name, Judge(None)).head)

    def batches(self, alphabet: str | None = None) -> Iterator[Batch]:
        """The records, spelled in the alphabet. With none, letters stay as they are written."""
        return self._batches(self._content(alphabet), alphabet)

    def only_strand(self, alphabet: str | None = None) -> Iterator[str]:
        """The letters of a file's one record, piece by piece, however long it is."""
        content = self._content(alphabet)
        if (pieces := content.pieces()) is None:
            strands = _strands(self._batches(content, alphabet))
            strand = next(strands)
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

    def _content(self, alphabet: str | None) -> Content:
        return Content(self._source.chunks(last_time=not self._again), self.name, Judge(alphabet))

    def _batches(self, content: Content, alphabet: str | None) -> Iterator[Batch]:
        speller, first, found = Speller(self.name, alphabet), 1, False
        for batch in content.batches(self._columns):
            if not batch.sequences:
                continue
            batch.first, first = first, first + len(batch.sequences)
            if speller.spell(batch, typed=content.typed) and alphabet and not self.foreign:
                self._find_foreign(batch, alphabet)
            found = found or any(batch.sequences)
            yield batch
        if not found:
            raise EmptyFileError(f"{self.name} has no sequence")

    def _find_foreign(self, batch: Batch, alphabet: str) -> None:
        if found := next(foreign_letters(batch.sequences, alphabet), None):
            place, letters = found
            self.foreign = (
                f"{self.name}: record {batch.labels[place]} is the first with a letter outside "
                f"{alphabet}: {', '.join(map(repr, letters[:8]))}"
            )


class SequenceFiles:
    """Several files as one input. An empty file among others is a note.

    The arguments are those of ``SequenceFile``.
    """

    def __init__(
        self, sources: Iterable[Source], *, columns: Iterable[str | int] = (), again: bool = False
    ) -> None:
        self._files: list[SequenceFile] = []
        self._empty: list[str] = []
        for source in sources:
            try:
                self._files.append(SequenceFile(source, columns=columns, again=again))
            except EmptyFileError as error:
                self._empty.append(str(error))
        _report(self._empty, bool(self._files))

    def __iter__(self) -> Iterator[SequenceFile]:
        return iter(self._files)

    @property
    def head(self) -> str:
        """The start of the first file that is not empty."""
        return self._files[0].head

    def batches(self, alphabet: str | None = None) -> Iterator[Batch]:
        """The records of all the files, with a note on the first letter outside the alphabet."""
        told = False
        for file, batch in self.batches_by_file(alphabet):
            if file.foreign and not told:
                tell(file.foreign)
                told = True
            yield batch

    def batches_by_file(self, alphabet: str | None) -> Iterator[tuple[SequenceFile, Batch]]:
        """Each batch with its file. Foreign letters are left for the caller to report."""
        empty = []
        for file in self._files:
            try:
                yield from ((file, batch) for batch in file.batches(alphabet))
            except EmptyFileError as error:
                empty.append(str(error))
        _report(self._empty + empty, len(empty) < len(self._files))


def _report(empty: list[str], others: bool) -> None:
    if not others:
        raise EmptyFileError("; ".join(empty) or "no file was given")
    for message in empty:
        tell(message)


def _whole_lines(text: str) -> str:
    return text[: text.rfind("\n") + 1]


def _strands(batches: Iterable[Batch]) -> Iterator[str]:
    return chain.from_iterable(batch.sequences for batch in batches)


def read_records(
    source: Source, *, alphabet: str | None = None, columns: Iterable[str | int] = ()
) -> Iterator[tuple[str, str]]:
    """The name and the letters of each record. One with no name is named by its number."""
    batches = SequenceFiles([source], columns=columns).batches(alphabet)
    return chain.from_iterable(zip(b.names, b.sequences, strict=True) for b in batches)


def read_strands(
    *sources: Source, alphabet: str | None = None, columns: Iterable[str | int] = ()
) -> Iterator[str]:
    """The letters of every record in some files. A record of a counted list comes once."""
    if sources:
        yield from _strands(SequenceFiles(sources, columns=columns).batches(alphabet))
