"""The enumerative code for one length: every allowed strand, numbered in lexicographic order."""

from typing import Any

from dnaenum._util.integers import checked_length
from dnaenum.coding.batch import BatchRunner
from dnaenum.coding.book import Book
from dnaenum.coding.diagnosis import why_empty
from dnaenum.constraint import Constraint
from dnaenum.counting.counts import counter
from dnaenum.counting.problem import CountingProblem
from dnaenum.errors import EmptyCodebookError


class Codebook(Book):
    """Every allowed strand of a length, in lexicographic order, with no list of them.

    The order is that of the constraint's alphabet, and ranks start at 0. ``method`` names the
    algorithm that was picked for this size; the order never depends on it.

    Args:
        constraint: The rules.
        length: The letters in a strand, with its primers.

    Raises:
        EmptyCodebookError: No strand of that length obeys the rules. The message says why.
        LimitError: Counting or ranking would take too much time or memory.

    >>> book = Codebook(Constraint(max_run=3, gc=(0.4, 0.6)), 10)
    >>> book.size, book.bits
    (653896, 19)
    >>> book.rank(book.unrank(12345))
    12345
    >>> book.decode(book.encode(b"DNA"), 3)
    b'DNA'
    >>> book[-1], list(book[:2]), "ACGTACGTAC" in book
    ('TTTGTTTGGG', ['AAACAAACCC', 'AAACAAACCG'], True)
    """

    def __init__(self, constraint: Constraint, length: int) -> None:
        self.constraint, self.length = constraint, checked_length(length)
        self.size = 0
        if problem := CountingProblem.between_primers(constraint, self.length):
            self._batch = BatchRunner(problem, constraint.prefix, constraint.suffix)
            self.size = int(counter(problem).run())
        if not self.size:
            raise EmptyCodebookError(f"the codebook is empty: {why_empty(constraint, self.length)}")

    def _parameters(self) -> tuple[Any, ...]:
        return self.constraint, self.length

    def __contains__(self, strand: object) -> bool:
        if not isinstance(strand, str) or len(strand) != self.length:
            return False
        return not any(self.constraint.violations(strand))

    @property
    def method(self) -> str:
        """The algorithm: ``strides``, ``table``, ``splitting``, ``stencil`` or ``binomial``."""
        return self._batch.method.name

    @staticmethod
    def estimate_seconds(constraint: Constraint, length: int, strands: int = 1) -> float:
        """A rough time to rank so many strands in a batch, found without counting anything."""
        problem = CountingProblem.between_primers(constraint, checked_length(length))
        return BatchRunner(problem).seconds(strands) if problem else 0.0

    def _unrank(self, index: int) -> str:
        return self.constraint.prefix + self._batch.ranker.unrank(index) + self.constraint.suffix

    def _rank(self, strand: str) -> int:
        free = strand[len(self.constraint.prefix) : self.length - len(self.constraint.suffix)]
        rank = self._batch.ranker.rank(free)
        assert rank is not None, "the machine refuses a strand that the plain check allows"
        return int(rank)
