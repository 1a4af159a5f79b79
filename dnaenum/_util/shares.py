"""Shares of a strand, as exact fractions."""

import math
import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

from dnaenum._util.integers import short_repr
from dnaenum.errors import ConstraintError

Share: TypeAlias = Fraction | float | Decimal | str

# Bounded, because Fraction("1e999999999") would build the number.
_NUMBER = re.compile(
    r"[+-]?(\d{1,40}/0*[1-9]\d{0,39}|(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][+-]?\d{1,3})?)",
    re.ASCII,
)


def to_fraction(value: Share, name: str) -> Fraction:
    """The exact value of a number. A float means its shortest decimal spelling.

    >>> to_fraction(0.55, "gc"), to_fraction("55%", "gc"), to_fraction("1/3", "gc")
    (Fraction(11, 20), Fraction(11, 20), Fraction(1, 3))
    """
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    text = str(value).strip()
    number = text.removesuffix("%").rstrip()
    if not _NUMBER.fullmatch(number):
        raise ConstraintError(f"{name} needs a share such as 0.45 or 45%, not {short_repr(value)}")
    return Fraction(number) / (100 if text.endswith("%") else 1)


def share_range(low: Share, high: Share, name: str) -> tuple[Fraction, Fraction]:
    """A checked pair of shares, 0 ≤ low ≤ high ≤ 1."""
    pair = to_fraction(low, name), to_fraction(high, name)
    for share, given in zip(pair, (low, high), strict=True):
        if not 0 <= share <= 1:
            bare = 1 < share <= 100 and "%" not in str(given)
            hint = f'; for percent write "{given}%"' if bare else ""
            raise ConstraintError(
                f"{name} shares must be from 0 to 1 (100%), not {short_repr(given)}{hint}"
            )
    if pair[0] > pair[1]:
        raise ConstraintError(
            f"{name} must go from low to high, not from {percent(pair[0])} to {percent(pair[1])}"
        )
    return pair


def parse_range(text: str, name: str) -> tuple[Fraction, Fraction]:
    """Read ``LOW:HIGH`` as the command line writes it.

    A pair with ``%``, or with a value above 1, is in percent. An end that is left out is open,
    and a single value is both ends.

    >>> parse_range("45:55", "gc") == parse_range("0.45:0.55", "gc")
    True
    """
    ends = [end.strip() for end in text.split(":")]
    given = [end.removesuffix("%").rstrip() for end in ends if end]
    if len(ends) > 2 or not given or not all(map(_NUMBER.fullmatch, given)):
        raise ConstraintError(f"{name} needs LOW:HIGH, such as 45:55, not {short_repr(text)}")
    unit = "%" if "%" in text or any(Fraction(end) > 1 for end in given) else ""
    low, high = (end.removesuffix("%") + unit if end else "" for end in (ends[0], ends[-1]))
    return share_range(low or 0, high or 1, name)


def parse_window(text: str, name: str) -> tuple[int, Fraction, Fraction]:
    """Read ``SIZE:LOW:HIGH``."""
    match = re.fullmatch(r"\s*([0-9]{1,18}):([^:]*:[^:]*)", text)
    if not match:
        raise ConstraintError(
            f"{name} needs SIZE:LOW:HIGH, such as 10:40:60, not {short_repr(text)}"
        )
    return int(match[1]), *parse_range(match[2], name)


def percent(share: Fraction) -> str:
    """A share in percent, exactly: ``45%``, ``12.5%`` or ``100/3%``."""
    value = share * 100
    for places in range(13):
        scaled = value * 10**places
        if scaled.denominator == 1:
            units, decimals = divmod(scaled.numerator, 10**places)
            return f"{units}.{decimals:0{places}}%" if places else f"{units}%"
    return f"{value}%"


def whole_range(low: Fraction, high: Fraction, length: int) -> tuple[int, int]:
    """The least and the most of ``length`` letters that make a share in the range."""
    return math.ceil(low * length), math.floor(high * length)
