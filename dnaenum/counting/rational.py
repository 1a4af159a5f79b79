"""The numerator and denominator of a machine's generating function, as integer polynomials.

Inverting I − xA symbolically is hopeless beyond a dozen states, so neither route here does.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import Lumped, Machine
from dnaenum.counting import transfer as rows
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.series import dot, multiply, trimmed, unpack
from dnaenum.limits import MAX_SERIES_STATES, MAX_TABLE_BYTES, MAX_WEIGHTED_STATES, require_within
from dnaenum.progress import steps


@lru_cache(maxsize=16)
def by_length(machine: Machine) -> tuple[list[Big], list[Big]]:
    """P and Q in lowest terms, with Q(0) = 1, where [x^n] P/Q counts the words of length n.

    S classes give a recurrence of order at most S, so 2S counts fix it. It is found modulo a
    prime and then proved on those counts exactly.
    """
    classes = len(machine.lumped(weighted=False))
    require_within("the number of merged states", classes, MAX_SERIES_STATES)
    terms = [row.packed[0] for row in rows.rows(CountingProblem(machine, 2 * classes))]
    bits = 60
    while True:
        order, denominator = _berlekamp_massey(terms, gmpy2.next_prime(1 << bits))
        product = multiply(denominator, terms)[: len(terms)]
        if order <= classes and not any(product[order:]):
            return trimmed(product[:order]), denominator
        bits *= 4


def by_length_seconds(machine: Machine) -> float:
    """A rough time for ``by_length``."""
    classes = len(machine.lumped(weighted=False))
    return rows.seconds(CountingProblem(machine, 2 * classes)) + 1e-6 * classes**2 + 1e-4


def _berlekamp_massey(terms: Sequence[Big], prime: Big) -> tuple[int, list[Big]]:
    """The order and the polynomial, in least residues, of the shortest recurrence."""
    residues = [term % prime for term in terms]
    current: list[Big] = [1]
    previous: list[Big] = [1]
    order, gap, inverse = 0, 1, 1
    for n in steps("finding the recurrence", len(terms)):
        miss = dot(current, residues[n::-1]) % prime
        if miss:
            factor = miss * inverse % prime
            updated = current + [0] * (gap + len(previous) - len(current))
            updated[gap : gap + len(previous)] = [
                (c - factor * p) % prime for c, p in zip(updated[gap:], previous, strict=False)
            ]
            if 2 * order <= n:
                order, previous, gap, inverse = n + 1 - order, current, 0, gmpy2.invert(miss, prime)
            current = updated
        gap += 1
    return order, trimmed([c - prime if 2 * c > prime else c for c in current])


class Weighted(NamedTuple):
    """One denominator, det(I − xA), and a numerator for each class.

    Entry ``[k][w]`` of either is its coefficient of x^k y^w.
    """

    numerators: list[list[list[Big]]]
    denominator: list[list[Big]]


@lru_cache(maxsize=16)
def by_weight(machine: Machine) -> Weighted:
    """The generating functions in x and y of the completions from every class.

    y is set to a power of two above every coefficient, which makes A a matrix of integers.
    Newton's identities turn the traces of its powers into the determinant.
    """
    lumped = machine.lumped(weighted=True)
    size = len(lumped)
    require_within(
        "the number of merged states",
        size,
        MAX_WEIGHTED_STATES,
        "distribution (count --by-gc) gives the coefficients for a machine of any size",
    )
    # A sum of `size` minors, each at most the product of its rows' absolute sums.
    width = (size * (len(machine.alphabet) + 1) ** size).bit_length() + 1
    top, last = machine.largest_amount, max(lumped.closing)
    held = size**2 * width * (size * top + last) // 8
    require_within("the bytes for this function", held, MAX_TABLE_BYTES, "use smaller amounts")

    columns = [[gmpy2.mpz(i == j) for i in range(size)] for j in range(size)]
    traces: list[Big] = []
    determinant = [gmpy2.mpz(1)]
    for k in steps("expanding the determinant", size):
        columns = [_apply(lumped, column, width) for column in columns]
        traces.append(sum(column[j] for j, column in enumerate(columns)))
        determinant.append(-dot(reversed(determinant), traces) // (k + 1))

    # The adjugate of I − xA, applied to the accepting vector, by Horner's rule.
    ends = [
        gmpy2.mpz(accepts) << width * closing
        for accepts, closing in zip(lumped.accepting, lumped.closing, strict=True)
    ]
    vectors = [ends]
    for c in determinant[1:size]:
        moved = zip(_apply(lumped, vectors[-1], width), ends, strict=True)
        vectors.append([value + c * end for value, end in moved])

    def expand(polynomial: Sequence[Big], lowest: int = last) -> list[list[Big]]:
        return [
            unpack(c, width, k * max(top, 1) + lowest + 1)
            for k, c in enumerate(trimmed(polynomial))
        ]

    return Weighted([expand(p) for p in zip(*vectors, strict=True)], expand(determinant, 0))


def by_weight_seconds(machine: Machine) -> float:
    """A rough time for ``by_weight``."""
    size = len(machine.lumped(weighted=True))
    return size**3 * (1e-6 + 1e-10 * size**2 * max(machine.largest_amount, 1)) + 1e-4


def _apply(lumped: Lumped, vector: Sequence[Big], width: int) -> list[Big]:
    """A·vector at y = 2^width."""
    return [
        sum(vector[target] * letters << width * weight for target, weight, letters in edges)
        for edges in lumped.edges
    ]
