"""The rows of a sheet become records, by three rules that judge cells and not layouts.

1. A cell that looks like a sequence is a record wherever it stands, even with a few mistakes.
2. Titles and chosen columns only adjust that. Under a title for sequences, or in a chosen column,
   every cell is a record but a blank or a placeholder. Under a title for names or notes none is,
   and one that looks like a sequence gets a note.
3. All else is a name, a count or a remark. Rows with no sequence get one note.

Rows stream through. Only to weigh a row of titles does the reader look a few rows ahead.
"""

import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, takewhile, zip_longest
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import COUNT_DIGITS, Batch, Details, grouped
from dnaenum.storage.io.cells import SHORTEST, CellClassifier, Kind, Title, title_of

#: A row's number from 1, and its cells, stripped. At least one of them is filled.
Row: TypeAlias = tuple[int, list[str]]

#: The rows under a title that show what its column holds. They are held in memory.
_LOOKAHEAD = 200
#: The weight of a title that was asked for, where any other title weighs 1.
_ASKED = 1_000
#: A title that can be no heading and no name: one word, perhaps with a direction.
_BARE_TITLE = re.compile(r"(?i:oligo )?[^\W\d_]+( \W?5\W.*)?").fullmatch


class Record(NamedTuple):
    sequence: str
    name: str
    row: int
    #: Counted from 0, as all columns are outside messages.
    column: int
    #: How many reads it stands for, in a counted list.
    reads: int | None


class _Table:
    """The part that each column plays, from one row of titles to the next. There may be no titles.

    ``body`` is the first rows. ``barren`` says that no cell of the file looks like a sequence, so
    that titles or shorter cells must do.
    """

    def __init__(
        self,
        titles: list[str],
        body: list[list[str]],
        classifier: CellClassifier,
        chosen: set[int] | None,
        barren: bool,
    ) -> None:
        self.titles = titles
        rows = [cells for cells in body if any(map(classifier.is_sequence, cells))] or body
        some, full, short = _columns_of_letters(body, classifier)
        #: The columns of names and notes.
        self.aside = self.titled(Title.NAME, Title.NOTE)
        sure, either = self.titled(Title.SEQUENCE), self.titled(Title.EITHER)
        #: The columns in which every cell is a record, but for blanks and placeholders.
        self.every = (sure & (some | short)) | (either & full)
        if not self.every and barren:
            self.every = sure or (short & either) or (short - self.aside) or either
        elif not self.every and self.aside and some & {*range(len(titles))}:
            # No other title has sequences. Where they stand beyond the titles, as R writes them,
            # the titles are a column off and are not trusted.
            self.every = sure
        #: Whether the titles stand before the sequences, and the names above them.
        self.transposed = bool(
            chosen is None and titles and some - {0, 1} and 0 not in some
        ) and any(_BARE_TITLE(row[0]) and title_of(row[0]) is Title.SEQUENCE for row in rows)
        if self.transposed:
            self.every = full = set()
        if chosen is None and not titles and rows and all(map(_lists_its_cluster, rows)):
            chosen, rows = {0}, [row[:2] for row in rows]
        #: The only columns that are looked at, or ``None`` for all.
        self.chosen = chosen
        if chosen is not None:
            self.every, self.aside = chosen, self.aside - chosen
        #: The columns of sequences. In them, a short or badly spoilt cell is a record too.
        self.read = self.every | (full - self.aside) if chosen is None else chosen
        #: Whether the titles would set all the sequences aside, as ``Order name,May`` might.
        self.hides = bool(self.aside & full and not self.every)
        others = sorted({c for row in rows for c, cell in enumerate(row) if cell} - self.read)
        count = self._count_column(rows, others) if len(self.read) == 1 else None
        self.count = None if classifier.strict else count
        self._others = [c for c in others if c != count and c not in full - self.aside]
        self._full = full | self.read
        self._name_columns: dict[int, int | None] = {}

    def titled(self, *kinds: Title) -> set[int]:
        """The columns whose titles are of these kinds."""
        return {c for c, title in enumerate(self.titles) if title_of(title) in kinds}

    @property
    def fits(self) -> bool:
        """Whether a row with a single title stands over the sequences, unlike a heading."""
        if self.transposed:
            return True
        filled = list(filter(None, self.titles))
        over = [title for column in self.read if (title := _cell(self.titles, column))]
        titled = any(map(title_of, over)) or (over and self.aside)
        return bool(titled and (filled[1:] or _BARE_TITLE(filled[0])))

    def _count_column(self, rows: list[list[str]], others: list[int]) -> int | None:
        """The column titled as counts, or with no titles a lone one of numbers but not 1, 2, 3."""
        for column in others:
            cells = [cell for row in rows if (cell := _cell(row, column))]
            numbers = list(map(str, range(len(cells) + 1)))
            alone = not (self.titles or others[1:] or cells in (numbers[1:], numbers[:-1]))
            alone = alone and max(map(len, cells)) <= COUNT_DIGITS
            if (alone or column in self.titled(Title.COUNT)) and "".join(cells).isdecimal():
                return column
        return None

    def name(self, cells: list[str], column: int) -> str:
        """The name of the record in a column of a row."""
        if self.transposed:
            return _cell(self.titles, column)
        if column not in self._name_columns:
            self._name_columns[column] = self._name_column(column)
        named = self._name_columns[column]
        return "" if named is None or named == column else _cell(cells, named)

    def _name_column(self, column: int) -> int | None:
        """The column that names the sequences in ``column``."""
        named = sorted(self.titled(Title.NAME) - self.read)
        own = [c for c in named if not re.search("pool|plate|group|order", self.titles[c].lower())]
        if named := own or named:
            if column in self.read and len(named) == len(self.read):
                return named[sorted(self.read).index(column)]
            return max((c for c in named if c < column), default=named[0])
        # With no title to go by, a name is the first cell of the stretch before the sequence.
        if not (before := [c for c in self._others if c < column]):
            return None if self.titles or len(self._full) > 1 else min(self._others, default=None)
        start = max((c for c in self._full if c < before[-1]), default=-1)
        return next(c for c in before if c > start)


