"""Which columns of a table hold its sequences, names and counts, from titles and cells together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import NamedTuple, TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.storage.io.batches import COUNT_DIGITS
from dnaenum.storage.io.cells import Judge, Look, Title, title_of

#: A row's number from 1, and its cells, stripped. At least one of them is filled.
Row: TypeAlias = tuple[int, list[str]]

#: The rows that decide a table's columns, and those among which its titles are looked for.
SAMPLE, _TITLE_ROWS = 1_000, 60
_ADVICE = "name the right one with --column, or title it Sequence"


class NoColumnError(ReadError):
    """A table has no column of sequences."""


@dataclass(frozen=True)
class Layout:
    """Columns are counted from 0."""

    titles: list[str]
    #: The number of the first row after the titles, or after the text above the table.
    start: int
    #: Each column of sequences, and the column that names them.
    columns: dict[int, int | None]
    count: int | None
    #: Columns that are known to hold something else, even where it looks like a sequence.
    others: frozenset[int]
    #: Columns that the titles set aside. A sequence in one of them gets a note.
    aside: frozenset[int]
    #: Whether the columns were asked for.
    asked: bool
    #: Whether another column could have been taken for the sequences.
    choice: bool

    def call(self, column: int) -> str:
        return _call(self.titles, column)


class _Column(NamedTuple):
    number: int
    title: Title | None
    #: The filled cells, and how each looks.
    cells: list[str]
    looks: list[Look]

    def mostly(self, look: Look) -> bool:
        return 2 * sum(other >= look for other in self.looks) > len(self.looks)

    @property
    def numeric(self) -> bool:
        return all(map(str.isdecimal, self.cells))


def find_layout(rows: Sequence[Row], judge: Judge, wanted: Sequence[str], name: str) -> Layout:
    """The layout of a table with these first rows. ``wanted`` is titles, or numbers from 1."""
    place = title_row(rows, judge, wanted)
    if place is None:
        titles, body = [], rows[_text_rows(rows, judge) :]
        start = body[0][0] if body else 1
    else:
        titles, body, start = rows[place][1], rows[place + 1 :], rows[place][0] + 1
    filled = (cells for _, cells in body if cells != titles)
    table = []
    for number, (title, *cells) in enumerate(zip_longest(titles, *filled, fillvalue="")):
        cells = list(filter(None, cells))
        table.append(_Column(number, title_of(title), cells, list(map(judge.look, cells))))

    members = set() if titles or wanted else _cluster_members(body)
    table = [column for column in table if column.number not in members]
    if wanted:
        chosen = _asked(wanted, titles, len(table), name)
    else:
        chosen = _sequence_columns(table, titles, judge, name)
    rest = [column for column in table if column.number not in chosen and column.cells]
    count = _count_column(rest, bool(titles)) if len(chosen) == 1 else None
    rest = [column for column in rest if column.number != count]
    others = {c.number for c in table if wanted} | members
    return Layout(
        titles,
        start,
        _name_columns(chosen, rest, titles),
        count,
        frozenset(others),
        frozenset(_set_aside(table, titles, judge)),
        bool(wanted),
        not wanted and (len(chosen) > 1 or any(map(_is_rival, rest))),
    )


def _set_aside(table: list[_Column], titles: list[str], judge: Judge) -> set[int]:
    """Names, and beside a column titled Sequence, remarks."""
    aside = {column.number for column in table if column.title is Title.NAME}
    if any(column.title is Title.SEQUENCE and column.mostly(Look.SHORT) for column in table):
        remarks = {c for c, title in enumerate(titles) if title and not title_of(title)}
        aside |= remarks if judge.strict else {column.number for column in table}
    return aside


def _is_rival(column: _Column) -> bool:
    longest = max(map(len, column.cells))
    alike = (column.mostly(Look.SHORT) and longest > 1) or (
        column.mostly(Look.NEAR) and longest > 7
    )
    titled = column.title in (Title.SEQUENCE, Title.MAYBE)
    return titled or (alike and column.title is not Title.NAME)


def title_row(rows: Sequence[Row], judge: Judge, wanted: Sequence[str] = ()) -> int | None:
    """The place of the row with the most titles, or ``None`` if the table has no such row."""
    asked = {title.strip().casefold() for title in wanted if not title.isdecimal()}
    rows = rows[:_TITLE_ROWS]
    found = [_sequences_in(cells, judge) for _, cells in rows]
    best, best_score = None, (0, 1, False)
    for place, (_, cells) in enumerate(rows):
        if best is not None and found[place] and best_score > (0, 1, True):
            break
        titles = [title for title in map(title_of, cells) if title]
        sure = Title.SEQUENCE in titles
        score = (len(asked.intersection(map(str.casefold, cells))), len(titles), sure)
        # Below a sequence, or away from the sequences, one telling word is not enough.
        lone = not score[0] and not (sure and len(titles) > 1)
        below = next(filter(None, found[place + 1 :]), None)
        away = below is not None and not any(cells[c] for c in below if c < len(cells))
        named = below is not None and _may_be_names(cells, rows[place + 1][1])
        doubtful = any(found[:place]) or away or (named and not _titles_at(cells, below or []))
        if not found[place] and score >= best_score and not (lone and doubtful):
            best, best_score = place, score
    return best


def _may_be_names(cells: list[str], under: list[str]) -> bool:
    """Whether all that looks like a title may name a record, as seq1 and fwd_primer do."""
    return all(
        title is Title.MAYBE
        or re.search(r"[a-z][ _-]?\d+$", cell.lower())
        or (title is Title.SEQUENCE and title_of(lower))
        for cell, lower in zip_longest(cells, under, fillvalue="")
        if (title := title_of(cell))
    )


def _titles_at(cells: list[str], columns: list[int]) -> bool:
    return any(title_of(cells[column]) for column in columns if column < len(cells))


def _sequences_in(cells: list[str], judge: Judge) -> list[int]:
    """The columns in which a row has what is no title but a sequence."""
    return [c for c, cell in enumerate(cells) if len(cell) > 2 and judge.look(cell) >= Look.SHORT]


def _text_rows(rows: Sequence[Row], judge: Judge) -> int:
    """How many rows of words stand above the first sequence of a table with no titles."""
    for place, (_, cells) in enumerate(rows[:_TITLE_ROWS]):
        if columns := _sequences_in(cells, judge):
            widest = max(columns, key=lambda column: len(cells[column]))
            for number, (_, above) in enumerate(rows[:place]):
                cell = "".join(above[widest : widest + 1])
                if not _is_text(cell, judge) or (judge.strict and _alike(above, cells)):
                    return number
            return place
    return 0


def _alike(row: list[str], record: list[str]) -> bool:
    """Whether a row fills the same cells as a record of a table, or has a name of its series."""
    filled, needed = ({c for c, cell in enumerate(cells) if cell} for cells in (row, record))
    name, other = (cells[0].rstrip("0123456789") for cells in (row, record))
    return len(needed) > 1 and (filled >= needed or (name == other and name != row[0]))


def _is_text(cell: str, judge: Judge) -> bool:
    """A cell that may be a spoilt sequence is no text: it has to be read, and reported."""
    if not cell or " " in cell:
        parts = ("".join(filter(kept, cell)) for kept in (str.isalpha, str.isupper))
        spoilt = any(len(part) > 5 and judge.share(part) > 0.75 for part in parts)
        return not (spoilt or any(judge.look(word) is Look.LONG for word in cell.split()))
    wordlike = judge.alphabet is not None and not cell.isupper()
    return wordlike and judge.look(cell) is Look.TEXT


def _asked(wanted: Sequence[str], titles: list[str], width: int, name: str) -> list[int]:
    chosen = set()
    for word in (word.strip() for word in wanted):
        found = [c for c, title in enumerate(titles) if title.casefold() == word.casefold()]
        if re.fullmatch("[0-9]{1,9}", word) and 1 <= int(word) <= width:
            found = [int(word) - 1]
        if not found or not word:
            known = ", ".join(_call(titles, column) for column in range(min(width, 30)))
            raise NoColumnError(f"{name} has no column {short_repr(word)}; its columns are {known}")
        chosen.update(found)
    return sorted(chosen)


def _sequence_columns(
    table: list[_Column], titles: list[str], judge: Judge, name: str
) -> list[int]:
    def refuse(columns: list[_Column], what: str) -> ReadError:
        calls = " and ".join(_call(titles, column.number) for column in columns)
        return ReadError(f"{name}: {what.format(calls)}; {_ADVICE}")

    open_ = [column for column in table if column.title not in (Title.NAME, Title.COUNT)]
    titled = [column for column in open_ if column.title is Title.SEQUENCE]
    sure = [
        column
        for column in open_
        if column.mostly(Look.LONG)
        or (column.title is Title.MAYBE and Look.LONG in column.looks and column.mostly(Look.NEAR))
        or (column in titled and (column.mostly(Look.SHORT) or not column.numeric))
    ]
    mixed = [column for column in open_ if column not in sure and Look.LONG in column.looks]
    aside = _set_aside(table, titles, judge)
    mixed = [column for column in mixed if column.number not in aside]
    if mixed and (sure or len(mixed) > 1):
        raise refuse(mixed, "only some cells of column {} are sequences")
    short = [column for column in open_ if column.mostly(Look.SHORT)]
    maybe = [column for column in open_ if column.title is Title.MAYBE]
    both = [column for column in short if column in maybe]
    # One letter, such as the row of a plate, is a sequence only where nothing else is.
    words = [column for column in short if max(map(len, column.cells)) > 1]
    found = sure or mixed or titled or both or words or maybe or short
    if len(table) == 1:
        found = table
    if not found:
        letters = judge.alphabet or "DNA"
        raise NoColumnError(f"{name}: no column holds sequences of {letters}; {_ADVICE}")
    if len(found) > 1 and not (sure or titled):
        raise refuse(found, "the columns {} could each be sequences or names")
    swapped = [
        column for column in table if column.title is Title.NAME and column.mostly(Look.LONG)
    ]
    if swapped and len(table) > 1 and not any(Look.LONG in column.looks for column in found):
        raise refuse(swapped, "column {} has a title for names, and sequences in it")
    return [column.number for column in found]


def _cluster_members(rows: Sequence[Row]) -> set[int]:
    """Clustering tools write a sequence, its count, and then the sequences that it stands for."""
    listed = (len(c) == 3 and c[1].isdecimal() and c[0] in c[2].split(",") for _, c in rows)
    return {2} if all(listed) else set()


def _count_column(rest: list[_Column], titled: bool) -> int | None:
    for column in rest:
        if column.numeric and (column.title is Title.COUNT or not (titled or rest[1:])):
            places = range(len(column.cells) + 1)
            numbering = column.cells in (list(map(str, places[1:])), list(map(str, places[:-1])))
            if titled or not (numbering or max(map(len, column.cells)) > COUNT_DIGITS):
                return column.number
    return None


def _name_columns(
    chosen: list[int], rest: list[_Column], titles: list[str]
) -> dict[int, int | None]:
    named = [column.number for column in rest if column.title is Title.NAME]
    own = [c for c in named if not re.search("pool|plate|group|order", titles[c].lower())]
    named = own or named
    if len(named) == len(chosen):
        return dict(zip(chosen, named, strict=True))
    if named:
        return {c: max((n for n in named if n < c), default=named[0]) for c in chosen}
    # With no title to go by, a name is the first cell of the stretch that leads to the sequence.
    free = [column.number for column in rest if not column.mostly(Look.LONG)]
    sequences = sorted({*chosen, *(column.number for column in rest)} - set(free))
    names: dict[int, int | None] = {}
    name = None if titles or len(sequences) > 1 else min(free, default=None)
    for before, column in pairwise([-1, *sequences]):
        name = names[column] = next((n for n in free if before < n < column), name)
    return {column: names[column] for column in chosen}


def _call(titles: list[str], column: int) -> str:
    title = " ".join(titles[column].split()) if column < len(titles) else ""
    return f"{column + 1} ({title})" if title else str(column + 1)
