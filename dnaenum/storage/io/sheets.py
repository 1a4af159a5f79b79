"""The rows of a sheet become records, by three rules that judge cells and not layouts.

1. A cell that looks like a sequence is a record wherever it stands, even with a few mistakes.
2. Titles and chosen columns only adjust that. Under a title for sequences, or in a chosen column,
   every cell is a record but a blank or a placeholder. Under a title for names or notes none is,
   and one that looks like a sequence gets a note.
3. All else is a name, a count or a remark. Rows with no sequence get one note.

``cells`` has rule 1. ``Sheet._role`` applies rule 2 to a column, and ``Sheet._records_in`` judges
the cells of a row by those roles. Rows stream through; only titles make the reader look ahead.
"""

import re
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache, partial
from itertools import chain, islice, takewhile, zip_longest
from operator import attrgetter
from typing import TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import COUNT_DIGITS, Batch, Details, grouped
from dnaenum.storage.io.cells import CellClassifier, Finding, Kind, Title, is_one_word, title_of

#: A row's number from 1, and its cells, stripped. At least one of them is filled.
Row: TypeAlias = tuple[int, list[str]]

#: The rows under a title that show what its column holds. They are held in memory.
_LOOKAHEAD = 200
#: The rows that a note quotes.
_QUOTED = 5
_FOR_SEQUENCES = (Title.SEQUENCE, Title.EITHER)


@dataclass(slots=True)
class Record:
    sequence: str
    name: str
    row: int
    #: Counted from 0, as all columns are outside messages.
    column: int
    #: How many reads it stands for, in a counted list.
    reads: int | None


class _Role(Enum):
    """Which cells of a column are records."""

    #: All but the placeholders. The column is chosen, or has a title for sequences.
    ALL = auto()
    #: Short and badly spoilt sequences too. With no such title, it holds mostly sequences.
    LETTERS = auto()
    #: Those that rule 1 finds.
    SEQUENCES = auto()
    #: None. It has a title for names or notes.
    NONE = auto()
    #: None, and they get no note. Other columns are chosen.
    UNREAD = auto()


@dataclass(slots=True)
class _Table:
    """The columns from one row of titles to the next. There may be no titles."""

    titles: list[str]
    roles: dict[int, _Role]
    #: The columns of sequences, whose role is ``ALL`` or ``LETTERS``.
    read: set[int]
    #: For each column, the one that names its records. In a transposed table, the titles do.
    names: dict[int, int]
    transposed: bool
    #: The column that counts the reads.
    count: int | None