def _columns_of_letters(
    rows: list[list[str]], classifier: CellClassifier
) -> tuple[set[int], set[int], set[int]]:
    """The columns that have a sequence, that are half sequences, and that are mostly letters."""
    some, full, short = set(), set(), set()
    for column, cells in enumerate(zip_longest(*rows, fillvalue="")):
        filled = [cell for cell in cells if not classifier.is_placeholder(cell)]
        kinds = list(map(classifier.kind, filled))
        if Kind.SEQUENCE in kinds:
            some.add(column)
            if 2 * kinds.count(Kind.TEXT) <= len(kinds):
                full.add(column)
        # One letter, such as the row of a plate, does not make a sequence.
        if 2 * kinds.count(Kind.SHORT) > len(kinds) and max(map(len, filled)) > 1:
            short.add(column)
    return some, full, short


def _lists_its_cluster(row: list[str]) -> bool:
    """Whether a row is a sequence, its count and the reads it stands for, as starcode writes."""
    return len(row) == 3 and row[1].isdecimal() and row[0] in row[2].split(",")


class Sheet:
    """The records in some rows. ``place`` names the file, and the sheet if there is one.

    ``wanted`` is the chosen columns, by title or by number from 1.
    """

    def __init__(
        self, rows: Iterable[Row], classifier: CellClassifier, wanted: Sequence[str], place: str
    ) -> None:
        self._rest, self._classifier, self._place = iter(rows), classifier, place
        self._ahead = deque(islice(self._rest, _LOOKAHEAD))
        self._asked = {word.strip().casefold() for word in wanted if not word.isdecimal()}
        first = [cells for _, cells in self._ahead]
        #: Whether no cell looks like a sequence.
        self.barren = not any(map(classifier.is_sequence, chain.from_iterable(first)))
        is_sequence = classifier.is_letters if self.barren else classifier.is_sequence
        above = list(takewhile(lambda cells: not any(map(is_sequence, cells)), first))
        #: The one row in which a single title is enough: the best one above all sequences.
        self._top = max(reversed(above), key=self._weight, default=[])
        #: The best row of titles.
        self._titles = max(filter(self._weight, first), key=self._weight, default=[])
        self._width = max(map(len, first), default=0)
        #: The chosen columns that this sheet has.
        self.wanted = [word for word in wanted if find_columns(word, self._titles, self._width)]

    def no_column(self, word: str) -> ReadError:
        """The error for a chosen column that the sheet lacks."""
        return no_column(self._place, word, self._titles, self._width)

    def records(self, alone: bool = True) -> Iterator[Record]:
        """Every record, row by row. ``alone`` says that no other sheet has a sequence."""
        self.barren &= alone
        is_sequence, find_sequence = self._classifier.is_sequence, self._classifier.find_sequence
        empty, strays, nameless = (RowNote(self._place) for _ in range(3))
        table = self._table([])
        last: Record | None = None
        for number, cells in self._rows():
            if cells == table.titles:  # Joined files repeat their titles.
                continue
            found = {
                c for c, cell in enumerate(cells) if len(cell) >= SHORTEST and is_sequence(cell)
            }
            if found and found == table.read:  # As in nearly every row.
                columns = found
            elif not found and (new := self._table_from(cells)):
                table, columns = new, set()
                if cells != self._titles:  # It may be a record that only looks like titles.
                    empty.add(number, cells)
            elif not (columns := self._record_columns(cells, found, table, last is not None)):
                empty.add(number, cells)
            for column, cell in enumerate(cells):
                if column in columns:
                    name = table.name(cells, column)
                    if not name and last and last.name and last.row == number - 1:
                        nameless.add(number, cells)
                    reads = None if table.count is None else self._reads(number, cells, table.count)
                    yield (last := Record(cell, name, number, column, reads))
                elif (column in found or find_sequence(cell)) and table.chosen is None:
                    strays.add(number, [cell])
        if last:
            empty.note("left out", "row with no sequence")
        strays.note("left out", "sequence among the names or remarks")
        nameless.note("read", "row with no name, which may continue the row above")

    def _rows(self) -> Iterator[Row]:
        """The rows, while those that follow each are in ``_ahead``."""
        for row in self._rest:
            self._ahead.append(row)
            yield self._ahead.popleft()
        while self._ahead:
            yield self._ahead.popleft()

    def _record_columns(
        self, cells: list[str], found: set[int], table: _Table, started: bool
    ) -> set[int]:
        """Where a row has records. ``found`` is where it has cells that look like sequences."""
        classifier = self._classifier
        columns = found - table.aside if table.chosen is None else found & table.chosen
        # With no titles, text above the first record is a heading, even in a chosen column.
        started = started or bool(table.titles) or (self.barren and not self._titles)
        read, every = table.read, table.every
        if table.transposed:
            read = every = set(range(1, len(cells)) if found else ())
        for column in read - columns:
            cell = _cell(cells, column)
            taken = (started and column in every) or (len(cell) > 2 and classifier.kind(cell))
            if taken and not classifier.is_placeholder(cell):
                columns.add(column)
        return columns

    def _weight(self, cells: list[str]) -> float:
        """How much a row looks like titles. A title that was asked for outweighs all others."""
        asked = self._asked and self._asked.intersection(map(str.casefold, cells))
        return _ASKED * len(asked) + self._classifier.title_weight(cells)

    def _table_from(self, cells: list[str]) -> _Table | None:
        """The table that starts at a row, if that is a row of titles."""
        weight = self._weight(cells)
        if weight < (1 if cells is self._top else 2):
            return None
        table = self._table(cells)
        if table.hides or not (weight >= 2 or table.fits):
            return None
        candidates = table.read | table.titled(Title.SEQUENCE, Title.EITHER)
        if table.chosen is None and table.read and len(candidates) > 1:
            which = ", ".join(_column_name(cells, column) for column in sorted(table.read))
            advice = "" if self._classifier.motifs else "; --column picks others"
            note(f"{self._place}: read the sequences in column {which}{advice}")
        return table

    def _table(self, titles: list[str]) -> _Table:
        rows = (cells for _, cells in self._ahead if cells != titles)
        body = list(takewhile(lambda cells: self._weight(cells) < 2, rows))
        known = titles or self._titles
        chosen = {c for word in self.wanted for c in find_columns(word, known, self._width)}
        return _Table(titles, body, self._classifier, chosen if self.wanted else None, self.barren)

    def _reads(self, number: int, cells: list[str], column: int) -> int:
        count = _cell(cells, column) or "1"
        if not count.isdecimal() or len(count) > COUNT_DIGITS:
            raise ReadError(
                f"{self._place}, row {number}: expected a number of reads below "
                f"{10**COUNT_DIGITS:,}, found {short_repr(count)}"
            )
        return int(count)


