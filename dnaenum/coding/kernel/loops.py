"""The compiled loops: bits to letters and letters to bits, for a *tile* of words at a time.

This is the letter-by-letter rank of ``ranking.walk``, with the loops exchanged: steps are outside
and the words of a tile inside. One row of the table then stays in cache, and since the words do not
depend on each other, the processor overlaps them. A step is several short loops over the words, and
each prefetches what the next will read.

A large number is an array of limbs and the index where it starts. Carries are put off for as long
as the limbs' spare bits allow. The file runs from the arithmetic, through the steps for each form
of table, to ``unrank`` and ``rank``, which Python calls.
"""

from typing import Any, NamedTuple

import numpy as np

from dnaenum.coding.kernel import jit
from dnaenum.coding.kernel.jit import LANES, Array, Entry, U, inlined, inner
from dnaenum.coding.kernel.limb_table import COLUMN, TARGET, WEIGHT, LimbTable, aligned
from dnaenum.coding.kernel.trellis import LIMB_BITS, LIMB_MASK

ONE, TWO = U(1), U(2)
#: Additions between two carries. Fewer would take more time, and 128 could overflow a limb.
CARRY_EVERY = 120
#: Limbs of all the ranks in a tile. More words share each row, until the ranks leave the cache.
_TILE_LIMBS = 2**15


@inlined
def carry(ranks: Array, at: Any, limbs: Any) -> None:
    """Pass the carries up, so that every limb but the last is in range."""
    value, last = ranks[at], at + limbs - ONE
    while at < last:
        ranks[at] = value & LIMB_MASK
        at += ONE
        value = ranks[at] + (value >> LIMB_BITS)
    ranks[last] = value


@inlined
def top(numbers: Array, at: Any, limbs: Any, shift: int) -> Any:
    """The leading bits. They are off by no more than the carries that are outstanding."""
    return (numbers[at + limbs - ONE] << shift) + (numbers[at + limbs - TWO] >> LIMB_BITS - shift)


@inlined
def is_less(ranks: Array, at: Any, terms: Array, slot: Any, limbs: Any) -> bool:
    """Compare two numbers exactly, whatever carries are outstanding."""
    borrow = 0
    for limb in range(limbs):
        borrow = (borrow >> LIMB_BITS) + ranks[at + limb] - terms[slot + limb]
    return borrow < 0


@inlined
def read_field(data: Array, start: int, bits: int, ranks: Array, at: Any, limbs: Any) -> None:
    """Load a field of the bit stream, which has 8 spare bytes."""
    for limb in range(limbs):
        size, value = min(bits, LIMB_BITS), 0
        if size:
            bits -= size
            first = start + bits
            for byte in range(8):
                value = value << 8 | data[U((first >> 3) + byte)]
            value = value >> (64 - (first & 7) - size) & ((1 << size) - 1)
        ranks[at + limb] = value


@inlined
def write_field(data: Array, start: Any, bits: int, ranks: Array, at: Any, limbs: Any) -> bool:
    """Append a field to a stream of zeros, and say whether the number fits in it."""
    overflow = 0
    start += max(bits - limbs * LIMB_BITS, 0)
    for limb in range(limbs - 1, -1, -1):
        size = min(max(bits - limb * LIMB_BITS, 0), LIMB_BITS)
        value = ranks[at + U(limb)]
        overflow |= value >> size
        if size:
            value = (value & ((1 << size) - 1)) << (64 - (start & 7) - size)
            value |= np.int64(data[U(start >> 3)]) << 56
            for byte in range(8):
                data[U((start >> 3) + byte)] = value >> (56 - 8 * byte)
            start += size
    return overflow == 0


class Tile(NamedTuple):
    """The working memory for the words that are ranked side by side."""

    #: By word, ``width`` limbs.
    ranks: Array
    width: Any
    #: By step and word.
    pieces: Array
    #: By word: its state, and the weight it has used.
    states: Array
    used: Array
    #: By word: the index in the table that it is about to read, which is *marked* in advance.
    marks: Array
    #: With counts: the words that have more pieces to pass in this step.
    active: Array


