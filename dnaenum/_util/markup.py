"""Rows of text as a table: aligned, Markdown, CSV, HTML or LaTeX."""

import csv
import html
import io
import re
from collections.abc import Sequence
from typing import Any, TypeAlias

Row: TypeAlias = Sequence[str]

_LATEX = {
    "%": r"\%", "&": r"\&", "#": r"\#", "_": r"\_", "^": r"\^{}", "*": "$*$", "²": "$^2$",
    "<": "$<$", ">": "$>$", "≤": r"$\le$", "∞": r"$\infty$", "η": r"$\eta$",
    "⌈": r"$\lceil$", "⌉": r"$\rceil$",
}  # fmt: skip


def decimals(value: Any, places: int) -> str:
    """A modest number for a table, or a dash for ``None``."""
    return "-" if value is None else f"{float(value):.{places}f}"


def text_table(header: Row, rows: Sequence[Row], left: Sequence[int] = ()) -> str:
    """Aligned columns, flush right but for those in ``left``.

    No cell is ever wrapped or cut to fit a terminal, since every digit is data.
    """
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column in left else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in (header, *rows)
    )


def markdown_table(header: Row, rows: Sequence[Row]) -> str:
    lines = [[re.sub(r"([*|])", r"\\\1", cell) for cell in row] for row in (header, *rows)]
    lines.insert(1, ["---"] * len(header))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def csv_table(header: Row, rows: Sequence[Row]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue().removesuffix("\n")


def html_table(
    header: Row, rows: Sequence[Row], caption: str = "", left: Sequence[int] = ()
) -> str:
    """A table for a notebook, flush right but for the columns in ``left``. All text stays text.

    An empty ``header`` gives no row of headings.
    """

    def line(row: Row, tag: str) -> str:
        cells = (
            f'<{tag} style="text-align:{"left" if column in left else "right"}">'
            f"{html.escape(cell)}</{tag}>"
            for column, cell in enumerate(row)
        )
        return f"<tr>{''.join(cells)}</tr>"

    return "".join(
        [
            # Without these classes, Jupyter typesets whatever lies between two dollar signs.
            '<table class="tex2jax_ignore mathjax_ignore">',
            f"<caption>{html.escape(caption)}</caption>" if caption else "",
            f"<thead>{line(header, 'th')}</thead>" if header else "",
            f"<tbody>{''.join(line(row, 'td') for row in rows)}</tbody></table>",
        ]
    )


def latex_table(header: Row, rows: Sequence[Row], caption: str, columns: str | None = None) -> str:
    """A ``table`` that needs no package."""
    head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in (header, *rows))
    return "\n".join(
        [
            r"\begin{table}\centering",
            rf"\caption{{{_latex(caption)}}}",
            rf"\begin{{tabular}}{{{columns or 'l|' + 'r' * (len(header) - 1)}}}\hline",
            rf"{head} \hline",
            *body,
            r"\hline\end{tabular}",
            r"\end{table}",
        ]
    )


def _latex(text: str) -> str:
    def replace(match: re.Match[str]) -> str:
        if match[1]:
            return f"${match[1]}_{{{match[2]}}}$".replace("γ", r"\gamma")
        return _LATEX.get(match[0], match[0])

    return re.sub(r"([A-Za-zγ])_(\w+)|.", replace, text)
