"""The rules read literally. Nothing here calls the library's checks or counts."""

import math
import re
from fractions import Fraction
from itertools import groupby, product

import numpy as np
from hypothesis import strategies as st

from dnaenum import Constraint, Rule, Tally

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


def cycles(alphabet, strand):
    """The shortest start of the repeated alphabet that has the strand as a subsequence."""
    offered, steps = alphabet * len(strand), 0
    for letter in strand:
        steps = offered.index(letter, steps) + 1
    return steps


def python_pattern(c):
    codes = CODES if "A" in c.alphabet else {}
    return "".join(f"[{codes[sign]}]" if sign in codes else sign for sign in c.match)


def by_letter(c, limit):
    return dict.fromkeys(c.alphabet, limit) if isinstance(limit, int) else limit or {}


#: The meaning of each rule that ``own_rules`` has drawn, as a function of the strand.
MEANINGS = {}


def local_breaches(c, strand, words):
    """The start and the end of each run, motif, window and repeat that is not allowed."""
    n, start = len(strand), 0
    longest, shortest = by_letter(c, c.max_run), by_letter(c, c.min_run)
    for letter, run in groupby(strand):
        size = len(list(run))
        if not shortest.get(letter, 1) <= size <= longest.get(letter, n):
            yield start, start + size
        start += size
    windows = [c.window] if c.window and isinstance(c.window[0], int) else c.window or []
    for size, low, high in windows:
        for i in range(n - size + 1):
            if not low * size <= weight(c, strand[i : i + size]) <= high * size:
                yield i, i + size
    for word in words:
        if word in strand:
            yield from ((i, i + len(word)) for i in range(n) if strand.startswith(word, i))
    units, copies = c.tandem or (0, 0)
    for size in range(1, units + 1):
        for i in range(n - size + 1):
            if strand.startswith(strand[i : i + size] * (copies + 1), i):
                yield i, i + size * (copies + 1)


def obeys(c, strand, words=None):
    n = len(strand)
    if set(strand) - set(c.alphabet) or n < len(c.prefix) + len(c.suffix):
        return False
    if not (strand.startswith(c.prefix) and strand.endswith(c.suffix)):
        return False
    for start, end in local_breaches(c, strand, forbidden_words(c) if words is None else words):
        if not (c.exempt_primers and (end <= len(c.prefix) or start >= n - len(c.suffix))):
            return False
    if c.gc and not c.gc[0] * n <= weight(c, strand) <= c.gc[1] * n:
        return False
    if c.drift:
        sums = [2 * weight(c, strand[:k]) - k for k in range(n + 1)]
        if min(sums) < c.drift[0] or max(sums) > c.drift[1]:
            return False
    if c.cycles is not None and cycles(c.alphabet, strand) > c.cycles:
        return False
    if c.match is not None and not re.fullmatch(python_pattern(c), strand):
        return False
    return all(MEANINGS[rule](strand) for rule in c.rules)


def all_strands(c, n):
    """Every allowed strand of length n, in rank order."""
    words = forbidden_words(c)
    return [s for s in map("".join, product(c.alphabet, repeat=n)) if obeys(c, s, words)]


@st.composite
def constraints(draw, gc=True):
    """Random mixes of run limits, GC ranges, one window, motifs and primers."""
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


@st.composite
def tallies(draw, alphabet):
    """A tally, and its literal reading."""
    values = draw(st.dictionaries(st.sampled_from(alphabet), st.integers(0, 4), min_size=1))
    motif = draw(st.text(alphabet, min_size=1, max_size=3))
    order = "".join(draw(st.permutations(alphabet)))
    return draw(
        st.sampled_from(
            [
                (Tally.letters(values), lambda s: sum(values.get(letter, 0) for letter in s)),
                (Tally.runs(), lambda s: len(list(groupby(s)))),
                (
                    Tally.occurrences(motif),
                    lambda s: sum(s.startswith(motif, i) for i in range(len(s))),
                ),
                (Tally.cycles(order), lambda s: cycles(order, s)),
                (
                    Tally(0, lambda place, letter: ((place + 1) % 3, place * (letter == motif[0]))),
                    lambda s: sum(i % 3 for i, letter in enumerate(s) if letter == motif[0]),
                ),
            ]
        )
    )


