"""What ``Codebook`` and ``ChainBook`` share: checked arguments, slices, samples and batches."""

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, overload

from dnaenum._util.bits import Bytes, as_bytes, field_count
from dnaenum._util.integers import require_integer, short_repr
from dnaenum._util.markup import html_table
from dnaenum._util.packed import concatenated
from dnaenum.coding.batch import BatchRunner, Engine
from dnaenum.constraint import Constraint
from dnaenum.errors import DecodeError, EmptyCodebookError, ParameterError, RankError, StrandError
from dnaenum.limits import MAX_FILE_BYTES, require_within
from dnaenum.progress import steps


@dataclass(frozen=True, repr=False)
class BookSlice(Sequence[str]):
    """A slice of a book: its strands at ``ranks``, each made when it is read.

    As with a ``range``, ``len`` overflows if the slice is huge, and ``size`` does not.
    """

    book: "Book"
    ranks: range

    @property
    def size(self) -> int:
        """The number of strands, however large."""
        return (self.ranks[-1] - self.ranks.start) // self.ranks.step + 1 if self.ranks else 0

    def __len__(self) -> int:
        return len(self.ranks)

    def __bool__(self) -> bool:
        return bool(self.ranks)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> "BookSlice": ...

    def __getitem__(self, index: int | slice) -> "str | BookSlice":
        if isinstance(index, slice):
            return BookSlice(self.book, self.ranks[index])
        try:
            rank = self.ranks[index]
        except IndexError:
            raise RankError(
                f"index {short_repr(index)} is out of range for {short_repr(self.size)} strands"
            ) from None
        except TypeError:
            raise TypeError(
                f"an index must be a whole number or a slice, not {short_repr(index)}"
            ) from None
        return self.book.unrank(rank)

    def __iter__(self) -> Iterator[str]:
        return map(self.book.unrank, self.ranks)

    def __reversed__(self) -> Iterator[str]:
        return iter(self[::-1])

    def __contains__(self, strand: object) -> bool:
        try:
            return isinstance(strand, str) and self.book.rank(strand) in self.ranks
        except StrandError:
            return False

    def index(self, value: str, start: int = 0, stop: int | None = None) -> int:
        """The place of a strand, found by ranking it."""
        rank = self.book.rank(value)
        if rank not in self.ranks[start:stop]:
            raise StrandError(f"the strand has rank {short_repr(rank)}, which is outside the slice")
        return self.ranks.index(rank)

    def count(self, value: object) -> int:
        """How often a strand is in the slice: 0 or 1."""
        return int(value in self)

    def __repr__(self) -> str:
        start, stop, step = self.ranks.start, self.ranks.stop, self.ranks.step
        if not self.ranks:
            start, stop, step = 0, 0, 1
        ends = f"{short_repr(start)}:{short_repr(stop) if stop >= 0 else ''}"
        return f"{self.book!r}[{ends}{'' if step == 1 else f':{short_repr(step)}'}]"


#: A notebook shows some of a book's strands if each takes fewer seconds than this.
_DISPLAY_SECONDS = 0.1


class ByParameters(ABC):
    """Compared, hashed, printed and pickled by its constructor's arguments, not by its tables."""

    @abstractmethod
    def _parameters(self) -> tuple[Any, ...]: ...

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._parameters()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._parameters()))})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByParameters) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash(self.__reduce__())


