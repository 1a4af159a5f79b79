"""Sequence files: FASTA, FASTQ, one strand a line, or a table, told apart by their content.

These parsers are our own because strict ones, such as dnaio's, refuse what editors leave behind:
accents in names, blank lines and wrapped FASTQ. They also hold a whole record in memory.
"""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from dnaenum.coding.batch import kernel_is_loaded
from dnaenum.coding.packed import Packed
from dnaenum.errors import ReadError
from dnaenum.integers import brief
from dnaenum.notes import tell
from dnaenum.nucleotides import is_nucleic
from dnaenum.sequences.batches import Batch as Records
from dnaenum.sequences.batches import Details
from dnaenum.sequences.sources import Rereadable, Source, source_name
from dnaenum.sequences.text import as_text

_PEEK = 2**20
_BATCH = 4096
_LONGEST_CELL = 10_000
_COMMENTS = ("#", ";")
_FIRST_LINE = re.compile(r"^[^\S\n]*([^\s#;].*)", re.MULTILINE)
_SEQUENCE_TITLES = {"sequence", "sequences", "seq", "strand", "strands", "oligo", "motif", "motifs"}


class Batch(NamedTuple):
    """Some records. One with no name has an empty one."""

    names: Sequence[str]
    sequences: Sequence[str]


class _EmptyError(ReadError):
    pass


