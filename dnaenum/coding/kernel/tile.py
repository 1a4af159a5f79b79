"""Words that are ranked side by side.

Steps are the outer loop and a tile of words the inner one. One row of the table then stays in
cache, and since the words do not depend on each other, the processor overlaps them.
"""

from typing import Any, NamedTuple

import numpy as np

from dnaenum.coding.kernel.jit import Array, U, inlined, inner
from dnaenum.coding.kernel.limbs import carry
from dnaenum.coding.kernel.table import LANES, TARGET, WEIGHT, Table, aligned
from dnaenum.coding.kernel.vectors import add_lanes

#: Additions that may pass between two carries.
CARRY_EVERY = 120
#: Limbs of all the ranks in a tile. More words share each row, until the ranks leave the cache.
_TILE_LIMBS = 2**15


class Tile(NamedTuple):
    #: By word, ``width`` limbs.
    ranks: Array
    width: Any
    #: By step and word.
    pieces: Array
    #: By word: its state, and the weight it has used.
    states: Array
    used: Array
    #: Places in the table that are about to be read.
    marks: Array
    #: With counts: the words that have more pieces to pass in this step, and what their tops leave.
    active: Array
    leads: Array
    #: The letters of one word.
    line: Array


def tile_for(table: Table, words: int) -> Tile:
    width = -(-int(table.limbs[0]) // LANES) * LANES
    words = min(words, _TILE_LIMBS // width + 1)
    # Rows are padded, so that they do not all fall in one set of the cache.
    pieces = np.empty((len(table.limbs), words // 64 * 64 + 96), np.uint16)
    states, used, marks, active, leads = np.empty((5, words + 72), np.uint64)[:, :words]
    ranks, line = aligned(words * width, np.int64), np.empty(table.length + 8, np.uint8)
    return Tile(ranks, U(width), pieces, states, used, marks, active, leads.view(np.int64), line)


@inlined
def edge_of(table: Table, state: Any, piece: Any) -> Any:
    return state * U(table.pieces + 1) + U(piece)


@inlined
def weight_of(table: Table, tile: Tile, word: Any) -> Any:
    """Where there is no range of weights, the compiler drops all work on them from the loop."""
    return tile.used[word] if table.weighted else U(0)


@inlined
def advance(table: Table, tile: Tile, step: int, word: Any, edge: Any) -> None:
    edges = table.edges[min(step, 1)]
    tile.states[word] = edges[TARGET, edge]
    if table.weighted:
        tile.used[word] += edges[WEIGHT, edge]


@inner
def shorten(table: Table, tile: Tile, words: Any, step: int) -> None:
    """Ranks shrink as words are spelled. Carry, so that the limbs which a step lacks are 0."""
    if step and table.limbs[step] < table.limbs[step - 1]:
        carry_all(tile, words, table.limbs[step - 1])


@inner
def carry_all(tile: Tile, words: Any, limbs: Any) -> None:
    for word in range(words):
        carry(tile.ranks, word * tile.width, limbs)


@inlined
def add_marked(table: Table, tile: Tile, step: int, count: Any, words: Any, sign: int) -> None:
    """Add so many marked numbers, each to the rank of the same word or of one in ``words``."""
    limbs = table.limbs[step]
    for limb in range(U(0), limbs, U(LANES)):
        ranks, numbers = tile.ranks[limb:], table.numbers[limb:]
        for mark in range(count):
            word = mark if words is None else words[mark]
            add_lanes(ranks, word * tile.width, numbers, tile.marks[mark], limbs - limb, sign)
