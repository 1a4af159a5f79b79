"""The encoder: a file becomes a pool of strands.

The file is whitened and cut into payloads, and parity payloads are computed from those. Each
payload gets an index and a check, and the codebook turns the resulting rank into a strand.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from dnaenum import Book, ChainBook
from dnaenum._util.bits import Bytes, as_bytes, regroup
from dnaenum._util.integers import short_repr
from dnaenum._util.output import Target
from dnaenum._util.shares import Share
from dnaenum._util.threads import checked_threads, ordered_map
from dnaenum.errors import EmptyCodebookError, ParameterError
from dnaenum.limits import MAX_FILE_BYTES, require_within
from dnaenum.progress import task
from dnaenum.storage.format.layout import Header, Layout, whiten
from dnaenum.storage.format.parity import Scheme, blocks_for, checked_share, parity_strands
from dnaenum.storage.format.settings import Settings
from dnaenum.storage.io.writer import Writer, format_for, sequence_output

#: The bytes of payload that become strands at a time. More take more memory, and save no time.
_FRAME_BYTES = 2**18
#: So many strands are packed one by one, which spares a small file the loading of numpy.
_FEW_STRANDS = 2000


@dataclass(frozen=True)
class Contents:
    """How many strands of each kind a pool has, and their layout."""

    scheme: Scheme
    data_strands: int
    parity_strands: int

    @classmethod
    def of(cls, bits: int, size: int, share: Fraction) -> "Contents | None":
        """The contents for a file of that size, or ``None`` if the strands have too few bits."""
        if not (layout := Layout.for_size(bits, size)):
            return None
        strands = layout.strands(size)
        added = parity_strands(strands, share)
        scheme = Scheme(layout, blocks_for(strands, added))
        return cls(scheme, strands, added) if not added or scheme.fits(strands, added) else None

    @property
    def strands(self) -> int:
        return self.scheme.layout.header_strands + self.data_strands + self.parity_strands


def encode_pool(
    data: Bytes, book: Book, threads: int = 1, *, parity: Share | None = None
) -> list[str]:
    """Encode a file as a pool: a list of strands that can be decoded in any order.

    Args:
        data: The bytes of the file.
        book: The ``Codebook`` or ``ChainBook`` that the strands are taken from.
        threads: The number of threads. It does not change the result.
        parity: A share of the data strands, such as ``0.2`` or ``"20%"``, to add as parity. It
            is rounded up, to at least 8 strands. About as many strands may then be lost.

    Returns:
        The header strands, the data strands and the parity strands, in that order.

    Raises:
        ParameterError: The strands are too short, or the share is not from 0 to 300%.
        LimitError: The file is larger than ``limits.MAX_FILE_BYTES``.

    >>> from dnaenum import Codebook, Constraint
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> len(encode_pool(b"hello", book)), len(encode_pool(b"hello", book, parity="20%"))
    (3, 11)
    """
    view = as_bytes(data)
    contents = pool_contents(book, len(view), parity)
    batches = strand_batches(view, book, contents, checked_threads(threads))
    return [strand for batch in batches for strand in batch]


def write_pool(
    data: Bytes,
    book: Book,
    target: Target,
    *,
    format: str | None = None,
    name: str = "strand",
    force: bool = False,
    threads: int = 1,
    parity: Share | None = None,
) -> int:
    """Encode a file as ``encode_pool`` does, and write the pool whole or not at all.

    Args:
        data: The bytes of the file.
        book: The ``Codebook`` or ``ChainBook`` that the strands are taken from.
        target: A path, or ``-`` for standard output. One that ends in ``.gz`` is compressed.
        format: ``fasta``, ``lines`` or ``csv``. The default is ``fasta``, or ``csv`` for ``.csv``.
        name: The records are called ``name_1``, ``name_2`` and so on.
        force: Replace a file that exists.
        threads: The number of threads.
        parity: The share of parity strands, as in ``encode_pool``.

    Returns:
        The number of strands.

    Raises:
        ParameterError: As in ``encode_pool``, or the target exists and ``force`` is not set.

    >>> import os
    >>> from dnaenum import Codebook, Constraint
    >>> write_pool(b"hello", Codebook(Constraint(max_run=3), 150), os.devnull)
    3
    """
    view = as_bytes(data)
    contents = pool_contents(book, len(view), parity)
    batches = strand_batches(view, book, contents, checked_threads(threads))
    block = book.chain.block if isinstance(book, ChainBook) else None
    settings = Settings(book.constraint.keywords(), book.length, block)
    writer = Writer(
        format_for(target, format), name, str(settings), alphabet=book.constraint.alphabet
    )
    with sequence_output(target, force) as file:
        for batch in batches:
            file.write(writer.data(batch))
    return writer.written


def pool_contents(book: Book, size: int, parity: Share | None = None) -> Contents:
    """The strands for a file of that size, or an error that names a length at which it fits."""
    if not isinstance(book, Book):
        raise ParameterError(f"expected a Codebook or a ChainBook, not {short_repr(book)}")
    require_within("the file's size in bytes", size, MAX_FILE_BYTES)
    share = checked_share(parity)
    if contents := Contents.of(book.bits, size, share):
        return contents
    needed = next(bits for bits in count(8, 8) if Contents.of(bits, size, share))
    what = "one byte of data"
    if share and Contents.of(needed - 8, size, 0 * share):
        what = "the two bytes of data that parity takes in a pool of this size"
    raise ParameterError(
        f"a strand of {book.length} letters holds {book.bits} bits, and its index, its check and "
        f"{what} need {needed}; {_length_that_works(book, needed)}"
    )


def _length_that_works(book: Book, bits: int) -> str:
    from dnaenum import shortest_length  # It loads sympy.

    if isinstance(book, ChainBook):
        more = -(-(bits - book.bits) // book.chain.bits)
        return f"length {book.length + more * book.chain.block} works"
    try:
        return f"length {shortest_length(book.constraint, bits)} works"
    except EmptyCodebookError as error:
        return str(error)


def strand_batches(
    data: memoryview, book: Book, contents: Contents, threads: int
) -> Iterator[Sequence[str]]:
    """The strands of a pool in batches, so that they need not all be in memory."""
    frames = _frames(data, contents, threads)
    workers = threads if book.prepare(contents.strands) else 1  # Threads pay only on the kernel.
    with task("encoding the pool", contents.strands) as advance:
        for batch in ordered_map(lambda frame: book.unrank_packed(frame.ranks()), frames, workers):
            yield batch
            advance(len(batch))


class _Frame(NamedTuple):
    """Payloads with consecutive indices and one key."""

    layout: Layout
    payloads: Bytes
    first: int
    key: int

    def ranks(self) -> bytes:
        layout, payloads, first, key = self
        if len(payloads) <= _FEW_STRANDS * layout.payload_bytes:
            return layout.pack(payloads, first, key)
        import numpy as np

        from dnaenum.storage.format.arrays import as_rows, pack

        rows = as_rows(payloads, layout.payload_bytes)
        return pack(layout, rows, np.arange(first, first + len(rows)), key)


def _frames(data: memoryview, contents: Contents, threads: int) -> Iterator[_Frame]:
    """The header strands, the data strands and the parity strands."""
    scheme, layout = contents.scheme, contents.scheme.layout
    header, narrow = Header(len(data), hashlib.sha256(data).digest()), Layout(layout.bits)
    yield _Frame(narrow, header.payloads(narrow), 0, header.own_key)

    def whitened() -> Iterator[bytes]:
        return whiten([data, bytes(-len(data) % layout.payload_bytes)], header.sha256)

    if not contents.parity_strands:
        yield from _cut(layout, whitened(), header.key)
        return
    from dnaenum.storage.format.arrays import parity_payloads

    payloads = bytearray()
    for block in whitened():
        payloads += block
    yield from _cut(layout, [payloads], header.key)
    added = parity_payloads(scheme, header, payloads, contents.parity_strands, threads)
    size = scheme.page_strands * layout.payload_bytes
    for page, key in enumerate(scheme.keys(header.key)):
        yield from _cut(layout, [added[page * size : (page + 1) * size]], key)


def _cut(layout: Layout, payloads: Iterable[Bytes], key: int) -> Iterator[_Frame]:
    each = max(_FRAME_BYTES // layout.payload_bytes, 1)
    for number, chunk in enumerate(regroup(payloads, each * layout.payload_bytes)):
        yield _Frame(layout, chunk, number * each, key)
