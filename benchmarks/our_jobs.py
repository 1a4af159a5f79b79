"""The jobs that dnaenum is timed on. Imports are done before the clock starts."""

import random
from functools import partial
from importlib import import_module
from typing import Any

from timing import PRIME, digest, sample_data, serve, timed

import dnaenum
from dnaenum import Chain, Codebook, Constraint, count, distribution
from dnaenum.constructions import Blawat


def batch(rules: dict[str, Any], length: int, size: int, threads: int = 1) -> dict[str, Any]:
    """Bytes to strands and back. A first pass builds the tables."""
    book, data = timed("set-up", lambda: Codebook(Constraint(**rules), length)), sample_data(size)
    strands = timed("first", lambda: book.encode(data, threads))
    for _ in range(3):
        assert timed("decode", partial(book.decode, strands, size, threads)) == data
        del strands
        strands = timed("encode", lambda: book.encode(data, threads))
    return {"bits": book.bits, "strands": digest(strands[:1000])}


def blawat(size: int) -> str:
    code, data = Blawat(), sample_data(size)
    strand = timed("encode", lambda: code.encode(data))
    assert timed("decode", lambda: code.decode(strand, size)) == data
    return digest([strand])


def chain(rules: dict[str, Any], block: int, size: int) -> int:
    code, data = Chain(Constraint(**rules), block), sample_data(size)
    for _ in range(3):
        strand = timed("encode", lambda: code.encode(data))
        assert timed("decode", partial(code.decode, strand, size)) == data
    return code.bits


def counted(rules: dict[str, Any], length: int) -> int:
    import_module("sympy")
    return timed("count", lambda: count(Constraint(**rules), length)) % PRIME


def by_weight(rules: dict[str, Any], length: int) -> int:
    """The answer is the distribution's polynomial at 3."""
    import_module("sympy")
    counts = timed("count", lambda: distribution(Constraint(**rules), length))
    return sum(c % PRIME * pow(3, w, PRIME) for w, c in enumerate(counts)) % PRIME


def capacity(rules: dict[str, Any]) -> str:
    function = dnaenum.capacity
    return str(timed("capacity", lambda: function(Constraint(**rules))))


def ranks(rules: dict[str, Any], length: int, ends: bool = False) -> str:
    """A random rank to its strand and back; with ``ends``, also the first and the last."""
    import_module("sympy")
    book = timed("set-up", lambda: Codebook(Constraint(**rules), length))
    indices = {"": random.Random(0).randrange(book.size)}
    for label, index in (
        indices | {"first ": 0, "last ": book.size - 1} if ends else indices
    ).items():
        strand = timed(f"{label}unrank", partial(book.unrank, index))
        assert timed(f"{label}rank", partial(book.rank, strand)) == index
    return book.method


if __name__ == "__main__":
    serve(globals())
