"""Opening the book that the flags describe, with a warning if it will be slow."""

from functools import partial
from typing import TYPE_CHECKING

import dnaenum
from dnaenum.cli.output import print_note
from dnaenum.constraint import Constraint

if TYPE_CHECKING:
    from dnaenum.coding.book import Book

#: Work that is estimated to take longer gets a note.
_WARNING_SECONDS = 20


def banded(constraint: Constraint, length: int | None) -> Constraint:
    """The rules with the drift band that a wide window needs, if it needs one."""
    used = dnaenum.with_band(constraint, length) if constraint.window else constraint
    if used != constraint:
        from dnaenum.coding.bands import wide_windows

        wide = constraint.replace(window=wide_windows(constraint, length))
        print_note(
            f"Note: {wide.describe('window')} is too wide to count exactly, so the stricter "
            f"--drift {used.part('drift').spell(used.drift)} is used, which guarantees it"
        )
    return used


def open_book(
    constraint: Constraint,
    length: int,
    block: int | None,
    strands: int = 1,
    size: int = 0,
    *,
    band: bool = False,
) -> "Book":
    """The book for work on about so many strands, and on enough more to hold ``size`` bytes."""
    from dnaenum.coding.ranking import blocks_help
    from dnaenum.counting.choice import duration
    from dnaenum.counting.problem import CountingProblem

    if band:
        constraint = banded(constraint, length if block is None else None)
    if block is not None:
        return dnaenum.ChainBook(constraint, length, block)
    estimate = partial(dnaenum.Codebook.estimate_seconds, constraint, length)
    # Short strands are as quick as blocks would be, however many there are.
    seconds = estimate(strands + 4 * size // max(length, 1)) if estimate() > 1e-6 * length else 0
    if seconds > _WARNING_SECONDS:
        problem = CountingProblem.between_primers(constraint, length)
        if problem and blocks_help(problem):
            print_note(
                f"Note: exact ranking at {length:,} letters will take about {duration(seconds)}. "
                "--block 200 is far faster and nearly as dense, but gives other strands."
            )
        else:
            print_note("Note: these rules need many states, so this may take minutes.")
    return dnaenum.Codebook(constraint, length)
