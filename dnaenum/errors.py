"""Every expected failure. A request is wrong (``ParameterError``) or data is (``DataError``)."""


class DnaenumError(Exception):
    """The base of every expected failure.

    >>> issubclass(ParameterError, DnaenumError), issubclass(DataError, DnaenumError)
    (True, True)
    """


class ParameterError(DnaenumError, ValueError):
    """An argument has a wrong value. The command line exits with status 2.

    >>> from dnaenum import Constraint, count
    >>> count(Constraint(), -1)
    Traceback (most recent call last):
    dnaenum.errors.ParameterError: length must be at least 0, not -1
    """


class ConstraintError(ParameterError):
    """A rule is malformed, or does not suit the question asked.

    >>> from dnaenum import Constraint
    >>> Constraint(max_run=0)
    Traceback (most recent call last):
    dnaenum.errors.ConstraintError: max_run must be at least 1, not 0
    """


class LimitError(ParameterError):
    """The request is past one of the limits in ``dnaenum.limits``.

    >>> from dnaenum import Constraint, count
    >>> count(Constraint(), 10**9)
    Traceback (most recent call last):
    dnaenum.errors.LimitError: length is 1,000,000,000, and the limit is 100,000,000
    """


class EmptyCodebookError(ParameterError):
    """The rules leave no strand of that length, or too few to carry a bit.

    >>> from dnaenum import Codebook, Constraint
    >>> Codebook(Constraint(gc=(0.5, 0.5)), 11)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    dnaenum.errors.EmptyCodebookError: ... no whole number of letters out of 11 gives GC 50%...
    """


class DataError(DnaenumError, ValueError):
    """The input is bad. The command line exits with status 1.

    >>> from dnaenum import from_decimal
    >>> from_decimal("ten")
    Traceback (most recent call last):
    dnaenum.errors.DataError: expected a whole number in decimal digits, found 'ten'
    """


class RankError(DataError, IndexError):
    """An index is outside the codebook.

    >>> from dnaenum import Codebook, Constraint
    >>> Codebook(Constraint(), 2).unrank(16)
    Traceback (most recent call last):
    dnaenum.errors.RankError: index 16 is out of range: it must be from 0 to 15
    """


class StrandError(DataError):
    """A strand breaks a rule or has the wrong length.

    >>> from dnaenum import Codebook, Constraint
    >>> Codebook(Constraint(), 2).rank("ACG")
    Traceback (most recent call last):
    dnaenum.errors.StrandError: the strand has 3 letters, not 2
    """


class DecodeError(DataError):
    """The strands do not give back the data.

    >>> from dnaenum import Codebook, Constraint
    >>> Codebook(Constraint(), 4).decode(["ACGT"], 2)
    Traceback (most recent call last):
    dnaenum.errors.DecodeError: strands for 2 bytes: 2 needed, 1 given
    """


class ReadError(DataError):
    """A sequence file is empty, cut short, or in no known format.

    >>> from io import BytesIO
    >>> from dnaenum.sequences import read_strands
    >>> list(read_strands(BytesIO(b"@read\\nACGT\\n+\\nII")))  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    dnaenum.errors.ReadError: ... cut short...
    """
