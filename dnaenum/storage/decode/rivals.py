"""Whether the pool that decoded first is the one that was sequenced.

A small contaminant can be complete long before a larger pool of damaged reads shows its header.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

from dnaenum._util.nucleotides import reverse_complement
from dnaenum.storage.decode.assembly import Assembly
from dnaenum.storage.decode.sorting import Sorter
from dnaenum.storage.decode.sources import ReadFile

_SAMPLE = 300
#: A pool of more strands is taken for no contaminant, since comparing with it would be slow.
_MOST_STRANDS = 5_000
#: A read is a pool's if it shares a word of so many bits with one of its strands.
_WORD_BITS = 32
#: With more errors than this, many reads of the right pool have no such word intact.
_MOST_ERRORS = 0.12


def may_have_rival(
    sorter: Sorter, pool: Assembly, files: Sequence[ReadFile], error_rate: float | None
) -> bool:
    """Whether most of the reads look like no strand of the pool."""
    book, rules = sorter.book, sorter.book.constraint
    heads = sorter.header_strands
    if sorter.select or 2 * (pool.reads + heads.reads(pool.header.own_key)) > sorter.reads:
        return False
    if pool.found > _MOST_STRANDS or (error_rate or 0) > _MOST_ERRORS:
        return False
    free = slice(len(rules.prefix), book.length - len(rules.suffix))
    size = min(
        math.ceil(_WORD_BITS / math.log2(len(rules.alphabet))), (free.stop - free.start) // 2
    )

    def words(text: str) -> Iterator[str]:
        return (text[start : start + size] for start in range(len(text) - size + 1))

    strands = chain.from_iterable(map(book.unrank_many, pool.ranks()))
    known = {word for strand in strands for word in words(strand[free])}
    rna, sample = "U" in rules.alphabet.upper(), list(_sample(sorter, files))
    alike = sum(
        not known.isdisjoint(chain(words(read), words(reverse_complement(read, rna=rna))))
        for read in sample
    )
    # Header strands are not among the known ones, and a tiny pool is mostly those.
    return 2 * alike * (pool.found + heads.count) < len(sample) * pool.found


def _sample(sorter: Sorter, files: Sequence[ReadFile]) -> Iterator[str]:
    for file in files:
        for batch in file.batches(sorter.book.constraint.alphabet):
            among = sorter.reads if batch.counts is None else len(batch.sequences)
            yield from batch.sequences[:: among // _SAMPLE + 1]
