"""A file as one long strand: a chain of blocks, or a cascade of one of the paper's codes.

A chain is written and read in constant memory. It carries a version byte, the file, its size and
its SHA-256, all whitened, and then one byte that marks where the padding starts. The size comes
last, since that of a pipe is not known before.

A cascade is the codewords of the file, end to end. Its code, size and hash are in its FASTA header.
"""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import chain as concatenate
from typing import TYPE_CHECKING, Any

from dnaenum import Chain, Constraint
from dnaenum._util.bits import Bytes, as_bytes
from dnaenum._util.integers import short_repr
from dnaenum.errors import DecodeError, ParameterError, StrandError
from dnaenum.storage.format.layout import VERSION, whiten
from dnaenum.storage.format.settings import Settings

if TYPE_CHECKING:
    from dnaenum.constructions import Code

_SEED = b"dnaenum chain"
_END = b"\x80"
_TRAILER_BYTES = 8 + 32
_CAUSES = "the settings look wrong, or the strand is reversed or damaged"


def encode_chain(chunks: Iterable[Bytes], chain: Chain) -> Iterator[str]:
    """Encode a file, with its size and its hash, as one strand of any length.

    Args:
        chunks: The bytes of the file, in pieces of any size.
        chain: The code for the strand.

    Returns:
        The letters of the strand, in pieces. Memory does not grow with the file.

    Raises:
        ParameterError: ``chain`` is no ``Chain``, or a chunk is not bytes.

    >>> from dnaenum import Chain, Constraint
    >>> len("".join(encode_chain([b"hello"], Chain(Constraint(max_run=3), 100))))
    200
    """

    def framed() -> Iterator[Bytes]:
        digest, size = hashlib.sha256(), 0
        yield bytes([VERSION])
        for chunk in map(as_bytes, chunks):
            digest.update(chunk)
            size += len(chunk)
            yield chunk
        yield size.to_bytes(8) + digest.digest()

    return checked_chain(chain).encode_stream(concatenate(whiten(framed(), _SEED), [_END]))


def decode_chain(pieces: Iterable[str], chain: Chain) -> Iterator[bytes]:
    """Decode a strand that ``encode_chain`` wrote. For reads of it, use ``recover_chain``.

    Args:
        pieces: The letters of the strand, in pieces of any size.
        chain: The code that the strand was written in.

    Yields:
        The file in chunks. The hash is checked last, so they are good only if no error follows.

    Raises:
        StrandError: The strand is not one that this chain writes.
        DecodeError: The strand is cut short, or its file does not match its hash.

    >>> from dnaenum import Chain, Constraint
    >>> chain = Chain(Constraint(max_run=3), 100)
    >>> b"".join(decode_chain(encode_chain([b"hello"], chain), chain))
    b'hello'
    """
    digest, size = hashlib.sha256(), 0
    held, version = b"", None
    for block in whiten(_unpadded(pieces, checked_chain(chain)), _SEED):
        if version is None:
            version, block = block[0], block[1:]
            if version != VERSION:
                raise DecodeError(f"{_CAUSES}, or a newer dnaenum wrote it")
        held += block
        chunk, held = held[:-_TRAILER_BYTES], held[-_TRAILER_BYTES:]
        digest.update(chunk)
        size += len(chunk)
        yield chunk
    if held != size.to_bytes(8) + digest.digest():
        raise DecodeError("the file does not match its hash: the strand is damaged or cut short")


def checked_chain(chain: object) -> Chain:
    if not isinstance(chain, Chain):
        raise ParameterError(f"expected a Chain, not {short_repr(chain)}")
    return chain


def _unpadded(pieces: Iterable[str], chain: Chain) -> Iterator[bytes]:
    """The chain's bytes up to the end mark."""
    held, most_padding = b"", chain.bits // 8 + 2
    try:
        for chunk in chain.decode_stream(pieces):
            held += chunk
            yield held[:-most_padding]
            held = held[-most_padding:]
    except StrandError as error:
        raise StrandError(f"{error}: {_CAUSES}") from None
    held = held.rstrip(b"\0")
    if not held.endswith(_END):
        raise DecodeError("the strand has no end mark: it is damaged or cut short")
    yield held[:-1]


def encode_cascade(
    data: Bytes, name: str, wanted: Constraint, length: int | None, p0: int | None
) -> tuple["Code", Settings, Iterator[str]]:
    """The code, the record's header and its letters, if the code guarantees the wanted rules."""
    from dnaenum.constructions import CodeSettings

    chosen = CodeSettings.nearest(name, wanted, length, p0)
    code, used = chosen.build(wanted, len(data)), chosen.used()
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


def recorded_code(settings: Settings) -> tuple["Code", int]:
    """The code that a record's header names, and the size of its file."""
    from dnaenum.constructions import CodeSettings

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
