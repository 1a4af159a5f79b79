"""Errors and formulas that were never computed, which calamine shows as empty cells.

The sheets of xlsx, xls and ods workbooks, each read as a table.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, product
from typing import IO, NamedTuple

from dnaenum.errors import ReadError
from dnaenum.notes import note
from dnaenum.storage.io.batches import Batch
from dnaenum.storage.io.cells import Judge, Look
from dnaenum.storage.io.columns import SAMPLE, Layout, NoColumnError, Row, find_layout
from dnaenum.storage.io.tables import Table


class Valueless(NamedTuple):
    sheet: str
    #: Counted from 0.
    column: int
    #: Such as B3.
    place: str
    what: str


def valueless_cells(content: bytes, name: str) -> Iterator[Valueless]:
    """Those of an xlsx workbook. Other kinds give none."""
    from xml.etree.ElementTree import ParseError, fromstring
    from zipfile import BadZipFile, ZipFile

    if not content.startswith(b"PK"):
        return
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                return
            links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            paths = {link.get("Id"): link.get("Target", "") for link in links}
            for sheet in fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
                for link in (value for key, value in sheet.items() if key.endswith("}id")):
                    if path := paths[link].removeprefix("/").removeprefix("xl/"):
                        with archive.open(f"xl/{path}") as file:
                            yield from _in_sheet(file, sheet.get("name", ""))
    except (BadZipFile, ParseError, KeyError) as error:
        raise ReadError(f"{name} is a damaged workbook ({error}); save it as CSV") from None


def _in_sheet(file: IO[bytes], sheet: str) -> Iterator[Valueless]:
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
                yield Valueless(sheet, column - 1, place, f"the error {value}")
            elif not computed and cell.find("{*}f") is not None:
                yield Valueless(sheet, column - 1, place, "a formula with no saved value")
        row.clear()


WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class _Number(str):
    """A cell that the spreadsheet holds as a number, so that digits of it may be lost."""


def workbook_batches(
    chunks: Iterable[bytes], judge: Judge, wanted: Sequence[str], name: str
) -> Iterator[Batch]:
    """The records of every visible sheet that has sequences."""
    content = b"".join(chunks)
    sheets = _sheets(content, name)
    layouts: dict[str, Layout] = {}
    errors: dict[str, NoColumnError] = {}
    own = _wanted_by_sheet(sheets, judge, wanted)
    for sheet, rows in sheets.items():
        try:
            if rows:
                place = f"{name}, sheet {sheet}"
                layouts[sheet] = find_layout(rows[:SAMPLE], judge, own[sheet], place)
        except NoColumnError as error:
            errors[sheet] = error
    # A sheet of instructions may well speak of sequences, but it has none.
    layouts = {s: x for s, x in layouts.items() if _has_sequences(sheets[s], x, judge)} or layouts
    for cell in valueless_cells(content, name):
        if cell.sheet in sheets:
            _refuse_or_tell(cell, sheets[cell.sheet], layouts.get(cell.sheet), name)
    if errors and not layouts:
        raise next(iter(errors.values()))
    unread = [sheet for sheet, rows in sheets.items() if rows and sheet not in layouts]
    for sheet in unread:
        for number, cells in sheets[sheet]:
            if Look.LONG in map(judge.look, cells):
                raise ReadError(
                    f"{name}, sheet {sheet}, row {number}: no column that is read has this row's "
                    "sequence; name its column too with --column, or hide the sheet"
                )
    if unread:
        note(f"{name}: sheets with no sequences to read are left out: {', '.join(unread)}")
    for sheet, layout in layouts.items():
        for number, cells in sheets[sheet] if not judge.nucleic else ():
            if any(isinstance(cells[column], _Number) for column in layout.columns):
                raise ReadError(
                    f"{name}, sheet {sheet}, row {number}: the sequence is stored as a number, "
                    "which may have lost digits; give its column the format Text"
                )
        yield from Table(layout, judge, name, sheet if len(layouts) > 1 else "").batches(
            sheets[sheet]
        )


def _wanted_by_sheet(
    sheets: dict[str, list[Row]], judge: Judge, wanted: Sequence[str]
) -> dict[str, Sequence[str]]:
    """Sheets may title their columns differently, so each title need only be in one of them."""
    found: dict[str, list[str]] = {sheet: [] for sheet in sheets}
    for sheet, word in product(sheets, wanted):
        with suppress(NoColumnError):
            find_layout(sheets[sheet][:SAMPLE], judge, [word], sheet)
            found[sheet].append(word)
    all_found = set(wanted) == set(chain.from_iterable(found.values()))
    return {sheet: words if words and all_found else wanted for sheet, words in found.items()}


def _refuse_or_tell(cell: Valueless, rows: list[Row], layout: Layout | None, name: str) -> None:
    """A cell with no value is harmless only in a column that is known to hold no sequences."""
    if layout and cell.column not in layout.columns:
        body = (cells for number, cells in rows if number >= layout.start)
        if layout.asked or any(any(cells[cell.column : cell.column + 1]) for cells in body):
            note(f"{name}, sheet {cell.sheet}: a column that is not read has cells with no value")
            return
    raise ReadError(
        f"{name}, sheet {cell.sheet}, cell {cell.place} has {cell.what}; put it right in a "
        "spreadsheet program and save it, or pick other columns with --column"
    )


def _has_sequences(rows: list[Row], layout: Layout, judge: Judge) -> bool:
    cells = (row[column] for _, row in rows for column in layout.columns)
    return any(len(cell) > 1 and judge.look(cell) >= Look.SHORT for cell in cells)


def _sheets(content: bytes, name: str) -> dict[str, list[Row]]:
    """The filled rows of each visible sheet."""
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
                rows = enumerate((list(map(_text, row)) for row in values), 1)
                sheets[sheet.name] = [row for row in rows if any(row[1])]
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
