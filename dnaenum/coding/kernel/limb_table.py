"""The kernel's table: large numbers as limbs, least significant first, in flat arrays.

It is filled by the transfer-matrix recursion, from the last place to the first. ``trellis`` defines
its two forms. The *top* of a number is its leading bits, which fit one machine integer and nearly
always settle a comparison.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnaenum.coding.kernel.trellis import (
    LIMB_BITS,
    LIMB_MASK,
    MAX_STRIDE,
    Integers,
    TableShape,
    Trellis,
)
from dnaenum.progress import steps

#: The fields of an edge: its target state, its weight and its column.
TARGET, WEIGHT, COLUMN = range(3)
#: The bits of a top, and of its search key. They leave room for a sign in 64 and in 32 bits.
_TOP_BITS, _KEY_BITS = 62, 30
#: A key that no search finds to be below its bound.
_NEVER = 2**31 - 1


class LimbTable(NamedTuple):
    """All that the loops read.

    One extra piece stands for those with a foreign letter, and one extra state for ``DEAD``.
    """

    length: int
    stride: int
    pieces: int
    #: For the first step and for the others: each field of the edges, by state and piece.
    edges: NDArray[np.uint32]
    #: By place in a piece and character, its share of the piece's number.
    codes: NDArray[np.uint16]
    #: By piece, its letters as bytes, the first one lowest.
    spellings: NDArray[np.uint32]
    #: By step: the limbs of a number, and the left shift of the last limb that gives its top.
    limbs: NDArray[np.uint64]
    shifts: Integers
    #: The columns, and by step and column where the number for weight 0 is or would be.
    numbers: Integers
    columns: NDArray[np.uint32]
    #: For sums, ``search_width`` keys for each step, state and weight: a right shift, then the
    #: tops of the sums for pieces 1, 2, ... after that shift, less 1. ``searches`` is like
    #: ``columns``. For counts the width is 0.
    search_width: int
    keys: NDArray[np.int32]
    searches: NDArray[np.uint32]
    #: Where a word may end: by state, and the range of weight.
    accepting: NDArray[np.bool_]
    weighted: bool
    low: int
    high: int


def build(shape: TableShape) -> tuple[LimbTable, int]:
    """The table, and the least number of words from any start."""
    trellis, places, problem = shape.trellis, shape.places, shape.trellis.problem
    step = len(places) - 1
    limbs, shifts = np.empty(step, np.uint64), np.empty(step, np.int64)
    numbers = _Columns(np.int64, shape.sizes[0], shape.margin, (step, shape.columns.max() + 1))
    keys = _Columns(np.int32, shape.sizes[1], shape.margin, (step, len(trellis.moves)))

    bits = 0
    for place, row in _rows(trellis):
        if not step or place != places[step]:
            continue
        step -= 1
        # What is left of a rank at this step is below the sum of all its pieces' counts.
        largest = LIMB_BITS * (len(row) - 1) + int(row[-1].max()).bit_length()
        pieces = len(problem.weights) ** (place - places[step])
        bits = max(bits, largest + (pieces - 1).bit_length())
        size = limbs[step] = max(-(-bits // LIMB_BITS), 2)
        shift = shifts[step] = min(_TOP_BITS - bits + LIMB_BITS * (size - 1), LIMB_BITS)

        weights = shape.spread(places[step])
        if not shape.summed:
            kept = _reframed(row, trellis.live[place].weights, weights, size)
            numbers.append(step, weights, kept, trellis.numbers(place), slice(None))
            continue
        states = trellis.states(places[step])
        sums = _sums(shape, step, states, row, size)
        columns, firsts = np.unique(shape.columns[min(step, 1), states], return_index=True)
        kept = _carried(sums[:, firsts // shape.pieces, firsts % shape.pieces])
        numbers.append(step, weights, kept, np.arange(len(columns)), columns)
        leading = _search_keys((sums[-1] << shift) + (sums[-2] >> LIMB_BITS - shift), shape)
        keys.append(step, weights, leading, np.arange(len(states)), states)

    firsts = row[:, trellis.numbers(0)[np.unique(trellis.class_of[trellis.starts])], 0]
    fewest = min(sum(v << LIMB_BITS * i for i, v in enumerate(c)) for c in firsts.T.tolist())
    edges = np.zeros((2, 3, len(trellis.moves), shape.pieces + 1), np.uint32)
    edges[:, TARGET] = len(trellis.moves) - 1
    for field, values in enumerate([*shape.edges, shape.columns]):
        edges[:, field, :, :-1] = values
    table = LimbTable(
        problem.length,
        shape.stride,
        shape.pieces,
        edges.reshape(2, 3, -1),
        *_letters(problem.machine.alphabet, shape.stride),
        limbs,
        shifts,
        *numbers.whole(),
        shape.search_width,
        *keys.whole(),
        trellis.accepting,
        problem.weighted,
        problem.low,
        problem.high,
    )
    return table, fewest


def aligned(size: int, kind: type) -> NDArray[Any]:
    """An empty array that starts on a cache line. What stays untouched takes no memory."""
    array: NDArray[Any] = np.empty(size + 64, kind)
    return array[-array.ctypes.data % 64 // array.itemsize :][:size]


class _Columns:
    """A flat array that is filled step by step between two margins, and its index."""

    def __init__(self, kind: type, size: int, margin: int, index: tuple[int, int]) -> None:
        self._array, self._margin, self._used = aligned(size + 2 * margin, kind), margin, margin
        self._index = np.zeros(index, np.uint32)

    def append(
        self, step: int, weights: range, block: Integers, order: Integers, names: Integers | slice
    ) -> None:
        """``block`` is by part, column and weight. Column ``order[i]`` is known as ``names[i]``."""
        self._index[step, names] = self._used + (order * len(weights) - weights.start) * len(block)
        block = block.transpose(1, 2, 0)
        self._array[self._used : self._used + block.size].reshape(block.shape)[...] = block
        self._used += block.size

    def whole(self) -> tuple[NDArray[Any], NDArray[np.uint32]]:
        array = self._array[: self._used + self._margin]
        array[: self._margin] = array[self._used :] = _NEVER
        return array, self._index


def _rows(trellis: Trellis) -> Iterator[tuple[int, Integers]]:
    """Each place from the last, and its completions by limb, live lumped state and weight.

    A last column of zeros stands for all that are not live.
    """
    problem, live = trellis.problem, trellis.live
    row = np.zeros((1, len(live[-1].lumps) + 1, len(live[-1].weights)), np.int64)
    row[0, :-1] = 1
    yield problem.length, row
    for done in steps("building the table", problem.length):
        place = problem.length - 1 - done
        lumps, weights = live[place]
        spread = range(weights.start, weights.stop + 1)
        later = _reframed(row, live[place + 1].weights, spread, len(row))
        targets = trellis.numbers(place + 1)[trellis.lump_moves[lumps]]
        row = np.zeros((len(later) + 1, len(lumps) + 1, len(weights)), np.int64)
        for target, weight in zip(targets.T, problem.weights, strict=True):
            row[:-1, :-1] += later[:, target, weight : weight + len(weights)]
        row = row if _carried(row)[-1].any() else row[:-1]
        yield place, row


def _reframed(row: Integers, known: range, wanted: range, limbs: int) -> Integers:
    """The row for other weights and more limbs, with zeros where it had none."""
    framed = np.zeros((limbs, row.shape[1], len(wanted)), np.int64)
    if shared := range(max(known.start, wanted.start), min(known.stop, wanted.stop)):
        source = row[:, :, shared.start - known.start : shared.stop - known.start]
        framed[: len(row), :, shared.start - wanted.start : shared.stop - wanted.start] = source
    return framed


def _carried(numbers: Integers) -> Integers:
    """All limbs carry at once, in place. A carry rarely causes another, so this seldom repeats."""
    while numbers.max() > LIMB_MASK:
        carries = numbers[:-1] >> LIMB_BITS
        numbers &= LIMB_MASK
        numbers[1:] += carries
    return numbers


def _sums(shape: TableShape, step: int, states: Integers, row: Integers, limbs: int) -> Integers:
    """By limb, state, piece and weight, the completions of the smaller pieces, not yet carried.

    ``row`` is at the step's end. An extra piece gets the total.
    """
    trellis, (start, end) = shape.trellis, shape.places[step : step + 2]
    weights = shape.spread(start)
    wanted = range(weights.start, weights.stop + shape.stride)
    later = _reframed(row, trellis.live[end].weights, wanted, limbs)
    targets, added = (part[min(step, 1), states] for part in shape.edges)
    lumps = trellis.numbers(end)[trellis.class_of[targets]]
    sums = np.zeros((limbs, len(states), shape.pieces + 1, len(weights)), np.int64)
    for piece, weight in enumerate(added[0]):
        term = later[:, lumps[:, piece], weight : weight + len(weights)]
        np.add(sums[:, :, piece], term, out=sums[:, :, piece + 1])
    return sums


def _search_keys(tops: Integers, shape: TableShape) -> Integers:
    """The keys by piece, state and weight, from the tops by state, piece and weight."""
    shifts = np.maximum(np.frexp(tops[:, -1])[1] - _KEY_BITS, 0)
    searched = np.full((shape.search_width, *shifts.shape), _NEVER)
    searched[: shape.pieces] = (tops[:, :-1].transpose(1, 0, 2) >> shifts) - 1
    searched[0] = shifts
    return searched


def _letters(alphabet: str, stride: int) -> tuple[NDArray[np.uint16], NDArray[np.uint32]]:
    """The table's ``codes`` and ``spellings``."""
    letters = np.frombuffer(alphabet.encode("ascii"), np.uint8)
    pieces = np.arange(len(letters) ** stride)
    codes = np.full((MAX_STRIDE, 256), len(pieces), np.uint16)
    spellings = np.zeros(len(pieces), np.uint32)
    for place in range(stride):
        worth = len(letters) ** (stride - 1 - place)
        codes[place, letters] = np.arange(len(letters)) * worth
        spellings |= letters[pieces // worth % len(letters)].astype(np.uint32) << 8 * place
    return codes, spellings