def find_columns(word: str, titles: list[str], width: int) -> list[int]:
    """The columns that a title, or a number from 1, stands for."""
    word = word.strip().casefold()
    if re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= width:
        return [int(word) - 1]
    return [c for c, title in enumerate(titles) if word and title.casefold() == word]


def no_column(place: str, word: str, titles: list[str], width: int) -> ReadError:
    known = ", ".join(_column_name(titles, column) for column in range(min(width, 30)))
    return ReadError(f"{place} has no column {short_repr(word)}; its columns are {known}")


def _column_name(titles: list[str], column: int) -> str:
    title = " ".join(_cell(titles, column).split())
    return f"{column + 1} ({title})" if title else str(column + 1)


def _cell(cells: list[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def record_batches(records: Iterable[Record], sheet: str = "") -> Iterator[Batch]:
    """Records in batches. ``sheet`` is given if several sheets of a workbook have records."""
    groups = grouped(iter(records), attrgetter("sequence"))
    group, alone = next(groups, None), not sheet
    while group:
        following = next(groups, None)
        alone = alone and not following
        counts = None
        if any(record.reads is not None for record in group):
            counts = [1 if record.reads is None else record.reads for record in group]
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
        self._place, self._count, self._first = place, 0, ""

    def add(self, number: int, cells: list[str]) -> None:
        self._count += 1
        self._first = self._first or f"row {number}, {short_repr(' '.join(filter(None, cells)))}"

    def note(self, verb: str, what: str) -> None:
        """Give the note, if there is cause. ``what`` is in the singular, and starts with a noun."""
        if self._count == 1:
            note(f"{self._place}: {verb} a {what}: {self._first}")
        elif self._count:
            many = what.replace(" ", "s ", 1)
            note(f"{self._place}: {verb} {self._count:,} {many}; the first is {self._first}")
