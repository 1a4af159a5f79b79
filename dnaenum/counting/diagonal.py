"""Counts at one GC share, by a proved recurrence with polynomial coefficients.

Along a line of lengths and weights, the counts a(k) are a diagonal of the rational generating
function F(x, y), so they are P-recursive. The recurrence is derived by creative telescoping with
Hermite reduction (Bostan, Chen, Chyzak and Li, 2010):

1. A change of variables turns Σ a(k)·t^k into the residue in v of a rational function f(t, v).
2. A derivative in v has no residue. Modulo such derivatives, f, θf, θ²f, ..., with θ = t·d/dt,
   lie in a space of finite dimension. Their first linear dependence is a differential equation.
3. The coefficient of t^k in that equation is a recurrence that holds for every k.

That recurrence is enough for counting, but is seldom the shortest. ``shortest`` guesses a
shorter one from the counts, and proves it by dividing the long one by it. With no local rule the
counts are binomial, and it takes their ratio instead.

Polynomials in k are lists of coefficients, lowest first. Those in t and v are sympy's ring
elements, and sympy is loaded only when a recurrence is derived.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import count as count_from
from itertools import islice, zip_longest
from typing import Any, NamedTuple, TypeAlias

import gmpy2

from dnaenum._util.integers import Big
from dnaenum.automaton import Machine
from dnaenum.counting.binomial import Binomial, binomial_for
from dnaenum.counting.generating import Bivariate, GeneratingFunction, monomials
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.series import dot, first_terms, pack, trimmed, unpack
from dnaenum.errors import LimitError
from dnaenum.limits import MAX_DEGREE, MAX_DIAGONAL_SIZE, MAX_DIAGONAL_STATES, require_within
from dnaenum.progress import steps

#: Unknowns in a guess. The time grows as their square, and past this the long recurrence stays.
_GUESSED_UNKNOWNS = 1_500
#: Guesses are made modulo primes below this, so that sums of products fit in 64 bits.
_PRIME_BOUND = 2**25
#: Primes for one guess. Each adds about 12 bits to the coefficients that can be found.
_PRIMES = 100
#: Terms that a guess must predict. With fewer, the zeros of a periodic rule pass for a recurrence.
_CONFIRMING_TERMS = MAX_DIAGONAL_STATES
#: Loading sympy, and deriving the recurrence of a small machine.
_LEAST_SECONDS = 0.5

#: An element of one of sympy's rings of polynomials with integer coefficients.
Poly: TypeAlias = Any


class Line(NamedTuple):
    """The words of ``step·k − lost_length`` letters and weight ``rise·k − lost_weight``.

    The share is rise/step in lowest terms. What is lost is that of the primers, if any.
    """

    step: int
    rise: int
    lost_length: int
    lost_weight: int


class Diagonal(NamedTuple):
    """A sequence with Σ coefficients[i](k)·a(k − i) = 0 for every k ≥ len(initial).

    ``coefficients[0]`` is not 0 at any such k, and there are at least ``order`` initial terms.
    """

    coefficients: list[list[Big]]
    initial: list[Big]

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    def terms(self) -> Iterator[Big]:
        """a(0), a(1), ..., with only the last few in memory."""
        yield from self.initial
        latest = deque(reversed(self.initial[-self.order :]), self.order)
        for k in count_from(len(self.initial)):
            lead, *others = _values(self.coefficients, k)
            term = gmpy2.divexact(dot(others, latest), -lead)
            latest.appendleft(term)
            yield term


class _Integrand(NamedTuple):
    """The function t^shift·top/bottom of v and t, whose residue in v is Σ a(k)·t^k."""

    top: Poly
    bottom: Poly
    shift: int
    size: int


def count(problem: CountingProblem) -> Big:
    """The count for a problem with one weight, for which ``seconds`` is finite."""
    line, index = _line_through(problem)
    terms = derive(problem.machine, line).terms()
    for _ in steps("counting", index):
        next(terms)
    return next(terms)


def seconds(problem: CountingProblem, rival: float = math.inf) -> float:
    """A rough time for ``count``, or infinity if it cannot be done or cannot beat a rival's time.

    The cost depends on the order of the recurrence, so that is derived here if there is hope.
    """
    if not problem.weighted or problem.low != problem.high:
        return math.inf
    line, index = _line_through(problem)
    term_seconds = index * (6e-7 + 1e-10 * problem.length * problem.letter_bytes)
    if rival <= _LEAST_SECONDS + 2 * term_seconds:
        return math.inf
    try:
        size = _integrand(problem.machine, line).size
    except LimitError:
        return math.inf
    finding = _LEAST_SECONDS + math.pow(size / 250, 3.5)
    if rival <= finding:
        return math.inf
    return finding + (derive(problem.machine, line).order + 1) * term_seconds


def memory(problem: CountingProblem) -> float:
    """Rough bytes for ``count``, which holds as many terms as the order, seldom above 400."""
    return 400 * problem.length * problem.letter_bytes


def _line_through(problem: CountingProblem) -> tuple[Line, int]:
    """The line through a problem's length and weight with the fewest poles, and the k there."""
    length, weight = problem.length, problem.low
    shares = (Fraction(weight, length).limit_denominator(most) for most in range(1, 21))
    rise, step = min(
        (share.as_integer_ratio() for share in shares),
        key=lambda share: 3 * share[1] + abs(share[1] * weight - share[0] * length),
    )
    index = -(-length // step)
    return Line(step, rise, step * index - length, rise * index - weight), index


@lru_cache(maxsize=16)
def derive(machine: Machine, line: Line) -> Diagonal:
    """The counts of a machine's words along a line. ``LimitError`` if it is too large."""
    top, bottom, shift, _ = _integrand(machine, line)
    operator = _telescoper(top, bottom)
    # The term c·t^i·θ^j of the equation puts c·(k − i)^j·a(k − i) into the recurrence.
    ring = operator[0].ring
    lags = range(min(c.tail_degree() for c in operator if c), max(map(_size, operator)))
    coefficients = [
        _dense(ring.from_list([c.get((i,), 0) for c in reversed(operator)]).shift(-lag - shift))
        for lag, i in enumerate(lags)
    ]
    start = max(len(lags) - 1, _last_root(coefficients[0]) + 1)
    return Diagonal(coefficients, _first_counts(machine, line, start))


def _first_counts(machine: Machine, line: Line, size: int) -> list[Big]:
    """The first counts along a line, by long division of P by Q with y a power of two."""
    longest = max(line.step * size - line.lost_length, 0)
    width = (len(machine.alphabet) ** longest).bit_length()
    rows = first_terms(*GeneratingFunction.by_weight(machine).at_power_of_two(width), longest)
    places = (
        (line.step * k - line.lost_length, line.rise * k - line.lost_weight) for k in range(size)
    )
    return [rows[n][width * w : width * (w + 1)] if min(n, w) >= 0 else 0 for n, w in places]


def _integrand(machine: Machine, line: Line) -> _Integrand:
    """The generating function in the variables t and v, divided by v.

    Each x^n·y^w becomes t^k·v^d, where d = step·w − rise·n is 0 just on the line. The map of
    exponents has determinant 1, so no two terms fall together.
    """
    step, rise = line.step, line.rise
    states = len(machine.lumped(weighted=True))
    require_within("the number of merged states", states, MAX_DIAGONAL_STATES)
    from sympy import ZZ, ring

    per_weight = (pow(rise, -1, step) + step // 2) % step - step // 2
    per_letter = (1 - per_weight * rise) // step
    function = GeneratingFunction.by_weight(machine).reduced()

    def moved(side: Bivariate, length: int, weight: int) -> dict[tuple[int, int], Big]:
        terms = ((n + length, w + weight, c) for (n, w), c in monomials(side).items())
        return {(step * w - rise * n, per_letter * n + per_weight * w): c for n, w, c in terms}

    above = moved(function.numerator, line.lost_length, line.lost_weight)
    below = moved(function.denominator, 0, 0)
    in_v, in_t = zip(*below, strict=True)
    every_v = [d for d, _ in (*above, *below)]
    # Powers of v in the numerator alone, as from unbalanced primers, cost about half as much.
    poles = 1 + (max(in_v) - min(in_v) + max(every_v) - min(every_v)) // 2
    size = poles**2 * max(max(in_t) - min(in_t), 1)
    advice = "it grows with the rules, the share's denominator and the primers' unbalance"
    require_within("the size of the problem for this recurrence", size, MAX_DIAGONAL_SIZE, advice)

    def polynomial(side: dict[tuple[int, int], Big], low_v: int, low_t: int) -> Poly:
        return ring("v t", ZZ)[0]({(d - low_v, k - low_t): c for (d, k), c in side.items()})

    low_t = min((k for _, k in above), default=0)
    top = polynomial(above, min(every_v), low_t)
    return _Integrand(top, polynomial(below, min(every_v) - 1, min(in_t)), low_t - min(in_t), size)


def _telescoper(top: Poly, bottom: Poly) -> list[Poly]:
    """Polynomials c_j(t) such that Σ c_j·θ^j(top/bottom) is a derivative in v.

    Modulo derivatives, each function is a combination of v^i/simple, where ``simple`` is the
    square-free part of the denominator. It is kept as a denominator and a vector, both in t alone.
    """
    v, t = bottom.ring.gens
    repeated, simple, _ = bottom.cofactors(bottom.diff(v))
    basis = range(simple.degree(v))
    # Over the denominator bottom·simple stand f and the images of the basis under θ.
    images = [-(v**i) * t * simple.diff(t) * repeated for i in basis]
    scale, (vector, *theta) = _hermite([top * simple, *images], bottom, simple)

    t = scale.ring.gens[0]
    derivatives = [_primitive([scale, *vector])]
    scale, *entries = _primitive([scale, *(image[i] for i in basis for image in theta)])
    rows = [entries[i * len(basis) :][: len(basis)] for i in basis]
    while not (relation := _relation([vector for _, *vector in derivatives])):
        # The product rule, for vector/below times a basis on which θ acts as rows/scale.
        below, *vector = derivatives[-1]
        factors = [scale * t * below, -scale * t * below.diff(t), below]
        above = (
            dot(factors, [c.diff(t), c, dot(row, vector)])
            for c, row in zip(vector, rows, strict=True)
        )
        derivatives.append(_primitive([scale * below**2, *above]))
    return _primitive([c * below for c, (below, *_) in zip(relation, derivatives, strict=True)])


def _hermite(tops: Sequence[Poly], bottom: Poly, simple: Poly) -> tuple[Poly, list[list[Poly]]]:
    """Write each top/(bottom·simple) as (u/bottom)' + r/simple, by Ostrogradsky's linear system.

    Gives a common denominator in t, and the coefficients in v of each r.
    """
    v, poles = bottom.ring.gens[0], simple.degree()
    slope = (simple * bottom.diff(v)).exquo(bottom)
    size = max(bottom.degree() + poles, *(top.degree() + 1 for top in tops))
    remainders = [v**i * bottom for i in range(poles)]
    exact = [(v**i).diff(v) * simple - v**i * slope for i in range(size - poles + 1)]
    columns = [
        [column.coeff_wrt(v, i).drop(v) for i in range(size)]
        for column in (*remainders, *exact, *tops)
    ]
    scale, solutions = _solve(columns, len(tops))
    return scale, [solution[:poles] for solution in solutions]


def _relation(vectors: Sequence[Sequence[Poly]]) -> list[Poly] | None:
    """The linear relation among vectors, if any. All but the last must be independent."""
    # Vectors that are independent at one value of t are independent, and that is quick to see.
    if len(_echelon([[c(1009) for c in vector] for vector in vectors])[1]) == len(vectors):
        return None
    scale, solutions = _solve(vectors, 1)
    return _primitive([*solutions[0], -scale]) if solutions else None


def _solve(columns: Sequence[Sequence[Poly]], targets: int) -> tuple[Poly, list[list[Poly]]]:
    """The last columns as combinations of the others, over one denominator, where they are such.

    t is set to a power of two above the coefficients of every minor (Kronecker substitution).
    """
    ring = columns[0][0].ring
    bits = sorted(int(sum(c.l1_norm() for c in column)).bit_length() for column in columns)
    width = sum(bits[-len(columns[0]) :]) + 2
    scale, rows = _echelon([[pack(_dense(c), width) for c in column] for column in columns])
    return _unpacked(ring, scale, width), [
        [_unpacked(ring, rows[i][j], width) if i in rows else ring.zero for i in range(j)]
        for j in range(len(columns) - targets, len(columns))
        if j not in rows
    ]


def _echelon(columns: list[list[Big]]) -> tuple[Big, dict[int, list[Big]]]:
    """The denominator and the rows, by pivot, of Bareiss's elimination. Each entry is a minor."""
    from sympy import ZZ
    from sympy.polys.matrices.dense import ddm_irref_den

    rows = [[*map(ZZ, row)] for row in zip(*columns, strict=True)]
    scale, pivots = ddm_irref_den(rows, ZZ)
    return scale, dict(zip(pivots, rows, strict=False))


def _primitive(polynomials: Sequence[Poly]) -> list[Poly]:
    """Polynomials in t over their greatest common divisor (Char, Geddes and Gonnet's method)."""
    ring = polynomials[0].ring
    content = gmpy2.gcd(*(c.content() for c in polynomials))
    dense = [[c // content for c in _dense(polynomial)] for polynomial in polynomials]
    width = max(c.bit_length() for polynomial in dense for c in polynomial) + 32
    while True:
        values = [pack(polynomial, width) for polynomial in dense]
        divisor = _unpacked(ring, gmpy2.gcd(*values), width).primitive()[1]
        value = pack(_dense(divisor), width)
        quotients = [_unpacked(ring, packed // value, width) for packed in values]
        # The division of the values is one of polynomials if no product overflows its digits.
        if (divisor.l1_norm() * max(c.max_norm() for c in quotients)).bit_length() < width:
            return quotients
        width *= 2


def _size(polynomial: Poly) -> int:
    return int(polynomial.degree()) + 1 if polynomial else 0


def _dense(polynomial: Poly) -> list[Big]:
    return [gmpy2.mpz(polynomial.get((i,), 0)) for i in range(_size(polynomial))]


def _unpacked(ring: Any, value: Big, width: int) -> Poly:
    return ring.from_list(unpack(value, width, value.bit_length() // width + 2)[::-1])


def _values(polynomials: Sequence[Sequence[Big]], k: int) -> list[Big]:
    values = []
    for polynomial in polynomials:
        value = 0
        for c in reversed(polynomial):
            value = value * k + c
        values.append(value)
    return values


def _last_root(polynomial: Sequence[Big]) -> int:
    """The largest integer root that is not negative, or else −1."""
    import sympy

    roots = sympy.Poly([int(c) for c in reversed(polynomial)], sympy.Dummy()).ground_roots()
    return max([-1, *(int(root) for root in roots if root.is_integer)])


def shortest(machine: Machine, line: Line) -> Diagonal:
    """The counts along a line, by the shortest recurrence that is found, from its earliest k."""
    if 0 < line.rise < line.step and (binomial := binomial_for(machine)):
        coefficients, initial = _binomial_ratio(binomial, line)
    else:
        coefficients, initial = _shortened(derive(machine, line))
    start = len(initial)
    while start >= len(coefficients) and _gives(coefficients, initial, start - 1):
        start -= 1
    return Diagonal(coefficients, initial[:start])


def _binomial_ratio(binomial: Binomial, line: Line) -> Diagonal:
    """The recurrence of order 1 for C(n, w)·a^(n−w)·b^w, whose ratios are falling factorials."""
    require_within("the denominator of the share", line.step, MAX_DEGREE)
    from sympy import ZZ, ring

    step, rise, k = line.step, line.rise, ring("k", ZZ)[1]
    n, w = step * k - line.lost_length, rise * k - line.lost_weight
    above, below, rest = (
        math.prod(top - i for i in range(factors))
        for top, factors in ((n, step), (w, rise), (n - w, step - rise))
    )
    ratio = _primitive([below * rest, -above * binomial.a ** (step - rise) * binomial.b**rise])
    initial = [binomial.term(n(i), w(i)) for i in range(line.lost_length + 1)]
    return Diagonal([*map(_dense, ratio)], initial)


def _shortened(long: Diagonal) -> Diagonal:
    """The same sequence by the shortest recurrence that can be guessed in time, and proved."""
    first = len(long.initial) + long.order  # Terms before this may be exceptions.
    terms = list(islice(long.terms(), first + 3 * _GUESSED_UNKNOWNS))
    for order in steps("shortening the recurrence", long.order + 1):
        # Each step down in order costs about one in degree.
        size = max(map(len, long.coefficients)) + long.order - order + 8
        if (order + 1) * size > _GUESSED_UNKNOWNS:
            break
        for guess in _guesses(terms[first:], first, order, size):
            if proved := _proved(long, terms, guess):
                return proved
    return long


def _guesses(terms: Sequence[Big], first: int, order: int, size: int) -> Iterator[list[list[Big]]]:
    """Ever better guesses at a recurrence for the terms from a(first) on, one for each new prime.

    The residues are joined by the Chinese remainder theorem, and read as the smallest fractions.
    """
    prime, modulus, residues = _PRIME_BOUND, 1, [0] * ((order + 1) * size)
    for _ in range(_PRIMES):
        prime = int(gmpy2.prev_prime(prime))
        if not (found := _guess(terms, first, order, size, prime)):
            return
        unit = modulus * pow(modulus, -1, prime)
        modulus *= prime
        residues = [(r + (c - r) * unit) % modulus for r, c in zip(residues, found, strict=True)]
        scale, bound = 1, math.isqrt(modulus)
        for c in residues:
            scale *= Fraction(c * scale % modulus, modulus).limit_denominator(bound).denominator
            if scale > bound:
                break
        else:
            lifted = [(c * scale + modulus // 2) % modulus - modulus // 2 for c in residues]
            yield [trimmed(lifted[i * size :][:size]) for i in range(order + 1)]


def _guess(terms: Sequence[Big], first: int, order: int, size: int, prime: int) -> list[int]:
    """The ``size`` coefficients of each polynomial of a recurrence modulo a prime, if there is one.

    A basis of all the recurrences that hold so far is updated for one k after another, with its
    degrees kept as low as can be (Beckermann and Labahn, 1994), until the lowest stops changing.
    """
    import numpy as np

    basis = np.zeros((order + 1, order + 1, size + 1), np.int64)
    basis[:, :, 0] = np.identity(order + 1)
    degrees, held = [0] * (order + 1), 0
    latest = deque((int(term % prime) for term in reversed(terms[:order])), order + 1)
    for k, term in enumerate(terms[order:], first + order):
        latest.appendleft(int(term % prime))
        live = sorted((i for i, d in enumerate(degrees) if d < size), key=degrees.__getitem__)
        if not live:
            break
        used = basis[:, :, : max(degrees) + 2]
        powers = [pow(k, j, prime) for j in range(used.shape[2])]
        misses = (used @ powers % prime) @ list(latest) % prime
        held = 0 if misses[live[0]] else held + 1
        if held > _CONFIRMING_TERMS:
            found = basis[live[0], :, :size].ravel().tolist()
            inverse = pow(next(filter(None, found)), -1, prime)
            return [c * inverse % prime for c in found]
        if wrong := [i for i in live if misses[i]]:
            pivot, *others = wrong
            factors = misses[others] * pow(int(misses[pivot]), -1, prime) % prime
            used[others] = (used[others] - factors[:, None, None] * used[pivot]) % prime
            used[pivot] = (np.roll(used[pivot], 1, axis=1) - k * used[pivot]) % prime
            degrees[pivot] += 1
    return []


def _proved(long: Diagonal, terms: list[Big], short: list[list[Big]]) -> Diagonal | None:
    """The sequence by a guessed recurrence S, if that follows from the proved one R.

    If R = U·S as operators, the residuals of S obey the recurrence U, whose coefficients have
    poles only at shifts of the roots of S's leading coefficient. Past those, and past the
    start of R, a residual is 0 if those before it are. So finitely many checks settle them all.
    """
    if not _gives(short, terms, len(terms) - 1):
        return None
    gap = long.order + 1 - len(short)
    start = max(len(long.initial) + long.order, _last_root(short[0]) + 1)
    if start + gap > len(terms) or not all(_gives(short, terms, start + i) for i in range(gap)):
        return None
    from sympy import ZZ, ring

    in_k = ring("k", ZZ)[0]
    rest, divisor = ([in_k.from_list(c[::-1]) for c in side] for side in (long.coefficients, short))
    while len(rest) >= len(divisor) and any(rest):
        pairs = zip_longest(rest[1:], divisor[1:], fillvalue=in_k.zero)
        rest = [dot([divisor[0], -rest[0]], pair) for pair in pairs]
        rest, divisor = _primitive(rest) if any(rest) else [], [c.shift(-1) for c in divisor]
    if rest:
        return None
    return Diagonal(short, terms[:start])


def _gives(coefficients: Sequence[Sequence[Big]], terms: Sequence[Big], k: int) -> bool:
    """Whether a recurrence gives term k from those before it."""
    values = _values(coefficients, k)
    return bool(values[0]) and not dot(values, terms[k::-1])
