"""Checking, printing and parsing integers of any size.

``str`` and ``int`` refuse numbers of more than 4,300 digits, and the switch for that is
process-wide. GMP has no such limit, and is quasi-linear.
"""

import dataclasses
import numbers
import operator
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias, cast

import gmpy2

from dnaenum.errors import DataError, ParameterError
from dnaenum.limits import MAX_LENGTH, require_within

#: An ``int`` or a ``gmpy2.mpz``. Only ``int`` leaves the library.
Big: TypeAlias = Any


def to_decimal(value: int) -> str:
    """The decimal digits of the integer ``value``, even past the 4,300 that ``str`` allows.

    >>> len(to_decimal(10**5000))
    5001
    """
    return str(gmpy2.mpz(value).digits())


def from_decimal(text: str) -> int:
    """The integer that the decimal digits in ``text`` spell, at any size.

    Raises:
        DataError: If the text is not a whole number.

    >>> from_decimal("1" + "0" * 5000) == 10**5000
    True
    """
    digits = text.strip()
    if not re.fullmatch(r"[+-]?[0-9]+", digits):
        raise DataError(f"expected a whole number in decimal digits, found {short_repr(digits)}")
    return int(gmpy2.mpz(digits.removeprefix("+"), 10))


@numbers.Rational.register
class _LowestTerms(NamedTuple):
    numerator: int
    denominator: int


def fraction(top: Big, bottom: Big) -> Fraction:
    """top/bottom, reduced by GMP. ``Fraction``'s own gcd takes minutes on a million digits."""
    ratio = gmpy2.mpq(top, bottom)
    return Fraction(cast(Fraction, _LowestTerms(int(ratio.numerator), int(ratio.denominator))))


def safe_repr(value: Any) -> str:
    """``repr`` with no limit on the digits of integers and fractions, wherever they stand.

    A dataclass or a named tuple of large counts sets ``__repr__ = safe_repr``.

    >>> safe_repr({"mean": (Fraction(1, 3),)}), len(safe_repr([10**5000]))
    ("{'mean': (Fraction(1, 3),)}", 5003)
    """
    if type(value) is int:
        return to_decimal(value)
    if isinstance(value, Fraction):
        return f"Fraction({to_decimal(value.numerator)}, {to_decimal(value.denominator)})"
    if type(value) is dict:
        items = (f"{safe_repr(key)}: {safe_repr(item)}" for key, item in value.items())
        return "{" + ", ".join(items) + "}"
    if type(value) is list:
        return f"[{', '.join(map(safe_repr, value))}]"
    if type(value) is tuple:
        return f"({', '.join(map(safe_repr, value))}{',' * (len(value) == 1)})"
    if names := _field_names(value):
        fields = (f"{name}={safe_repr(getattr(value, name))}" for name in names)
        return f"{type(value).__name__}({', '.join(fields)})"
    return repr(value)


def _field_names(value: Any) -> Sequence[str]:
    """The fields that a named tuple or a dataclass shows, or none for any other value."""
    if isinstance(value, tuple):
        return getattr(value, "_fields", ())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        has_own = not value.__dataclass_params__.repr and type(value).__repr__ is not safe_repr  # type: ignore[attr-defined]
        return [] if has_own else [field.name for field in dataclasses.fields(value) if field.repr]
    return ()


def short_repr(value: object) -> str:
    """A value as an error message shows it, with the middle of a long one left out."""
    text = safe_repr(value)
    if len(text) <= 60:
        return text
    digits = f" ({len(text):,} digits)" if type(value) is int else ""
    return f"{text[:20]}...{text[-20:]}{digits}"


def require_integer(
    name: str, value: Any, minimum: int | None = 0, error: type[Exception] = ParameterError
) -> int:
    """``value`` as an ``int`` of at least ``minimum``; floats and booleans are refused."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise error(f"{name} must be a whole number, not {short_repr(value)}")
    number = operator.index(value)
    if minimum is not None and number < minimum:
        raise error(f"{name} must be at least {minimum}, not {short_repr(number)}")
    return number


def checked_length(value: Any, name: str = "length", minimum: int = 0) -> int:
    """``value`` as a number of letters within the limit."""
    length = require_integer(name, value, minimum)
    require_within(name, length, MAX_LENGTH)
    return length
