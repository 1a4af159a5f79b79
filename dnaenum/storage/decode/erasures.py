"""Rebuilding the file from enough strands, when some are missing and some may be wrong.

The Reed-Solomon code fills the erasures. If the file then fails its hash, the spare parity locates
the false strands, and those are erased too. If that fails as well, close votes are overruled.
Whatever is tried, only the SHA-256 says that it is right.
"""

import hashlib
import io
from collections.abc import Callable, Iterator
from itertools import chain, combinations, islice, product
from typing import NamedTuple, TypeVar

import numpy as np

from dnaenum._util.threads import ordered_map
from dnaenum.progress import task
from dnaenum.storage.decode.votes import PoolVotes, VoteTable
from dnaenum.storage.format.arrays import header_block
from dnaenum.storage.format.layout import whiten
from dnaenum.storage.reed_solomon.blocks import Block
from dnaenum.storage.reed_solomon.fields import Array

T = TypeVar("T")

#: When votes are overruled: the bytes that may be hashed in all, and the files that may be tried.
#: They bound the wait for a failure to some seconds.
_RETRY_BYTES, _RETRIES = 2**31, 4096
#: To fill erasures takes about as long as to hash so many times the bytes.
_FILL_COST = 64
#: While more strands may still come, only one in so many of those trials is made.
_EARLY_SHARE = 256


class DecodedFile(NamedTuple):
    """A file that matches the hash of its pool."""

    data: bytes
    pool: PoolVotes
    #: The numbers of the data strands, and of the parity strands, that were found to be false.
    false_data: Array
    false_parity: Array


def fill_erasures(pool: PoolVotes, threads: int, *, thorough: bool) -> DecodedFile | None:
    """The file of a pool that is short of no strand, if some choice of its packets gives it."""
    pool.data.elect_majorities()
    pool.parity.elect_majorities()
    blocks = _Blocks(pool, threads)
    if file := blocks.decode({}):
        return file
    if (false_rows := blocks.false_rows()) and (file := blocks.decode(false_rows)):
        return file

    cost = pool.header.size * (_FILL_COST if pool.parity.found else 1) + 1
    trials = min(_RETRY_BYTES // cost, _RETRIES) // (1 if thorough else _EARLY_SHARE) + 1
    with task("overruling votes", None) as advance:
        for choice in islice(_other_choices(pool), trials):
            undo = [(table, number, table.elect(number, rival)) for table, number, rival in choice]
            if file := blocks.decode(false_rows):
                return file
            for table, number, payload in undo:
                table.elect(number, payload)
            advance(1)
    return None


def _other_choices(pool: PoolVotes) -> Iterator[tuple[tuple[VoteTable, int, bytes], ...]]:
    """Ways to overrule one vote, then two, and so on, closest votes first.

    A pool with no parity to spare needs this where one false read ties with one true read.
    """
    contests = []
    for table in (pool.data, pool.parity):
        margins = table.margins()
        for number, votes in table.rivals.items():
            rivals = sorted(votes, key=votes.__getitem__, reverse=True)
            contests.append((margins[number], [(table, number, rival) for rival in rivals]))
    options = [rivals for _, rivals in sorted(contests, key=lambda contest: contest[0])]
    subsets = chain.from_iterable(combinations(options, size + 1) for size in range(len(options)))
    return chain.from_iterable(product(*subset) for subset in subsets)


class _Blocks:
    """The strands of a pool as the rows of its Reed-Solomon blocks."""

    def __init__(self, pool: PoolVotes, threads: int) -> None:
        self._pool, self._threads = pool, threads
        self._scheme, self._parity = pool.scheme, pool.parity
        self._margins = pool.data.margins(), pool.parity.margins()

    def decode(self, left_out: dict[int, Array]) -> DecodedFile | None:
        """The file, if it matches its hash when these rows of each block are left out."""
        scheme, data = self._scheme, self._pool.data
        none = np.zeros(0, np.int64)
        false_data, false_parity, displaced = [none], [none], []

        def fill(number: int) -> None:
            rows = left_out.get(number, none)
            erased = np.flatnonzero(data.votes[number :: scheme.blocks] == 0)
            if not (len(erased) or len(rows)):
                return
            block = self._block(number)
            points = np.concatenate([block.points[rows], 2 * (scheme.header_rows + erased)])
            payloads = block.without(rows).at(points)
            # Back from points to the numbers of strands. Those of data are at the even points.
            even = points % 2 == 0
            strands = (points // 2 - even * scheme.header_rows) * scheme.blocks + number
            false = np.flatnonzero((payloads[: len(rows)] != block.payloads[rows]).any(axis=1))
            false_data.append(strands[false[even[false]]])
            false_parity.append(strands[false[~even[false]]])
            is_data = even & (strands >= 0)
            displaced.append((strands[is_data], data.payloads[strands[is_data]]))
            data.payloads[strands[is_data]] = payloads[is_data]

        self._each_block("rebuilding strands", fill)
        if (file := self._file()) is not None:
            return DecodedFile(file, self._pool, *map(np.concatenate, (false_data, false_parity)))
        for strands, payloads in displaced:
            data.payloads[strands] = payloads
        return None

    def false_rows(self) -> dict[int, Array]:
        """For each block that has some, the rows that are false or most likely to be."""
        spares = self._pool.spares().tolist()
        found = self._each_block(
            "looking for false strands",
            lambda number: self._block(number).rows_to_erase(spares[number]),
        )
        return {number: rows for number, rows in enumerate(found) if len(rows)}

    def _each_block(self, label: str, job: Callable[[int], T]) -> list[T]:
        blocks, results = range(self._scheme.blocks if self._parity.found else 0), []
        with task(label, len(blocks)) as advance:
            for result in ordered_map(job, blocks, self._threads if len(blocks) > 1 else 1):
                results.append(result)
                advance(1)
        return results

    def _block(self, number: int) -> Block:
        scheme = self._scheme
        parts = [header_block(scheme, self._pool.header)]
        tables, points = (self._pool.data, self._parity), (scheme.data_point, scheme.parity_point)
        for table, point, margins in zip(tables, points, self._margins, strict=True):
            found = number + scheme.blocks * np.flatnonzero(table.votes[number :: scheme.blocks])
            parts.append(Block(point(found), table.payloads.take(found, 0), margins[found]))
        return Block.joined(*parts)

    def _file(self) -> bytes | None:
        header, file, digest = self._pool.header, io.BytesIO(), hashlib.sha256()
        for chunk in whiten([self._pool.data.payloads.ravel()[: header.size].data], header.sha256):
            digest.update(chunk)
            file.write(chunk)
        return file.getvalue() if digest.digest() == header.sha256 else None
