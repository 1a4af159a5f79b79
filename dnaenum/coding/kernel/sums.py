"""Ranking a tile by a table of sums: one addition a step, and no branch on the data."""

from typing import Any

from dnaenum.coding.kernel.jit import U, inlined, inner
from dnaenum.coding.kernel.limbs import add, carry, is_less, top
from dnaenum.coding.kernel.table import COLUMN, LANES, Table
from dnaenum.coding.kernel.tile import Tile, advance, carry_all, edge_of, slot_of
from dnaenum.coding.kernel.vectors import add_lanes, count_below, prefetch

_CARRY_EVERY = 120


@inner
def add_ranks(table: Table, tile: Tile, words: Any) -> None:
    """Walk along the pieces, and add up the ranks. The last carry is left to do."""
    for step in range(len(table.limbs)):
        _follow(table, tile, words, step)
        _add(table, tile, words, step, 1)
        if step % _CARRY_EVERY == _CARRY_EVERY - 1:
            carry_all(tile, words, tile.width)


@inner
def guess_pieces(table: Table, tile: Tile, words: Any) -> None:
    """Choose each piece by leading bits alone, and subtract its sum in full.

    Leading bits can tie, but an allowed word that leaves exactly 0 of its rank is the right one.
    """
    for step in range(len(table.limbs)):
        _look_up(table, tile, words, step)
        before = table.limbs[max(step - 1, 0)]
        if table.limbs[step] < before or step % _CARRY_EVERY == _CARRY_EVERY - 1:
            carry_all(tile, words, before)
        if table.search_width == 4:
            _choose(table, tile, words, step, 4)
        elif table.search_width == 16:
            _choose(table, tile, words, step, 16)
        else:
            _choose(table, tile, words, step, 64)
        _follow(table, tile, words, step)
        _add(table, tile, words, step, -1)


@inlined
def _look_up(table: Table, tile: Tile, words: Any, step: int) -> None:
    """Mark where each word's search is."""
    searches, lanes = table.searches[step], U(table.search_width)
    for word in range(words):
        at = tile.marks[word] = slot_of(
            table.tops, searches[tile.states[word]], tile.used[word], lanes
        )
        prefetch(table.tops, at)


@inlined
def _choose(table: Table, tile: Tile, words: Any, step: int, lanes: int) -> None:
    pieces, limbs, shift = tile.pieces[step], table.limbs[step], table.shifts[step]
    for word in range(words):
        at = tile.marks[word]
        lead = top(tile.ranks, word * tile.width, limbs, shift) >> (table.tops[at] & 63)
        pieces[word] = count_below(table.tops, at, lead, lanes)


@inlined
def _follow(table: Table, tile: Tile, words: Any, step: int) -> None:
    """Move each word along its piece, and mark where its sum is."""
    edges, columns, pieces = table.edges[min(step, 1)], table.columns[step], tile.pieces[step]
    sums, limbs, states, used = table.numbers, table.limbs[step], tile.states, tile.used
    for word in range(words):
        edge = edge_of(table, states[word], pieces[word])
        slot = slot_of(sums, columns[edges[edge + COLUMN]], used[word], limbs)
        advance(edges, edge, states, used, word)
        tile.marks[word] = slot
        prefetch(sums, slot)


@inlined
def _add(table: Table, tile: Tile, words: Any, step: int, sign: int) -> None:
    limbs = table.limbs[step]
    for limb in range(U(0), limbs, U(LANES)):
        ranks, sums = tile.ranks[limb:], table.numbers[limb:]
        for word in range(words):
            add_lanes(ranks, word * tile.width, sums, tile.marks[word], limbs - limb, sign)


@inner
def find_pieces(table: Table, tile: Tile, word: Any) -> None:
    """Choose the pieces of one word by bisection, with comparisons of every limb."""
    ranks, width, pieces, states, used = tile[:5]
    sums, at = table.numbers, word * width
    for step, limbs in enumerate(table.limbs):
        edges, columns = table.edges[min(step, 1)], table.columns[step]
        low, high = 0, table.pieces
        while True:
            piece = (low + high) >> 1
            edge = edge_of(table, states[word], piece)
            slot = slot_of(sums, columns[edges[edge + COLUMN]], used[word], limbs)
            if piece == low:
                break
            low, high = (low, piece) if is_less(ranks, at, sums, slot, limbs) else (piece, high)
        pieces[step, word] = piece
        advance(edges, edge, states, used, word)
        add(ranks, at, sums, slot, limbs, -1)
        carry(ranks, at, limbs)
