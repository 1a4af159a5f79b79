"""Errors and formulas that were never computed, which calamine shows as empty cells."""

import io
import re
from collections.abc import Iterator
from typing import IO, NamedTuple

from dnaenum.errors import ReadError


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
