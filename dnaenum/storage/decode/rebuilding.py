"""From enough strands to the file, though some are absent and some passed their check falsely.

Whatever is tried, only the SHA-256 says that it is right.
"""

import hashlib
import io
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, combinations, islice, product
from typing import NamedTuple

import numpy as np

from dnaenum._util.threads import ordered_map
from dnaenum.progress import task
from dnaenum.storage.decode.assembly import Assembly
from dnaenum.storage.format.layout import whiten
from dnaenum.storage.format.ranks import Array
from dnaenum.storage.reed_solomon.blocks import Block

#: Bytes that may be hashed in all, and files that may be tried, when reads have to be overruled.
_RETRY_BYTES, _RETRIES = 2**31, 4096
#: Rebuilding a byte takes about as long as hashing so many.
_REBUILD_COST = 64
#: The share of those trials that is made while more strands may still come.
_EARLY_SHARE = 256
_NONE = np.zeros(0, np.int64)


class Rebuilt(NamedTuple):
    data: bytes
    #: For the data strands and for the parity strands, the numbers of those that were wrong.
    overruled: tuple[Array, Array]


def rebuild(pool: Assembly, threads: int, *, last_chance: bool) -> Rebuilt | None:
    """The file of a pool that is short of no strand, if some choice of its reads gives it."""
    for shelf in pool.shelves:
        shelf.elect_majorities()
    search = _Search(pool, threads)
    if found := search.attempt({}):
        return found
    left_out = search.wrong_rows()
    if any(map(len, left_out.values())) and (found := search.attempt(left_out)):
        return found

    cost = pool.header.size * (_REBUILD_COST if pool.parity[1].found else 1) + 1
    trials = min(_RETRY_BYTES // cost, _RETRIES) // (1 if last_chance else _EARLY_SHARE) + 1
    attempts = chain(
        islice(search.rivals(left_out), trials), islice(search.guesses(left_out), trials)
    )
    with task("looking for a wrong strand", None) as advance:
        for found in attempts:
            if found:
                return found
            advance(1)
    return None


class _Search:
    def __init__(self, pool: Assembly, threads: int) -> None:
        self._pool, self._threads = pool, threads
        self._scheme, self._parity = pool.parity
        self._spares = pool.spares().tolist()
        #: Blocks whose rows disagree, with too few to spare for telling which are wrong.
        self._unsettled: list[int] = []

    def attempt(self, left_out: dict[int, Array]) -> Rebuilt | None:
        """The file, if it matches its hash when these rows of each block are left out."""
        scheme, data = self._scheme, self._pool.data
        overruled: tuple[list[Array], list[Array]] = [_NONE], [_NONE]
        displaced: list[tuple[Array, Array]] = []

        def fill(number: int) -> None:
            rows = left_out.get(number, _NONE)
            missing = np.flatnonzero(data.votes[number :: scheme.blocks] == 0)
            if not (len(missing) or len(rows)):
                return
            block = self._block(number)
            wanted = np.concatenate([block.points[rows], 2 * (scheme.header_rows + missing)])
            payloads = block.without(rows).at(wanted)
            # Back from points to the numbers of data strands and parity strands.
            even = wanted % 2 == 0
            numbers = (wanted // 2 - even * scheme.header_rows) * scheme.blocks + number
            wrong = np.flatnonzero((payloads[: len(rows)] != block.payloads[rows]).any(axis=1))
            overruled[0].append(numbers[wrong[even[wrong]]])
            overruled[1].append(numbers[wrong[~even[wrong]]])
            ours = even & (numbers >= 0)
            displaced.append((numbers[ours], data.payloads[numbers[ours]]))
            data.payloads[numbers[ours]] = payloads[ours]

        self._each_block("rebuilding strands", fill)
        if (file := self._file()) is not None:
            return Rebuilt(file, (np.concatenate(overruled[0]), np.concatenate(overruled[1])))
        for indices, payloads in displaced:
            data.payloads[indices] = payloads
        return None

    def wrong_rows(self) -> dict[int, Array]:
        """The rows that the spare parity shows to be wrong, or else those of the fewest votes."""
        left_out = {}

        def examine(number: int) -> None:
            if spare := self._spares[number]:
                block = self._block(number)
                if (rows := block.wrong_rows(spare)) is None:
                    rows = block.doubted()[:spare]
                    self._unsettled.append(number)
                left_out[number] = rows

        self._each_block("looking for wrong strands", examine)
        return left_out

    def rivals(self, left_out: dict[int, Array]) -> Iterator[Rebuilt | None]:
        """Attempts with one vote overruled, then two, and so on, closest votes first."""
        contests = [
            (*contest, shelf) for shelf in self._pool.shelves for contest in shelf.contests()
        ]
        contests.sort(key=lambda contest: contest[0])
        options = [[(shelf, index, p) for p in payloads] for _, index, payloads, shelf in contests]
        subsets = chain.from_iterable(combinations(options, k + 1) for k in range(len(options)))
        settled = {n: rows for n, rows in left_out.items() if n not in self._unsettled}
        for choice in chain.from_iterable(product(*subset) for subset in subsets):
            undo = [(shelf, index, shelf.elect(index, payload)) for shelf, index, payload in choice]
            if not (found := self.attempt(settled)):
                for shelf, index, payload in undo:
                    shelf.elect(index, payload)
            yield found

    def guesses(self, left_out: dict[int, Array]) -> Iterator[Rebuilt | None]:
        """Attempts without each choice of as many rows as one unsettled block can spare."""
        if len(self._unsettled) != 1:
            return
        (number,) = self._unsettled
        doubted = self._block(number).doubted()[: -self._scheme.header_rows].tolist()
        for last, row in enumerate(doubted):
            for others in combinations(doubted[:last], self._spares[number] - 1):
                yield self.attempt(left_out | {number: np.array([*others, row])})

    @cached_property
    def _leads(self) -> list[Array]:
        return [shelf.leads() for shelf in self._pool.shelves]

    def _each_block(self, label: str, job: Callable[[int], None]) -> None:
        blocks = range(self._scheme.blocks if self._parity.found else 0)
        with task(label, len(blocks)) as advance:
            for _ in ordered_map(job, blocks, self._threads if len(blocks) > 1 else 1):
                advance(1)

    def _block(self, number: int) -> Block:
        scheme, parts = self._scheme, []
        shelves, points = (self._pool.data, self._parity), (scheme.data_point, scheme.parity_point)
        for shelf, point, leads in zip(shelves, points, self._leads, strict=True):
            found = number + scheme.blocks * np.flatnonzero(shelf.votes[number :: scheme.blocks])
            parts.append(Block(point(found), shelf.payloads.take(found, 0), leads[found]))
        return Block.joined(Block.of_header(scheme, self._pool.header), *parts)

    def _file(self) -> bytes | None:
        header, file, digest = self._pool.header, io.BytesIO(), hashlib.sha256()
        for block in whiten([self._pool.data.payloads.ravel()[: header.size].data], header.sha256):
            digest.update(block)
            file.write(block)
        return file.getvalue() if digest.digest() == header.sha256 else None
