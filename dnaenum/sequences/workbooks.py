"""The sheets of xlsx, xls and ods workbooks, each read as a table."""

import io
from collections.abc import Iterable, Iterator, Sequence

from dnaenum.errors import ReadError
from dnaenum.notes import tell
from dnaenum.sequences.batches import Batch
from dnaenum.sequences.cells import Judge, Look
from dnaenum.sequences.columns import SAMPLE, Layout, NoColumnError, Row, find_layout
from dnaenum.sequences.tables import Table

WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class _Number(str):
    """A cell that the spreadsheet holds as a number, so that digits of it may be lost."""


def workbook_batches(
    chunks: Iterable[bytes], judge: Judge, wanted: Sequence[str], name: str
) -> Iterator[Batch]:
    """The records of every visible sheet that has sequences."""
    sheets = _sheets(b"".join(chunks), name)
    layouts: dict[str, Layout] = {}
    errors = []
    for sheet, rows in sheets.items():
        try:
            layouts[sheet] = find_layout(rows[:SAMPLE], judge, wanted, f"{name}, sheet {sheet}")
        except NoColumnError as error:
            errors.append(error)
    # A sheet of instructions may well speak of sequences, but it has none.
    layouts = {s: x for s, x in layouts.items() if _has_sequences(sheets[s], x, judge)} or layouts
    if errors and not layouts:
        raise errors[0]
    if unread := [sheet for sheet in sheets if sheet not in layouts]:
        tell(f"{name}: sheets with no sequences to read are left out: {', '.join(unread)}")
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


def _has_sequences(rows: list[Row], layout: Layout, judge: Judge) -> bool:
    cells = (row[column] for _, row in rows for column in layout.columns)
    return any(len(cell) > 1 and judge.look(cell) >= Look.SHORT for cell in cells)


def _sheets(content: bytes, name: str) -> dict[str, list[Row]]:
    """The filled rows of each visible sheet that has some."""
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
                tell(f"{name}: the hidden sheet {sheet.name} is left out")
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
    return {sheet: rows for sheet, rows in sheets.items() if rows}


def _text(value: object) -> str:
    if isinstance(value, float | int):
        return _Number(str(value).removesuffix(".0"))
    return " ".join(str(value).split())