class Sheet:
    """The records in some rows. ``place`` names the file, and the sheet if there is one.

    ``wanted`` is the chosen columns, by title or by number from 1.
    """

    def __init__(
        self, rows: Iterable[Row], classifier: CellClassifier, wanted: Sequence[str], place: str
    ) -> None:
        self._rest, self._classifier, self._place = iter(rows), classifier, place
        self._ahead = deque(islice(self._rest, _LOOKAHEAD))
        first = [cells for _, cells in self._ahead]
        #: Whether no cell of the file is long enough for rule 1, so that shorter ones must do.
        self.only_short = not any(map(classifier.is_sequence, chain.from_iterable(first)))
        is_sequence = classifier.is_letters if self.only_short else classifier.is_sequence
        above = list(takewhile(lambda cells: not any(map(is_sequence, cells)), first))
        asked = (cells for cells in first if any(_find_columns(word, cells) for word in wanted))
        #: The row with a title that is asked for, or else the lowest of those above all sequences
        #: that have the most titles.
        self._titles: list[str] = next(asked, []) or max(
            [[], *reversed(above)], key=lambda cells: len(classifier.titles(cells))
        )
        self._width = max(map(len, first), default=0)
        #: The chosen columns that this sheet has.
        self.wanted = [word for word in wanted if _find_columns(word, self._titles, self._width)]

    def no_column(self, word: str) -> ReadError:
        """The error for a chosen column that the sheet lacks."""
        known = _listed(range(min(self._width, 30)), self._titles)
        return ReadError(f"{self._place} has no column {short_repr(word)}; its columns are {known}")

    def records(self) -> Iterator[Record]:
        """Every record, row by row."""
        table, last, usual = self._table([]), None, None
        finding = lru_cache(_LOOKAHEAD)(self._classifier.finding)  # Many cells come in every row.
        empty, doubtful, nameless = (RowNote(self._place) for _ in range(3))
        for number, cells in self._rows():
            # A row with sequences in their columns and nothing in doubt is read like the last such.
            if (findings := list(map(finding, cells))) != usual:
                found, usual = {c for c, what in enumerate(findings) if what == "sequence"}, None
                if cells == table.titles:  # Joined files repeat their titles.
                    continue
                if not found and self._starts_table(cells):
                    table = self._table(cells)
                    idle = {_Role.ALL, _Role.NONE}.isdisjoint(table.roles.values())
                    if idle or cells is not self._titles:  # It may only look like titles.
                        empty.add(number, cells)
                    continue
                records = self._records_in(cells, found, table, last is not None)
                if not records:
                    empty.add(number, cells)
                doubts = self._doubts_in(cells, findings, table, records)
                for cell in doubts:
                    doubtful.add(number, [cell])
                if records and found >= table.read and not (doubts or table.transposed):
                    usual = findings
            for column in records:
                name = _cell(cells, table.names.get(column))
                name = _cell(table.titles, column) if table.transposed else name
                if not name and last and last.name and last.row == number - 1:
                    nameless.add(number, cells)
                reads = None if table.count is None else self._reads(number, cells, table.count)
                yield (last := Record(cells[column], name, number, column, reads))
        if last:
            empty.note("left out", "row with no sequence")
        doubtful.note("left out", "cell that may be a sequence")
        nameless.note("read", "row with no name, which may continue the row above")

    def _records_in(
        self, cells: list[str], found: set[int], table: _Table, started: bool
    ) -> list[int]:
        """The columns in which a row has records. ``found`` is where rule 1 finds sequences."""
        classifier, records = self._classifier, []
        after_title = table.transposed and not self.wanted and self._is_transposed(cells)
        for column, cell in enumerate(cells):
            role = _Role.ALL if after_title and column > min(found) else table.roles[column]
            # With no titles, text above the first record is a heading, even in a chosen column.
            if role is _Role.ALL and (table.titles or started):
                is_record = not classifier.is_placeholder(cell)
            elif role in (_Role.ALL, _Role.LETTERS):
                is_record = classifier.is_letters(cell, Kind.SPOILT)
            else:
                is_record = role is _Role.SEQUENCES and column in found
            if is_record:
                records.append(column)
        return records

    def _doubts_in(
        self, cells: list[str], findings: list[Finding], table: _Table, records: list[int]
    ) -> list[str]:
        """The cells that are no records but have a sequence, or stand where one belongs."""
        return [
            cells[c]
            for c in sorted(set(range(len(cells))).difference(records))
            if (findings[c] and table.roles[c] is not _Role.UNREAD)
            or (records and c in table.read and not self._classifier.is_placeholder(cells[c]))
        ]

    def _rows(self) -> Iterator[Row]:
        """The rows, while those that follow each are in ``_ahead``."""
        for row in self._rest:
            self._ahead.append(row)
            yield self._ahead.popleft()
        while self._ahead:
            yield self._ahead.popleft()

    def _starts_table(self, cells: list[str]) -> bool:
        """Whether a row is the first one of titles, has two, or has one just over a sequence."""
        titles = self._classifier.titles(cells)
        if cells is self._titles or len(titles) != 1:
            return cells is self._titles or len(titles) > 1
        below = self._ahead[0][1] if self._ahead else []
        return any(
            is_one_word(title) and title_of(title) in _FOR_SEQUENCES
            for title, cell in zip(cells, below, strict=False)
            if self._classifier.is_sequence(cell)
        )

    def _is_transposed(self, cells: list[str]) -> bool:
        """Whether the title Sequence stands before sequences. Their names are then above them."""
        title, *rest = filter(None, cells)
        titled = title_of(title) is Title.SEQUENCE and bool(is_one_word(title))
        return titled and sum(map(self._classifier.is_sequence, rest)) > 1

    def _table(self, titles: list[str]) -> _Table:
        """The table that starts under a row of titles, or with none at the top."""
        classifier = self._classifier
        following = (cells for _, cells in self._ahead if cells != titles)
        rows = list(takewhile(lambda cells: len(classifier.titles(cells)) < 2, following))
        transposed = any(map(self._is_transposed, rows))
        kinds = [] if transposed else list(map(title_of, titles))
        body = [cells for cells in rows if any(map(classifier.is_letters, cells))]
        roles = defaultdict(lambda: _Role.SEQUENCES)
        under = zip_longest(titles, *(rows if titles else body), fillvalue="")
        for column, (title, *cells) in enumerate(under):
            kind = None if transposed else title_of(title)
            roles[column] = self._role(kind, cells, Title.SEQUENCE in kinds)
        read = sequences = {c for c, role in roles.items() if role in (_Role.ALL, _Role.LETTERS)}
        if self.wanted:
            known = titles if any(_find_columns(w, titles) for w in self.wanted) else self._titles
            read = {c for word in self.wanted for c in _find_columns(word, known, self._width)}
            roles = defaultdict(lambda: _Role.UNREAD, dict.fromkeys(read, _Role.ALL))
        elif body and not titles and all(map(_lists_its_cluster, body)):
            roles[2], read = _Role.UNREAD, {0}
        elif kinds and read and len(read | _under(kinds, *_FOR_SEQUENCES)) > 1:
            which = _listed(sorted(read), titles)
            advice = "" if classifier.motifs else "; --column picks others"
            note(f"{self._place}: read the sequences in column {which}{advice}")
        others = {c for cells in body for c, cell in enumerate(cells) if cell} - sequences - read
        count = _count_column(kinds, body, others) if len(read) == 1 else None
        names = _name_columns(kinds, others - {count}, read, self._width)
        return _Table(titles, roles, read, names, transposed, None if classifier.strict else count)

    def _role(self, title: Title | None, cells: list[str], has_sequence_title: bool) -> _Role:
        """Rule 2: the role of a column, by its title and the cells under it."""
        classifier = self._classifier
        cells = [cell for cell in cells if not classifier.is_placeholder(cell)]
        kinds = Counter(map(classifier.kind, cells))
        long = kinds[Kind.SEQUENCE] > 0 and 2 * kinds[Kind.TEXT] <= len(cells)
        short = 2 * sum(map(classifier.is_letters, cells)) > len(cells)
        # With no sequence under it, a title is none for sequences where others have some.
        if title is Title.SEQUENCE and (kinds[Kind.SEQUENCE] or short or self.only_short):
            return _Role.ALL
        # A heading such as Order name must not set the only sequences aside.
        if title in (Title.NAME, Title.NOTE) and (has_sequence_title or not long):
            return _Role.NONE
        if long or (short and self.only_short and not has_sequence_title):
            return _Role.ALL if title is Title.EITHER else _Role.LETTERS
        return _Role.SEQUENCES

    def _reads(self, number: int, cells: list[str], column: int) -> int:
        count = _cell(cells, column) or "1"
        if not count.isdecimal() or len(count) > COUNT_DIGITS:
            raise ReadError(
                f"{self._place}, row {number}: expected a number of reads below "
                f"{10**COUNT_DIGITS:,}, found {short_repr(count)}"
            )
        return int(count)


