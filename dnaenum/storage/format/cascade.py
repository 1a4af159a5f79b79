"""A file as one record of cascaded codewords. The header says how to decode and check it."""

import hashlib
from collections.abc import Iterator
from typing import Any

from dnaenum._util.bits import Bytes
from dnaenum.constraint import Constraint
from dnaenum.constructions.catalogue import CODES, CodeSettings, require_guarantee, settings_for
from dnaenum.constructions.code import Code
from dnaenum.errors import DecodeError, ParameterError
from dnaenum.storage.format.settings import Settings


def encode_cascade(
    data: Bytes, name: str, wanted: Constraint, length: int | None, p0: int | None
) -> tuple[Code, Settings, Iterator[str]]:
    """The code, the record's header and its letters, if the code guarantees the wanted rules."""
    chosen = settings_for(name, wanted, length, p0)
    code = chosen.build()
    require_guarantee(chosen.name, code, wanted, code.words_for(len(data)))
    used = {field: getattr(chosen, field) for field in CODES[chosen.name].uses}
    digest = hashlib.sha256(data).hexdigest()
    settings = Settings(
        code=chosen.name,
        length=chosen.length,
        p0=used.pop("p0", None),
        size=len(data),
        sha256=digest,
        rules=used,
    )
    return code, settings, code.encode_stream(data)


def decode_cascade(strand: str, settings: Settings) -> bytes:
    """The file in a record, if it matches the checksum in the header."""
    if len(strand) < (settings.length or 0):
        raise DecodeError("the record is cut short: it has less than one codeword")
    code, size = recorded_code(settings)
    data = code.decode(strand, size)
    if hashlib.sha256(data).hexdigest() != settings.sha256:
        raise DecodeError("the record is damaged: its data does not match the checksum")
    return data


def recorded_code(settings: Settings) -> tuple[Code, int]:
    """The code that a record's header names, and the size of its file."""
    if not (settings.code and settings.length and settings.sha256) or settings.size is None:
        raise DecodeError("the record's header lacks its code, length, size or checksum")
    fields = settings.rules | {"p0": settings.p0}
    given: dict[str, Any] = {
        key: value for key in ("max_run", "gc", "p0") if (value := fields.get(key)) is not None
    }
    try:
        code = CodeSettings(settings.code, settings.length, **given).build()
        code.words_for(settings.size)
    except ParameterError as error:
        raise DecodeError(f"the record's header is damaged: {error}") from None
    return code, settings.size
