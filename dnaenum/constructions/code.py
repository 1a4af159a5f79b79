"""What every code offers: encode, decode, rate and guarantee."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, islice
from typing import TypeVar

from dnaenum._util.bits import Bytes, as_bytes, field_count, join_fields, regroup, split_fields
from dnaenum._util.integers import require_integer
from dnaenum.coding.book import unpadded
from dnaenum.constraint import Constraint
from dnaenum.errors import DecodeError, EmptyCodebookError, StrandError
from dnaenum.progress import task

T = TypeVar("T")

#: The paper's numbering of nucleotides. The high bit tells AT from GC.
NUCLEOTIDES = "GCAT"
HALF = Fraction(1, 2)
#: Bits that are coded between two reports of progress. More would only take more memory.
_CHUNK_BITS = 2**16


@dataclass(frozen=True)
class Guarantee:
    """The run limit and GC range that hold for any string of codewords, across their joints.

    For a binary code, ``gc`` is the share of zeros, which Construction I turns into G and C.

    >>> Guarantee(max_run=4).shortfall(Constraint(max_run=3))
    'max run 3'
    """

    max_run: int | None = None
    gc: tuple[Fraction, Fraction] | None = None
    #: Whether the GC range is for one codeword, and p of them stray only 1/p as far from a half.
    tightens: bool = False

    def constraint(self, words: int = 1) -> Constraint:
        """The rules that a strand of so many codewords obeys."""
        gc = self.gc
        if gc and self.tightens:
            gc = HALF + (gc[0] - HALF) / words, HALF + (gc[1] - HALF) / words
        return Constraint(max_run=self.max_run, gc=gc)

    def shortfall(self, wanted: Constraint, words: int = 1) -> str | None:
        """The first wanted rule that is not guaranteed for so many codewords, in words."""
        given = self.constraint(words)
        for rule in wanted.keywords():
            if rule == "max_run":
                holds = self.max_run is not None and self.max_run <= (tightest_run(wanted) or 0)
            elif rule == "gc" and wanted.gc:
                low, high = given.gc or (0, 1)
                holds = wanted.gc[0] <= low and high <= wanted.gc[1]
            else:
                holds = rule == "alphabet" and sorted(wanted.alphabet) == sorted(NUCLEOTIDES)
            if not holds:
                return wanted.describe(rule)
        return None

    def __str__(self) -> str:
        if not (self.gc and self.tightens):
            return str(self.constraint())
        spread = 1 / max(abs(share - HALF) for share in self.gc)
        parts = [f"max run {self.max_run}"] if self.max_run else []
        return ", ".join([*parts, f"unbalance at most 1/({spread}p) after p words"])


def tightest_run(wanted: Constraint) -> int | None:
    """The one run limit that meets those of all the letters."""
    limits = wanted.max_run
    return min(limits.values()) if isinstance(limits, Mapping) else limits


class Code(ABC):
    """A block code: each ``bits`` bits of data become a codeword of ``length`` letters.

    To define one, set those two and ``guarantee``, and write ``encode_words`` and
    ``decode_words``. Both see all the words in order, so they may carry a state from one to the
    next. A binary code spells its words in ``0`` and ``1``. The built-in codes raise
    ``ParameterError`` if they do not exist with the given parameters.

    >>> from dnaenum.constructions import TwoMode
    >>> code = TwoMode(5, 3)
    >>> code.decode(code.encode(b"Hi"), 2)
    b'Hi'
    """

    length: int
    bits: int
    guarantee: Guarantee = Guarantee()

    @property
    def rate(self) -> Fraction:
        """Bits per letter."""
        return Fraction(self.bits, self.length)

    @abstractmethod
    def encode_words(self, values: Iterable[int]) -> Iterator[str]:
        """The codeword of each value, which is below ``2**bits``."""

    @abstractmethod
    def decode_words(self, words: Iterable[str]) -> Iterator[int]:
        """The value of each codeword. ``StrandError`` or ``KeyError`` refuses a word."""

    def words_for(self, size: int) -> int:
        """How many codewords hold ``size`` bytes. There is always at least one."""
        if not self.bits:
            raise EmptyCodebookError(
                f"codewords of {self.length} letters are too few to carry a bit"
            )
        return max(field_count(require_integer("size", size), self.bits), 1)

    def encode(self, data: Bytes) -> str:
        """The cascaded codewords of a big-endian bit stream, the last padded with zeros."""
        return "".join(self.encode_stream(data))

    def encode_stream(self, data: Bytes) -> Iterator[str]:
        """The letters of ``encode``, in pieces."""
        view = as_bytes(data)
        total = self.words_for(len(view))
        chunks = regroup([view or b"\0"], self._group() * self.bits // 8)
        values = chain.from_iterable(split_fields(chunk, self.bits) for chunk in chunks)
        for words in self._groups("encoding", self.encode_words(islice(values, total)), total):
            yield "".join(words)

    def decode(self, strand: str, size: int) -> bytes:
        """The ``size`` bytes that ``encode`` made this strand of."""
        total = self.words_for(size)
        if len(strand) != total * self.length:
            raise DecodeError(
                f"{size:,} bytes take {total * self.length:,} letters, not {len(strand):,}"
            )
        groups = self._groups("decoding", self._checked_values(strand), total)
        return unpadded(b"".join(join_fields(values, self.bits) for values in groups), size)

    def _checked_values(self, strand: str) -> Iterator[int]:
        words = (
            strand[start : start + self.length] for start in range(0, len(strand), self.length)
        )
        done = 0
        try:
            for value in self.decode_words(words):
                if value >> self.bits:
                    raise KeyError(value)
                yield value
                done += 1
        except (StrandError, KeyError) as error:
            start = done * self.length
            raise StrandError(
                f"letters {start + 1:,} to {start + self.length:,} are not a codeword"
            ) from error

    def _group(self) -> int:
        """A number of codewords whose bits fill whole bytes."""
        return 8 * max(_CHUNK_BITS // 8 // self.bits, 1)

    def _groups(self, label: str, items: Iterable[T], total: int) -> Iterator[list[T]]:
        source = iter(items)
        with task(label, total) as advance:
            while group := list(islice(source, self._group())):
                yield group
                advance(len(group))
