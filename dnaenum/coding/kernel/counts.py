"""Ranking a tile by a table of counts: one addition for each smaller piece.

A step goes through the pieces in order, and a word stays active until its own piece comes. The
list of active words is thinned without a branch, which the processor could not predict.
"""

from typing import Any

from dnaenum.coding.kernel.jit import U, inner
from dnaenum.coding.kernel.limbs import is_less, top
from dnaenum.coding.kernel.table import COLUMN, WEIGHT, Table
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
from dnaenum.coding.kernel.vectors import prefetch

#: Tops that differ by less cannot tell two numbers apart: each outstanding carry, and each count
#: that was subtracted in this step, can put them off by one.
_SLACK = 1024


@inner
def add_ranks(table: Table, tile: Tile, words: Any) -> None:
    """Walk along the pieces, and add up the ranks. The last carry is left to do."""
    active, added = tile.active, 0
    for step, pieces in enumerate(tile.pieces):
        count = words
        for word in range(words):
            active[word] = word
        for piece in range(table.pieces - 1):
            kept = U(0)
            for number in range(count):
                word = active[kept] = active[number]
                kept += U(pieces[word] > piece)
            count, added = kept, added + 1
            _mark(table, tile, step, piece, count)
            add_marked(table, tile, step, count, active, 1)
            if added % CARRY_EVERY == 0:
                carry_all(tile, words, tile.width)
        _follow(table, tile, words, step)


@inner
def find_pieces(table: Table, tile: Tile, words: Any) -> None:
    """Subtract the counts of the pieces in turn, up to the one that holds the rank."""
    active, added = tile.active, 0
    for step, limbs in enumerate(table.limbs):
        count, shift = words, table.shifts[step]
        shorten(table, tile, words, step)
        for word in range(words):
            active[word], tile.pieces[step, word] = word, 0
            tile.leads[word] = top(tile.ranks, word * tile.width, limbs, shift)
        for piece in range(table.pieces - 1):
            _mark(table, tile, step, piece, count)
            count, added = _passing(table, tile, step, piece, count), added + 1
            add_marked(table, tile, step, count, active, -1)
            if added % CARRY_EVERY == 0:
                carry_all(tile, words, limbs)
        _follow(table, tile, words, step)


@inner
def _mark(table: Table, tile: Tile, step: int, piece: int, count: Any) -> None:
    """Mark where the count of a piece is for each active word."""
    edges, columns, limbs = table.edges[min(step, 1)], table.columns[step], table.limbs[step]
    for number in range(count):
        word = tile.active[number]
        edge = edge_of(table, tile.states[word], piece)
        weight = weight_of(table, tile, word) + edges[WEIGHT, edge]
        slot = tile.marks[number] = columns[edges[COLUMN, edge]] + weight * limbs
        prefetch(table.numbers, slot)


@inner
def _passing(table: Table, tile: Tile, step: int, piece: int, count: Any) -> Any:
    """Keep the active words whose ranks are no less than their marked counts; say how many."""
    active, marks, leads, pieces = tile.active, tile.marks, tile.leads, tile.pieces[step]
    limbs, shift, kept = table.limbs[step], table.shifts[step], U(0)
    for number in range(count):
        word, slot = active[number], marks[number]
        lead = leads[number] - top(table.numbers, slot, limbs, shift)
        passes = lead >= 0
        if U(lead + _SLACK) < U(2 * _SLACK):
            passes = not is_less(tile.ranks, word * tile.width, table.numbers, slot, limbs)
        active[kept], marks[kept], leads[kept], pieces[word] = word, slot, lead, piece + passes
        kept += U(passes)
    return kept


@inner
def _follow(table: Table, tile: Tile, words: Any, step: int) -> None:
    for word in range(words):
        advance(table, tile, step, word, edge_of(table, tile.states[word], tile.pieces[step, word]))