def patterns(alphabet):
    """Regular expressions, as ``re`` reads them too."""
    signs = [*alphabet, ".", ".", f"[{alphabet[:2]}]", f"[^{alphabet[0]}]"]
    repeats = st.sampled_from(["*", "*", "+", "?", "{2}", "{1,3}", "{2,}", "{0,2}"])
    return st.recursive(
        st.sampled_from(signs + (list("NKSW") if "A" in alphabet else [])),
        lambda inner: st.one_of(
            st.tuples(inner, inner).map("".join),
            st.tuples(inner, inner).map(lambda pair: "({}|{})".format(*pair)),
            st.tuples(inner, repeats).map(lambda pair: "({}){}".format(*pair)),
        ),
        max_leaves=5,
    )


@st.composite
def own_rules(draw, alphabet):
    """A rule from a step, a tally or an expression, perhaps with an operator."""

    def simple():
        kind = draw(st.integers(0, 2))
        if kind == 0:
            letter, modulus = draw(st.sampled_from(alphabet)), draw(st.integers(2, 3))
            rule = Rule(alphabet, 0, lambda k, a: (k + (a == letter)) % modulus, lambda k: k != 1)
            return rule, lambda s: s.count(letter) % modulus != 1
        if kind == 1:
            (tally, total), low = draw(tallies(alphabet)), draw(st.integers(0, 3))
            high = draw(st.none() | st.integers(low, 12))
            rule = tally.between(low, high, alphabet)
            return rule, lambda s: low <= total(s) and (high is None or total(s) <= high)
        word = draw(st.text(alphabet, min_size=1, max_size=2))
        return Rule.matching(alphabet, f".*{word}.*"), lambda s: word in s

    (left, first), (right, second) = simple(), simple()
    rule, meaning = draw(
        st.sampled_from(
            [
                (left, first),
                (~left, lambda s: not first(s)),
                (left & right, lambda s: first(s) and second(s)),
                (left | right, lambda s: first(s) or second(s)),
            ]
        )
    )
    MEANINGS[rule] = meaning
    return rule


@st.composite
def any_constraints(draw, gc=True):
    """Random mixes of every rule. Each has only a few, so that most allow some strands."""
    basic = draw(constraints(gc)).keywords()
    alphabet = basic.get("alphabet", "ACGT")
    for name in draw(st.sets(st.sampled_from(["max_run", "window", "avoid"]), min_size=1)):
        basic.pop(name, None)
    letter = st.sampled_from(alphabet)
    window = st.tuples(st.integers(2, 4), st.sampled_from([0, 0.25]), st.sampled_from([0.75, 1]))
    choices = {
        "max_run": st.dictionaries(letter, st.integers(1, 3), min_size=1),
        "min_run": st.just(2) | st.dictionaries(letter, st.integers(1, 3), min_size=1),
        "drift": st.tuples(st.integers(-3, 0), st.integers(0, 3)),
        "window": st.lists(window, min_size=2, max_size=3),
        "tandem": st.tuples(st.integers(1, 3), st.integers(1, 2)),
        "match": patterns(alphabet).flatmap(lambda p: st.sampled_from([f"({p})*", f".*{p}.*", p])),
        "cycles": st.integers(5, 18),
        "rules": st.lists(own_rules(alphabet), min_size=1, max_size=2),
    }
    names = draw(st.lists(st.sampled_from(list(choices)), min_size=1, max_size=3, unique=True))
    chosen = {name: draw(choices[name]) for name in names}
    if draw(st.integers(0, 2)) == 0:
        primer = st.text(alphabet, max_size=3)
        chosen |= {"exempt_primers": True, "prefix": draw(primer), "suffix": draw(primer)}
    return Constraint(**basic | chosen)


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
