"""Text with no headers: a plain list of sequences, or a sheet whose cells some delimiter parts.

The first lines vote. One that is a sequence as it stands votes for a list, and one in which a
delimiter parts a sequence from other cells votes for that delimiter. The ``csv`` module then parses
the rows. Where spaces are the delimiter, neighbouring words of letters are one sequence, unless
there is a title for each.
"""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, groupby, islice, takewhile
from operator import itemgetter
from typing import TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.cells import SEEN, SHORTEST, CellClassifier, Kind, Title, title_of
from dnaenum.storage.io.chunks import after_lines, blocks, lines_of
from dnaenum.storage.io.sheets import Row, RowNote, Sheet, record_batches
from dnaenum.storage.io.spelling import without_marks

#: Makes rows of the lines of a file.
Splitter: TypeAlias = Callable[[Iterable[str]], Iterator[Row]]

#: The lines that vote.
_VOTERS = 100
#: Of two that get the same votes, the earlier wins. The last is the full-width comma.
_DELIMITERS = "\t,;|:=\uff0c"
#: A cell may hold a whole strand, and by default the csv module stops at 128 kB.
_LONGEST_CELL = 2**31 - 1
#: A line that is added at the end. A quoted cell that never ends swallows it.
_END = "\uffff"
_WORD = re.compile(
    r'"[^"]*"(?!\S)'  # As R writes a cell.
    r"|(?<!\S)[53][^\w\s][^35]*[35][^\w\s](?!\S)"  # All between the ends, as in 5'-AC GT-3'.
    r"|(?:[/\[]\S+[/\]] )?\S+(?: \([^()]*\))?"  # A word, with a mark before it or a remark after.
)
#: The letters between two spaces, as GenBank writes them.
_BLOCK = 10


