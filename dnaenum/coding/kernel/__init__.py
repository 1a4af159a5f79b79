"""The compiled batch, which is only ever a speed-up. This module is the way in.

``plan`` lays out a table, and ``load`` makes an engine of it. Either gives ``None`` where the
plain engine must do. Importing this loads neither numpy nor numba.

From the top: ``compiled`` turns strings into arrays, ``loops`` cuts those into tiles, and ``sums``
or ``counts`` ranks a ``tile`` with the arithmetic of ``limbs``. They read a ``table``, which has a
``layout`` on a ``trellis``.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from dnaenum.counting import transfer as rows
from dnaenum.counting.problem import CountingProblem
from dnaenum.limits import MAX_TABLE_BYTES

if TYPE_CHECKING:
    from dnaenum.coding.kernel.compiled import Compiled
    from dnaenum.coding.kernel.trellis import TableShape

_MAX_LETTERS = 16


def plan(problem: CountingProblem, chained: bool, words: int) -> "TableShape | None":
    """The table for so many words, if numba is installed and the stretch suits the kernel."""
    alphabet = problem.machine.alphabet
    suits = problem.length > 0 and len(alphabet) <= _MAX_LETTERS and alphabet.isascii()
    # Finding the live counts takes time, which is wasted if few of them could be kept.
    fits = len(problem.lumped) * rows.slots(problem)[1] < 4 * MAX_TABLE_BYTES
    if not (suits and fits and find_spec("numba")):
        return None
    from dnaenum.coding.kernel.trellis import Trellis, layout_for

    return layout_for(Trellis(problem, chained), words, MAX_TABLE_BYTES)


def load(layout: "TableShape", prefix: str, suffix: str) -> "Compiled | None":
    """The engine, if it loads and passes its trial. Why it did not goes to the log."""
    try:
        from dnaenum.coding.kernel.compiled import tried_engine

        return tried_engine(layout, prefix, suffix)
    except Exception:  # A broken install or cache can raise anything.
        import logging

        logging.getLogger(__name__).info("the kernel is not used", exc_info=True)
        return None
