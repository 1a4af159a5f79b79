"""Checking reads: each read, as it stands, becomes a packet with a key, or is counted as damaged.

A clean read may be reverse-complemented, and may lack its primers, so it is ranked in each form
that fits its length. Nothing here knows a pool, so batches can be checked on threads in any order.
"""

import os
import pickle
import random
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, compress, islice, product
from tempfile import SpooledTemporaryFile
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from dnaenum import Book
from dnaenum._util.integers import short_repr
from dnaenum._util.nucleotides import reverse_complement
from dnaenum._util.packed import Packed
from dnaenum._util.threads import ordered_map
from dnaenum.errors import ParameterError
from dnaenum.storage.format.arrays import as_rows, indices_of, keys_of
from dnaenum.storage.format.layout import HEADER_KEYS, Layout
from dnaenum.storage.io import Batch, collapsed, in_alphabet
from dnaenum.storage.reed_solomon.fields import Array

T = TypeVar("T")

#: Letters that are checked at a time. Larger batches take more memory, and fall out of the cache.
BATCH_LETTERS = 1_200_000
#: A key that so many distinct packets of one batch share is no accident.
_SHARED_KEY = 8
#: The reads of each batch that are looked for in the first one. More would find copies sooner, but
#: slow down a pool that has none.
_PROBES = 100
#: The reads that stand for all. A share of them is right to 1.6%, as a standard error.
_SAMPLE = 1000
#: Shorter reads, such as index reads, may be like a strand by chance. They count for no pool.
_SHORTEST_USABLE = 32
#: A spool moves to disk at so many bytes.
_SPOOL_MEMORY = 2**24


class ReadFile(Protocol):
    def batches(self, alphabet: str) -> Iterator[Batch]:
        """All the reads, from the start at each call."""


class Packets(NamedTuple):
    """The ranks of some strands, as rows of bytes, and the key under which each passes its check.

    A strand that breaks a rule has no rank, and gets the key −1.
    """

    ranks: Array
    keys: Array
    #: How many reads each stands for. A strand that was made from reads stands for none.
    reads: Array
    #: The vote of each read, which is 1; or less, if errors were corrected to get these strands.
    vote: float = 1.0

    @classmethod
    def of(cls, book: Book, strands: Sequence[str], reads: Array | None = None) -> "Packets":
        data, unranked = book.rank_many(strands)
        ranks = as_rows(data, book.rank_bytes)
        keys = keys_of(Layout(book.bits), ranks)
        keys[unranked] = -1
        return cls(ranks, keys, np.zeros(len(keys), np.int64) if reads is None else reads)

    def only(self, mask: Array) -> "Packets":
        if mask.all():
            return self
        kept = np.flatnonzero(mask)
        return Packets(self.ranks.take(kept, 0), self.keys[kept], self.reads[kept], self.vote)

    @property
    def votes(self) -> Array:
        return np.maximum(self.reads, 1, dtype=np.float32) * np.float32(self.vote)

    @property
    def tally(self) -> np.ufunc:
        """How these votes combine with earlier ones for the same payload."""
        return np.add if self.vote >= 1 else np.maximum


class CheckedBatch(NamedTuple):
    """Some reads, with their packets."""

    reads: Sequence[str]
    #: For each read: how often it came, its length, and whether some form of a strand has that.
    counts: Array
    lengths: Array
    fitting: Array
    packets: list[Packets]
    #: The reads of a fitting length that have a letter outside the alphabet.
    foreign_letters: int


def check_reads(files: Sequence[ReadFile], book: Book, threads: int) -> Iterator[CheckedBatch]:
    """All the reads of the files, checked, in their order."""
    alphabet = book.constraint.alphabet
    batches = _with_counts(chain.from_iterable(file.batches(alphabet) for file in files))
    # Threads pay only on the compiled kernel, which takes over when enough reads have come.
    while not book.prepare(0) and (batch := next(batches, None)) is not None:
        yield _check_batch(book, batch)
    yield from ordered_map(partial(_check_batch, book), batches, threads)


def _check_batch(book: Book, batch: Batch) -> CheckedBatch:
    reads, lengths = batch.sequences, lengths_of(batch.sequences)
    counts = np.ones_like(lengths) if batch.counts is None else np.array(batch.counts, np.int64)
    fitting, ranked, settled = np.zeros((3, len(reads)), np.bool_)
    tried = []
    for form in read_forms(book):
        fitting |= (fits := lengths == form.length)
        if (rows := fits & ~settled).any():
            packets = Packets.of(book, form.strands(picked(reads, rows)), counts[rows])
            ranked[rows] |= packets.keys >= 0
            settled[rows] = _have_shared_keys(packets)
            tried.append((rows, packets, settled[rows]))
    # A read that one form settles was something else in the earlier forms only by chance.
    kept = [packets.only(shared | ~settled[rows]) for rows, packets, shared in tried]

    unranked = fitting & ~ranked
    has_foreign = re.compile(f"[^{re.escape(book.constraint.alphabet)}]").search
    foreign = np.fromiter(map(has_foreign, picked(reads, unranked)), np.bool_)
    return CheckedBatch(reads, counts, lengths, fitting, kept, int(counts[unranked][foreign].sum()))


def _have_shared_keys(packets: Packets) -> Array:
    """Which packets are evidently of some pool, so that their reads need no other form tried."""
    # The last four bytes include the index, so they tell the strands of one key apart.
    names = np.sort(packets.keys << 32 | indices_of(packets.ranks, 4))
    keys = names[np.diff(names, prepend=-1) != 0] >> 32
    last = keys[_SHARED_KEY - 1 :]
    shared = last[(last == keys[: len(last)]) & (last >= HEADER_KEYS)]
    return np.isin(packets.keys, shared[np.diff(shared, prepend=-1) != 0])


