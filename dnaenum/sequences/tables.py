"""The rows of a table become records. No row is left out without a note."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from dnaenum.errors import ReadError
from dnaenum.integers import brief
from dnaenum.notes import tell
from dnaenum.sequences.batches import Batch, Details, grouped
from dnaenum.sequences.cells import Judge, Look
from dnaenum.sequences.columns import Layout, Row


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
        self._sheet = f"sheet {sheet}, " if sheet else ""
        self._name = f"{name}, sheet {sheet}" if sheet else name

    def batches(self, rows: Iterable[Row]) -> Iterator[Batch]:
        layout = self._layout
        if layout.choice:
            which = " and ".join(map(layout.call, layout.columns))
            advice = "" if self._judge.motifs else "; --column picks others"
            tell(f"{self._name}: read the sequences in column {which}{advice}")
        groups = grouped(self._records(rows), attrgetter("sequence"))
        group, alone = next(groups, None), not self._sheet
        while group:
            following = next(groups, None)
            alone = alone and not following
            counts = None if layout.count is None else [record.reads for record in group]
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
        above, blank = LeftOut(self._name), LeftOut(self._name)
        for number, cells in rows:
            if cells == layout.titles:  # Joined files repeat their titles.
                continue
            if number < layout.start and not self._has_sequence(cells):
                above.add(number, cells)
                continue
            if len(cells) <= min(layout.columns):
                if not cells[0].startswith("#"):
                    raise ReadError(
                        f"{self._name}, line {number}: the row ends before its sequence"
                    )
                blank.add(number, cells)
                continue
            for column, cell in enumerate(cells):
                if len(cell) > 5 and column not in known and self._judge.look(cell) is Look.LONG:
                    raise ReadError(
                        f"{self._name}, row {number}: column {layout.call(column)} has a sequence "
                        "here and none in the first rows; name the right columns with --column"
                    )
            cells += [""] * (width - len(cells))
            reads = 1 if layout.count is None else self._count(number, cells[layout.count :])
            for column, named in layout.columns.items():
                name = "" if named is None else cells[named]
                if cells[column] or (name and not self._has_other(cells, named)):
                    yield _Record(cells[column], name, number, column, reads)
                else:
                    blank.add(number, cells)
        above.tell("row of text above the table")
        blank.tell("cell with no sequence in it")

    def _has_sequence(self, cells: list[str]) -> bool:
        own = (cell for column, cell in enumerate(cells) if column in self._layout.columns)
        return any(len(cell) > 2 and self._judge.look(cell) >= Look.SHORT for cell in own)

    def _has_other(self, cells: list[str], named: int | None) -> bool:
        """Whether a name that stands beside an empty cell has a sequence in another column."""
        return any(cells[c] for c, other in self._layout.columns.items() if other == named)

    def _count(self, number: int, cells: list[str]) -> int:
        count = "".join(cells[:1])
        if not count.isdecimal() or len(count) > 18:
            raise ReadError(
                f"{self._name}, row {number}: expected a number of reads, found {brief(count)}"
            )
        return int(count)


class LeftOut:
    """Rows that gave no record, for one note."""

    def __init__(self, name: str) -> None:
        self._name, self._count, self._first = name, 0, ""

    def add(self, number: int, cells: list[str]) -> None:
        self._count += 1
        self._first = self._first or f"row {number}, {brief(' '.join(filter(None, cells)))}"

    def tell(self, what: str) -> None:
        """``what`` is in the singular, and starts with its noun."""
        if self._count == 1:
            tell(f"{self._name}: left out a {what}: {self._first}")
        elif self._count:
            many = what.replace(" ", "s ", 1)
            tell(f"{self._name}: left out {self._count:,} {many}; the first is {self._first}")
