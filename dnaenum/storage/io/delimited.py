"""Text with no headers: a plain list of sequences, or a sheet whose cells some delimiter parts.

Each delimiter is tried on the first lines, and the one that finds the most letters in clean cells
wins. The ``csv`` module parses the rows. Where only spaces part the cells, neighbouring words of
letters are one sequence, unless there is a title for each.
"""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, groupby, islice, pairwise, takewhile
from operator import itemgetter
from typing import TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.cells import SHORTEST, CellClassifier, Kind, Title, title_of
from dnaenum.storage.io.chunks import after_lines, blocks, lines_of
from dnaenum.storage.io.sheets import Row, RowNote, Sheet, find_columns, no_column, record_batches
from dnaenum.storage.io.spelling import without_marks

#: Makes rows of the lines of a file.
Splitter: TypeAlias = Callable[[Iterable[str]], Iterator[Row]]

#: The rows that decide the delimiter, and the characters of a cell that are looked at for it.
_TRIED, _SEEN = 100, 2_000
#: A cell may hold a whole strand, and by default the csv module stops at 128 kB.
_LONGEST_CELL = 2**31 - 1
#: A line that is added at the end. A quoted cell that never ends swallows it.
_END = "\uffff"
_WORD = re.compile(
    r"(?<!\S)[53][^\w\s][^35]*[35][^\w\s](?!\S)"  # All between the ends, as in 5'-AC GT-3'.
    r"|(?:[/\[]\S+[/\]] )?\S+(?: \([^()]*\))?"  # A word, with a mark before it or a remark after.
)
#: The letters between two spaces, as GenBank writes them.
_BLOCK = 10


