"""A GC window that is too wide for a machine is met by a drift band that guarantees it.

When a band is used, and which, is part of the pool format: flags alone must decode a pool for ever.
"""

from functools import lru_cache
from typing import cast

from dnaenum.automaton import explore, side_by_side
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.errors import LimitError
from dnaenum.rules.drift import band_of_width
from dnaenum.rules.window import OneWindow, Window, band_width, each_window, least_states

#: Fixed by the format. It does not follow ``MAX_STATES``, which may grow.
_WIDE_STATES = 200_000


def with_band(constraint: Constraint, length: int | None = None) -> Constraint:
    """The rules that ``encode`` uses: these, and a drift band if a window is too wide.

    The band allows fewer strands than the window, and every one of them obeys the window. Rules
    that have no band are left as they are: a window that leaves out half, or primers or a GC range
    that need more room. Give the strands' length, or none for a chain.

    >>> with_band(Constraint(max_run=3, window=(50, 0.25, 0.75))).drift
    (-12, 13)
    """
    widths = [band_width(window) for window in wide_windows(constraint, length)]
    width = min(widths, default=0)
    band = band_of_width(width, constraint, length) if width >= 1 else None
    return constraint.replace(drift=band) if band else constraint


def without_wide_windows(constraint: Constraint) -> Constraint:
    wide = wide_windows(constraint)
    return constraint.replace(window=[w for w in each_window(constraint.window) if w not in wide])


def wide_windows(constraint: Constraint, length: int | None = None) -> list[OneWindow]:
    """The windows that are too wide for a machine, and that no band guarantees yet."""
    windows = cast(Window, checked_constraint(constraint).part("window")).binding
    runs = constraint.part("max_run")
    company = Constraint(
        alphabet=constraint.alphabet,
        weighted=constraint.weighted,
        max_run=runs.at_length(length) if runs.value and length is not None else runs.value,
        avoid=constraint.avoid,
        both_strands=constraint.both_strands,
    )
    return [w for w in windows if (length is None or w[0] <= length) and _is_wide(w, company)]


@lru_cache(maxsize=32)
def _is_wide(window: OneWindow, company: Constraint) -> bool:
    """Whether the window has too many states, alone or beside the run limit and the motifs."""
    if least_states(window) > _WIDE_STATES:
        return True
    others = _states(company)
    if others << window[0] <= _WIDE_STATES or others > _WIDE_STATES:
        return False  # It surely fits, or no band would help.
    return _states(company.replace(window=window)) > _WIDE_STATES


def _states(constraint: Constraint) -> int:
    """The states before any are joined, counted up to one past the limit."""
    steppers = [stepper for part in constraint.parts for stepper in part.steppers()]
    start, step = tuple(s.start for s in steppers), side_by_side([s.step for s in steppers])
    try:
        return len(explore(start, step, len(constraint.alphabet), limit=_WIDE_STATES)[0])
    except LimitError:
        return _WIDE_STATES + 1