def _under(titles: list[Title | None], *kinds: Title) -> set[int]:
    return {column for column, title in enumerate(titles) if title in kinds}


def _lists_its_cluster(row: list[str]) -> bool:
    """Whether a row is a sequence, its count and the reads it stands for, as starcode writes."""
    return len(row) == 3 and row[1].isdecimal() and row[0] in row[2].split(",")


def _count_column(
    titles: list[Title | None], rows: list[list[str]], others: set[int]
) -> int | None:
    """The column titled as counts, or with no titles a lone one of numbers but not 1, 2, 3."""
    for column in sorted(others):
        cells = [cell for row in rows if (cell := _cell(row, column))]
        numbers = list(map(str, range(len(cells) + 1)))
        alone = not titles and len(others) == 1 and cells not in (numbers[1:], numbers[:-1])
        alone = alone and max(map(len, cells)) <= COUNT_DIGITS
        if (alone or column in _under(titles, Title.COUNT)) and "".join(cells).isdecimal():
            return column
    return None


def _name_columns(
    titles: list[Title | None], others: set[int], sequences: set[int], width: int
) -> dict[int, int]:
    """For each column, the nearest column of names before it, or after it if names come last.

    With no title for names, the first of each stretch of ``others`` is taken for one.
    """
    firsts = {c for c in others if c - 1 not in others}
    firsts = {c for c in firsts if not titles or c < max(sequences, default=width)}
    if not (named := (_under(titles, Title.NAME) - sequences) or firsts):
        return {}
    columns = set(range(width)) - named
    if min(named) > min(sequences, default=width):
        return {c: min((n for n in named if n > c), default=max(named)) for c in columns}
    return {c: max((n for n in named if n < c), default=min(named)) for c in columns}


