"""Erasure and error decoding of an interleaved Reed-Solomon code.

A block is some rows of bytes, each at its own point. Each column of the rows holds the values of
one polynomial of low degree. So an erased row, or a new row of parity, is found by interpolation,
which the FFT does for all points at once (Lin, Chung and Han, 2014).

A wrong row is wrong in most of its columns, so the columns share one error locator. It is found
from the syndromes of all of them together, by the Berlekamp-Massey algorithm for several sequences
(Schmidt and Sidorenko, 2006). That locates nearly as many errors as there are spare rows, where a
single column gives half as many.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dnaenum.storage.reed_solomon.fields import (
    Array,
    Field,
    from_columns,
    log_products,
    to_columns,
    transform_of,
)

#: The most syndromes that are used to locate errors in a block. The time grows with their square.
MOST_SYNDROMES = 256
#: Elements that go through the transform together, so that they stay in the cache.
_ELEMENTS = 2**16
#: Columns whose syndromes are used together. More of them locate a few more errors, more slowly.
_SEQUENCES = 16


class Block(NamedTuple):
    """The known rows of one block: the point of each, its bytes, and the confidence in it."""

    points: Array
    payloads: Array
    confidence: Array

    @classmethod
    def joined(cls, *parts: "Block") -> "Block":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def without(self, rows: Array) -> "Block":
        return Block(*(np.delete(field, rows, axis=0) for field in self)) if len(rows) else self

    def at(self, points: Array) -> Array:
        """The payloads at other points."""
        return interpolate(self.points, self.payloads, points)

    def rows_to_erase(self, spare: int) -> Array:
        """The rows to leave out, so that the others are most likely all right.

        ``spare`` is the number of rows beyond those that fix the polynomials. To erase a row can
        take half as many of them as to locate its error. So if the errors cannot be located, more
        and more of the least trusted rows are erased first, as in Forney's generalised minimum
        distance decoding. The last resort is to spend every spare row on such erasures.
        """
        doubted = np.argsort(self.confidence, kind="stable")
        for erased in sorted({0, spare // 2, spare - spare // 8 - 1}) if spare else ():
            kept = doubted[erased:]
            syndromes = min(spare - erased, MOST_SYNDROMES)
            for errors in error_locations(self.points[kept], self.payloads[kept], syndromes):
                return np.concatenate([doubted[:erased], kept[errors]])
        return doubted[:spare]


def interpolate(points: Array, payloads: Array, wanted: Array) -> Array:
    """The payloads at other points, of the polynomials of least degree through the given ones.

    The erasure locator Λ is 0 at just the points that are not given. So fΛ is known everywhere, and
    at an erased point (fΛ)′ = fΛ′.

    >>> line = np.array([[0, 0], [0, 1]], np.uint8)
    >>> interpolate(np.array([0, 1]), line, np.array([5, 300])).tolist()
    [[0, 5], [1, 44]]
    """
    if not len(wanted):
        return payloads[:0]
    erased = _erasures(points, int(wanted.max()))
    size, groups = len(erased), []
    for field, columns in to_columns(payloads):
        transform, locator = transform_of(field, size), log_products(field, erased)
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


def error_locations(
    points: Array, payloads: Array, spare: int, confirmations: int = 8
) -> Iterator[Array]:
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
        logs, weights = field.log[points[kept]], log_products(field, _erasures(points[kept]))
        terms = field.times(_folded(field, columns)[:, kept], weights[points[kept]])
        syndromes = _syndromes(field, terms, logs)
        for locator in _error_locators(field, syndromes, spare - len(wrong), confirmations):
            values = np.zeros(len(kept), np.int32)
            for coefficient in locator:
                values = field.times(values, logs) ^ coefficient
            if len(roots := kept[values == 0]) == len(locator) - 1:
                yield from search(groups[1:], np.concatenate([wrong, roots]))

    return search(to_columns(payloads), np.zeros(0, np.int64))


def _erasures(points: Array, highest: int = 0) -> Array:
    """A mask of the points that are not given, up to a power of two."""
    erased = np.ones(1 << max(int(points.max()), highest, 1).bit_length(), np.bool_)
    erased[points] = False
    return erased


def _folded(field: Field, columns: Array) -> Array:
    """Few sums of the columns. Each has its own factor, so that equal errors do not cancel."""
    sums = np.zeros((min(len(columns), _SEQUENCES), columns.shape[1]), np.int32)
    for start in range(0, len(columns), _SEQUENCES):
        some = columns[start : start + _SEQUENCES]
        sums[: len(some)] ^= field.times(some, start % field.order)
    return sums


def _syndromes(field: Field, terms: Array, logs: Array) -> Iterator[Array]:
    """The sums of fΛ·x^j for j = 0, 1, ... Right values give 0, for as many j as are spare."""
    while True:
        yield np.bitwise_xor.reduce(terms, axis=1)
        terms = field.times(terms, logs)


def _error_locators(
    field: Field, terms: Iterator[Array], most: int, confirmations: int
) -> Iterator[Array]:
    """The shortest recurrence that several sequences share, whenever their terms overdetermine it.

    The sequences are syndromes, so the recurrence is the error locator: read with its highest power
    first, it has the wrong points as its roots.
    """
    current, since, offered = np.ones(1, np.int32), 1, None
    seen: Array | None = None
    #: For each sequence, the recurrence that it last lengthened, the step, and the logarithm of
    #: the discrepancy there.
    earlier: dict[int, tuple[Array, int, int]] = {}
    for step in range(1, most + 1):
        logs = field.log[next(terms)][:, None]
        seen = logs if seen is None else np.hstack([logs, seen])
        for number, sequence in enumerate(seen):
            if len(current) > step:
                break
            discrepancy = np.bitwise_xor.reduce(field.times(current, sequence[: len(current)]))
            if not discrepancy:
                continue
            old, then, old_log = earlier.get(number, (np.zeros(1, np.int32), 0, 0))
            shift = step - then
            updated = np.zeros(max(len(current), shift + len(old)), np.int32)
            updated[: len(current)] = current
            factor = (field.log[discrepancy] - old_log) % field.order
            updated[shift : shift + len(old)] ^= field.times(old, factor)
            if len(updated) > len(current):
                earlier[number] = current, step, int(field.log[discrepancy])
            current, since = updated, step
        degree = len(current) - 1
        confirmed = step >= min(since + confirmations, most)
        if confirmed and current is not offered and len(seen) * (step - degree) >= max(degree, 1):
            offered = current
            yield current
