"""The two loops that Python calls: bits to letters, and letters to bits, a tile at a time."""

from typing import Any

import numpy as np

from dnaenum.coding.kernel import counts, sums
from dnaenum.coding.kernel.jit import Array, Entry, U, inlined, inner
from dnaenum.coding.kernel.limbs import ONE, carry, read_field, write_field
from dnaenum.coding.kernel.table import TARGET, Table
from dnaenum.coding.kernel.tile import Tile, edge_of


@Entry
def unrank(
    table: Table,
    tile: Tile,
    data: Array,
    bits: int,
    chosen: Array,
    states: Array,
    text: Array,
    column: int,
) -> None:
    """Spell the ``chosen`` fields of ``data`` into those rows of ``text``, from ``column`` on.

    ``states`` holds the start of each chosen word and receives its end. ``data`` needs 8 spare
    bytes.
    """
    ranks, width, ends, used, size = tile.ranks, tile.width, tile.states, tile.used, len(tile.used)
    for done in range(0, len(chosen), size):
        rows, starts = chosen[done : done + size], states[done : done + size]
        words = U(len(rows))
        for word in range(words):
            read_field(data, rows[word] * bits, bits, ranks, word * width, width)
            ends[word], used[word] = starts[word], 0
        if not table.search_width:
            counts.find_pieces(table, tile, words)
        else:
            sums.guess_pieces(table, tile, words)
            for word in range(words):
                carry(ranks, word * width, width)
                rest = 0
                for limb in range(width):
                    rest |= ranks[word * width + limb]
                if rest or not _is_allowed(table, ends[word], used[word]):
                    read_field(data, rows[word] * bits, bits, ranks, word * width, width)
                    ends[word], used[word] = starts[word], 0
                    sums.find_pieces(table, tile, word)
        _spell(table, tile, rows, text, column)
        for word in range(words):
            starts[word] = ends[word]


@Entry
def rank(
    table: Table,
    tile: Tile,
    text: Array,
    column: int,
    blocks: int,
    start: int,
    bits: int,
    data: Array,
    good: Array,
) -> Any:
    """Write the rank of each row of ``text``, from ``column`` on, as a field of ``data``.

    Each so many rows are a chain that begins in the state ``start``; the result is where the last
    one ends. ``good`` receives whether a row is allowed and its rank fits. ``data`` must be
    zeros, with 8 spare bytes.
    """
    ranks, width, pieces, states, used = tile[:5]
    state, left, limbs, size = U(start), 0, np.int64(table.limbs[0]), len(used)
    for done in range(0, len(text), size):
        words = U(min(size, len(text) - done))
        _cut(table, text[done : done + size], column, pieces)
        for word in range(words):
            if not left:
                state, left = U(start), blocks
            states[word], used[word], left = state, 0, left - 1
            for step in range(len(pieces) if left else 0):
                edge = edge_of(table, state, pieces[step, word])
                state = U(table.edges[min(step, 1), TARGET, edge])
        for limb in range(words * width):
            ranks[limb] = 0
        if table.search_width:
            sums.add_ranks(table, tile, words)
        else:
            counts.add_ranks(table, tile, words)
        for word in range(words):
            row = done + np.int64(word)
            carry(ranks, word * width, U(limbs))
            fits = write_field(data, row * bits, bits, ranks, word * width, limbs)
            good[row] = fits and _is_allowed(table, states[word], used[word])
        state = states[words - ONE]
    return state


@inlined
def _is_allowed(table: Table, state: Any, used: int) -> bool:
    return bool(table.accepting[state] and table.low <= used <= table.high)


@inner
def _cut(table: Table, text: Array, column: int, pieces: Array) -> None:
    """Number the pieces of each row."""
    codes, stride, foreign = table.codes, U(table.stride), U(table.pieces)
    skipped = U(len(pieces) * table.stride - table.length)
    for word in range(U(len(text))):
        at, piece = U(column), U(0)
        for place in range(skipped, stride):
            piece += codes[place, text[word, at]]
            at += ONE
        pieces[0, word] = min(piece, foreign)
        for step in range(ONE, U(len(pieces))):
            piece = U(codes[0, text[word, at]])
            if stride > ONE:
                piece += codes[1, text[word, at + ONE]]
            if stride > U(2):
                piece += codes[2, text[word, at + U(2)]]
            if stride > U(3):
                piece += codes[3, text[word, at + U(3)]]
            pieces[step, word] = min(piece, foreign)
            at += stride


@inner
def _spell(table: Table, tile: Tile, rows: Array, text: Array, column: int) -> None:
    """Write the letters of the pieces. Each piece is one store of four bytes, and they overlap."""
    spellings, stride = table.spellings, U(table.stride)
    pieces, line = tile.pieces, tile.line
    skipped = U(len(pieces) * table.stride - table.length)
    for word in range(U(len(rows))):
        for step in range(U(len(pieces))):
            letters = spellings[pieces[step, word]]
            for byte in range(U(4)):
                line[step * stride + byte] = letters >> U(8) * byte
        row = U(rows[word])
        for place in range(U(table.length)):
            text[row, U(column) + place] = line[skipped + place]
