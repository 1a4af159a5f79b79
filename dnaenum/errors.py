"""Every expected failure. A request is wrong (``ParameterError``) or data is (``DataError``)."""


class DnaenumError(Exception):
    """The base of every expected failure."""


class ParameterError(DnaenumError, ValueError):
    """An argument has a wrong value. The command line exits with status 2."""


class ConstraintError(ParameterError):
    """A rule is malformed, or does not suit the question asked."""


class LimitError(ParameterError):
    """The request is past one of the limits in ``dnaenum.limits``."""


class EmptyCodebookError(ParameterError):
    """The rules leave no strand of that length, or too few to carry a bit."""


class DataError(DnaenumError, ValueError):
    """The input is bad. The command line exits with status 1."""


class RankError(DataError, IndexError):
    """An index is outside the codebook."""


class StrandError(DataError):
    """A strand breaks a rule or has the wrong length."""


class DecodeError(DataError):
    """The strands do not give back the data."""


class ReadError(DataError):
    """A sequence file is empty, cut short, or in no known format."""