def _with_counts(batches: Iterator[Batch]) -> Iterator[Batch]:
    """The batches, with equal reads as one from the first sign of any. A written pool has none."""
    first: set[str] = set()
    for batch in batches:
        if not first.isdisjoint(batch.sequences[:_PROBES]):
            yield from collapsed(chain([batch], batches))
            return
        first = first or set(batch.sequences)
        yield batch


class ReadSummary:
    """What the reads were like as they came: some totals, and a random sample."""

    def __init__(self, book: Book) -> None:
        self.total = self.wrong_length = self.foreign_letters = 0
        #: The reads that are long enough to be told from chance, and a sample of them.
        self.usable = 0
        self.sample: list[str] = []
        self._shortest = min(_SHORTEST_USABLE, read_forms(book)[-1].length // 2)
        self._random = random.Random(0)

    def share(self, count: int) -> float:
        """So many reads as a share of the usable ones."""
        return min(count / self.usable, 1) if self.usable else 1

    def add(self, batch: CheckedBatch) -> None:
        self.total += int(batch.counts.sum())
        self.wrong_length += int(batch.counts[~batch.fitting].sum())
        self.foreign_letters += batch.foreign_letters
        ends = np.cumsum(batch.counts * (batch.lengths >= self._shortest))
        if not (len(ends) and (usable := int(ends[-1]))):
            return
        # Reservoir sampling: each place draws among all the reads so far, with this batch's first.
        self.usable += usable
        draws = np.frombuffer(self._random.randbytes(4 * _SAMPLE), "<u4") / 2**32 * self.usable
        places = np.flatnonzero(draws < usable)
        self.sample = self.sample or [""] * _SAMPLE
        for place, row in zip(places, np.searchsorted(ends, draws[places], "right"), strict=True):
            self.sample[place] = batch.reads[int(row)]


class ReadForm(NamedTuple):
    """A form in which a clean strand can come back: without some primers, and perhaps reversed."""

    length: int
    absent_prefix: str
    absent_suffix: str
    reverse: bool
    rna: bool

    def strands(self, reads: Sequence[str]) -> Sequence[str]:
        """The strands that reads of this form come from."""
        length, prefix, suffix, reverse, rna = self
        if reverse:
            text = reverse_complement("".join(reads), rna=rna)
            reads = [text[end - length : end] for end in range(len(text), 0, -length)]
        return [prefix + read + suffix for read in reads] if prefix or suffix else reads


def read_forms(book: Book) -> list[ReadForm]:
    """Every form, from the whole strand as it was written to the shortest."""
    rules, letters = book.constraint, set(book.constraint.alphabet.upper())
    directions = [False, True] if letters in (set("ACGT"), set("ACGU")) else [False]
    prefixes, suffixes = (dict.fromkeys(["", primer]) for primer in (rules.prefix, rules.suffix))
    return [
        ReadForm(book.length - len(prefix + suffix), prefix, suffix, reverse, "U" in letters)
        for prefix, suffix, reverse in product(prefixes, suffixes, directions)
    ]


def lengths_of(reads: Sequence[str]) -> Array:
    if isinstance(reads, Packed):
        return np.full(len(reads), reads.length, np.int64)
    return np.fromiter(map(len, reads), np.int64, len(reads))


def picked(reads: Sequence[str], mask: Array) -> Sequence[str]:
    if not mask.any():
        return []
    return reads if mask.all() else list(compress(reads, mask.tolist()))


class Spool(Generic[T]):
    """Things that are kept for a second look, in a temporary file once they are many."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_SPOOL_MEMORY)  # noqa: SIM115
        #: The place after the last item.
        self.end = 0

    def append(self, item: T) -> None:
        self._file.seek(0, os.SEEK_END)
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)
        self.end = self._file.tell()

    def items(self, start: int = 0) -> Iterator[T]:
        """The items from a place that was once the end."""
        while start < self.end:
            self._file.seek(start)
            item = pickle.load(self._file)
            start = self._file.tell()
            yield item

    def close(self) -> None:
        self._file.close()


class Strings:
    """Reads from Python, as a file. Those that can be iterated only once are kept in a spool."""

    def __init__(self, reads: Iterable[str], length: int) -> None:
        if isinstance(reads, str | bytes) or not isinstance(reads, Iterable):
            raise ParameterError(
                f"reads must be several strings, not {short_repr(reads)}; read_strands gives those "
                "of a file"
            )
        self._reads = reads if isinstance(reads, Sequence) else iter(reads)
        self._size = BATCH_LETTERS // (length + 1) + 1
        self._kept = Spool[Sequence[str]]()

    def batches(self, alphabet: str) -> Iterator[Batch]:
        yield from map(Batch, self._kept.items())
        source = iter(self._reads)
        while reads := in_alphabet(_stripped(list(islice(source, self._size))), alphabet):
            if source is self._reads:
                self._kept.append(reads)
            yield Batch(reads)

    def close(self) -> None:
        self._kept.close()


def _stripped(reads: list[str]) -> list[str]:
    try:
        return list(map(str.strip, reads))
    except TypeError:
        wrong = next(read for read in reads if not isinstance(read, str))
        raise ParameterError(f"every read must be a string, not {short_repr(wrong)}") from None
