"""The rules read literally. Nothing here calls the library's checks or counts."""

from fractions import Fraction
from itertools import groupby, product

from hypothesis import strategies as st

from dnaenum import Constraint

CODES = {
    **{letter: letter for letter in "ACGT"},
    **{"R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC"},
    **{"B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT"},
}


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
