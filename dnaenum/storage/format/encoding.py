"""A file becomes a pool of strands: it is framed, and each frame's ranks are spelled."""

from collections.abc import Iterator, Sequence
from itertools import count

from dnaenum._util.bits import Bytes, as_bytes
from dnaenum._util.shares import Share
from dnaenum._util.threads import checked_threads, ordered_map
from dnaenum.coding.book import Book, checked_book
from dnaenum.coding.chain import ChainBook
from dnaenum.errors import EmptyCodebookError, ParameterError
from dnaenum.limits import MAX_FILE_BYTES, require_within
from dnaenum.progress import task
from dnaenum.storage.format.framing import Contents, frames
from dnaenum.storage.reed_solomon.scheme import checked_share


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
