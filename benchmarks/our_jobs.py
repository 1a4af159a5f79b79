"""The jobs that dnaenum is timed on. Imports are done before the clock starts."""

import random
from functools import partial
from importlib import import_module
from typing import Any

import gmpy2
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
    """A random rank to its strand and back; with ``ends``, also the first and the last.

    The first unrank builds the tables. GMP's time to write that rank in base 3 is the yardstick.
    """
    import_module("sympy")
    book = timed("set-up", lambda: Codebook(Constraint(**rules), length))
    indices = {"": random.Random(0).randrange(book.size)}
    for label, index in (
        indices | {"first ": 0, "last ": book.size - 1} if ends else indices
    ).items():
        strand = timed(f"{label}unrank", partial(book.unrank, index))
        assert timed(f"{label}rank", partial(book.rank, strand)) == index
    timed("base 3", partial(gmpy2.mpz(indices[""]).digits, 3))
    return book.method


def checked_unrank(max_run: int, length: int) -> None:
    """A random rank under a run limit, ranked back and checked without the library."""
    book = Codebook(Constraint(max_run=max_run), length)
    index = random.Random(0).randrange(book.size)
    strand = timed("unrank", partial(book.unrank, index))
    assert timed("rank", partial(book.rank, strand)) == index
    timed("base 3", partial(gmpy2.mpz(index).digits, 3))
    assert len(strand) == length and set(strand) <= set("ACGT")
    assert not any(letter * (max_run + 1) in strand for letter in "ACGT")
    assert _smaller_strands(strand, max_run) == index % PRIME


def _smaller_strands(strand: str, max_run: int) -> int:
    """The rank modulo a prime: the smaller strands are counted forward, by their last run."""
    by_run, last, run = [0] * max_run, "", 0
    for letter in strand:
        lower, repeats = "ACGT".index(letter), "" < last < letter
        by_run = [(3 * sum(by_run) + lower - repeats) % PRIME, *by_run[:-1]]
        if repeats and run < max_run:
            by_run[run] += 1
        last, run = letter, run + 1 if letter == last else 1
    return sum(by_run) % PRIME


if __name__ == "__main__":
    serve(globals())
