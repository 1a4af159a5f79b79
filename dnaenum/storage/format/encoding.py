"""A file becomes the payloads of a pool, each with its index and its key.

A file becomes a pool of strands: it is framed, and each frame's ranks are spelled.

A file to a pool on disk.
"""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from dnaenum._util.bits import Bytes, as_bytes, regroup
from dnaenum._util.output import Target
from dnaenum._util.shares import Share
from dnaenum._util.threads import checked_threads, ordered_map
from dnaenum.coding.book import Book, checked_book
from dnaenum.coding.chain import ChainBook
from dnaenum.errors import EmptyCodebookError, ParameterError
from dnaenum.limits import MAX_FILE_BYTES, require_within
from dnaenum.progress import task
from dnaenum.storage.format.layout import Header, Layout, whiten
from dnaenum.storage.format.parity import Scheme, blocks_for, checked_share, parity_strands
from dnaenum.storage.format.settings import Settings
from dnaenum.storage.io.writing import Writer, format_for, sequence_output

_FRAME_BYTES = 2**18
#: So many strands are packed one by one, which spares a small file the loading of numpy.
_FEW_STRANDS = 2000


@dataclass(frozen=True)
class Contents:
    """The strands that the pool of a file has."""

    scheme: Scheme
    data_strands: int
    parity_strands: int

    @classmethod
    def of(cls, bits: int, size: int, share: Fraction) -> "Contents | None":
        """``None`` if strands of so many bits are too short."""
        if not (layout := Layout.for_size(bits, size)):
            return None
        strands = layout.strands(size)
        added = parity_strands(strands, share)
        scheme = Scheme(layout, blocks_for(strands, added))
        return cls(scheme, strands, added) if not added or scheme.fits(strands, added) else None

    @property
    def strands(self) -> int:
        return self.scheme.header_strands + self.data_strands + self.parity_strands


class Frame(NamedTuple):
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

        from dnaenum.storage.format.ranks import as_rows, pack

        rows = as_rows(payloads, layout.payload_bytes)
        return pack(layout, rows, np.arange(first, first + len(rows)), key)


def frames(data: memoryview, contents: Contents, threads: int) -> Iterator[Frame]:
    """The header strands, the data strands and the parity strands."""
    scheme, layout = contents.scheme, contents.scheme.layout
    header, narrow = Header(len(data), hashlib.sha256(data).digest()), Layout(layout.bits)
    yield Frame(narrow, header.payloads(narrow), 0, header.own_key)

    def whitened() -> Iterator[bytes]:
        return whiten([data, bytes(-len(data) % layout.payload_bytes)], header.sha256)

    if not contents.parity_strands:
        yield from _cut(layout, whitened(), header.key)
        return
    from dnaenum.storage.reed_solomon.blocks import parity_payloads

    payloads = bytearray()
    for block in whitened():
        payloads += block
    yield from _cut(layout, [payloads], header.key)
    added = parity_payloads(scheme, header, payloads, contents.parity_strands, threads)
    size = scheme.page_strands * layout.payload_bytes
    for page, key in enumerate(scheme.keys(header.key)):
        yield from _cut(layout, [added[page * size : (page + 1) * size]], key)


def _cut(layout: Layout, payloads: Iterable[Bytes], key: int) -> Iterator[Frame]:
    each = max(_FRAME_BYTES // layout.payload_bytes, 1)
    for number, chunk in enumerate(regroup(payloads, each * layout.payload_bytes)):
        yield Frame(layout, chunk, number * each, key)


def encode_pool(
    data: Bytes, book: Book, threads: int = 1, *, parity: Share | None = None
) -> list[str]:
    """The strands of a pool: header strands, then data strands. Equal inputs give equal pools.

    ``parity``, such as ``0.2`` or ``"20%"``, adds that share of the data strands at the end,
    rounded up and at least 8. About as many strands may then be lost, whichever they are.

    >>> from dnaenum import Codebook, Constraint
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> len(encode_pool(b"hello", book)), len(encode_pool(b"hello", book, parity="20%"))
    (3, 11)
    """
    return [strand for batch in pool_batches(data, book, threads, parity) for strand in batch]


def pool_batches(
    data: Bytes, book: Book, threads: int = 1, parity: Share | None = None
) -> Iterator[Sequence[str]]:
    """The strands of ``encode_pool`` in batches, so that they need not all be in memory."""
    view = as_bytes(data)
    require_within("the file's size in bytes", len(view), MAX_FILE_BYTES)
    contents = pool_contents(checked_book(book), len(view), parity)
    return _batches(view, book, contents, checked_threads(threads))


def _batches(
    data: memoryview, book: Book, contents: Contents, threads: int
) -> Iterator[Sequence[str]]:
    spellers = threads if book.prepare(contents.strands) else 1
    framed = frames(data, contents, threads)
    with task("encoding the pool", contents.strands) as advance:
        for batch in ordered_map(lambda frame: book.unrank_packed(frame.ranks()), framed, spellers):
            yield batch
            advance(len(batch))


def pool_contents(book: Book, size: int, parity: Share | None = None) -> Contents:
    """The strands for a file of that size, or an error that names a length at which it fits."""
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
    from dnaenum.coding.planning import shortest_length  # It loads sympy.

    if isinstance(book, ChainBook):
        more = -(-(bits - book.bits) // book.chain.bits)
        return f"length {book.length + more * book.chain.block} works"
    try:
        return f"length {shortest_length(book.constraint, bits)} works"
    except EmptyCodebookError as error:
        return str(error)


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
    """Encode a file into a pool at ``target``, atomically, and give the number of strands.

    ``format`` is ``fasta``, ``lines`` or ``csv``; by default ``csv`` for a path that ends in
    ``.csv`` and else ``fasta``. A path that ends in ``.gz`` is compressed. ``parity`` is as
    in ``encode_pool``.
    """
    batches = pool_batches(data, book, threads, parity)
    block = book.chain.block if isinstance(book, ChainBook) else None
    settings = Settings(book.constraint.keywords(), book.length, block)
    writer = Writer(
        format_for(target, format), name, str(settings), alphabet=book.constraint.alphabet
    )
    with sequence_output(target, force) as file:
        for batch in batches:
            file.write(writer.data(batch))
    return writer.written
