"""Ranking a tile by a table of sums: one addition a step, and no branch on the data.

A step is several short loops over the words. Each asks early for what the next one will read.
"""

from typing import Any

import numpy as np

from dnaenum.coding.kernel.jit import U, inlined, inner
from dnaenum.coding.kernel.limbs import carry, is_less, top
from dnaenum.coding.kernel.table import COLUMN, Table
from dnaenum.coding.kernel.tile import (
    CARRY_EVERY,
    Tile,
    add_marked,
    advance,
    carry_all,
    edge_of,
    shorten,
    weight_of,
)
from dnaenum.coding.kernel.vectors import count_below, prefetch


@inner
def add_ranks(table: Table, tile: Tile, words: Any) -> None:
    """Walk along the pieces, and add up the ranks. The last carry is left to do."""
    for step in range(len(table.limbs)):
        _follow(table, tile, words, step)
        add_marked(table, tile, step, words, None, 1)
        if (step + 1) % CARRY_EVERY == 0:
            carry_all(tile, words, tile.width)


@inner
def guess_pieces(table: Table, tile: Tile, words: Any) -> None:
    """Choose each piece by tops alone, and subtract its sum in full.

    Tops can tie, but an allowed word that leaves exactly 0 of its rank is the right one.
    """
    for step in range(len(table.limbs)):
        searches, lanes = table.searches[step], U(table.search_width)
        for word in range(words):
            at = tile.marks[word] = (
                searches[tile.states[word]] + weight_of(table, tile, word) * lanes
            )
            prefetch(table.tops, at)
        shorten(table, tile, words, step)
        if lanes == 4:  # Each constant gives a loop of its own.
            _choose(table, tile, words, step, 4)
        elif lanes == 16:
            _choose(table, tile, words, step, 16)
        else:
            _choose(table, tile, words, step, 64)
        _follow(table, tile, words, step)
        add_marked(table, tile, step, words, None, -1)
        if (step + 1) % CARRY_EVERY == 0:
            carry_all(tile, words, table.limbs[step])


@inner
def find_pieces(table: Table, tile: Tile, word: Any) -> None:
    """Choose the pieces of one word by bisection, with comparisons of every limb."""
    ranks, sums, at = tile.ranks, table.numbers, word * tile.width
    for step, limbs in enumerate(table.limbs):
        low, high = 0, table.pieces
        while True:
            piece = (low + high) >> 1
            edge = edge_of(table, tile.states[word], piece)
            slot = _slot(table, tile, step, word, edge, limbs)
            if piece == low:
                break
            low, high = (low, piece) if is_less(ranks, at, sums, slot, limbs) else (piece, high)
        tile.pieces[step, word] = piece
        advance(table, tile, step, word, edge)
        for limb in range(limbs):
            ranks[at + limb] -= sums[slot + limb]
        carry(ranks, at, limbs)


@inlined
def _choose(table: Table, tile: Tile, words: Any, step: int, lanes: int) -> None:
    pieces, limbs, shift = tile.pieces[step], table.limbs[step], table.shifts[step]
    for word in range(words):
        at = tile.marks[word]
        # Even a word that has strayed gets a piece, as no 32 bits are above the unused tops.
        lead = np.int32(top(tile.ranks, word * tile.width, limbs, shift) >> (table.tops[at] & 63))
        if lanes == 4:
            pieces[word] = count_below(table.tops, at, lead, 4)
        else:  # First find the right 16.
            skipped = U(0)
            for piece in range(U(16), U(lanes), U(16)):
                skipped += U(16) * U(table.tops[at + piece] < lead)
            pieces[word] = skipped + count_below(table.tops, at + skipped, lead, 16)


@inner
def _follow(table: Table, tile: Tile, words: Any, step: int) -> None:
    """Move each word along its piece, and mark where its sum is."""
    pieces, limbs = tile.pieces[step], table.limbs[step]
    for word in range(words):
        edge = edge_of(table, tile.states[word], pieces[word])
        slot = _slot(table, tile, step, word, edge, limbs)
        advance(table, tile, step, word, edge)
        tile.marks[word] = slot
        prefetch(table.numbers, slot)


@inlined
def _slot(table: Table, tile: Tile, step: int, word: Any, edge: Any, limbs: Any) -> Any:
    column = table.edges[min(step, 1), COLUMN, edge]
    return table.columns[step, column] + weight_of(table, tile, word) * limbs
