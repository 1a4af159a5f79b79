"""``paper``."""

import textwrap
from typing import TYPE_CHECKING

import click

from dnaenum._util import markup
from dnaenum.cli.options import force_option, json_option, plot_option
from dnaenum.cli.output import print_json, save_figure
from dnaenum.progress import steps

if TYPE_CHECKING:
    from dnaenum.paper.corrections import Erratum
    from dnaenum.paper.tables import Table

_NAMES = ("capacity", "A", "eta", "Rm0", "Rm1", "Rm2", "gamma", "figure", "numbers", "errata")
_FORMATS = ("text", "markdown", "csv", "latex", "json")
#: The rows of the figure that the text of all tables shows.
_OVERVIEW_LENGTHS = ("10", "20", "40", "70", "100")


class _Name(click.Choice[str]):
    """``R_m0``, ``rm0``, ``IV`` and ``4`` are all ``Rm0``."""

    def normalize_choice(self, choice: object, ctx: click.Context | None) -> str:
        plain = str(choice).replace("_", "").casefold()
        for number, roman in enumerate(("i", "ii", "iii", "iv", "v", "vi", "vii")):
            if plain in (roman, str(number + 1)):
                return _NAMES[number]
        return next((name for name in _NAMES if name.casefold() == plain), str(choice))


@click.command()
@click.argument("names", nargs=-1, type=_Name(_NAMES), metavar="[TABLE]...")
@click.option("--digits", type=int, metavar="D", help="Decimal places.  [default: as printed]")
@click.option(
    "--format",
    "style",
    type=click.Choice(_FORMATS),
    default="text",
    show_default=True,
    help="How to print the tables.",
)
@json_option
@plot_option("Draw the figure of r(a,n)")
@force_option
def paper(
    names: tuple[str, ...],
    digits: int | None,
    style: str,
    as_json: bool,
    plot: str | None,
    force: bool,
) -> None:
    """Recompute the paper's tables, and mark its errors.

    TABLE is capacity, A, eta, Rm0, Rm1, Rm2, gamma, figure, numbers or errata, or a number from I
    to VII. The default is all, with only a few rows of the figure as text.

    Example: dnaenum paper capacity gamma
    """
    from dnaenum.paper import errata, table

    if plot:
        save_figure(plot, force, lambda plots: plots.redundancy_figure(table("figure")))
        if not names:
            return
    overview, names = not names and style == "text", names or _NAMES
    wanted = [name for name in names if name != "errata"]
    tables = [table(wanted[i], digits) for i in steps("computing tables", len(wanted))]
    errors = errata() if "errata" in names else []
    if as_json or style == "json":
        print_json(_report(tables, errors))
    elif style == "csv":
        click.echo(_csv(tables, errors))
    else:
        sections = [_section(found, style, overview) for found in tables]
        click.echo("\n\n".join([*sections, _errata(errors, style)] if errors else sections))


def _section(table: "Table", style: str, overview: bool) -> str:
    header, rows = table.grid()
    if style == "latex":
        return markup.latex_table(header, rows, table.title)
    compared, wrong = sum(cell.agrees is not None for cell in table.cells), len(table.differences)
    verdict = f"All {compared} printed values agree." if compared else "The paper prints no values."
    if wrong:
        verdict = (
            f"Of {compared} printed values, {wrong} (*) {'differs' if wrong == 1 else 'differ'}."
        )
    if style == "markdown":
        return f"## {table.title}\n\n{markup.markdown_table(header, rows)}\n\n{verdict}"
    if overview and table.name == "figure":
        verdict += f" For all {len(rows)} rows, run: dnaenum paper figure"
        rows = [row for row in rows if row[0] in _OVERVIEW_LENGTHS]
    left = [0] if table.name == "numbers" else []
    return f"{table.title}\n{markup.text_table(header, rows, left)}\n{verdict}"


def _errata(errors: list["Erratum"], style: str) -> str:
    rows = [
        [e.place + ("" if e.confirmed else " (not confirmed)"), e.printed, e.right] for e in errors
    ]
    header = ["place", "printed", "right"]
    if style == "latex":
        return markup.latex_table(header, rows, "Errata", "p{2.5cm}p{4cm}p{5.5cm}")
    if style == "markdown":
        return f"## Errata\n\n{markup.markdown_table(header, rows)}"
    lines = ["Errata"]
    for number, (place, printed, right) in enumerate(rows, 1):
        lines.append(f"{number}. {place}")
        for label, text in (("   printed: ", printed), ("   right:   ", right)):
            lines += textwrap.wrap(text, 100, initial_indent=label, subsequent_indent=" " * 12)
    return "\n".join(lines)


def _csv(tables: list["Table"], errors: list["Erratum"]) -> str:
    words = {True: "yes", False: "no", None: ""}
    rows = [
        [table.name, cell.row, cell.column, str(cell), cell.printed or "", words[cell.agrees]]
        for table in tables
        for cell in table.cells
    ]
    rows += [["errata", e.place, "", e.right, e.printed, words[not e.confirmed]] for e in errors]
    return markup.csv_table(["table", "row", "column", "computed", "printed", "agrees"], rows)


def _report(tables: list["Table"], errors: list["Erratum"]) -> dict[str, object]:
    def cells(table: "Table") -> list[dict[str, object]]:
        return [
            {
                "row": cell.row,
                "column": cell.column,
                "computed": str(cell),
                "printed": cell.printed,
                "agrees": cell.agrees,
            }
            for cell in table.cells
        ]

    return {
        "tables": [{"name": t.name, "title": t.title, "cells": cells(t)} for t in tables],
        "errata": [error._asdict() for error in errors],
    }
