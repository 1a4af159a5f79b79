"""A file as one chained strand, written and read in constant memory.

The chain carries a version byte, the file, its size and its SHA-256, all whitened, and then one
byte that marks where the padding starts. The size comes last, since a pipe's is not known before.
"""

import hashlib
from collections.abc import Iterable, Iterator
from itertools import chain as concatenate

from dnaenum._util.bits import Bytes, as_bytes
from dnaenum._util.integers import short_repr
from dnaenum.coding.chain import Chain
from dnaenum.errors import DecodeError, ParameterError, StrandError
from dnaenum.storage.format.layout import VERSION
from dnaenum.storage.format.whitening import whiten

_SEED = b"dnaenum chain"
_END = b"\x80"
_TRAILER_BYTES = 8 + 32
_CAUSES = "the settings look wrong, or the strand is reversed or damaged"


def encode_chain(chunks: Iterable[Bytes], chain: Chain) -> Iterator[str]:
    """The pieces of the one strand that holds a file, given in chunks."""

    def framed() -> Iterator[Bytes]:
        digest, size = hashlib.sha256(), 0
        yield bytes([VERSION])
        for chunk in map(as_bytes, chunks):
            digest.update(chunk)
            size += len(chunk)
            yield chunk
        yield size.to_bytes(8) + digest.digest()

    return _checked(chain).encode_stream(concatenate(whiten(framed(), _SEED), [_END]))


def decode_chain(pieces: Iterable[str], chain: Chain) -> Iterator[bytes]:
    """The chunks of the file in a strand.

    The hash is checked last, so the chunks are good only once the iteration ends without error.

    >>> from dnaenum import Constraint
    >>> chain = Chain(Constraint(max_run=3), 100)
    >>> b"".join(decode_chain(encode_chain([b"hello"], chain), chain))
    b'hello'
    """
    digest, size = hashlib.sha256(), 0
    held, version = b"", None
    for block in whiten(_unpadded(pieces, _checked(chain)), _SEED):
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


def _checked(chain: object) -> Chain:
    if not isinstance(chain, Chain):
        raise ParameterError(f"expected a Chain, not {short_repr(chain)}")
    return chain


def _unpadded(pieces: Iterable[str], chain: Chain) -> Iterator[bytes]:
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
