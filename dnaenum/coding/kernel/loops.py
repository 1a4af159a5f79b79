"""The compiled loops that rank and unrank many words at once.

Places are the outer loop and a tile of words the inner one. One row of the table then stays in
cache, and since the words do not depend on each other, the processor overlaps them. Indices are
unsigned, which spares numba's test for negative ones. A word whose weight strays is clamped to
the row, and is refused at its end.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from dnaenum.coding.kernel.limbs import BELOW, EDGE, LIMB_BITS, LIMB_MASK, TARGET, WEIGHT, LimbTable

F = TypeVar("F", bound=Callable[..., Any])
Array = np.ndarray[Any, Any]

_TILE = 512
#: Rows of scratch arrays are padded, so that they do not all fall in one set of the cache.
_STRIDE = _TILE + 8
_CARRY_EVERY = 64
U = np.uint64
#: Where each of a tile's columns starts in the one scratch array.
_STATE, _USED, _SLOT, _TOP = (U(column * _STRIDE) for column in range(4))


def compiled(function: F) -> F:
    """Compile on first use, keep the result on disk, and run without the interpreter's lock."""
    try:
        return cast(F, numba.njit(function, nogil=True, cache=True))
    except RuntimeError:  # No folder is writable, so compile in every process.
        return cast(F, numba.njit(function, nogil=True))


_inlined = cast(Callable[[F], F], numba.njit(inline="always"))


@_inlined
def _read_field(data: Array, start: int, bits: int, limbs: Array, word: int) -> None:
    for limb in range(limbs.shape[0]):
        size = min(bits - limb * LIMB_BITS, LIMB_BITS)
        value = 0
        if size > 0:
            first = start + bits - limb * LIMB_BITS - size
            for byte in range(8):
                value = value << 8 | data[U((first >> 3) + byte)]
            value = value >> (64 - (first & 7) - size) & ((1 << size) - 1)
        limbs[U(limb), U(word)] = value


@_inlined
def _write_field(data: Array, start: int, bits: int, limbs: Array, word: int) -> bool:
    """Append a field to the stream, and say whether the number fits in it."""
    overflow = 0
    start += max(bits - limbs.shape[0] * LIMB_BITS, 0)
    for limb in range(limbs.shape[0] - 1, -1, -1):
        size = min(max(bits - limb * LIMB_BITS, 0), LIMB_BITS)
        value = limbs[U(limb), U(word)]
        overflow |= value >> size
        if size:
            value = (value & ((1 << size) - 1)) << (64 - (start & 7) - size)
            value |= np.int64(data[U(start >> 3)]) << 56
            for byte in range(8):
                data[U((start >> 3) + byte)] = value >> (56 - 8 * byte)
            start += size
    return overflow == 0


@_inlined
def _carry(ranks: Array, words: int) -> None:
    for limb in range(ranks.shape[0] - 1):
        low, high = ranks[limb], ranks[limb + 1]
        for word in range(words):
            high[U(word)] += low[U(word)] >> LIMB_BITS
            low[U(word)] &= LIMB_MASK


@_inlined
def _settle(ranks: Array, words: int, limbs: int, doubt: Array) -> None:
    """Carry, and doubt each word whose rest is negative or needs more than so many limbs."""
    _carry(ranks, words)
    for limb in range(limbs, len(ranks)):
        digits = ranks[limb]
        for word in range(U(words)):
            doubt[word] |= digits[word]


@_inlined
def _is_allowed(table: LimbTable, state: int, used: int) -> bool:
    return bool(table.accepting[state] and table.low <= used <= table.high)


@_inlined
def _row(table: LimbTable, place: int) -> tuple[Array, int, int]:
    """The counts of a place by limb and slot, the shift of the last limb, and the first slot."""
    start, limbs, shift, first, slots = table.places[place]
    return table.counts[start : start + limbs * slots].reshape(limbs, slots), shift, first


@_inlined
def _advance(edges: Array, edge: Any, base: Any, walk: Array, word: Any) -> None:
    slot, state, weight = base + edges[edge + BELOW], edges[edge + TARGET], edges[edge + WEIGHT]
    walk[_SLOT + word], walk[_STATE + word] = slot, state
    walk[_USED + word] += weight


@compiled
def _follow(
    edges: Array, codes: Array, letters: Array, first: int, last: int, walk: Array, words: int
) -> None:
    """Move each word along its given letter."""
    for word in range(U(words)):
        base = min(U(walk[_USED + word] - first), U(last))
        _advance(edges, U(walk[_STATE + word] + codes[letters[word]]), base, walk, word)


@compiled
def _choose(
    edges: Array,
    alphabet: tuple[int, ...],
    tops: Array,
    first: int,
    last: int,
    walk: Array,
    words: int,
) -> None:
    """Move each word along the letter that its leading bits choose, which then replaces them."""
    for word in range(U(words)):
        base, state = min(U(walk[_USED + word] - first), U(last)), U(walk[_STATE + word])
        letter = U(0)
        for other in range(U(1), U(len(alphabet))):
            letter += U(tops[base + edges[state + other * EDGE + BELOW]] <= walk[_TOP + word])
        walk[_TOP + word] = letter
        _advance(edges, state + letter * EDGE, base, walk, word)


@_inlined
def _accumulate(ranks: Array, row: Array, shift: int, walk: Array, words: int, sign: int) -> None:
    """Add each word's count to its rank, or subtract it, with no carries."""
    for limb in range(len(row) - 1):
        digits, counts = ranks[limb], row[limb]
        for word in range(U(words)):
            digits[word] += sign * counts[U(walk[_SLOT + word])]
    digits, counts = ranks[len(row) - 1], row[-1]
    for word in range(U(words)):
        digits[word] += sign * (counts[U(walk[_SLOT + word])] >> shift)


