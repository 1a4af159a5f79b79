"""The rules read literally. Nothing here calls the library's checks or counts."""

import math
from fractions import Fraction
from itertools import groupby, product

import numpy as np
from hypothesis import strategies as st

from dnaenum import Constraint

CODES = {
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip


def opposite(strand):
    return "".join({"A": "T", "C": "G", "G": "C", "T": "A"}[letter] for letter in strand[::-1])


def weight(c, strand):
    return sum(letter in c.weighted for letter in strand)


def forbidden_words(c):
    words = {"".join(w) for m in c.avoid for w in product(*(CODES.get(k, k) for k in m))}
    return words | {opposite(word) for word in words} if c.both_strands else words


def obeys(c, strand, words=None):
    n = len(strand)
    if set(strand) - set(c.alphabet) or n < len(c.prefix) + len(c.suffix):
        return False
    if not (strand.startswith(c.prefix) and strand.endswith(c.suffix)):
        return False
    if c.max_run and any(len(list(run)) > c.max_run for _, run in groupby(strand)):
        return False
    if c.gc and not c.gc[0] * n <= weight(c, strand) <= c.gc[1] * n:
        return False
    if c.window:
        size, low, high = c.window
        weights = {weight(c, strand[i : i + size]) for i in range(n - size + 1)}
        if not all(low * size <= w <= high * size for w in weights):
            return False
    return not any(word in strand for word in (forbidden_words(c) if words is None else words))


def all_strands(c, n):
    """Every allowed strand of length n, in rank order."""
    words = forbidden_words(c)
    return [s for s in map("".join, product(c.alphabet, repeat=n)) if obeys(c, s, words)]


@st.composite
def constraints(draw, gc=True):
    """Random mixes of every rule."""
    alphabet = draw(st.sampled_from(["ACGT", "ACGT", "GCAT", "01", "012"]))
    dna = "A" in alphabet
    shares = st.tuples(st.integers(0, 6), st.integers(3, 10)).map(
        lambda pair: tuple(sorted(Fraction(tenths, 10) for tenths in pair))
    )
    window = st.tuples(st.integers(2, 5), shares).map(lambda w: (w[0], *w[1]))
    motif = st.text(alphabet * 2 + ("RYWSNB" if dna else ""), min_size=2, max_size=4)
    primer = st.just("") | st.text(alphabet, max_size=2)
    return Constraint(
        alphabet=alphabet,
        max_run=draw(st.none() | st.integers(1, 3)),
        gc=draw(st.none() | shares) if gc else None,
        weighted=draw(st.sampled_from([None, None, None, alphabet[0]])),
        window=draw(st.none() | window),
        avoid=draw(st.lists(motif, max_size=3)),
        both_strands=dna and draw(st.booleans()),
        prefix=draw(primer),
        suffix=draw(primer),
    )


PRIME = 2**31 - 1


def rank_modulo_prime(c, strand):
    """The rank under a run limit and a GC range, counted forward by (letter, run, weight)."""
    n, letters = len(strand), len(c.alphabet)
    runs = c.max_run or 1
    weights = [int(letter in c.weighted) for letter in c.alphabet]
    shifts = weights if c.gc else [0] * letters
    smaller = np.zeros((letters, runs, n + 2 if c.gc else 1), np.int64)
    last, run, used = None, 0, 0
    for code in map(c.alphabet.index, strand):
        ending = smaller.sum(axis=1)
        smaller[:, 1:] = smaller[:, :-1].copy()
        smaller[:, 0] = (ending.sum(axis=0) - (ending if c.max_run else 0)) % PRIME
        for other in range(code):
            depth = run if other == last and c.max_run else 0
            if depth < runs:
                smaller[other, depth, used] += 1
        for letter in np.flatnonzero(shifts):
            smaller[letter] = np.roll(smaller[letter], 1, axis=1)
        last, run, used = code, run + 1 if code == last else 1, used + shifts[code]
    if c.gc:
        smaller = smaller[:, :, math.ceil(c.gc[0] * n) : math.floor(c.gc[1] * n) + 1]
    return int(smaller.sum()) % PRIME