class Book(ByParameters):
    """A numbered list of strands of one length: the base of ``Codebook`` and ``ChainBook``.

    It reads as a sequence: by index, by slice, with ``in`` and in a loop. It has ``size`` in place
    of ``len``, which Python limits to 63 bits. A strand's index is also called its rank.

    >>> from dnaenum import Codebook
    >>> book = Codebook(Constraint(max_run=1), 3)
    >>> isinstance(book, Book), book.size, list(book[:3])
    (True, 36, ['ACA', 'ACG', 'ACT'])
    """

    #: The rules that every strand obeys.
    constraint: Constraint
    #: The letters in a strand, with its primers.
    length: int
    #: The number of strands.
    size: int
    _batch: BatchRunner
    #: The batch's words in one strand.
    _blocks = 1

    @property
    def bits(self) -> int:
        """The bits that one strand carries: floor(log2(size))."""
        return self.size.bit_length() - 1

    def unrank(self, index: int) -> str:
        """The strand at an index from 0 to ``size`` − 1. Any other raises ``RankError``."""
        index = require_integer("index", index, None)
        if not 0 <= index < self.size:
            raise RankError(
                f"index {short_repr(index)} is out of range: it must be from 0 "
                f"to {short_repr(self.size - 1)}"
            )
        return self._unrank(index)

    def rank(self, strand: str) -> int:
        """The index of a strand. ``StrandError`` names the first rule that a bad one breaks."""
        if not isinstance(strand, str):
            raise ParameterError(f"a strand must be a string, not {type(strand).__name__}")
        if len(strand) != self.length:
            raise StrandError(f"the strand has {len(strand):,} letters, not {self.length:,}")
        for violation in self.constraint.violations(strand):
            raise StrandError(f"the strand breaks {violation}")
        return self._rank(strand)

    @overload
    def __getitem__(self, index: int) -> str: ...

    @overload
    def __getitem__(self, index: slice) -> BookSlice: ...

    def __getitem__(self, index: int | slice) -> str | BookSlice:
        return BookSlice(self, range(self.size))[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self[:])

    def __reversed__(self) -> Iterator[str]:
        return reversed(self[:])

    def __contains__(self, strand: object) -> bool:
        return strand in self[:]

    def index(self, strand: str) -> int:
        """``rank``, by the name that sequences use."""
        return self.rank(strand)

    def _repr_html_(self) -> str:
        rate = f", or {self.bits / self.length:.4f} a letter" if self.length else ""
        facts = [
            ["rules", str(self.constraint)],
            ["length", f"{self.length:,}"],
            ["strands", f"{self.size:,}" if self.size < 10**30 else short_repr(self.size)],
            ["bits", f"{self.bits:,} a strand{rate}"],
        ]
        # To look at a book must not start long work.
        if self._batch.method.seconds * self._blocks < _DISPLAY_SECONDS:
            for index in range(self.size) if self.size <= 6 else (0, 1, 2, -2, -1):
                strand = self[index]
                shown = strand if len(strand) <= 60 else f"{strand[:28]}...{strand[-28:]}"
                facts.append([f"[{index}]", shown])
        return html_table((), facts, type(self).__name__, left=[0, 1])

    def sample(self, count: int = 1, seed: int | None = None) -> list[str]:
        """Strands drawn uniformly and independently. A seed makes the draw repeatable."""
        require_within(
            "the sample's letters", require_integer("count", count) * self.length, MAX_FILE_BYTES
        )
        return list(self.sample_stream(count, seed))

    def sample_stream(self, count: int = 1, seed: int | None = None) -> Iterator[str]:
        """The strands of ``sample`` one by one, in constant memory."""
        source, draws = random.Random(seed), steps("sampling", require_integer("count", count))
        return (self._unrank(source.randrange(self.size)) for _ in draws)

    def encode(self, data: Bytes, threads: int = 1) -> list[str]:
        """The data as a big-endian bit stream, ``bits`` to a strand, the last padded with zeros."""
        return self._unrank_strings(as_bytes(data), self._payload_bits(), threads)

    def decode(self, strands: Iterable[str], size: int, threads: int = 1) -> bytes:
        """The ``size`` bytes that ``encode`` made these strands of.

        Raises:
            StrandError: A strand breaks a rule, or is not one that ``encode`` writes.
            DecodeError: The strands do not hold exactly ``size`` bytes.
        """
        if isinstance(strands, str):
            raise ParameterError("decode takes a list of strands, not one string")
        strands = strands if isinstance(strands, list | tuple) else list(strands)
        needed = field_count(require_integer("size", size), self._payload_bits())
        if len(strands) != needed:
            raise DecodeError(
                f"strands for {short_repr(size)} bytes: {short_repr(needed)} "
                f"needed, {len(strands)} given"
            )
        data, bad = self._rank_fields(strands, self.bits, threads)
        if bad:
            try:
                self.rank(strands[bad[0]])
            except StrandError as error:
                raise StrandError(f"strand {bad[0] + 1}: {error}") from None
            raise StrandError(
                f"strand {bad[0] + 1} obeys the rules, but its rank needs more than {self.bits} "
                "bits, so encode did not write it"
            )
        return unpadded(data, size)

    @property
    def rank_bytes(self) -> int:
        """The bytes of one index in ``unrank_many`` and ``rank_many``."""
        return self.bits // 8 + 1

    def unrank_many(self, indices: Bytes, threads: int = 1) -> list[str]:
        """The strands of big-endian indices of ``rank_bytes`` bytes, each below 2^``bits``."""
        return self._unrank_strings(self._checked_indices(indices), 8 * self.rank_bytes, threads)

    def unrank_packed(self, indices: Bytes, threads: int = 1) -> Sequence[str]:
        """``unrank_many``, but the strands may share one buffer and become strings when read."""
        view = self._checked_indices(indices)
        return concatenated(list(self._unrank_fields(view, 8 * self.rank_bytes, threads)))

    def rank_many(self, strands: Sequence[str], threads: int = 1) -> tuple[bytes, list[int]]:
        """The indices of strands that may be damaged, each in ``rank_bytes`` bytes.

        Also gives the positions in ``strands`` of those that have none; their bytes mean nothing.
        """
        return self._rank_fields(strands, 8 * self.rank_bytes, threads)

    def prepare(self, strands: int) -> bool:
        """Announce so many strands to come in batches, and say whether the kernel will do them."""
        self._batch.announce(strands * self._blocks)
        return self._batch.kernel is not None

    def _checked_indices(self, indices: Bytes) -> memoryview:
        view, width = as_bytes(indices), self.rank_bytes
        if len(view) % width:
            raise ParameterError(f"{len(view):,} bytes are not whole indices of {width} bytes")
        if bytes(view[::width]).translate(None, bytes(range(1 << self.bits % 8))):
            raise RankError(f"an index has more than {self._payload_bits()} bits")
        return view

    def _unrank_strings(self, view: memoryview, bits: int, threads: int) -> list[str]:
        return list(chain.from_iterable(self._unrank_fields(view, bits, threads, list)))

    def _unrank_fields(
        self,
        view: memoryview,
        bits: int,
        threads: int,
        finish: Callable[[Sequence[str]], Sequence[str]] = lambda strands: strands,
    ) -> Iterator[Sequence[str]]:
        """Chunks of strands. ``finish`` runs on the workers, since a busy caller holds the GIL."""

        def job(engine: Engine, start: int, stop: int) -> Sequence[str]:
            chunk = view[start * bits // 8 : -(-stop * bits // 8)]
            return finish(self._encode(engine, chunk, bits, stop - start))

        count = field_count(len(view), bits)
        return self._batch.map("encoding", job, count, threads, self._blocks)

    def _rank_fields(
        self, strands: Sequence[str], bits: int, threads: int
    ) -> tuple[bytes, list[int]]:
        def job(engine: Engine, start: int, stop: int) -> tuple[bytes, list[int]]:
            try:
                data, bad = self._decode(engine, strands[start:stop], bits)
            except TypeError:
                if all(isinstance(strand, str) for strand in strands[start:stop]):
                    raise
                raise ParameterError("every strand must be a string") from None
            return data, [start + number for number in bad]

        chunks = list(self._batch.map("decoding", job, len(strands), threads, self._blocks))
        return b"".join(data for data, _ in chunks), [n for _, bad in chunks for n in bad]

    def _payload_bits(self) -> int:
        if not self.bits:
            raise EmptyCodebookError(
                f"only one strand of {self.length} letters is allowed, so it carries no data"
            )
        return self.bits

    @abstractmethod
    def _unrank(self, index: int) -> str: ...

    @abstractmethod
    def _rank(self, strand: str) -> int: ...

    def _encode(self, engine: Engine, data: Bytes, bits: int, count: int) -> Sequence[str]:
        return engine.unrank(data, bits, count)

    def _decode(self, engine: Engine, strands: Sequence[str], bits: int) -> tuple[bytes, list[int]]:
        return engine.rank(strands, bits)


def unpadded(data: bytes, size: int) -> bytes:
    """The first ``size`` bytes, if only zeros follow."""
    if any(data[size:]):
        raise DecodeError(f"the DNA holds more than {size:,} bytes")
    return data[:size]