def _find_columns(word: str, titles: list[str], width: int = 0) -> list[int]:
    """The columns that a title, or a number from 1, stands for."""
    word = word.strip().casefold()
    if re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= width:
        return [int(word) - 1]
    return [c for c, title in enumerate(titles) if word and title.casefold() == word]


def _listed(columns: Iterable[int], titles: list[str]) -> str:
    """Columns as messages give them, such as ``2 (Forward), 3``."""
    named = ((column + 1, " ".join(_cell(titles, column).split())) for column in columns)
    return ", ".join(f"{number} ({title})" if title else str(number) for number, title in named)


def _cell(cells: list[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def record_batches(records: Iterable[Record], sheet: str = "") -> Iterator[Batch]:
    """Records in batches. ``sheet`` is given if several sheets of a workbook have records."""
    groups = grouped(iter(records), attrgetter("sequence"))
    group, alone = next(groups, None), not sheet
    while group:
        following = next(groups, None)
        alone = alone and not following
        reads = [record.reads for record in group]
        counts = None if set(reads) == {None} else [1 if n is None else n for n in reads]
        details = partial(_details, group, sheet, alone)
        yield Batch([record.sequence for record in group], details, counts)
        group = following


def _details(records: list[Record], sheet: str, alone: bool) -> Details:
    """Only in a batch that is ``alone`` in its file are names known not to repeat."""
    names = [" ".join(record.name.split()) for record in records]
    uses, labels = Counter(names), []
    several = len({record.column for record in records}) > 1
    for name, record in zip(names, records, strict=True):
        place = f"sheet {sheet}, " * bool(sheet) + f"row {record.row}"
        place += f", column {record.column + 1}" * several
        unique = alone and uses[name] == 1
        labels.append(place if not name else name if unique else f"{name} ({place})")
    return Details(names, labels=labels)


class RowNote:
    """Gathers rows or cells of one kind, such as those that gave no record, for one note."""

    def __init__(self, place: str) -> None:
        self._place, self._count = place, 0
        self._quoted: list[str] = []

    def add(self, number: int, cells: list[str]) -> None:
        self._count += 1
        if self._count <= _QUOTED:
            self._quoted.append(f"row {number}, {short_repr(' '.join(filter(None, cells)))}")

    def note(self, verb: str, what: str) -> None:
        """Give the note, if there is cause. ``what`` is in the singular, and starts with a noun."""
        if self._count:
            many = f"{self._count:,} {what.replace(' ', 's ', 1)}"
            rows = "; ".join(self._quoted) + "; and others" * (self._count > _QUOTED)
            note(f"{self._place}: {verb} {many if self._count > 1 else 'a ' + what}: {rows}")