class Delimited:
    """A list or a sheet, as judged by ``head``, the start of its text."""

    def __init__(self, head: str, classifier: CellClassifier, name: str) -> None:
        self._classifier, self._name, self._noted_words = classifier, name, False
        lines = head.split("\n")
        self._listed = list(islice(self._list_rows(lines), _VOTERS))
        filled = (line for line in lines if line.strip(_DELIMITERS + ' "') and line[:2] != "# ")
        voters = list(islice(filled, _VOTERS))
        cut = {sign: [_cut(line, sign) for line in voters if sign in line] for sign in _DELIMITERS}
        if not classifier.alphabet:  # Any sign may be a letter, so titles decide if they can.
            titled = [sign for sign in "\t,;|" if any(map(classifier.titles, cut[sign]))]
            cut = {sign: cut[sign] for sign in titled or "\t,;"}
        sign = max(cut, key=lambda sign: self._votes(cut[sign]))
        by_spaces = self._space_splitter()
        for_sign, for_list = self._votes(cut[sign]), sum(map(self._is_one_sequence, voters))
        for_spaces = self._votes(cells for _, cells in by_spaces(voters))
        self._split: Splitter | None = None
        #: Whether a delimiter other than spaces parts the cells of a row of titles.
        self.has_titles = False
        # The cells of any sheet may have spaces in them, so spaces must win clearly.
        if for_spaces > for_list and for_spaces >= 2 * for_sign:
            self._split = lambda lines: self._unjoined(by_spaces(lines))
        elif for_sign > for_list:
            self._split = partial(self._csv_rows, sign)
            wide = (cells for cells in cut[sign] if cells[1:] and classifier.titles(cells))
            self.has_titles = any(not any(map(classifier.is_letters, cells)) for cells in wide)

    @property
    def is_bare_list(self) -> bool:
        """Whether it is a list with no title."""
        return not (self._split or self._list_heading()[1])

    def batches(self, chunks: Iterator[str], wanted: Sequence[str]) -> Iterator[Batch]:
        """The records of the whole text. ``wanted`` is the chosen columns."""
        left_out = RowNote(self._name)
        if self._split or wanted:  # With a chosen column, a list is a sheet like any other.
            split = self._split or partial(self._list_rows, left_out=left_out)
            sheet = Sheet(split(lines_of(chunks)), self._classifier, wanted, self._name)
            for word in wanted:
                if word not in sheet.wanted:
                    raise sheet.no_column(word)
            yield from record_batches(sheet.records())
        else:
            yield from self._list(chunks, left_out)
        left_out.note("left out", "row of heading or comment")

    def _votes(self, rows: Iterable[list[str]]) -> float:
        """The rows with a sequence among several cells, and a half if there are titles."""
        wide = [cells for cells in rows if cells[1:]]
        sequences = sum(any(map(self._is_one_sequence, cells)) for cells in wide)
        return sequences + any(map(self._classifier.titles, wide)) / 2

    def _is_one_sequence(self, cell: str) -> bool:
        """Whether a cell holds a sequence and nothing else."""
        cell = cell[:SEEN]
        if any(sign in cell for sign in self._classifier.signs(_DELIMITERS)):
            return False
        return self._classifier.is_letters(cell) and len(self._joined(_WORD.findall(cell))) == 1

    def _list(self, chunks: Iterator[str], left_out: RowNote) -> Iterator[Batch]:
        """Every line below the heading is a record. Clean blocks of lines need no loop."""
        classifier = self._classifier
        heading, title = self._list_heading()
        for row in heading[:-1] if title else heading:
            left_out.add(*row)
        plain, number = (classifier.letters + "\n").encode(), heading[-1][0] if heading else 0
        for block in blocks(after_lines(chunks, number)):
            lines = block.split("\n")
            rows = self._list_rows(lines, number + 1, left_out)
            if not block.encode().translate(None, plain):
                yield Batch(list(filter(None, lines)))
            elif title:
                cells = (cell for _, (cell,) in rows if cell != title)
                yield Batch([cell for cell in cells if not classifier.is_placeholder(cell)])
            else:
                yield Batch([cell for _, (cell,) in self._unjoined(rows)])
            number += len(lines)

    def _list_rows(
        self, lines: Iterable[str], first: int = 1, left_out: RowNote | None = None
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
            elif left_out and any(map(classifier.is_sequence, re.split(r"[\s#,;]", cell))):
                left_out.add(number, [cell])

    def _list_heading(self) -> tuple[list[Row], str]:
        """The lines down to a title, and that title; or else the words above the first sequence."""
        classifier = self._classifier

        def is_words(row: Row) -> bool:
            (cell,) = row[1]
            share = classifier.share(cell)
            wordlike = " " in cell or share < 0.5 or (share < 1 and title_of(cell))
            return bool(wordlike and not (classifier.kind(cell) or classifier.finding(cell)))

        above = list(takewhile(is_words, self._listed))
        for place, (_, cells) in reversed(list(enumerate(above))):
            if classifier.titles(cells):
                return above[: place + 1], cells[0]
        # With no alphabet, or no line that is of it, a single word may be a strand.
        if not classifier.alphabet:
            above = list(takewhile(lambda row: " " in row[1][0], above))
        return above if above != self._listed else [], ""

    def _space_splitter(self) -> Splitter:
        """Parts lines at their spaces, by what the first lines show of titles and names."""
        rows = [_words(line) for _, (line,) in self._listed]
        for words in takewhile(lambda row: not any(map(self._classifier.is_sequence, row)), rows):
            titles = list(map(title_of, words))
            named = [title in (Title.NAME, Title.COUNT) for title in titles]
            # Two words such as Oligo sequence are one title.
            if len(words) > 1 and (any(named) or set(titles) == {Title.EITHER}):
                return partial(self._spaced_rows, len(words), named[0], named[-1])
        # Where most lines start with a name, a first word such as CAT is one too.
        firsts = [words[0] for words in rows if any(map(self._classifier.is_letters, words))]
        named_first = 2 * sum(self._classifier.share(word) <= 0.5 for word in firsts) > len(firsts)
        return partial(self._spaced_rows, 0, named_first, False)

    def _spaced_rows(
        self, width: int, first: bool, last: bool, lines: Iterable[str]
    ) -> Iterator[Row]:
        """Rows whose cells spaces part. Under ``width`` titles, so many words are so many cells."""
        for number, line in enumerate(lines, 1):
            if len(words := line.split()) == 2 and _is_name(*words):
                yield number, words  # As in nearly every line of a counted list.
            elif any(words := _words(line)):
                apart = len(words) == width or line.startswith('"')
                yield number, words if apart else self._joined(words, first, last)

    def _joined(self, words: list[str], first: bool = False, last: bool = False) -> list[str]:
        """Words as cells: neighbours are one cell if both are letters, or both are not.

        ``first`` and ``last`` say that the word at that end is known to be a name or a count.
        """
        if len(words) < 2 or (len(words) == 2 and _is_name(*words)):
            return words
        share, kind = self._classifier.share, self._classifier.kind
        letters = [share(word) > 0.5 or kind(word) >= Kind.SHORT for word in words]
        # Among several words of letters, a number is that of a place, as in GenBank.
        if not (first or last) and 1 < sum(letters) == len(words) - sum(map(str.isdecimal, words)):
            return [" ".join(words)]
        letters[0] &= not first
        letters[-1] &= not last
        runs = groupby(zip(letters, words, strict=True), itemgetter(0))
        return [" ".join(word for _, word in run) for _, run in runs]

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


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in _WORD.findall(line)]


def _is_name(first: str, second: str) -> bool:
    """Whether the first of two words is a count, a name such as p1, or one as in tag ACGTAC."""
    if first[-1:].isdecimal():
        return len(first) < len(second)
    cased = first.isalpha() and not first.isupper() and second.isupper()
    return cased and len(first) < min(len(second), SHORTEST)


def _cut(line: str, delimiter: str) -> list[str]:
    """The filled cells of a line, roughly: quotation marks are not heeded."""
    return list(filter(None, (cell.strip().strip('"') for cell in line.split(delimiter))))
