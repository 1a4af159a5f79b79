"""The sheets of xlsx, xls and ods workbooks, which python-calamine reads.

calamine shows an error such as #REF! as an empty cell. In xlsx such cells are found in the XML
itself. In the other formats, a gap in a column of sequences gets a note.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, NamedTuple

from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.cells import CellClassifier
from dnaenum.storage.io.sheets import Record, Row, Sheet, record_batches

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class _Number(str):
    """A cell that the spreadsheet holds as a number, so that digits of it may be lost."""


class _ErrorCell(NamedTuple):
    sheet: str
    #: Counted from 0.
    column: int
    #: Such as B3.
    place: str
    what: str


def workbook_batches(
    chunks: Iterable[bytes], classifier: CellClassifier, wanted: Sequence[str], name: str
) -> Iterator[Batch]:
    """The records of every visible sheet. A chosen column need only be in one of them."""
    content = b"".join(chunks)
    grids = _grids(content, name)
    sheets = {
        title: Sheet(_filled_rows(grid), classifier, wanted, f"{name}, sheet {title}")
        for title, grid in grids.items()
        if any(map(any, grid))
    }
    for word in wanted:
        if sheets and not any(word in sheet.wanted for sheet in sheets.values()):
            raise next(iter(sheets.values())).no_column(word)
    only_short = all(sheet.only_short for sheet in sheets.values())
    for sheet in sheets.values():
        sheet.only_short = only_short
    found = {title: list(sheet.records()) for title, sheet in sheets.items()}
    if b"xl/workbook.xml" in content:
        for cell in _error_cells(content, name):
            if cell.sheet in grids:
                _refuse_or_note(cell, grids[cell.sheet], found.get(cell.sheet, []), wanted, name)
    else:
        for title, records in found.items():
            _note_gaps(grids[title], records, f"{name}, sheet {title}")
    if unread := [title for title, records in found.items() if not records]:
        note(f"{name}: sheets with no sequence are left out: {', '.join(unread)}")
    for title, records in found.items():
        for record in records if not classifier.nucleic else ():
            if isinstance(record.sequence, _Number):
                raise ReadError(
                    f"{name}, sheet {title}, row {record.row}: the sequence is stored as a "
                    "number, which may have lost digits; give its column the format Text"
                )
        yield from record_batches(records, title if len(found) - len(unread) > 1 else "")


def _filled_rows(grid: list[list[str]]) -> Iterator[Row]:
    return (row for row in enumerate(grid, 1) if any(row[1]))


def _refuse_or_note(
    cell: _ErrorCell, grid: list[list[str]], records: list[Record], wanted: Sequence[str], name: str
) -> None:
    """An error is harmless only in a column that is known to hold no sequences."""
    body = grid[records[0].row - 1 if records else 1 :]
    known = (wanted and records) or any(any(row[cell.column : cell.column + 1]) for row in body)
    if not known or any(record.column == cell.column for record in records):
        raise ReadError(
            f"{name}, sheet {cell.sheet}, cell {cell.place} has {cell.what}; put it right in a "
            "spreadsheet program and save it, or pick other columns with --column"
        )
    note(f"{name}, sheet {cell.sheet}: a column that is not read has cells with no value")


def _note_gaps(grid: list[list[str]], records: list[Record], place: str) -> None:
    """Name the rows with an empty cell among the sequences, since it may hide an error."""
    columns = {record.column for record in records}
    body = enumerate(grid[records[0].row - 1 :], records[0].row) if records else ()
    if gaps := [str(number) for number, row in body if not all(row[c] for c in columns)]:
        rows = ", ".join(gaps[:10]) + " and others" * (len(gaps) > 10)
        note(f"{place}: a cell is empty in row {rows}; in this format an error reads as empty too")


def _grids(content: bytes, name: str) -> dict[str, list[list[str]]]:
    """The cells of each visible sheet."""
    try:
        import python_calamine as calamine
    except ImportError:
        raise ReadError(
            f"{name} is a workbook; install the extra lab (python-calamine), or save it as CSV"
        ) from None

    sheets = {}
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        for sheet in book.sheets_metadata:
            if sheet.visible != calamine.SheetVisibleEnum.Visible:
                note(f"{name}: the hidden sheet {sheet.name} is left out")
            elif sheet.typ == calamine.SheetTypeEnum.WorkSheet:
                values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                sheets[sheet.name] = [list(map(_text, row)) for row in values]
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic of its Rust code is no Exception.
        raise ReadError(
            f"{name} is a damaged or locked workbook, or a zip archive ({error}); save it as CSV, "
            "or unpack it"
        ) from None
    return sheets


def _text(value: object) -> str:
    if isinstance(value, float | int):
        return _Number(str(value).removesuffix(".0"))
    return " ".join(str(value).split())


def _error_cells(content: bytes, name: str) -> Iterator[_ErrorCell]:
    """The errors in an xlsx workbook, and its formulas that were never computed."""
    from xml.etree.ElementTree import ParseError, fromstring
    from zipfile import BadZipFile, ZipFile

    try:
        with ZipFile(io.BytesIO(content)) as archive:
            links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            paths = {link.get("Id"): link.get("Target", "") for link in links}
            for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
                for link in (value for key, value in sheet.items() if key.endswith("}id")):
                    if path := paths[link].removeprefix("/").removeprefix("xl/"):
                        with archive.open(f"xl/{path}") as file:
                            yield from _errors_in_sheet(file, sheet.get("name", ""))
    except (BadZipFile, ParseError, KeyError) as error:
        raise ReadError(f"{name} is a damaged workbook ({error}); save it as CSV") from None


def _errors_in_sheet(file: IO[bytes], sheet: str) -> Iterator[_ErrorCell]:
    from xml.etree.ElementTree import iterparse

    for _, row in iterparse(file):
        if not row.tag.endswith("}row"):
            continue
        column = 0
        for cell in row:
            # A cell that does not give its place follows the one before it.
            place, column = cell.get("r"), column + 1
            if place:
                letters = reversed(re.findall("[A-Z]", place))
                column = sum((ord(letter) - 64) * 26**n for n, letter in enumerate(letters))
            place = place or f"{column} of row {row.get('r', '?')}"
            kind, value = cell.get("t"), cell.findtext("{*}v")
            computed = value or kind == "inlineStr" or (kind == "str" and value is not None)
            if kind == "e":
                yield _ErrorCell(sheet, column - 1, place, f"the error {value}")
            elif not computed and cell.find("{*}f") is not None:
                yield _ErrorCell(sheet, column - 1, place, "a formula with no saved value")
        row.clear()
