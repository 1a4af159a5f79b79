"""Words that are ranked side by side.

Steps are the outer loop and a tile of words the inner one. One row of the table then stays in
cache, and since the words do not depend on each other, the processor overlaps them.
"""

from typing import Any, NamedTuple

import numpy as np

from dnaenum.coding.kernel.jit import Array, U, inlined, inner
from dnaenum.coding.kernel.limbs import carry
from dnaenum.coding.kernel.table import EDGE, LANES, TARGET, WEIGHT, Table, aligned

#: Limbs of all the ranks in a tile. More words share each row, until the ranks leave the cache.
_TILE_LIMBS = 2**15


class Tile(NamedTuple):
    #: By word, ``width`` limbs.
    ranks: Array
    width: Any
    #: By step and word.
    pieces: Array
    #: By word: its state, the weight it has used, and a number for the loops' own use.
    states: Array
    used: Array
    marks: Array
    #: The letters of one word.
    line: Array


def tile_for(table: Table, words: int) -> Tile:
    width = -(-int(table.limbs[0]) // LANES) * LANES
    words = min(words, _TILE_LIMBS // width + 1)
    # Rows are padded, so that they do not all fall in one set of the cache.
    pieces = np.empty((len(table.limbs), words // 64 * 64 + 96), np.uint16)
    states, used, marks = np.empty((3, words + 72), np.uint64)[:, :words]
    ranks, line = aligned(words * width, np.int64), np.empty(table.length + 8, np.uint8)
    return Tile(ranks, U(width), pieces, states, used, marks, line)


@inlined
def edge_of(table: Table, state: Any, piece: Any) -> Any:
    return (state * U(table.pieces + 1) + U(piece)) * EDGE


@inlined
def slot_of(array: Array, start: Any, weight: Any, size: Any) -> Any:
    """Where a column has a weight. A word that strays reads another, and is refused at its end."""
    return min(U(start) + weight * size, U(len(array) - LANES) - size)


@inlined
def advance(edges: Array, edge: Any, states: Array, used: Array, word: Any) -> None:
    states[word], used[word] = edges[edge + TARGET], used[word] + edges[edge + WEIGHT]


@inner
def carry_all(tile: Tile, words: Any, limbs: Any) -> None:
    for word in range(words):
        carry(tile.ranks, word * tile.width, limbs)
