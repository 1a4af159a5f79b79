"""The parity strands of the format: how many a pool has, and the point and the key of each.

They are the check symbols of a Reed-Solomon code over the header and data strands. A large pool is
dealt out into several blocks, each with a code of its own. docs/pool-format.md has the details.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from statistics import NormalDist
from typing import Any

from dnaenum._util.integers import short_repr
from dnaenum._util.shares import Share, to_fraction
from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.storage.format.layout import Layout

#: The fewest parity strands, and the most for each data strand.
LEAST_STRANDS, MOST_SHARE = 8, 3
#: The most data strands in a block, and the most parity strands.
BLOCK_DATA, BLOCK_PARITY = 32_000, 2**15
#: A payload of one byte has a field of 256 points: so many for the header and data, or for parity.
_BYTE_POINTS = 128
#: Three bits of a key tell its kind: 4 to 7 for data, and else a page of parity from 1 to 3.
KIND_SHIFT = 21
_KIND_BITS = 7 << KIND_SHIFT
#: This times a page has the page as its kind, and sets the pages' keys many bits apart.
PAGE_STEP = 0x255555


def checked_share(parity: Share | None) -> Fraction:
    """The share of the data strands that is to be added. It is 0 for a pool without parity."""
    try:
        share = Fraction(0) if parity is None else to_fraction(parity, "parity")
    except ConstraintError:
        raise ParameterError(
            f"parity needs a share such as 20%, not {short_repr(parity)}"
        ) from None
    if not 0 <= share <= MOST_SHARE:
        bare = MOST_SHARE < share <= 100 * MOST_SHARE and "%" not in str(parity)
        hint = f'; for percent write "{parity}%"' if bare else ""
        raise ParameterError(f"parity must be from 0 to 300%, not {short_repr(parity)}{hint}")
    return share


def parity_strands(data_strands: int, share: Fraction | int) -> int:
    """The number of parity strands that a share asks for.

    >>> parity_strands(608, Fraction(1, 5)), parity_strands(3, 1), parity_strands(3, 0)
    (122, 8, 0)
    """
    return max(math.ceil(share * data_strands), LEAST_STRANDS) if share else 0


def blocks_for(data_strands: int, added: int) -> int:
    """The number of blocks for so many data strands, and so many added strands of parity.

    >>> blocks_for(30_000, 30_000), blocks_for(30_000, 90_000), blocks_for(100_000, 8)
    (1, 3, 4)
    """
    least = max(-(-data_strands // BLOCK_DATA), 1)
    return least * max(-(-added // (least * BLOCK_PARITY)), 1)


def pool_id(key: Any) -> Any:
    """A data key less the bits of its kind. The pool's parity keys are made from this too."""
    return key & ~_KIND_BITS


@dataclass(frozen=True)
class Scheme:
    """The code for strands of a layout, in so many interleaved blocks.

    Every block covers the header too, in rows before those of its data strands. These rows stand
    at the even points and the parity strands at the odd ones. So no point depends on the file's
    size, and the header can be found like any other row.
    """

    layout: Layout
    blocks: int

    @property
    def header_rows(self) -> int:
        """A row for each header strand, and rows for the bytes by which those are longer."""
        ends = self.layout.header_strands * (self.layout.index_bytes - 1)
        return self.layout.header_strands + self.layout.strands(ends)

    def rows_of_header(self, payloads: bytes) -> bytes:
        """The header's rows, end to end, from the payloads of its strands."""
        size, full = self.layout.payload_bytes, Layout(self.layout.bits).payload_bytes
        pieces = [payloads[start : start + full] for start in range(0, len(payloads), full)]
        rows = b"".join([piece[:size] for piece in pieces] + [piece[size:] for piece in pieces])
        return rows.ljust(self.header_rows * size, b"\0")

    def header_of_rows(self, rows: bytes) -> bytes:
        """The inverse of ``rows_of_header``."""
        size, more = self.layout.payload_bytes, self.layout.index_bytes - 1
        ends = rows[self.layout.header_strands * size :]
        return b"".join(
            rows[n * size : (n + 1) * size] + ends[n * more : (n + 1) * more]
            for n in range(self.layout.header_strands)
        )

    def data_point(self, index: Any) -> Any:
        """The point of a data strand, or of an array of them, in the block ``index % blocks``."""
        return 2 * (self.header_rows + index // self.blocks)

    def parity_point(self, number: Any) -> Any:
        """The point of a parity strand, in the block ``number % blocks``."""
        return 2 * (number // self.blocks) + 1

    @property
    def points(self) -> int:
        """How many points a block can have."""
        return 2 * (_BYTE_POINTS if self.layout.payload_bytes == 1 else BLOCK_PARITY)

    def fits(self, data_strands: int, added: int) -> bool:
        """Whether the field has points for so many data and parity strands."""
        last: int = max(self.data_point(data_strands - 1), self.parity_point(added - 1))
        return last < self.points

    @property
    def page_strands(self) -> int:
        """The parity strands that an index can number. Each such page has a key of its own."""
        return 1 << 8 * self.layout.index_bytes

    def keys(self, data_key: int) -> list[int]:
        """The keys of the three pages."""
        mark = pool_id(data_key & self.layout.check_mask) ^ self.blocks - 1
        return [mark ^ page * PAGE_STEP for page in (1, 2, 3)]

    def tolerance(self, added: int) -> int:
        """How many strands may be lost, whichever they are."""
        return max(added // self.blocks - (self.header_rows - self.layout.header_strands), 0)

    def random_tolerance(self, added: int) -> int:
        """How many strands may be lost at random, with a chance of about 10^−3 to fail.

        A block's loss is taken as normal, with its mean as its variance, which overstates it.
        """
        certain = self.tolerance(added)
        deviations = NormalDist().inv_cdf(1 - 1e-3 / self.blocks)
        mean = (math.sqrt(deviations**2 / 4 + certain) - deviations / 2) ** 2
        return max(int(mean * self.blocks), certain)
