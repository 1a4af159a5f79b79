"""What decoding a pool gives: the file with a report, or a shortfall."""

from dataclasses import dataclass

from dnaenum.errors import DecodeError


@dataclass(frozen=True)
class Recovery:
    """A file that matches the hash in its pool, and what became of the reads.

    ``clean + mended + rebuilt`` is ``strands + parity``.
    """

    data: bytes
    sha256: str
    #: The header and data strands.
    strands: int
    reads: int
    #: Reads that were no strand as they came: of no strand's length, with a letter such as N,
    #: failing their check or a rule, and belonging to another pool.
    wrong_length: int
    foreign_letters: int
    failed_check: int
    other_pools: int
    #: Strands whose reads passed the check and still disagreed.
    conflicts: int
    #: The parity strands that were found.
    parity: int = 0
    #: Strands that some read had without an error, that were put together from damaged reads, and
    #: that were computed from the others.
    clean: int = 0
    mended: int = 0
    rebuilt: int = 0
    #: Strands that passed their check, and that the parity showed to be wrong.
    overruled: int = 0
    #: How many more could have been lost, whichever they are. Mending stops once it has enough,
    #: so damaged reads may hold more.
    spare: int = 0
    #: An estimate of the errors for each letter of a read.
    error_rate: float | None = None


class ShortfallError(DecodeError):
    """The reads hold too few strands."""

    def __init__(self, message: str, short: int | None = None, cause: str | None = None) -> None:
        super().__init__(message)
        #: How many more it takes; an estimate if the header is lost, and ``None`` with no pool.
        self.short = short
        #: The likely reason, if the reads show one.
        self.cause = cause
