"""Ranking a tile by a table of counts: one addition for each smaller piece."""

from typing import Any

from dnaenum.coding.kernel.jit import Array, U, inlined, inner
from dnaenum.coding.kernel.limbs import ONE, add, carry, is_less, top
from dnaenum.coding.kernel.table import COLUMN, EDGE, WEIGHT, Table
from dnaenum.coding.kernel.tile import Tile, advance, carry_all, edge_of, slot_of

_CARRY_EVERY = U(120)
#: Tops that differ by less cannot tell two numbers apart: each outstanding carry, and each count
#: that was subtracted in this step, can put them off by one.
_SLACK = 1024


@inlined
def _slot(counts: Array, columns: Array, edges: Array, edge: Any, used: Any, limbs: Any) -> Any:
    return slot_of(counts, columns[edges[edge + COLUMN]], used + edges[edge + WEIGHT], limbs)


@inner
def add_ranks(table: Table, tile: Tile, words: Any) -> None:
    """Walk along the pieces, and add up the ranks. The last carry is left to do."""
    ranks, width, _, states, used, additions = tile[:6]
    counts = table.numbers
    for word in range(words):
        additions[word] = 0
    for step, limbs in enumerate(table.limbs):
        edges, columns, pieces = table.edges[min(step, 1)], table.columns[step], tile.pieces[step]
        for word in range(words):
            at, weight, added = word * width, used[word], additions[word]
            edge, chosen = (
                edge_of(table, states[word], 0),
                edge_of(table, states[word], pieces[word]),
            )
            while edge < chosen:
                add(ranks, at, counts, _slot(counts, columns, edges, edge, weight, limbs), limbs, 1)
                edge, added = edge + EDGE, added + ONE
                if added == _CARRY_EVERY:
                    carry(ranks, at, width)
                    added = U(0)
            additions[word] = added
            advance(edges, chosen, states, used, word)


@inner
def find_pieces(table: Table, tile: Tile, words: Any) -> None:
    """Subtract the counts of the pieces in turn, up to the one that holds the rank."""
    ranks, width, _, states, used, additions = tile[:6]
    counts, before = table.numbers, table.limbs[0]
    for word in range(words):
        additions[word] = 0
    for step, limbs in enumerate(table.limbs):
        edges, columns, pieces = table.edges[min(step, 1)], table.columns[step], tile.pieces[step]
        if limbs < before:
            carry_all(tile, words, before)
        before, shift = limbs, table.shifts[step]
        for word in range(words):
            at, weight, added = word * width, used[word], additions[word]
            edge, lead, piece = edge_of(table, states[word], 0), top(ranks, at, limbs, shift), 0
            while piece < table.pieces - 1:
                slot = _slot(counts, columns, edges, edge, weight, limbs)
                lead -= top(counts, slot, limbs, shift)
                if lead < _SLACK and (lead < -_SLACK or is_less(ranks, at, counts, slot, limbs)):
                    break
                add(ranks, at, counts, slot, limbs, -1)
                edge, piece, added = edge + EDGE, piece + 1, added + ONE
                if added == _CARRY_EVERY:
                    carry(ranks, at, limbs)
                    added = U(0)
            additions[word], pieces[word] = added, piece
            advance(edges, edge, states, used, word)
