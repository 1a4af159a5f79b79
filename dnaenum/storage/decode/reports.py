"""What became of the reads, in figures or in the words of an error."""

from collections.abc import Iterable
from itertools import groupby, islice

import numpy as np

from dnaenum.errors import DecodeError
from dnaenum.storage.decode.assembly import Assembly
from dnaenum.storage.decode.rebuilding import Rebuilt
from dnaenum.storage.decode.recovery import Recovery, ShortfallError
from dnaenum.storage.decode.sorting import Sorter
from dnaenum.storage.format.layout import HEADER_KEYS

_LISTED = 20
#: Among fewer strays than this, a header strand is unlikely to be one by chance.
_FEW_STRAYS = 100


def chosen(sorter: Sorter) -> Assembly:
    """The pool that is meant. Another is passed over only if it is both rarer and incomplete."""
    wanted = sorter.wanted()
    if wanted and all(other.short and other.weight < wanted[0].weight for other in wanted[1:]):
        return wanted[0]
    raise mixed(sorter)


def mixed(sorter: Sorter) -> DecodeError:
    """The error that lists the pools, when none is selected or several could be meant."""
    pools = sorted(sorter.pools.values(), key=lambda pool: -pool.weight)
    found = "; ".join(
        f"{pool.header.sha256.hex()[:12]} ({pool.header.size:,} bytes, "
        f"{f'{pool.short:,} strands missing' if pool.short else 'complete'})"
        for pool in pools[:_LISTED]
    )
    if not sorter.wanted():
        return DecodeError(f"no pool has a SHA-256 that starts with {sorter.select}; found {found}")
    return DecodeError(f"{len(pools)} pools are mixed: {found}. Pick one with --select HASH")


def recovery(sorter: Sorter, pool: Assembly, file: Rebuilt, error_rate: float | None) -> Recovery:
    """Without an error rate from mending, it is the one that would leave so many reads clean."""
    heads, (scheme, _) = sorter.header_strands.of(pool.header), pool.parity
    found, clean = [len(heads)], sum(seen.clean for seen in heads)
    spares = pool.spares()
    for shelf, wrong in zip(pool.shelves, file.overruled, strict=True):
        found.append(shelf.found - len(wrong))
        clean += int(np.count_nonzero(shelf.clean) - np.count_nonzero(shelf.clean[wrong]))
        np.subtract.at(spares, wrong % scheme.blocks, 1)
    strands = scheme.header_strands + len(pool.data.votes)
    if error_rate is None and sorter.passed:
        error_rate = 1 - min(sorter.passed / sorter.reads, 1) ** (1 / sorter.book.length)
    return Recovery(
        file.data,
        pool.header.sha256.hex(),
        strands,
        sorter.reads,
        sorter.wrong_lengths.total(),
        sorter.foreign_letters,
        sorter.failed,
        sum(other.reads for other in sorter.pools.values() if other is not pool),
        pool.conflicts,
        parity=found[2],
        clean=clean,
        mended=sum(found) - clean,
        rebuilt=strands - found[0] - found[1],
        overruled=sum(map(len, file.overruled)),
        spare=max(int(spares.min()) - (scheme.header_rows - len(heads)), 0),
        error_rate=error_rate,
    )


def failure(sorter: Sorter, cause: str | None) -> DecodeError:
    """``cause`` is what mending made of the reads, if any were damaged."""
    if not sorter.reads:
        return ShortfallError("there are no reads")
    if not sorter.pools:
        message, short = _without_header(sorter)
    elif short := (pool := chosen(sorter)).short:
        message = _missing(sorter, pool)
        cause = cause or "every read is clean, so there are too few reads, or strands were lost"
    else:
        return DecodeError(
            "enough strands were found, but the file does not match its hash: a damaged read "
            "passed its check in place of a clean one, and too little parity is left to find it"
        )
    return ShortfallError(f"{message}. Likely cause: {cause}" if cause else message, short, cause)


def _missing(sorter: Sorter, pool: Assembly) -> str:
    first, parity = sorter.header_strands.count + 1, pool.parity[1].found
    numbers, total = first + pool.missing_indices(), first - 1 + len(pool.data.votes)
    message = (
        f"{len(numbers):,} of {total:,} strands {'is' if len(numbers) == 1 else 'are'} missing: "
        f"{_listed(map(int, numbers), len(numbers))} (of {sorter.reads:,} reads, "
        f"{sorter.wrong_lengths.total():,} had a wrong length, {sorter.foreign_letters:,} a letter "
        f"such as N, and {sorter.failed:,} failed the check)"
    )
    if not parity:
        return f"the pool is {_strands(pool.short)} short, and no parity was found. {message}"
    return f"the pool is {_strands(pool.short)} short, with {parity:,} of parity found. {message}"


def _without_header(sorter: Sorter) -> tuple[str, int | None]:
    """The sign of a pool is a key that several strands share, or a header strand among few."""
    heads, strays, book = sorter.header_strands, sorter.strays, sorter.book
    settings = f"length {book.length}, {book.constraint}"
    keys = [sign.family % HEADER_KEYS for sign in strays.signs()[:1]]
    if not keys and len(strays) < _FEW_STRAYS:
        keys = sorted(heads, key=lambda key: -len(heads.payloads(key)))
    if not keys:
        message = (
            f"no read passes its check, so the settings look wrong ({settings}), or the header "
            "strands are missing"
        )
        if 2 * sorter.wrong_lengths.total() > sorter.reads:
            message += f"; the commonest length is {sorter.wrong_lengths.most_common(1)[0][0]:,}"
        return message, None
    absent = [n + 1 for n in range(heads.count) if n not in heads.payloads(keys[0])]
    if not absent:
        return "the header strands do not fit together; several pools may be mixed", None
    sign = next((s for s in strays.signs(1) if s.family % HEADER_KEYS == keys[0]), None)
    short = sorter.headless.strands_short(sign) if sign else len(absent)
    which = ("strand {} is" if len(absent) == 1 else "strands {} are").format(
        _listed(absent, len(absent))
    )
    if sign and sign.parity:
        why = f"{sign.parity:,} of parity with {sign.data:,} of data do not give the header"
    else:
        why = "no other strand can be placed without the pool's header"
    return (
        f"the pool is {'about' if sign and sign.data else 'at least'} {_strands(short)} short: "
        f"{which} missing, and {why} ({sorter.reads:,} reads); nearly right settings can do this "
        f"too ({settings})"
    ), short


def _strands(count: int) -> str:
    return f"{count:,} strand{'s' * (count != 1)}"


def _listed(numbers: Iterable[int], total: int) -> str:
    """Rising numbers as ranges, cut short if there are many.

    >>> _listed([3, 4, 5, 9], 4)
    '3-5, 9'
    """
    parts = []
    for _, run in islice(groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]), _LISTED):
        first, size = next(run)[1], 1 + sum(1 for _ in run)
        parts.append(f"{first}-{first + size - 1}" if size > 1 else str(first))
        total -= size
    return ", ".join(parts) + (f" and {total:,} more" if total else "")
