"""The rows of one block at their points: making its parity, and choosing which rows to believe."""

from typing import NamedTuple

import numpy as np

from dnaenum._util.bits import Bytes
from dnaenum._util.threads import ordered_map
from dnaenum.progress import task
from dnaenum.storage.format.layout import Header, Layout
from dnaenum.storage.format.ranks import Array, as_rows
from dnaenum.storage.reed_solomon.polynomials import interpolate, misfits
from dnaenum.storage.reed_solomon.scheme import Scheme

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