class Delimited:
    """A list or a sheet, as judged by ``head``, the start of its text."""

    def __init__(self, head: str, classifier: CellClassifier, name: str) -> None:
        self._classifier, self._name = classifier, name
        self._lines, self._noted_words = head.split("\n"), False
        self._listed = _first(self._list_rows(self._lines))
        self._split = self._by_delimiter()
        self._spaced = not self._split
        rows = _first(self._split(self._lines)) if self._split else []
        #: Whether a delimiter parts the cells, and there is a row of several titles.
        self.has_titles = any(classifier.title_weight(r) for _, r in rows if sum(map(bool, r)) > 1)
        self._split = self._split or self._by_spaces()

    @property
    def is_bare_list(self) -> bool:
        """Whether it is a list with no title."""
        return not (self._split or self._list_heading(())[1])

    def batches(self, chunks: Iterator[str], wanted: Sequence[str]) -> Iterator[Batch]:
        """The records of the whole text. ``wanted`` is the chosen columns."""
        if not self._split:
            return self._list(chunks, wanted)
        rows = self._split(lines_of(chunks))
        rows = self._unjoined(rows) if self._spaced else rows
        sheet = Sheet(rows, self._classifier, wanted, self._name)
        for word in wanted:
            if word not in sheet.wanted:
                raise sheet.no_column(word)
        return record_batches(sheet.records())

    def _list(self, chunks: Iterator[str], wanted: Sequence[str]) -> Iterator[Batch]:
        """Every line below the heading is a record. Clean blocks of lines need no loop."""
        above, hidden = RowNote(self._name), RowNote(self._name)
        heading, titles = self._list_heading(wanted)
        for word in wanted:
            if not find_columns(word, titles, 1):
                raise no_column(self._name, word, titles, 1)
        for row in heading:
            if row[1] != titles:
                above.add(*row)
        above.note("left out", "row of text above the list")
        plain, number = (self._classifier.letters + "\n").encode(), heading[-1][0] if heading else 0
        for block in blocks(after_lines(chunks, number)):
            lines = block.split("\n")
            if block.encode().translate(None, plain):
                rows = self._list_rows(lines, number + 1, hidden)
                rows = rows if titles else self._unjoined(rows)
                yield Batch([cells[0] for _, cells in rows if cells != titles])
            else:
                yield Batch(list(filter(None, lines)))
            number += len(lines)
        hidden.note("left out", "comment with a sequence in it")

    def _list_rows(
        self, lines: Iterable[str], first: int = 1, hidden: RowNote | None = None
    ) -> Iterator[Row]:
        """Lines without comments, and without what a spreadsheet puts around a single cell."""
        classifier = self._classifier
        comments, around = tuple(classifier.comments), classifier.signs('",;') + " \t\xa0"
        for number, line in enumerate(lines, first):
            cell = line.strip().strip(around)
            remark = line.lstrip().startswith(comments) and (
                cell.startswith("#") or classifier.kind(cell) < Kind.SHORT
            )
            if cell and not remark:
                yield number, [cell]
            elif hidden and any(map(classifier.is_sequence, re.split(r"[\s#,;]", cell))):
                hidden.add(number, [cell])

    def _list_heading(self, wanted: Sequence[str]) -> tuple[list[Row], list[str]]:
        """The lines down to a title, and that title; or else the words above the first sequence."""
        classifier = self._classifier

        def is_text(row: Row) -> bool:
            return classifier.kind(row[1][0]) is Kind.TEXT and classifier.share(row[1][0]) < 1

        above = list(takewhile(is_text, self._listed))
        for place, (_, cells) in reversed(list(enumerate(above))):
            if classifier.title_weight(cells) or any(find_columns(w, cells, 0) for w in wanted):
                return above[: place + 1], cells

        def is_words(row: Row) -> bool:
            (cell,) = row[1]
            wordlike = " " in cell or (classifier.alphabet and not cell.isupper())
            return bool(wordlike and not classifier.find_sequence(cell))

        return list(takewhile(is_words, above)) if above != self._listed else [], []

    def _by_delimiter(self) -> Splitter | None:
        """The best delimiter that finds titles, or else twice the letters that a list has."""
        classifier, text = self._classifier, "\n".join(self._lines[: 10 * _TRIED])
        best, best_score, listed = None, (False, 0, 0.0), self._letters(self._listed)
        # Spaces are a delimiter like any other where they part quoted cells, as R writes them.
        for sign in filter(text.__contains__, ["\t", ",", ";", "|", '" "']):
            split = partial(self._csv_rows, delimiter := sign.strip('"'))
            rows = _first(split(self._lines))
            letters, titles = self._letters(rows), self._title_weight(rows)
            score = (titles > 0, letters, titles)
            is_letter = delimiter in (classifier.alphabet or "|")
            if score > best_score and (titles or (letters > 2 * listed and not is_letter)):
                best, best_score = split, score
        return best

    def _by_spaces(self) -> Splitter | None:
        """Spaces, if the words of a line are titles, or if they part names from sequences."""
        rows = [_WORD.findall(line) for _, (line,) in self._listed]
        for words, following in pairwise(rows):
            if any(map(self._classifier.is_sequence, words)):
                break
            titles = list(map(title_of, words))
            named = [title in (Title.NAME, Title.COUNT) for title in titles]
            # Two words such as Oligo sequence are one title.
            apart = any(named) or (titles.count(Title.EITHER) > 1 and Title.SEQUENCE not in titles)
            apart = apart and not (named[0] and self._classifier.is_sequence(following[0]))
            if apart and 1 < len(titles) <= len(following):
                return partial(self._spaced_rows, len(titles), named[0], named[-1])
        firsts = [self._starts_with_name(words) for words in rows if words[1:]]
        split = partial(self._spaced_rows, 0, 2 * sum(firsts) > len(firsts), False)
        found = self._letters(_first(split(self._lines))) > 2 * self._letters(self._listed)
        return split if found else None

    def _title_weight(self, rows: list[Row]) -> float:
        """The weight of the best row of several titles, if another row has several cells too."""
        wide = [cells for _, cells in rows if cells[1:]]
        return max(map(self._classifier.title_weight, wide[:-1] if rows[1:] else wide), default=0)

    def _letters(self, rows: Iterable[Row]) -> int:
        """The letters in those cells that hold a sequence and nothing else. Comments have none."""
        kept = (row for _, row in rows if row[0][:2] != "# " and (row[1:] or row[0][:1] != "#"))
        delimiters = set(self._classifier.signs(",;|\t"))
        return sum(
            len(cell)
            for cell in chain.from_iterable(kept)
            if self._classifier.kind(cell) >= Kind.SHORT
            and delimiters.isdisjoint(cell[:_SEEN])
            and len(self._cells(_WORD.findall(cell[:_SEEN]))) == 1
        )

    def _starts_with_name(self, words: list[str]) -> bool:
        """Whether the first word is no letters, or is a name such as tag before a sequence."""
        first, second, *others = words
        if self._classifier.kind(first) < Kind.SHORT:
            return True
        cased = self._classifier.nucleic and second.isupper() and not first.isupper()
        return not others and len(first) < len(second) and (cased or first.isdecimal())

    def _cells(self, words: list[str], first: bool = False, last: bool = False) -> list[str]:
        """Words as cells: neighbours are one cell if both are letters, or both are not.

        ``first`` and ``last`` say that the word at that end is known to be a name or a count.
        """
        if len(words) < 2 or (len(words) == 2 and self._starts_with_name(words)):
            return words
        share, kind = self._classifier.share, self._classifier.kind
        # Among several words of letters, a number is that of a place, as in GenBank.
        letters = [share(word) > 0.5 or kind(word) >= Kind.SHORT for word in words]
        if not (first or last) and 1 < sum(letters) == len(words) - sum(map(str.isdecimal, words)):
            return [" ".join(words)]
        letters[0] &= not first
        letters[-1] &= not last
        runs = groupby(zip(letters, words, strict=True), itemgetter(0))
        return [" ".join(word for _, word in run) for _, run in runs]

    def _spaced_rows(
        self, width: int, first: bool, last: bool, lines: Iterable[str]
    ) -> Iterator[Row]:
        """Rows whose cells spaces part. Under ``width`` titles, so many words are so many cells."""
        for number, line in enumerate(lines, 1):
            if len(words := line.split()) == 2 and first and words[0].isalnum():
                yield number, words  # As in nearly every line of a counted list.
            elif words := _WORD.findall(line):
                yield number, words if len(words) == width else self._cells(words, first, last)

    def _unjoined(self, rows: Iterator[Row]) -> Iterator[Row]:
        """The same rows, with a note or an error for words that may be cells of their own."""
        classifier = self._classifier
        for number, cells in rows:
            for cell in cells:
                if not (" " in cell or "\t" in cell) or _WORD.fullmatch(cell):
                    continue
                words = (without_marks(cell)[0] if classifier.nucleic else cell).split()
                *sizes, end = map(len, words)
                long = bool(sizes) and max(*sizes, end) >= SHORTEST
                if not (long and classifier.is_coded("".join(words))):
                    continue
                place = f"{self._name}, line {number}: {short_repr(cell)}"
                in_blocks = set(sizes) == {_BLOCK} and end <= _BLOCK
                if classifier.strict and not in_blocks:
                    raise ReadError(
                        f"{place} may be one sequence or several cells; take out the spaces, "
                        "or put commas between the cells"
                    )
                if not self._noted_words and (not in_blocks or sizes == [end]):
                    note(f"{place} is read as one sequence")
                    self._noted_words = True
            yield number, cells

    def _csv_rows(self, delimiter: str, lines: Iterable[str]) -> Iterator[Row]:
        """Rows as in CSV. A line with no quotation mark only needs to be cut, which is faster."""
        numbered = enumerate(lines, 1)
        for number, line in numbered:
            if '"' in line:
                cells = self._quoted(number, chain([line], map(itemgetter(1), numbered)), delimiter)
            else:
                cells = line.split(delimiter)
            if any(cells := list(map(str.strip, cells))):
                yield number, cells

    def _quoted(self, number: int, lines: Iterator[str], delimiter: str) -> list[str]:
        """The cells of the row that the lines start with. A quoted cell may have line breaks."""
        ended = (line + "\n" for line in chain(lines, [_END]))
        reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
        usual = csv.field_size_limit(_LONGEST_CELL)  # The limit is that of the whole process.
        try:
            cells = next(reader)
        finally:
            csv.field_size_limit(usual)
        for cell in (cell for cell in cells if "\n" in cell):
            # A stray quotation mark must not swallow the rows after it.
            cut = [line.split(delimiter) for line in cell.split("\n") if delimiter in line]
            ditto = cut and cell.lstrip(" ")[0] in ("\n", delimiter)
            if ditto or any(map(self._classifier.is_letters, chain.from_iterable(cut))):
                raise ReadError(
                    f"{self._name}, line {number}: a quotation mark joins this row to the next; "
                    "write out a ditto mark, or close the quote"
                )
            if _END in cell:
                raise ReadError(f"{self._name}, line {number}: a quoted cell never ends")
        return [cell.replace("\n", " ") for cell in cells]


def _first(rows: Iterator[Row]) -> list[Row]:
    """The first few rows. The head may end inside a cell, and a true fault comes up again later."""
    found: list[Row] = []
    with suppress(ReadError):
        found.extend(islice(rows, _TRIED))
    return found