def tile_for(table: LimbTable, words: int) -> Tile:
    width = -(-int(table.limbs[0]) // LANES) * LANES
    words = min(words, _TILE_LIMBS // width + 1)
    # Rows are padded, so that they do not all fall in one set of the cache.
    pieces = np.empty((len(table.limbs), words // 64 * 64 + 96), np.uint16)
    states, used, marks, active = np.empty((4, words + 72), np.uint64)[:, :words]
    return Tile(aligned(words * width, np.int64), U(width), pieces, states, used, marks, active)


@inlined
def edge_of(table: LimbTable, state: Any, piece: Any) -> Any:
    return state * U(table.pieces + 1) + U(piece)


@inlined
def weight_of(table: LimbTable, tile: Tile, word: Any) -> Any:
    """The weight that a word has used. With no range, the compiler drops the work on weights."""
    return tile.used[word] if table.weighted else U(0)


@inlined
def advance(table: LimbTable, tile: Tile, step: int, word: Any, edge: Any) -> None:
    """Move a word along an edge."""
    edges = table.edges[min(step, 1)]
    tile.states[word] = edges[TARGET, edge]
    if table.weighted:
        tile.used[word] += edges[WEIGHT, edge]


@inner
def shorten(table: LimbTable, tile: Tile, words: Any, step: int) -> None:
    """Ranks shrink as words are unranked. Carry, so that the limbs which a step lacks are 0."""
    if step and table.limbs[step] < table.limbs[step - 1]:
        carry_all(tile, words, table.limbs[step - 1])


@inner
def carry_all(tile: Tile, words: Any, limbs: Any) -> None:
    for word in range(words):
        carry(tile.ranks, word * tile.width, limbs)


@inlined
def add_marked(table: LimbTable, tile: Tile, step: int, count: Any, words: Any, sign: int) -> None:
    """Add or subtract the first ``count`` marked numbers, for the listed words or else for all."""
    limbs = table.limbs[step]
    for limb in range(U(0), limbs, U(LANES)):
        ranks, numbers = tile.ranks[limb:], table.numbers[limb:]
        for mark in range(count):
            word = mark if words is None else words[mark]
            jit.add_lanes(ranks, word * tile.width, numbers, tile.marks[mark], limbs - limb, sign)


@inner
def _rank_by_sums(table: LimbTable, tile: Tile, words: Any) -> None:
    """Add one sum a step to each rank. The last carry is left to the caller."""
    for step in range(len(table.limbs)):
        _follow_sums(table, tile, words, step)
        add_marked(table, tile, step, words, None, 1)
        if (step + 1) % CARRY_EVERY == 0:
            carry_all(tile, words, tile.width)


@inner
def _guess_by_sums(table: LimbTable, tile: Tile, words: Any) -> None:
    """Choose each piece by tops alone, and subtract its sum in full.

    Tops can tie, so a piece may be wrong. An allowed word that leaves exactly 0 of its rank is the
    right one, and the caller unranks any other again with ``_unrank_by_sums``.
    """
    for step in range(len(table.limbs)):
        searches, lanes = table.searches[step], U(table.search_width)
        for word in range(words):
            at = tile.marks[word] = (
                searches[tile.states[word]] + weight_of(table, tile, word) * lanes
            )
            jit.prefetch(table.keys, at)
        shorten(table, tile, words, step)
        if lanes == 4:  # Each constant gives a loop of its own.
            _choose(table, tile, words, step, 4)
        else:
            _choose(table, tile, words, step, 16)
        _follow_sums(table, tile, words, step)
        add_marked(table, tile, step, words, None, -1)
        if (step + 1) % CARRY_EVERY == 0:
            carry_all(tile, words, table.limbs[step])


@inner
def _unrank_by_sums(table: LimbTable, tile: Tile, word: Any) -> None:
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
def _choose(table: LimbTable, tile: Tile, words: Any, step: int, lanes: int) -> None:
    """Give each word the last piece whose marked key is below the top of its rank."""
    pieces, limbs, shift = tile.pieces[step], table.limbs[step], table.shifts[step]
    for word in range(words):
        at = tile.marks[word]
        # Even a word that is not live gets a piece, since no 32 bits are above the unused keys.
        lead = np.int32(top(tile.ranks, word * tile.width, limbs, shift) >> (table.keys[at] & 63))
        pieces[word] = (
            jit.count_below(table.keys, at, lead, 4)
            if lanes == 4
            else jit.count_below(table.keys, at, lead, 16)
        )


@inner
def _follow_sums(table: LimbTable, tile: Tile, words: Any, step: int) -> None:
    """Move each word along its piece, and mark where its sum is."""
    pieces, limbs = tile.pieces[step], table.limbs[step]
    for word in range(words):
        edge = edge_of(table, tile.states[word], pieces[word])
        slot = _slot(table, tile, step, word, edge, limbs)
        advance(table, tile, step, word, edge)
        tile.marks[word] = slot
        jit.prefetch(table.numbers, slot)


@inlined
def _slot(table: LimbTable, tile: Tile, step: int, word: Any, edge: Any, limbs: Any) -> Any:
    """Where the sum of an edge starts in the table, for the weight that a word has used."""
    column = table.edges[min(step, 1), COLUMN, edge]
    return table.columns[step, column] + weight_of(table, tile, word) * limbs


@inner
def _rank_by_counts(table: LimbTable, tile: Tile, words: Any) -> None:
    """Add the count of each smaller piece to each rank. The last carry is left to the caller.

    A step goes through the pieces in order, and a word stays active until its own piece comes. The
    list of active words is thinned without a branch, which the processor could not predict.
    """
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
        _follow_counts(table, tile, words, step)


@inner
def _unrank_by_counts(table: LimbTable, tile: Tile, words: Any) -> None:
    """Subtract the counts of the pieces in turn, up to the one that holds the rank."""
    active, added = tile.active, 0
    for step, limbs in enumerate(table.limbs):
        count = words
        shorten(table, tile, words, step)
        for word in range(words):
            active[word], tile.pieces[step, word] = word, 0
        for piece in range(table.pieces - 1):
            _mark(table, tile, step, piece, count)
            count, added = _passing(table, tile, step, piece, count), added + 1
            add_marked(table, tile, step, count, active, -1)
            if added % CARRY_EVERY == 0:
                carry_all(tile, words, limbs)
        _follow_counts(table, tile, words, step)


@inner
def _mark(table: LimbTable, tile: Tile, step: int, piece: int, count: Any) -> None:
    """Mark where the count of a piece is for each active word."""
    edges, columns, limbs = table.edges[min(step, 1)], table.columns[step], table.limbs[step]
    for number in range(count):
        word = tile.active[number]
        edge = edge_of(table, tile.states[word], piece)
        weight = weight_of(table, tile, word) + edges[WEIGHT, edge]
        slot = tile.marks[number] = columns[edges[COLUMN, edge]] + weight * limbs
        jit.prefetch(table.numbers, slot)


@inner
def _passing(table: LimbTable, tile: Tile, step: int, piece: int, count: Any) -> Any:
    """Keep the active words whose ranks are no less than their marked counts; say how many."""
    active, marks, pieces = tile.active, tile.marks, tile.pieces[step]
    limbs, kept = table.limbs[step], U(0)
    for number in range(count):
        word, slot = active[number], marks[number]
        passes = not is_less(tile.ranks, word * tile.width, table.numbers, slot, limbs)
        active[kept], marks[kept], pieces[word] = word, slot, piece + passes
        kept += U(passes)
    return kept


@inner
def _follow_counts(table: LimbTable, tile: Tile, words: Any, step: int) -> None:
    for word in range(words):
        advance(table, tile, step, word, edge_of(table, tile.states[word], tile.pieces[step, word]))


@Entry
def unrank(
    table: LimbTable,
    tile: Tile,
    data: Array,
    bits: int,
    chosen: Array,
    states: Array,
    text: Array,
    column: int,
) -> None:
    """Unrank the ``chosen`` fields of ``data`` into those rows of ``text``, from ``column`` on.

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
            _unrank_by_counts(table, tile, words)
        else:
            _guess_by_sums(table, tile, words)
            for word in range(words):
                carry(ranks, word * width, width)
                rest = 0
                for limb in range(width):
                    rest |= ranks[word * width + limb]
                if rest or not _is_allowed(table, ends[word], used[word]):
                    read_field(data, rows[word] * bits, bits, ranks, word * width, width)
                    ends[word], used[word] = starts[word], 0
                    _unrank_by_sums(table, tile, word)
        _spell(table, tile, rows, text, column)
        for word in range(words):
            starts[word] = ends[word]


@Entry
def rank(
    table: LimbTable,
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
            _rank_by_sums(table, tile, words)
        else:
            _rank_by_counts(table, tile, words)
        for word in range(words):
            row = done + np.int64(word)
            carry(ranks, word * width, U(limbs))
            fits = write_field(data, row * bits, bits, ranks, word * width, limbs)
            good[row] = fits and _is_allowed(table, states[word], used[word])
        state = states[words - ONE]
    return state


@inlined
def _is_allowed(table: LimbTable, state: Any, used: int) -> bool:
    return bool(table.accepting[state] and table.low <= used <= table.high)


@inner
def _cut(table: LimbTable, text: Array, column: int, pieces: Array) -> None:
    """Number the pieces of each row. A piece's letters are unrolled, which speeds decoding."""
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
def _spell(table: LimbTable, tile: Tile, rows: Array, text: Array, column: int) -> None:
    """Write the letters of each word's pieces into its row."""
    pieces, stride = tile.pieces, U(table.stride)
    skipped = U(len(pieces) * table.stride - table.length)
    for word in range(U(len(rows))):
        row, at = U(rows[word]), U(column)
        for step in range(U(len(pieces))):
            letters = table.spellings[pieces[step, word]]
            for place in range(U(0) if step else skipped, stride):
                text[row, at] = letters >> U(8) * place
                at += ONE
