"""The two results of decoding a pool: the file with its figures, or too few strands."""

from dataclasses import dataclass

from dnaenum.errors import DecodeError


@dataclass(frozen=True)
class Recovery:
    """A decoded file, which matches the hash in its pool, and what became of the reads.

    ``clean + mended + rebuilt`` is ``strands + parity``.

    Attributes:
        data: The file.
        sha256: Its hash, in hex.
        strands: The header and data strands that the pool has.
        reads: All the reads.
        wrong_length: Reads that had no strand's length.
        foreign_letters: Reads of a right length with a letter such as N.
        failed_check: Other reads that were no strand as they came.
        other_pools: Reads that were strands of another pool.
        conflicts: Strands whose reads passed the check and still disagreed.
        parity: The parity strands that were found.
        clean: Strands that some read had without an error.
        mended: Strands that were reconstructed from damaged reads.
        rebuilt: Strands that were computed from the others, by the Reed-Solomon code.
        overruled: Strands that passed their check, and that the parity showed to be wrong.
        spare: How many more strands could have been lost. Damaged reads may hold more still,
            since decoding stops once it has enough.
        error_rate: An estimate of the errors for each letter of a read.
        explained: The share of the reads that were shown to come from this pool. Above a half, it
            may be too low. It is ``None`` if ``select`` chose the pool.

    >>> from dnaenum import Codebook, Constraint
    >>> from dnaenum.pool import encode_pool, recover_pool
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> recover_pool(encode_pool(b"hello", book, parity=0.2), book).spare
    8
    """

    data: bytes
    sha256: str
    strands: int
    reads: int
    wrong_length: int
    foreign_letters: int
    failed_check: int
    other_pools: int
    conflicts: int
    parity: int = 0
    clean: int = 0
    mended: int = 0
    rebuilt: int = 0
    overruled: int = 0
    spare: int = 0
    error_rate: float | None = None
    explained: float | None = None


class ShortfallError(DecodeError):
    """The reads hold too few strands. The message gives the facts, a line each.

    Attributes:
        short: How many more strands it takes. It is an estimate if the header is lost, and
            ``None`` if no pool was seen.
        cause: The reason, if the facts settle it, or else ``None``.

    >>> from dnaenum import Codebook, Constraint
    >>> from dnaenum.pool import decode_pool, encode_pool
    >>> book = Codebook(Constraint(max_run=3), 150)
    >>> try:
    ...     decode_pool(encode_pool(bytes(500), book)[:-2], book)
    ... except ShortfallError as error:
    ...     print(error.short)
    2
    """

    def __init__(self, message: str, short: int | None = None, cause: str | None = None) -> None:
        super().__init__(message)
        self.short, self.cause = short, cause
