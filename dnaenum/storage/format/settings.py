"""The settings in a FASTA header: ``dnaenum=1``, then ``key=value`` words."""

import re
from dataclasses import dataclass, field, fields
from typing import Any
from urllib.parse import quote, unquote

from dnaenum import Constraint
from dnaenum._util.integers import short_repr
from dnaenum.errors import ParameterError, ReadError
from dnaenum.notes import note
from dnaenum.storage.format.layout import VERSION

_MARK = re.compile(r"(?:^|\s)dnaenum=(\d{1,9})(?=\s|$)(.*)", re.MULTILINE | re.ASCII)
_NUMBERS = ("length", "block", "p0", "size")
_TEXTS = ("code", "sha256")
_KNOWN = {*_NUMBERS, *_TEXTS, *(keyword.name for keyword in fields(Constraint))}


@dataclass(frozen=True)
class Settings:
    """What a decoder needs from outside the DNA.

    A pool has a length, a chain has a block, and a pool of chains has both. A record in one of the
    paper's codes has a code.
    """

    #: Keywords of ``Constraint``.
    rules: dict[str, Any] = field(default_factory=dict)
    length: int | None = None
    block: int | None = None
    code: str | None = None
    p0: int | None = None
    size: int | None = None
    sha256: str | None = None

    def __str__(self) -> str:
        """The words that follow a record's name.

        >>> print(Settings(Constraint(max_run=3, gc=(0.45, 0.55)).keywords(), 150))
        dnaenum=1 length=150 max_run=3 gc=45%:55%
        """
        own = {key: getattr(self, key) for key in ("code", *_NUMBERS, "sha256")}
        words = {key: quote(str(value), safe="") for key, value in own.items() if value is not None}
        words |= Constraint(**self.rules).settings()
        return " ".join(f"{key}={word}" for key, word in ({"dnaenum": VERSION} | words).items())

    @classmethod
    def find(cls, text: str) -> "Settings | None":
        """The first settings in some whole lines of a sequence file."""
        match = _MARK.search(text) if "dnaenum=" in text else None
        if not match:
            return None
        if int(match[1]) != VERSION:
            raise ReadError(f"the header has format version {match[1]}; a newer dnaenum is needed")
        words = dict(word.split("=", 1) for word in match[2].split() if "=" in word)
        if unknown := [key for key in words if key not in _KNOWN]:
            note(
                f"Note: unknown settings in the header are ignored: {short_repr(' '.join(unknown))}"
                "; if they are rules, a newer dnaenum is needed"
            )
        try:
            own = {key: _read(key, words[key]) for key in (*_NUMBERS, *_TEXTS) if key in words}
            rules = Constraint.from_settings(words).keywords()
        except ParameterError as error:
            raise ReadError(f"the settings in the header are damaged: {error}") from None
        return cls(rules, **own)


def _read(key: str, text: str) -> Any:
    if key in _TEXTS:
        return unquote(text)
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise ParameterError(f"{key} must be a whole number, not {short_repr(text)}")
    return int(text)