class SequenceFile:
    """One pass over a sequence file. Its format is known from the start."""

    def __init__(self, source: Source, *, columns: Sequence[str] = (), again: bool = False) -> None:
        self.name, self._source, self._again = source_name(source), Rereadable(source), again
        self._rewind(False)

    def batches(self, alphabet: str) -> Iterator[Records]:
        """The records, spelled in the alphabet."""
        first = 1
        for names, sequences in self._batches(named=True):
            if self._mark in ">@":
                names = ["".join(name[1:].split()[:1]) for name in names]
            details = partial(Details, names)
            yield Records(in_alphabet(sequences, alphabet), details, first=first)
            first += len(sequences)

    def _rewind(self, last_time: bool) -> None:
        chunks, head = as_text(self._source.chunks(last_time=last_time), self.name), ""
        for chunk in chunks:
            head += chunk
            if len(head) >= _PEEK and _FIRST_LINE.search(head):
                break
        else:
            head += "\n"
        first = _FIRST_LINE.search(head)
        if not first:
            raise _EmptyError(f"{self.name} is empty")
        self._skipped_lines = head.count("\n", 0, first.start())
        self._mark = first[1][0]
        # In a table, a leading tab is an empty cell.
        self._head = head[first.start(1 if self._mark in ">@" else 0) :]
        self._chunks = chain([self._head], chunks)

    @property
    def head(self) -> str:
        """The whole lines at the file's start, with any descriptions in their headers."""
        return self._head[: self._head.rfind("\n") + 1]

    def _batches(self, *, named: bool) -> Iterator[Batch]:
        self._rewind(not self._again)
        parse = {">": lambda: self._fasta(named), "@": self._fastq}.get(self._mark, self._rows)
        found = False
        for batch in parse():
            found = found or any(batch.sequences)
            yield batch
        if not found:
            raise ReadError(f"{self.name} has headers, but no sequence")

    def strand_batches(self) -> Iterator[Sequence[str]]:
        return (batch.sequences for batch in self._batches(named=False))

    def strands(self) -> Iterator[str]:
        return chain.from_iterable(self.strand_batches())

    def records(self) -> Iterator[tuple[str, str]]:
        """The name and the letters of each record. One with no name is named by its number."""
        pairs = chain.from_iterable(zip(*batch, strict=True) for batch in self._batches(named=True))
        for number, (name, sequence) in enumerate(pairs, 1):
            if self._mark in ">@":
                name = "".join(name[1:].split()[:1])
            yield name or str(number), sequence

    def only_strand(self, alphabet: str = "") -> Iterator[str]:
        return (in_alphabet([piece], alphabet)[0] for piece in self._only_strand())

    def _only_strand(self) -> Iterator[str]:
        """The letters of a file's one record, piece by piece, however long it is."""
        if self._mark != ">" and (self._mark == "@" or self._table_start() is not None):
            strands = list(self.strands())
            if len(strands) > 1:
                raise ReadError(f"{self.name} has more than one record, and one was expected")
            yield from strands
            return
        self._rewind(not self._again)
        in_header, found = self._mark == ">", False
        for chunk in self._chunks:
            if in_header:
                _, newline, chunk = chunk.partition("\n")
                in_header = not newline
            if "\n>" in chunk:
                raise ReadError(f"{self.name} has more than one record, and one was expected")
            if letters := "".join(chunk.split()):
                found = True
                yield letters
        if not found:
            raise ReadError(f"{self.name} has a header, but no sequence")

    def _blocks(self, separator: str) -> Iterator[str]:
        """The text in blocks, cut at line ends where ``separator`` starts."""
        pending: list[str] = []
        for chunk in self._chunks:
            cut = chunk.rfind(separator)
            if cut >= 0:
                yield "".join([*pending, chunk[:cut]])
                pending = []
            pending.append(chunk[cut + 1 :])
        yield "".join(pending)

    def _lines(self) -> Iterator[tuple[int, str]]:
        lines = chain.from_iterable(block.split("\n") for block in self._blocks("\n"))
        return enumerate(lines, self._skipped_lines + 1)

    def _fasta(self, named: bool) -> Iterator[Batch]:
        for block in self._blocks("\n>"):
            if not named and kernel_is_loaded():
                from dnaenum.sequences.compiled import parse_fasta

                if packed := parse_fasta(block):
                    yield Batch((), packed)
                    continue
            lines = block.rstrip().split("\n")
            names, sequences = lines[::2], lines[1::2]
            letters = "".join(sequences)
            # Nearly every large file has two clean lines for each record, which needs no loop.
            paired = len(names) == len(sequences) and min(names) >= ">" and max(names) < "?"
            if not (paired and letters.isascii()) or any(sign in letters for sign in " \t>;#"):
                names, sequences = _loose_fasta(lines)
            yield Batch(names, sequences)

    def _fastq(self) -> Iterator[Batch]:
        return _batched(self._fastq_records())

    def _fastq_records(self) -> Iterator[tuple[str, str]]:
        lines = ((number, line.strip()) for number, line in self._lines())
        for start, name in lines:
            if not name:
                continue
            if name[0] != "@":
                raise ReadError(f"{self.name}, line {start}: expected @name, found {brief(name)}")
            sequence, qualities, line = "", 0, ""
            for _, line in lines:
                if line.startswith("+"):
                    break
                sequence += line.replace(" ", "")
            complete = line.startswith("+")
            # A line of qualities may start with @ or +, so only their number shows where they end.
            while qualities < len(sequence) and (scores := next(lines, None)):
                qualities += len(scores[1])
            if not complete or qualities != len(sequence):
                raise ReadError(
                    f"{self.name}, line {start}: the record is cut short or damaged; it has "
                    f"{len(sequence):,} letters and {qualities:,} qualities"
                )
            yield name, sequence

    def _rows(self) -> Iterator[Batch]:
        lines = (pair for pair in self._lines() if pair[1].lstrip()[:1] not in ("", "#"))
        start = self._table_start()
        if start is None:
            return _batched(("", self._listed(number, line)) for number, line in lines)
        title_line, delimiter, column = start
        return _batched(self._table((p for p in lines if p[0] > title_line), delimiter, column))

    def _table_start(self) -> tuple[int, str, int] | None:
        """The line of a table's titles, its delimiter, and the column of its sequences."""
        lines = self._head[:10_000].split("\n")[:20]
        for number, line in enumerate(lines, self._skipped_lines + 1):
            for delimiter in sorted(",;\t|", key=line.count, reverse=True):
                for column, cell in enumerate(line.split(delimiter)):
                    if cell.strip().strip("\"'").strip().lower() in _SEQUENCE_TITLES:
                        return number, delimiter, column
        return None

    def _table(
        self, lines: Iterator[tuple[int, str]], delimiter: str, column: int
    ) -> Iterator[tuple[str, str]]:
        opened, between = ' *"(?:[^"]|"")*+', re.escape(delimiter)
        open_cell = re.compile(f'(?:(?:{opened}"|(?! *"))[^{between}]*+{between})*+{opened}')
        for number, line in lines:
            while '"' in line and open_cell.fullmatch(line):  # The last cell has a line break.
                if len(line) > _LONGEST_CELL or not (more := next(lines, None)):
                    raise ReadError(f"{self.name}, line {number}: a quoted cell never ends")
                line += " " + more[1]
            try:
                quoted = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
                cells = next(quoted) if '"' in line else line.split(delimiter)
            except csv.Error as error:
                raise ReadError(f"{self.name}, line {number}: {error}") from None
            if not "".join(cells).strip():
                continue
            if len(cells) <= column:
                raise ReadError(f"{self.name}, line {number}: the row ends before its sequence")
            sequence = "".join(cells[column].split())
            if sequence.lower() not in _SEQUENCE_TITLES:  # Joined files repeat their titles.
                yield cells[column - 1].strip() if column else "", sequence

    def _listed(self, number: int, line: str) -> str:
        """A line of a plain list, without what a spreadsheet puts around a single cell."""
        if line.isalnum():
            return line
        strand = line.strip().strip("\"',; \t")
        if re.search(r"[,;\t]", strand):
            raise ReadError(
                f"{self.name}, line {number}: expected one sequence, found {brief(line)}; a table "
                "needs a column titled Sequence"
            )
        return "".join(strand.split())


