"""Payloads as the values of polynomials: finding the absent ones, and the wrong ones.

The rows of one block at their points: making its parity, and choosing which rows to believe.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnaenum._util.bits import Bytes
from dnaenum._util.threads import ordered_map
from dnaenum.progress import task
from dnaenum.storage.format.layout import Header, Layout
from dnaenum.storage.format.parity import Scheme
from dnaenum.storage.format.ranks import Array, as_rows
from dnaenum.storage.reed_solomon.fields import (
    Field,
    from_columns,
    log_products,
    to_columns,
    transform_of,
)

#: Elements that go through the transform together, so that they stay in the cache.
_ELEMENTS = 2**16
#: Columns that are searched for wrong values together.
_WITNESSES = 16


def interpolate(points: Array, payloads: Array, wanted: Array) -> Array:
    """The payloads at other points, of the polynomials of least degree through the given ones.

    Let Λ be 0 at just the absent points. Then fΛ is known everywhere, and at an absent point
    (fΛ)′ = fΛ′.

    >>> line = np.array([[0, 0], [0, 1]], np.uint8)
    >>> interpolate(np.array([0, 1]), line, np.array([5, 300])).tolist()
    [[0, 5], [1, 44]]
    """
    if not len(wanted):
        return payloads[:0]
    absent = _absent(points, int(wanted.max()))
    size, groups = len(absent), []
    for field, columns in to_columns(payloads):
        transform, locator = transform_of(field, size), log_products(field, absent)
        weights, inverses = locator[points], field.order - locator[wanted]
        given, sought = transform.places(points), transform.places(wanted)
        found = np.empty((len(columns), len(wanted)), np.int32)
        step = max(_ELEMENTS // size, 1)
        for start in range(0, len(columns), step):
            some = columns[start : start + step]
            product = np.zeros((len(some), size), field.dtype)
            product[:, given] = field.times(some, weights)
            slopes = transform.derivative(transform.coefficients(product, given))
            found[start : start + step] = field.times(transform.values(slopes, sought), inverses)
        groups.append((field, found))
    return from_columns(groups)


def misfits(points: Array, payloads: Array, spare: int, confirmations: int = 8) -> Iterator[Array]:
    """Sets of rows without which the others seem to lie on polynomials of low degree.

    ``spare`` bounds the points that there are beyond those that fix the polynomials. Half as many
    wrong rows are always found. Nearly as many are found if they are wrong in many columns, since
    the columns share their wrong points.

    A set must hold for ``confirmations`` more syndromes, as far as ``spare`` goes. With a few of
    them, the first set is nearly always right, and too many wrong rows give no set.
    """

    def search(groups: list[tuple[Field, Array]], wrong: Array) -> Iterator[Array]:
        if not groups:
            yield wrong
            return
        (field, columns), kept = groups[0], np.delete(np.arange(len(points)), wrong)
        logs, weights = field.log[points[kept]], log_products(field, _absent(points[kept]))
        terms = field.times(_folded(field, columns)[:, kept], weights[points[kept]])
        syndromes = _syndromes(field, terms, logs)
        for locator in _recurrences(field, syndromes, spare - len(wrong), confirmations):
            values = np.zeros(len(kept), np.int32)
            for coefficient in locator:
                values = field.times(values, logs) ^ coefficient
            if len(roots := kept[values == 0]) == len(locator) - 1:
                yield from search(groups[1:], np.concatenate([wrong, roots]))

    return search(to_columns(payloads), np.zeros(0, np.int64))


def _absent(points: Array, highest: int = 0) -> Array:
    """A mask of the other points, up to a power of two."""
    absent = np.ones(1 << max(int(points.max()), highest, 1).bit_length(), np.bool_)
    absent[points] = False
    return absent


def _folded(field: Field, columns: Array) -> Array:
    """Few sums of the columns. Each has its own factor, so that equal errors do not cancel."""
    sums = np.zeros((min(len(columns), _WITNESSES), columns.shape[1]), np.int32)
    for start in range(0, len(columns), _WITNESSES):
        some = columns[start : start + _WITNESSES]
        sums[: len(some)] ^= field.times(some, start % field.order)
    return sums


def _syndromes(field: Field, terms: Array, logs: Array) -> Iterator[Array]:
    """The sums of fΛ·x^j for j = 0, 1, ... Right values give 0, for as many j as are spare."""
    while True:
        yield np.bitwise_xor.reduce(terms, axis=1)
        terms = field.times(terms, logs)


def _recurrences(
    field: Field, terms: Iterator[Array], most: int, confirmations: int
) -> Iterator[Array]:
    """The shortest recurrence that several sequences share, whenever their terms overdetermine it.

    This is Berlekamp and Massey's method, as Schmidt and Sidorenko extended it to several
    sequences. Read with its highest power first, the recurrence has the wrong points as roots.
    """
    current, since, offered = np.ones(1, np.int32), 1, None
    seen: Array | None = None
    #: For each sequence, the recurrence that it last lengthened, the step, and log of the miss.
    earlier: dict[int, tuple[Array, int, int]] = {}
    for step in range(1, most + 1):
        logs = field.log[next(terms)][:, None]
        seen = logs if seen is None else np.hstack([logs, seen])
        for number, sequence in enumerate(seen):
            if len(current) > step:
                break
            miss = np.bitwise_xor.reduce(field.times(current, sequence[: len(current)]))
            if not miss:
                continue
            old, then, old_miss = earlier.get(number, (np.zeros(1, np.int32), 0, 0))
            shift = step - then
            mended = np.zeros(max(len(current), shift + len(old)), np.int32)
            mended[: len(current)] = current
            factor = (field.log[miss] - old_miss) % field.order
            mended[shift : shift + len(old)] ^= field.times(old, factor)
            if len(mended) > len(current):
                earlier[number] = current, step, int(field.log[miss])
            current, since = mended, step
        degree = len(current) - 1
        confirmed = step >= min(since + confirmations, most)
        if confirmed and current is not offered and len(seen) * (step - degree) >= max(degree, 1):
            offered = current
            yield current


#: Spare rows that the search for wrong ones uses. Its time grows with their square.
MOST_SYNDROMES = 256


class Block(NamedTuple):
    """The rows that are known, and the votes that each has."""

    points: Array
    payloads: Array
    votes: Array

    @classmethod
    def of_header(cls, scheme: Scheme, header: Header) -> "Block":
        rows = scheme.rows_of_header(header.payloads(Layout(scheme.layout.bits)))
        payloads = as_rows(rows, scheme.layout.payload_bytes)
        return cls(2 * np.arange(len(payloads)), payloads, np.full(len(payloads), np.inf))

    @classmethod
    def joined(cls, *parts: "Block") -> "Block":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def without(self, rows: Array) -> "Block":
        return Block(*(np.delete(field, rows, axis=0) for field in self)) if len(rows) else self

    def at(self, points: Array) -> Array:
        """The payloads at other points."""
        return interpolate(self.points, self.payloads, points)

    def doubted(self) -> Array:
        """The rows, from the fewest votes up."""
        return np.argsort(self.votes, kind="stable")

    def wrong_rows(self, spare: int) -> Array | None:
        """Rows without which the others agree, with some still to spare; or ``None``.

        Leaving out a row takes half as much parity as finding that it is wrong. So if the search
        fails, it is run again without more and more of the rows that have the fewest votes.
        """
        doubted = self.doubted()
        for count in sorted({0, spare // 2, spare - spare // 8 - 1}) if spare else ():
            kept = doubted[count:]
            most = min(spare - count, MOST_SYNDROMES)
            for wrong in misfits(self.points[kept], self.payloads[kept], most):
                return np.concatenate([doubted[:count], kept[wrong]])
        return None


def parity_payloads(
    scheme: Scheme, header: Header, payloads: Bytes, count: int, threads: int
) -> memoryview:
    """The payloads of the parity strands, end to end, from those of the data strands."""
    data, top = as_rows(payloads, scheme.layout.payload_bytes), Block.of_header(scheme, header)
    parity = np.empty((count, data.shape[1]), np.uint8)

    def fill(block: int) -> None:
        indices, numbers = (np.arange(block, end, scheme.blocks) for end in (len(data), count))
        rows = Block(scheme.data_point(indices), data[indices], np.ones(len(indices)))
        parity[numbers] = Block.joined(top, rows).at(scheme.parity_point(numbers))

    blocks = range(min(scheme.blocks, count))
    with task("making parity", len(blocks)) as advance:
        for _ in ordered_map(fill, blocks, threads):
            advance(1)
    return parity.ravel().data