@compiled
def _spell_exactly(table: LimbTable, letters: int, rank: Array, state: int, word: Array) -> int:
    """Unrank one word with comparisons of every limb, and give its end state."""
    used = 0
    rest = np.empty_like(rank)
    for place in range(len(word)):
        row, shift, first = _row(table, place)
        limbs = len(row)
        letter, borrow = letters, -1
        while borrow:
            letter -= 1
            edge = U(state) + U(letter) * EDGE
            slot, borrow = used - first + table.edges[edge + BELOW], 0
            for limb in range(limbs):
                borrow += rank[limb] - (row[limb, slot] >> (shift if limb == limbs - 1 else 0))
                rest[limb] = borrow & LIMB_MASK
                borrow >>= LIMB_BITS
        for limb in range(limbs):
            rank[limb] = rest[limb]
        word[place] = letter
        used += table.edges[edge + WEIGHT]
        state = table.edges[edge + TARGET]
    return state


@compiled
def unrank(
    table: LimbTable,
    alphabet: tuple[int, ...],
    data: Array,
    bits: int,
    chosen: Array,
    states: Array,
    text: Array,
    column: int,
) -> None:
    """Spell the ``chosen`` fields of ``data`` into those rows of ``text``, from ``column`` on.

    ``states`` holds the start of each chosen word and receives its end. ``data`` needs 8 spare
    bytes. The alphabet is a tuple so that the loop over letters is unrolled.

    Leading bits choose each letter, without a branch, and they can tie. But the chosen counts are
    subtracted in full, so an allowed word that leaves exactly 0 is the right one. Any other word
    is spelled again.
    """
    places = table.places
    ranks = np.empty((places[:, 1].max(), _STRIDE), np.int64)
    letters = np.empty((len(places), _STRIDE), np.uint8)
    walk, doubt = np.empty(4 * _STRIDE, np.int64), np.empty(_TILE, np.int64)
    state, used = walk[_STATE:], walk[_USED:]
    symbols = np.array(alphabet, np.uint8)

    for done in range(0, len(chosen), _TILE):
        words = min(_TILE, len(chosen) - done)
        for word in range(words):
            _read_field(data, chosen[done + word] * bits, bits, ranks, word)
            state[word], used[word], doubt[word] = states[done + word], 0, 0

        limbs = len(ranks)
        for place in range(len(places)):
            row, shift, first = _row(table, place)
            if len(row) < limbs or place % _CARRY_EVERY == 0:
                _settle(ranks, words, len(row), doubt)
            limbs = len(row)
            high, low = ranks[limbs - 1], ranks[limbs - 2]
            for word in range(U(words)):
                walk[_TOP + word] = (high[word] << shift) + (low[word] >> LIMB_BITS - shift)
            _choose(table.edges, alphabet, row[-1], first, row.shape[1] - table.sums, walk, words)
            spelled = letters[place]
            for word in range(U(words)):
                spelled[word] = walk[_TOP + word]
            _accumulate(ranks, row, shift, walk, words, -1)

        _settle(ranks, words, 0, doubt)
        for word in range(words):
            if doubt[word] or not _is_allowed(table, state[word], used[word]):
                _read_field(data, chosen[done + word] * bits, bits, ranks, word)
                state[word] = _spell_exactly(
                    table, len(alphabet), ranks[:, word], states[done + word], letters[:, word]
                )
            states[done + word] = state[word]
            line = text[chosen[done + word], column:]
            for place in range(U(len(places))):
                line[place] = symbols[letters[place, U(word)]]


@compiled
def rank(
    table: LimbTable,
    codes: Array,
    text: Array,
    column: int,
    states: Array,
    bits: int,
    data: Array,
    good: Array,
) -> None:
    """Write the rank of each row of ``text``, from ``column`` on, as a field of ``data``.

    ``states`` holds the start of each word and receives its end. ``good`` receives whether the
    word is allowed and its rank fits. ``data`` must be zeros, with 8 spare bytes.
    """
    places = table.places
    ranks = np.empty((places[:, 1].max(), _STRIDE), np.int64)
    walk = np.empty(4 * _STRIDE, np.int64)
    state, used = walk[_STATE:], walk[_USED:]

    for done in range(0, len(text), _TILE):
        words = min(_TILE, len(text) - done)
        tile = text[done : done + words]
        for word in range(words):
            state[word], used[word] = states[done + word], 0
        ranks[:] = 0

        for place in range(len(places)):
            row, shift, first = _row(table, place)
            last = row.shape[1] - table.sums
            _follow(table.edges, codes, tile[:, column + place], first, last, walk, words)
            _accumulate(ranks, row, shift, walk, words, 1)
            if place % _CARRY_EVERY == _CARRY_EVERY - 1:
                _carry(ranks, words)

        _carry(ranks, words)
        for word in range(words):
            fits = _write_field(data, (done + word) * bits, bits, ranks, word)
            good[done + word] = fits and _is_allowed(table, state[word], used[word])
            states[done + word] = state[word]


@compiled
def trace(
    table: LimbTable, codes: Array, text: Array, blocks: int, start: int, states: Array
) -> None:
    """Read each so many rows of ``text`` as one word, and note the state at each row's start."""
    state = start
    for row in range(len(text)):
        if row % blocks == 0:
            state = start
        states[row] = state
        for letter in text[row]:
            state = table.edges[U(state + codes[letter]) + TARGET]
