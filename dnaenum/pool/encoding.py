"""A file becomes a pool of strands."""

import hashlib
from collections.abc import Iterator, Sequence
from itertools import count

from dnaenum.coding.book import Book, checked_book
from dnaenum.coding.chain import ChainBook
from dnaenum.coding.fields import Bytes, as_bytes, regroup
from dnaenum.coding.threads import checked_threads, ordered_map
from dnaenum.errors import EmptyCodebookError, ParameterError
from dnaenum.limits import MAX_FILE_BYTES, require_within
from dnaenum.pool.layout import Header, Layout
from dnaenum.pool.whitening import whiten
from dnaenum.progress import task

_BATCH_BYTES = 2**18


def encode_pool(data: Bytes, book: Book, threads: int = 1) -> list[str]:
    """The strands of a pool: header strands, then data strands. Equal inputs give equal pools.

    >>> from dnaenum import Codebook, Constraint
    >>> len(encode_pool(b"hello", Codebook(Constraint(max_run=3), 150)))
    3
    """
    return [strand for batch in pool_batches(data, book, threads) for strand in batch]


def pool_batches(data: Bytes, book: Book, threads: int = 1) -> Iterator[Sequence[str]]:
    """The strands of ``encode_pool`` in batches, so that they need not all be in memory."""
    view = as_bytes(data)
    require_within("the file's size in bytes", len(view), MAX_FILE_BYTES)
    return _batches(
        view, book, require_layout(checked_book(book), len(view)), checked_threads(threads)
    )


def _batches(data: memoryview, book: Book, layout: Layout, threads: int) -> Iterator[Sequence[str]]:
    header, narrow = Header(len(data), hashlib.sha256(data).digest()), Layout(book.bits)
    threads = threads if book.prepare(layout.strands(len(data))) else 1
    yield book.unrank_packed(narrow.pack(header.payloads(narrow), 0, header.own_key))

    each, key = max(_BATCH_BYTES // layout.payload_bytes, 1), header.key
    payloads = whiten([data, bytes(-len(data) % layout.payload_bytes)], header.sha256)
    chunks = enumerate(regroup(payloads, each * layout.payload_bytes))

    def job(chunk: tuple[int, bytes]) -> Sequence[str]:
        return book.unrank_packed(layout.pack(chunk[1], chunk[0] * each, key))

    with task("encoding the pool", layout.strands(len(data))) as advance:
        for batch in ordered_map(job, chunks, threads):
            yield batch
            advance(len(batch))


def require_layout(book: Book, size: int) -> Layout:
    """The layout for a file, or an error that names a length at which there is one."""
    if layout := Layout.for_size(book.bits, size):
        return layout
    needed = next(bits for bits in count(8, 8) if Layout.for_size(bits, size))
    raise ParameterError(
        f"a strand of {book.length} letters holds {book.bits} bits, and its index, its check and "
        f"one byte of data need {needed}; {_length_that_works(book, needed)}"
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