class SequenceFiles:
    """Several files as one input. An empty file among others is a note."""

    def __init__(
        self, sources: Iterable[Source], *, columns: Sequence[str] = (), again: bool = False
    ) -> None:
        self._files: list[SequenceFile] = []
        empty = []
        for source in sources:
            try:
                self._files.append(SequenceFile(source, columns=columns, again=again))
            except _EmptyError as error:
                empty.append(str(error))
        if not self._files:
            raise ReadError("; ".join(empty))
        for message in empty:
            tell(message)
        self.head = self._files[0].head

    def __iter__(self) -> Iterator[SequenceFile]:
        return iter(self._files)

    def batches(self, alphabet: str) -> Iterator[Records]:
        """The records of all the files, spelled in the alphabet."""
        return chain.from_iterable(file.batches(alphabet) for file in self)


def in_alphabet(strands: Sequence[str], alphabet: str) -> Sequence[str]:
    """The strands in the case of the alphabet, with U as T for DNA and T as U for RNA."""
    strands = fold_case(strands, alphabet)
    for given, meant in ("UT", "TU", "ut", "tu") if is_nucleic(alphabet) else ():
        if meant in alphabet and any(given in strand for strand in strands):
            return [strand.replace(given, meant) for strand in strands]
    return strands


def _loose_fasta(lines: Iterable[str]) -> tuple[list[str], list[str]]:
    names: list[str] = []
    parts: list[list[str]] = []
    for line in map(str.strip, lines):
        if line.startswith(">"):
            names.append(line)
            parts.append([])
        elif not line.startswith(_COMMENTS):
            parts[-1] += line.split()
    return names, ["".join(pieces) for pieces in parts]


def _batched(records: Iterator[tuple[str, str]]) -> Iterator[Batch]:
    while batch := list(islice(records, _BATCH)):
        yield Batch(*zip(*batch, strict=True))


def fold_case(strands: Sequence[str], alphabet: str) -> Sequence[str]:
    """The strands in the case of the alphabet, unless it has both."""
    if not (alphabet.isupper() or alphabet.islower()):
        return strands
    fold = str.upper if alphabet.isupper() else str.lower
    text = str(strands.lines, "ascii") if isinstance(strands, Packed) else "".join(strands)
    if not any(letter in text for letter in alphabet.swapcase()):
        return strands
    return list(map(fold, strands))


def read_records(source: Source) -> Iterator[tuple[str, str]]:
    """The name and the letters of each record. One with no name is named by its number."""
    return SequenceFile(source).records()


def read_strands(*sources: Source) -> Iterator[str]:
    """The letters of every record in some files."""
    return chain.from_iterable(SequenceFile(source).strands() for source in sources)


def read_motifs(source: Source, *, alphabet: str = "ACGT") -> list[str]:
    """The motifs in a file."""
    records = list(read_records(source))
    for name, motif in records:
        if not motif:
            raise ReadError(f"{source_name(source)}: the record {name} has no sequence")
    return [motif for _, motif in records]
