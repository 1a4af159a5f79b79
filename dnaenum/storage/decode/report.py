"""What became of the reads: figures after a success, and a few lines of facts after a failure."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import chain, groupby, islice
from statistics import median_low
from typing import NamedTuple

import numpy as np

from dnaenum.errors import DecodeError
from dnaenum.storage.decode.damaged import DamagedReads
from dnaenum.storage.decode.erasures import DecodedFile
from dnaenum.storage.decode.headers import CandidatePool, likely_layout
from dnaenum.storage.decode.packets import ReadSummary
from dnaenum.storage.decode.recovery import Recovery, ShortfallError
from dnaenum.storage.decode.votes import Demultiplexer, PoolVotes
from dnaenum.storage.format.parity import Scheme

#: The most pools, and the most ranges of missing strands, that a message lists.
_POOLS_LISTED, _RANGES_LISTED = 20, 6
_LOST = "the missing strands have no reads, so they were lost before sequencing"


def meant_pool(votes: Demultiplexer, select: str) -> PoolVotes:
    """The commonest selected pool. It is an error unless every other is rarer and incomplete."""
    pools = votes.selected(select)
    if pools and all(other.short and other.abundance < pools[0].abundance for other in pools[1:]):
        return pools[0]
    raise mixed(votes, select)


def mixed(votes: Demultiplexer, select: str) -> DecodeError:
    """The error that lists the pools, when none is selected or several may be meant."""
    if not votes.selected(select):
        problem = f"no pool has a SHA-256 that starts with {select}; these were found:"
    else:
        problem = f"{len(votes.pools)} pools are mixed; pick one with --select HASH:"
    return DecodeError(_lines(problem, *map(_described, votes.selected("")[:_POOLS_LISTED])))


def minority(votes: Demultiplexer, file: DecodedFile, explained: float) -> str:
    """The warning for a pool that explains a minority of the reads."""
    others = [pool for pool in votes.selected("") if pool is not file.pool]
    rest = f"another is {_described(others[0])}" if others else "no other pool could be decoded"
    return (
        f"most reads are like no strand of this pool, which explains about {explained:.0%} of "
        f"them and may be a contaminant; {rest}"
    )


def _described(pool: PoolVotes) -> str:
    state = f"{_counted(pool.short, 'strand')} short so far" if pool.short else "complete"
    return f"{pool.header.sha256.hex()[:12]} ({_counted(pool.header.size, 'byte')}, {state})"


def recovery(
    votes: Demultiplexer,
    reads: ReadSummary,
    file: DecodedFile,
    error_rate: float | None,
    explained: float | None,
) -> Recovery:
    """The figures of a success. A false strand counts as not found."""
    pool, scheme = file.pool, file.pool.scheme
    headers, spares = votes.headers.votes(pool.header), pool.spares()
    clean = sum(vote >= 1 for vote in headers)
    for table, false in ((pool.data, file.false_data), (pool.parity, file.false_parity)):
        clean += int(np.count_nonzero(np.delete(table.votes, false) >= 1))
        np.subtract.at(spares, false % scheme.blocks, 1)
    strands = pool.layout.header_strands + len(pool.data.votes)
    found = len(headers) + pool.data.found - len(file.false_data)
    parity = pool.parity.found - len(file.false_parity)
    skipped = reads.wrong_length + reads.foreign_letters
    return Recovery(
        data=file.data,
        sha256=pool.header.sha256.hex(),
        strands=strands,
        reads=reads.total,
        wrong_length=reads.wrong_length,
        foreign_letters=reads.foreign_letters,
        failed_check=max(reads.total - votes.clean_reads - skipped, 0),
        other_pools=sum(other.reads for other in votes.pools.values() if other is not pool),
        conflicts=pool.conflicts,
        parity=parity,
        clean=clean,
        mended=found + parity - clean,
        rebuilt=strands - found,
        overruled=len(file.false_data) + len(file.false_parity),
        spare=max(int(spares.min()) - (scheme.header_rows - len(headers)), 0),
        error_rate=error_rate,
        explained=explained,
    )


class _Shortage(NamedTuple):
    """How far a pool is from enough strands."""

    #: The lines that say so.
    lines: list[str]
    short: int
    #: The header and data strands that the pool has, those that were found, and the parity found.
    strands: int
    found: int
    parity: int
    #: The ranks of the strands found, and how many of those had one clean read.
    ranks: Iterable[bytes]
    read_once: int


def failure(
    votes: Demultiplexer, reads: ReadSummary, damaged: DamagedReads, select: str
) -> DecodeError:
    """The error for reads that gave no file."""
    if not reads.total:
        return ShortfallError("there are no reads")
    if not votes.pools:
        shortage = _without_header(votes)
    elif (pool := meant_pool(votes, select)).short:
        shortage = _with_header(votes, pool)
    else:
        return DecodeError(
            _lines(
                "enough strands were found, but the file does not match its hash",
                "A damaged read passed its check, and too little parity is left to find it",
            )
        )
    return (
        _shortfall(shortage, votes, reads, damaged) if shortage else _no_pool(votes, reads, damaged)
    )


def _with_header(votes: Demultiplexer, pool: PoolVotes) -> _Shortage:
    header, parity = pool.layout.header_strands, pool.parity.found
    missing = header + 1 + np.flatnonzero(pool.data.votes == 0)
    strands = header + len(pool.data.votes)
    lines = [
        f"the pool is {_counted(pool.short, 'strand')} short",
        f"{len(missing):,} of {strands:,} strands {'is' if len(missing) == 1 else 'are'} missing: "
        f"{_listed(map(int, missing), len(missing))} "
        f"({_counted(parity, 'parity strand')} found)",
    ]
    read_once = sum(int(np.count_nonzero(t.votes // 1 == 1)) for t in (pool.data, pool.parity))
    found = strands - len(missing)
    ranks = chain([votes.headers.ranks(pool.header.own_key)], pool.ranks())
    return _Shortage(lines, pool.short, strands, found, parity, ranks, read_once)


def _without_header(votes: Demultiplexer) -> _Shortage | None:
    """The shortage of a pool with no header, found by a shared key or by one header strand."""
    unassigned, headers = votes.unassigned, votes.headers
    pool = unassigned.likeliest()
    if not pool and (key := headers.likeliest_key(len(unassigned))) is not None:
        small = (each for each in unassigned.candidates(1) if each.header_key == key)
        pool = next(small, CandidatePool(key, 0, 0))
    if not pool:
        return None
    layout, data = likely_layout(pool, unassigned)
    seen = headers.payloads(pool.header_key)
    missing = [n + 1 for n in range(layout.header_strands) if n not in seen]
    needed = Scheme(layout, pool.blocks).header_rows if pool.parity else layout.header_strands
    short = max(needed + data - len(seen) - pool.data - pool.parity, 1)
    numbers = _listed(missing, len(missing))
    which = f"strand {numbers} is" if len(missing) == 1 else f"strands {numbers} are"
    # The highest index says little of the pool's size until most strands below it were found.
    bound = "about" if 2 * pool.data > data else "at least"
    header = f"Header {which} missing" if missing else "The header strands do not fit together"
    parity = _counted(pool.parity, "parity strand")
    others = f"{pool.data:,} of {bound} {data:,} data strands and {parity}"
    lines = [f"the pool is {bound} {_counted(short, 'strand')} short", f"{header}; found {others}"]
    strands, found = layout.header_strands + data, len(seen) + pool.data
    ranks = [headers.ranks(pool.header_key), unassigned.ranks_of(pool).tobytes()]
    return _Shortage(lines, short, strands, found, pool.parity, ranks, unassigned.read_once(pool))


def _shortfall(
    shortage: _Shortage, votes: Demultiplexer, reads: ReadSummary, damaged: DamagedReads
) -> ShortfallError:
    """The facts about a pool that lacks strands, any cause that they settle, and what would do."""
    share = reads.share(votes.clean_reads)
    if share < 1:
        strands = chain.from_iterable(map(votes.book.unrank_many, shortage.ranks))
        share = max(share, damaged.share_like(strands))
    depth = max(share * reads.usable / (shortage.found + shortage.parity), 1)
    lines = [
        *shortage.lines,
        _read_facts(reads, damaged.error_rate),
        f"Each strand found has about {depth:,.1f} reads, and {1 - share:.0%} of the reads belong "
        "to none of them",
    ]

    # Parity strands are taken to be found as often as the others.
    found_share = min(shortage.found / shortage.strands, 1)
    parity = shortage.parity / found_share if found_share else 0
    total = shortage.strands + parity
    # More reads may bring the strands that these missed by chance. If most reads are clean, those
    # are about as many as were read only once, which is Good and Turing's estimate. Otherwise that
    # number is not known, and coverage is taken to be as uneven as an exponential distribution.
    if (1 - (damaged.error_rate or 0)) ** votes.book.length > 1 / 2:
        unseen = max(shortage.read_once, total * math.exp(-depth))
    else:
        unseen = total / depth
    # More reads may also solve the strands whose reads are still unmatched.
    unsolved = signs.clusters + signs.lone_reads if (signs := damaged.signs) else 0
    if 2 * (unseen + max(unsolved, (1 - share) * reads.usable / depth)) < shortage.short:
        return ShortfallError(_lines(*lines, f"Cause: {_LOST}"), shortage.short, _LOST)

    cause = _cause_in_reads(damaged)
    if not cause and total * math.exp(-reads.usable / total) > parity + 1:
        cause = "there are too few reads, even if all of them were clean"
    if cause:
        lines.append(f"Cause: {cause}")
    elif share < 1 / 2:  # Nearly right settings give a few strands, and leave most reads over.
        lines.append(f"The settings were {_settings(votes)}")
    if 0 < found_share < 1:
        factor = _more_reads(1 - found_share, parity, total)
        lines.append(f"About {factor:,g} times the reads should do, or more if coverage is uneven")
    return ShortfallError(_lines(*lines), shortage.short, cause)


def _more_reads(missing_share: float, parity: float, strands: float) -> float:
    """Roughly the multiple of these reads that would leave few enough strands missing.

    Each further run of this size is taken to miss the same share of what is still missing. The aim
    is to lose only half of what the parity allows, since uneven coverage makes later runs miss
    more; or with no parity, to lose a strand only one time in ten.

    >>> _more_reads(0.3, 200, 1200), _more_reads(0.01, 0, 1000)
    (2.1, 2.0)
    """
    factor = math.log(max(parity / 2, 0.1) / strands) / math.log(missing_share)
    return float(f"{max(factor, 1.2):.2g}")


def _no_pool(votes: Demultiplexer, reads: ReadSummary, damaged: DamagedReads) -> ShortfallError:
    """The error when no pool was seen. Reads of one length look whole, so settings are blamed."""
    lines = ["no read passes its check", _read_facts(reads, damaged.error_rate)]
    lines.append(f"The settings were {_settings(votes)}; they must be those given to encode")
    if 2 * max(Counter(map(len, reads.sample)).values(), default=0) >= len(reads.sample):
        lines.append("The settings look wrong, unless the reads are too few or of no pool")
    cause = _cause_in_reads(damaged) if reads.usable else "the reads are too short"
    if cause:
        lines.append(f"Cause: {cause}")
    return ShortfallError(_lines(*lines), None, cause)


def _cause_in_reads(damaged: DamagedReads) -> str | None:
    return signs.cause(damaged.shape) if (signs := damaged.signs) else None


def _read_facts(reads: ReadSummary, error_rate: float | None) -> str:
    facts = [_counted(reads.total, "read")]
    if reads.usable < reads.total:
        facts.append(f"{reads.total - reads.usable:,} too short to use")
    if reads.sample:
        facts.append(f"median length {median_low(map(len, reads.sample)):,}")
    if error_rate is not None:
        facts.append(
            f"about {100 * error_rate:.2g}% of letters wrong" if error_rate else "no errors seen"
        )
    return "; ".join(facts)


def _settings(votes: Demultiplexer) -> str:
    return f"length {votes.book.length:,}, {votes.book.constraint}"


def _lines(first: str, *others: str) -> str:
    return "\n  ".join([first, *others])


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _listed(numbers: Iterable[int], total: int) -> str:
    """Rising numbers as ranges, cut short if there are many.

    >>> _listed([3, 4, 5, 9], 4)
    '3-5, 9'
    """
    parts, runs = [], groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    for _, run in islice(runs, _RANGES_LISTED):
        first, size = next(run)[1], 1 + sum(1 for _ in run)
        parts.append(f"{first}-{first + size - 1}" if size > 1 else str(first))
        total -= size
    return ", ".join(parts) + (f" and {total:,} more" if total else "")
