"""Text with no headers: a list of sequences, or a table with some delimiter."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.cells import Judge, Look, Title, title_of
from dnaenum.storage.io.chunks import after_lines, blocks, numbered_lines
from dnaenum.storage.io.columns import SAMPLE, Row, find_layout, title_row
from dnaenum.storage.io.tables import LeftOut, Table

Lines: TypeAlias = Iterable[tuple[int, str]]
Splitter: TypeAlias = Callable[[Lines], Iterator[Row]]

_LONGEST_CELL = 10_000
#: The lines that decide the delimiter.
_TRIED = 100
#: Words apart: a name or a count before a sequence that may have spaces, or after it, or neither.
_BY_SPACES: tuple[Callable[[str], list[str]], ...] = (
    lambda line: line.split(None, 1),
    lambda line: line.rsplit(None, 1),
    str.split,
)


class Delimited:
    """How a text is laid out, judged by its start."""

    def __init__(self, head: str, judge: Judge, name: str) -> None:
        self._judge, self._name = judge, name
        lines = enumerate(head.split("\n"), 1)
        self._lines = [line for line in lines if line[1].strip()][:SAMPLE]
        self._around = judge.signs('",;') + " \t\xa0"
        self._delimiter = re.compile(f"[{judge.signs(',;')}\t]")
        self._told = False
        self._split = self._by_delimiter()
        self._by_spaces = None if self._split or judge.motifs else self._by_words()
        self._split = self._split or self._by_spaces
        self._rows = _until_error((self._split or self._listed)(self._lines))

    @property
    def titles(self) -> list[str]:
        place = title_row(self._rows, self._judge)
        return [] if place is None else list(filter(None, self._rows[place][1]))

    @property
    def is_list(self) -> bool:
        return self._split is None

    def batches(self, chunks: Iterator[str], wanted: Sequence[str]) -> Iterator[Batch]:
        if self._split:
            layout = find_layout(self._rows, self._judge, wanted, self._name)
            if self._by_spaces and layout.count is None and not (layout.titles or wanted):
                layout = replace(layout, choice=True)  # The words might be one sequence.
            rows = self._split(numbered_lines(chunks))
            if self._by_spaces:
                rows = self._unjoined(rows)
            return Table(layout, self._judge, self._name).batches(rows)
        return self._list(chunks, wanted)

    def _list(self, chunks: Iterator[str], wanted: Sequence[str]) -> Iterator[Batch]:
        number, titles = 1, []
        if self._rows:
            layout = find_layout(self._rows, self._judge, wanted, self._name)
            number, titles, above = layout.start, layout.titles, LeftOut(self._name)
            for row in self._rows:
                if row[0] < number and row[1] != titles:
                    above.add(*row)
            above.tell("row of text above the list")
        plain, hidden = (self._judge.letters + "\n").encode(), LeftOut(self._name)
        for block in blocks(after_lines(chunks, number - 1)):
            lines = block.split("\n")
            if block.encode().translate(None, plain):
                rows = self._listed(enumerate(lines, number), hidden)
                rows = rows if titles else self._unjoined(rows)
                yield Batch([self._alone(*row) for row in rows if row[1] != titles])
            else:
                yield Batch(list(filter(None, lines)))
            number += len(lines)
        hidden.tell("comment with a sequence in it")

    def _unjoined(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The same rows. Where nothing but spaces parts the cells, a space may well part two."""
        for number, cells in rows:
            for cell in cells:
                if " " in cell and not self._told and self._judge.may_be_several(cell):
                    place = f"{self._name}, line {number}: {short_repr(cell)}"
                    if self._judge.strict:
                        raise ReadError(
                            f"{place} may be one sequence or several cells; take out the spaces, "
                            "or put commas between the cells"
                        )
                    note(f"{place} is read as one sequence")
                    self._told = True
            yield number, cells

    def _alone(self, number: int, cells: list[str]) -> str:
        if self._delimiter.search(cells[0]):
            raise ReadError(
                f"{self._name}, line {number}: expected one sequence, found "
                f"{short_repr(cells[0])}; "
                "a table needs a column titled Sequence"
            )
        return cells[0]

    def _listed(self, lines: Lines, hidden: LeftOut | None = None) -> Iterator[Row]:
        """Lines without comments, and without what a spreadsheet puts around a single cell."""
        comments = tuple(self._judge.comments)
        for number, line in lines:
            cell = line.strip().strip(self._around)
            remark = line.lstrip().startswith(comments) and (
                cell.startswith("#") or self._judge.look(cell) < Look.SHORT
            )
            if cell and not remark:
                yield number, [cell]
            elif hidden and Look.LONG in map(self._judge.look, re.split(r"[\s#,;]", cell)):
                hidden.add(number, [cell])

    def _by_delimiter(self) -> Splitter | None:
        """The delimiter that finds titles, or else far more letters than a plain list has."""
        lines, judge = self._lines[:_TRIED], self._judge
        text = "\n".join(line for _, line in lines)
        best, best_score = None, (False, 2 * self._letters(self._listed(lines)), 0)
        for delimiter in filter(text.__contains__, "\t,;|"):
            split = partial(self._table, delimiter)
            rows = _until_error(split(lines))
            place = title_row(rows, judge)
            cells = [] if place is None else rows[place][1]
            titles = sum(map(bool, map(title_of, cells)))
            # A title may be a sentence with a comma in it, or a comment above a list.
            titled = titles > 1 or (len(cells) > 1 and any(row[1:] for _, row in rows[-1:]))
            letter = delimiter in judge.letters or (delimiter == "|" and not judge.alphabet)
            score = (titled, self._letters(rows), titles)
            if score > best_score and (titled or not letter):
                best, best_score = split, score
        return best

    def _by_words(self) -> Splitter | None:
        lines = self._lines[:_TRIED]
        if not any(" " in line for _, line in lines):
            return None
        if titled := self._by_titles(list(_spaced(str.split, lines))):
            return titled
        best, most = None, 2 * self._letters(self._listed(lines))
        for split in (partial(_spaced, words) for words in _BY_SPACES):
            if (letters := self._letters(split(lines))) > most:
                best, most = split, letters
        return best

    def _by_titles(self, rows: list[Row]) -> Splitter | None:
        """Words that are titles, unless they are one title such as Oligo sequence."""
        place = title_row(rows, self._judge)
        if place is None or not any(cells[1:] for _, cells in rows[place + 1 :]):
            return None
        number, words = rows[place]
        words = [word for word in words if word[0] not in "(["]
        titles = [title for title in map(title_of, words) if title]
        if len(titles) < 2 or words[0][0] == "#":
            return None
        if Title.SEQUENCE in titles and {Title.NAME, Title.COUNT}.isdisjoint(titles):
            return None
        if len(words) == 2:
            return partial(_spaced, _BY_SPACES[titles[1] in (Title.NAME, Title.COUNT)])
        if len(rows[place + 1][1]) < len(words):  # A title has several words.
            return None
        return partial(self._under_titles, number, len(words))

    def _under_titles(self, start: int, width: int, lines: Lines) -> Iterator[Row]:
        for number, cells in _spaced(str.split, lines):
            if number > start and len(cells) > width and cells[0] != "#":
                raise ReadError(
                    f"{self._name}, line {number}: {len(cells)} words stand under {width} titles; "
                    "put commas between the cells"
                )
            yield number, cells

    def _letters(self, rows: Iterable[Row]) -> int:
        kept = (row for _, row in rows if row[0][:2] != "# " and (row[1:] or row[0][:1] != "#"))
        cells = chain.from_iterable(kept)
        return sum(len(cell) for cell in cells if self._judge.look(cell) >= Look.SHORT)

    def _table(self, delimiter: str, numbered: Lines) -> Iterator[Row]:
        opened, between = ' *"(?:[^"]|"")*+', re.escape(delimiter)
        open_cell = re.compile(f'(?:(?:{opened}"|(?! *"))[^{between}]*+{between})*+({opened})')
        lines = iter(numbered)
        for number, line in lines:
            # While this holds, the last cell has a line break.
            while '"' in line and (cell := open_cell.fullmatch(line)):
                if len(line) > _LONGEST_CELL or not (more := next(lines, None)):
                    raise ReadError(f"{self._name}, line {number}: a quoted cell never ends")
                if self._swallows(cell[1].strip()[1:], more[1].split('"')[0], delimiter):
                    raise ReadError(
                        f"{self._name}, line {number}: a quotation mark joins this row to line "
                        f"{more[0]}; write out a ditto mark, or close the quote"
                    )
                line += " " + more[1]
            cells = _quoted(line, delimiter) if '"' in line else line.split(delimiter)
            if any(cells := list(map(str.strip, cells))):
                yield number, cells

    def _swallows(self, start: str, following: str, delimiter: str) -> bool:
        """Whether two lines of a quoted cell rather look like parts of two rows."""
        if start[:1] == delimiter or (not start and delimiter in following):
            return True
        cells = (
            c for part in (start, following) if delimiter in part for c in part.split(delimiter)
        )
        return any(len(cell.strip()) > 3 and self._judge.look(cell) >= Look.SHORT for cell in cells)


def _spaced(words: Callable[[str], list[str]], lines: Lines) -> Iterator[Row]:
    return ((number, cells) for number, line in lines if (cells := words(line.strip())))


def _quoted(line: str, delimiter: str) -> list[str]:
    """Python's csv module has one limit on a cell's size for the whole process, of 128 kB."""
    between = re.escape(delimiter)
    cell = f'(?:^|{between})(?: *"((?:[^"]|"")*+)")?([^{between}]*)'
    cells = re.findall(cell, " " + line)
    return [inside.replace('""', '"') + outside for inside, outside in cells]


def _until_error(rows: Iterator[Row]) -> list[Row]:
    """The start of a file may end inside a cell. A true fault comes up again with the rest."""
    found: list[Row] = []
    with suppress(ReadError):
        found.extend(rows)
    return found
