"""A file to a pool on disk."""

from dnaenum._util.bits import Bytes
from dnaenum._util.output import Target
from dnaenum._util.shares import Share
from dnaenum.coding.book import Book
from dnaenum.coding.chain import ChainBook
from dnaenum.storage.format.encoding import pool_batches
from dnaenum.storage.format.settings import Settings
from dnaenum.storage.io.writing import Writer, format_for, sequence_output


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
