"""The rows of a table become records. No row is left out without a note."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import COUNT_DIGITS, Batch, Details, grouped
from dnaenum.storage.io.cells import Judge, Look
from dnaenum.storage.io.columns import Layout, Row

#: A sequence among the words of a name or a remark.
_STRAY = re.compile("[ACGTU]{10,}", re.IGNORECASE)


class _Record(NamedTuple):
    sequence: str
    name: str
    row: int
    column: int
    reads: int


class Table:
    """``name`` is that of the file. ``sheet`` is given if a workbook has several tables."""

    def __init__(self, layout: Layout, judge: Judge, name: str, sheet: str = "") -> None:
        self._layout, self._judge = layout, judge
        #: A quick test that spares most names a closer look.
        self._some_letters = re.compile(f"[{re.escape(judge.letters)} *]{{5}}")
        self._counts = None if judge.strict else layout.count
        self._sheet = f"sheet {sheet}, " if sheet else ""
        self._name = f"{name}, sheet {sheet}" if sheet else name

    def batches(self, rows: Iterable[Row]) -> Iterator[Batch]:
        layout = self._layout
        if layout.choice:
            which = " and ".join(map(layout.call, layout.columns))
            advice = "" if self._judge.motifs else "; --column picks others"
            note(f"{self._name}: read the sequences in column {which}{advice}")
        groups = grouped(self._records(rows), attrgetter("sequence"))
        group, alone = next(groups, None), not self._sheet
        while group:
            following = next(groups, None)
            alone = alone and not following
            counts = None if self._counts is None else [record.reads for record in group]
            details = partial(self._details, group, alone)
            yield Batch([record.sequence for record in group], details, counts)
            group = following

    def _details(self, records: list[_Record], alone: bool) -> Details:
        """Only in a table of one batch are names known not to repeat."""
        names = [" ".join(record.name.split()) for record in records]
        uses, labels = Counter(names), []
        for name, record in zip(names, records, strict=True):
            place = f"{self._sheet}row {record.row}"
            if len(self._layout.columns) > 1:
                place += f", column {record.column + 1}"
            unique = alone and uses[name] == 1
            labels.append(place if not name else name if unique else f"{name} ({place})")
        return Details(names, labels=labels)

    def _records(self, rows: Iterable[Row]) -> Iterator[_Record]:
        layout = self._layout
        last, known = max(layout.columns), {*layout.columns, *layout.others}
        width = max(last, *(column or 0 for column in layout.columns.values())) + 1
        above, blank, strays = (LeftOut(self._name) for _ in range(3))
        for number, cells in rows:
            if cells == layout.titles:  # Joined files repeat their titles.
                continue
            if number < layout.start and not self._has_sequence(cells):
                if self._judge.strict and not layout.asked:
                    self._require_text(number, cells)
                above.add(number, cells)
                continue
            if len(cells) <= min(layout.columns):
                if not re.match(r"#(?!\d+\s+[ACGTU]{6})", cells[0]):  # Here #2 is a name.
                    raise ReadError(
                        f"{self._name}, line {number}: the row ends before its sequence"
                    )
                blank.add(number, cells)
                continue
            for column, cell in enumerate(cells):
                if len(cell) > 5 and column not in known and self._is_stray(number, cells, column):
                    strays.add(number, [cell])
            cells += [""] * (width - len(cells))
            reads = 1 if self._counts is None else self._count(number, cells[self._counts :])
            for column, named in layout.columns.items():
                name = "" if named is None else cells[named]
                if cells[column] or (name and not self._has_other(cells, named)):
                    yield _Record(cells[column], name, number, column, reads)
                else:
                    blank.add(number, cells)
        above.tell("row of text above the table")
        blank.tell("cell with no sequence")
        strays.tell("sequence among the names or remarks")

    def _require_text(self, number: int, cells: list[str]) -> None:
        for cell in cells:
            if self._judge.look(cell) is Look.LONG:
                raise ReadError(
                    f"{self._name}, row {number}: {short_repr(cell)} stands "
                    "above the table; move it "
                    "into the table, or leave it out with --column"
                )

    def _is_stray(self, number: int, cells: list[str], column: int) -> bool:
        """Whether a column that is not read has a sequence. One that may be meant is refused."""
        layout, judge, cell = self._layout, self._judge, cells[column]
        if column in layout.aside and not self._some_letters.search(cell):
            return False
        whole = judge.look(cell) is Look.LONG
        if not (whole or (judge.nucleic and _STRAY.search(cell))):
            return False
        own = max(judge.look(cells[c]) for c in layout.columns if c < len(cells))
        if whole and column not in layout.aside:
            where = "and none in the first rows"
        elif judge.strict and ("\t" in cell or (whole and own < Look.LONG)):
            where = "that may be in the wrong cell"
        else:
            return True
        raise ReadError(
            f"{self._name}, row {number}: column {layout.call(column)} has a sequence here "
            f"{where}; name the right columns with --column"
        )

    def _has_sequence(self, cells: list[str]) -> bool:
        own = (cell for column, cell in enumerate(cells) if column in self._layout.columns)
        return any(len(cell) > 2 and self._judge.look(cell) >= Look.SHORT for cell in own)

    def _has_other(self, cells: list[str], named: int | None) -> bool:
        """Whether a name that stands beside an empty cell has a sequence in another column."""
        return any(cells[c] for c, other in self._layout.columns.items() if other == named)

    def _count(self, number: int, cells: list[str]) -> int:
        count = "".join(cells[:1]) or "1"
        if not count.isdecimal() or len(count) > COUNT_DIGITS:
            raise ReadError(
                f"{self._name}, row {number}: expected a number of reads below "
                f"{10**COUNT_DIGITS:,}, found {short_repr(count)}"
            )
        return int(count)


class LeftOut:
    """Rows that gave no record, for one note."""

    def __init__(self, name: str) -> None:
        self._name, self._count, self._first = name, 0, ""

    def add(self, number: int, cells: list[str]) -> None:
        self._count += 1
        self._first = self._first or f"row {number}, {short_repr(' '.join(filter(None, cells)))}"

    def tell(self, what: str) -> None:
        """``what`` is in the singular, and starts with its noun."""
        if self._count == 1:
            note(f"{self._name}: left out a {what}: {self._first}")
        elif self._count:
            many = what.replace(" ", "s ", 1)
            note(f"{self._name}: left out {self._count:,} {many}; the first is {self._first}")
