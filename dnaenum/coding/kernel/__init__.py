"""The kernel: ranking and unranking of many short words at once, compiled by numba.

It is only ever a speed-up. ``choose_shape`` plans a table and ``load`` makes an engine of it, and
either gives ``None`` where plain Python must do the work. Importing this module loads neither numpy
nor numba.

``trellis`` finds what the table must hold, ``limb_table`` fills it, ``loops`` reads it, and
``compiled`` turns strings and bytes into the loops' arrays. ``jit`` has all that touches numba.
"""

from importlib.util import find_spec
from typing import TYPE_CHECKING

from dnaenum.counting import transfer
from dnaenum.counting.problem import CountingProblem
from dnaenum.limits import MAX_TABLE_BYTES

if TYPE_CHECKING:
    from dnaenum.coding.kernel.compiled import Compiled
    from dnaenum.coding.kernel.trellis import TableShape

#: The widest search compares this many sums, and a step has at least one for each letter.
_MOST_LETTERS = 16


def choose_shape(problem: CountingProblem, chained: bool, words: int) -> "TableShape | None":
    """The shape of the table for so many words, if numba is installed and the problem suits it."""
    alphabet = problem.machine.alphabet
    suits = problem.length > 0 and len(alphabet) <= _MOST_LETTERS and alphabet.isascii()
    # Pruning the trellis takes time, which is wasted if few of its counts could be kept.
    fits = len(problem.lumped) * transfer.slots(problem)[1] < 4 * MAX_TABLE_BYTES
    if not (suits and fits and find_spec("numba")):
        return None
    from dnaenum.coding.kernel.trellis import Trellis, best_shape

    return best_shape(Trellis(problem, chained), words, MAX_TABLE_BYTES)


def load(shape: "TableShape", prefix: str, suffix: str) -> "Compiled | None":
    """The engine, if it loads and passes its self-test. Otherwise the reason goes to the log."""
    try:
        from dnaenum.coding.kernel.compiled import checked_engine

        return checked_engine(shape, prefix, suffix)
    except Exception:  # A broken install or cache can raise anything.
        import logging

        logging.getLogger(__name__).info("the kernel is not used", exc_info=True)
        return None
