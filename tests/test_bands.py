"""When a window gets a band is part of the pool format, so these figures must never change."""

from itertools import product

import pytest

from dnaenum import Constraint, with_band
from dnaenum.coding.bands import format_states

BSAI = {"avoid": "GGTCTC", "both_strands": True}


@pytest.mark.parametrize(
    ("keywords", "length", "band"),
    [
        ({"window": (18, 0.4, 0.6)}, 150, None),  # 199,790 states.
        ({"window": (18, 0.4, 0.6), "avoid": "GAATTC"}, 150, (-1, 2)),
        ({"window": (18, 0.4, 0.6), "avoid": "GAATTC"}, 17, None),
        ({"window": (18, 0.4, 0.6), "max_run": 30}, 30, None),  # The limit cannot be broken.
        ({"window": (18, 0.4, 0.6), "max_run": 30}, 31, (-1, 2)),
        ({"window": (15, 0.2, 0.8), "max_run": 3, **BSAI}, 150, None),  # 137,049 states.
        ({"window": (16, 0.25, 0.75), "max_run": 3, **BSAI}, 150, (-4, 5)),
        ({"window": (18, 0.25, 0.75), "avoid": "SSS"}, 150, None),  # A motif can take states away.
        ({"window": (18, 0.25, 0.75)}, 150, (-4, 5)),
        ({"window": (1001, 0, 0.999)}, None, (-499, 499)),
    ],
    ids=str,
)
def test_either_side_of_the_threshold(keywords, length, band):
    assert with_band(Constraint(**keywords), length).drift == band


def states_on_the_format_page(size, low, high, run, motifs):
    """The distinct descriptions of all allowed words, up to a length that reaches every one."""
    found = set()
    for word in ("".join(w) for n in range(size + 4) for w in product("ACG", repeat=n)):
        marks = [letter != "A" for letter in word]
        sums = [sum(marks[k : k + size]) for k in range(len(word) - size + 1)]
        forbidden = [*motifs, *(letter * (run + 1) for letter in "ACG")]
        if all(low <= s <= high for s in sums) and not any(bad in word for bad in forbidden):
            doomed = len(word) < size and not low - size + len(word) <= sum(marks) <= high
            starts = [m[:k] for m in motifs for k in range(1, len(m)) if word.endswith(m[:k])]
            last_run = word[len(word.rstrip(word[-1:])) :]
            found.add((last_run, *starts, len(word) if doomed else tuple(marks[1 - size :])))
    return len(found)


@pytest.mark.parametrize(
    ("size", "low", "high", "run", "motifs"),
    [(2, 1, 2, 1, []), (4, 2, 2, 2, ["CGA"]), (4, 1, 3, 3, ["GAG", "ACCA"]), (5, 3, 4, 2, ["CC"])],
)
def test_states_are_counted_as_the_format_page_says(size, low, high, run, motifs):
    letters = tuple((letter, letter != "A", run) for letter in "ACG")
    found = format_states(size, low, high, letters, tuple(map(tuple, motifs)))
    assert found == states_on_the_format_page(size, low, high, run, motifs)
