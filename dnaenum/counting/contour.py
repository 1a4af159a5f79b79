"""A count between proved bounds, from Cauchy's integral by the trapezoid rule.

Let f(y) = Σ a_w y^w count the words of one length by weight. The count in a range of weights is the
mean of f(y)·Σ y^−w over any circle |y| = 2^tilt. On the circle through the saddle point little
cancels, and f is negligible but on a few short arcs, so some dozens of points give the count at any
length. Each value of f is a coefficient of P/Q, found in log n steps by the method of Bostan and
Mori (2021). There are four errors, and each is bounded:

- Weights far from the saddle are left out of the range. Chernoff's bound covers them.
- K points fold the weights together modulo K. Only those same far weights are folded in.
- Points are skipped where a power of a matrix of magnitudes shows that f is small.
- Rounding is carried along with each polynomial, as in ball arithmetic.

The bounds come from matrices of floats with no negative entry. Nothing cancels in those, so even
after 10^8 letters their rounding is far below the factor of 2 that is allowed for it.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import gmpy2
import numpy as np

from dnaenum._util.integers import Big
from dnaenum.automaton import Lumped
from dnaenum.counting.generating import Bivariate, GeneratingFunction
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.series import dot
from dnaenum.progress import steps

Array: TypeAlias = np.ndarray[Any, Any]
#: A ``gmpy2.mpfr`` or ``gmpy2.mpc``.
Number: TypeAlias = Any

#: Positive entries are raised by this share of the largest, so that no product underflows.
_FLOOR = 2.0**-480
#: The largest tilt. Floats would not hold the entries of the transfer matrix far beyond it.
_MOST_TILT = 400
#: Stands for the least weight of no path at all.
_NO_PATH = 1 << 60


def integrate(problem: CountingProblem, bits: int, most_points: float) -> tuple[Big, Big] | None:
    """Two integers between which the count lies, or ``None`` if that takes too many points.

    They differ by about 2^−bits times f on the circle. That is little more than the count, unless
    the range lies between the usual weights of two separate families of words.
    """
    low = high = 0
    if problem.weighted:
        # Narrow the range to the weights that words have: least, least + step, ..., most.
        least, most, step = _weight_lattice(problem.lumped, problem.length)
        low = least + step * max(-((least - problem.low) // step), 0)
        high = least + step * ((min(problem.high, most) - least) // step)
        if low > high:
            return 0, 0
        # At an extreme weight the saddle is at infinity, so it is taken half a step inside.
        bounds = _saddle(problem, min(low, most - step / 2), max(high, least + step / 2))
    else:
        least, most, bounds = 0, 0, _Bounds(problem, 0.0)
    if bounds.log_total == -math.inf:
        return 0, 0

    # The weights before `first` and after `last` each hold under 2^−bits of f.
    first, last = bounds.likely_weights(bits, least, most)
    window = range(max(low, first), min(high, last) + 1)
    # With this many points on the circle, no weight from first to last folds into the window.
    size = max(last - window.start, window.stop - 1 - first) + 1
    f_bits = bits + len(window).bit_length()  # The sum of y^−w magnifies an error in f so much.
    points = bounds.points_that_matter(size, f_bits, most_points) if window else None
    if points is None:
        return None
    circle = _Circle(problem, bounds.tilt, bounds.log_total, size)
    return circle.mean(points, window, low if bounds.tilt > 0 else high, bits, f_bits)


def _saddle(problem: CountingProblem, low: float, high: float) -> "_Bounds":
    """The circle on which Chernoff's bound for a range of weights is least."""

    def log_bound(tilt: float) -> float:
        return _Bounds(problem, tilt).log_total - tilt * (low if tilt > 0 else high)

    best = _minimum(log_bound, -_MOST_TILT, _MOST_TILT, 0.1 / (problem.length + 1))
    return _Bounds(problem, best if log_bound(best) < log_bound(0) - 1 else 0.0)


def _minimum(convex: Callable[[float], float], left: float, right: float, within: float) -> float:
    """Where a convex function is least, by golden-section search."""
    ratio = (math.sqrt(5) - 1) / 2
    best = left + ratio * (right - left)
    least = convex(best)
    while abs(right - left) > within:
        trial = right + ratio * (left - right)
        if (value := convex(trial)) < least:
            right, best, least = best, trial, value
        else:
            left, right = right, trial
    return best


class _Bounds:
    """Upper bounds, as logarithms to base 2, on f over the circle |y| = 2^tilt."""

    def __init__(self, problem: CountingProblem, tilt: float) -> None:
        self._problem, self.tilt = problem, tilt
        unweighted, weighted = _matrices(problem.lumped)
        self._parts = unweighted, weighted * 2.0**tilt
        self._final = np.array(problem.lumped.accepting, float)
        #: log2 f(2^tilt).
        self.log_total = _log_count(sum(self._parts), 0, problem.length, self._final)

    def likely_weights(self, bits: int, least: int, most: int) -> tuple[int, int]:
        """Two weights, beyond each of which the terms add up to under 2^−bits of f.

        For any t > 0, the terms from weight w on add up to at most f(2^(tilt+t))·2^(−t·w).
        """

        def end(t: float) -> float:
            return (_Bounds(self._problem, self.tilt + t).log_total - self.log_total + bits + 1) / t

        if least == most:
            return least, most
        trials = [2.0**k for k in range(-12, 7)]
        first, last = max(end(-t) for t in trials), min(end(t) for t in trials)
        return max(math.floor(first), least), min(math.ceil(last), most)

    def points_that_matter(self, size: int, bits: int, most: float) -> list[int] | None:
        """Of ``size`` points on the circle, those of the upper half where f may exceed 2^−bits.

        An arc is halved until the bound on it is small enough, or it is too short to be worth it.
        """
        if size == 1:
            return [0]
        log_bound = self._on_arcs(size)
        points: list[int] = []
        arcs = [range(size // 2 + 1)]
        while arcs:
            arc = arcs.pop()
            if log_bound(arc) + 1 <= self.log_total - bits:
                continue
            if len(arc) > 2 + len(points) // 8:
                arcs += arc[len(arc) // 2 :], arc[: len(arc) // 2]
            else:
                points += arc
            if len(points) > most:
                return None
        return points

    def _on_arcs(self, size: int) -> Callable[[range], float]:
        """A function that bounds f on an arc of the points.

        An entry of A(y)^m is a polynomial Σ p_w e^(iwθ) with p_w ≥ 0. Its squared magnitude is
        Σ R_d·cos(dθ) for the autocorrelation R of p, and each cosine is bounded over the arc.
        """
        lumps = len(self._final)
        stride = 32 + lumps // 3  # A longer one gives a closer bound, at a quadratic cost.
        power, scale = np.eye(lumps)[None], 0
        for _ in range(stride):
            longer = np.zeros((len(power) + 1, lumps, lumps))
            longer[:-1] += power @ self._parts[0]
            longer[1:] += power @ self._parts[1]
            power, exponent = _normalised(longer)
            scale += exponent
        lags = np.arange(stride + 1)
        correlation = np.array([(power[d:] * power[: len(power) - d]).sum(0) for d in lags])
        correlation[1:] *= 2
        strides, rest = divmod(self._problem.length, stride)
        final, rest_scale = self._final, 0
        for _ in range(rest):
            final, exponent = _normalised(sum(self._parts) @ final)
            rest_scale += exponent

        def log_bound(arc: range) -> float:
            start, end = lags * arc[0], lags * arc[-1]
            cosines = np.maximum(*(np.cos(2 * np.pi * (k % size) / size) for k in (start, end)))
            cosines[end // size * size >= start] = 1  # The arc passes a whole turn.
            magnitudes = np.sqrt(np.tensordot(cosines + 1e-12, correlation, 1))  # With rounding.
            return _log_count(magnitudes, scale, strides, final) + rest_scale

        return log_bound


@lru_cache(maxsize=4)
def _matrices(lumped: Lumped) -> Array:
    """The transfer matrices of the unweighted and of the weighted letters."""
    matrices = np.zeros((2, len(lumped), len(lumped)))
    for lump, edges in enumerate(lumped.edges):
        for target, weight, letters in edges:
            matrices[weight, lump, target] = letters
    return matrices


def _log_count(matrix: Any, scale: int, power: int, vector: Array) -> float:
    """log2 of the first entry of (matrix·2^scale)^power·vector; −∞ just if that is 0."""
    total = 0
    while power:
        matrix, exponent = _normalised(matrix)
        scale += exponent
        power, odd = divmod(power, 2)
        if odd:
            vector, exponent = _normalised(matrix @ vector)
            total += scale + exponent
        matrix, scale = matrix @ matrix, 2 * scale
    return total + math.log2(vector[0]) if vector[0] else -math.inf


def _normalised(array: Array) -> tuple[Array, int]:
    """An array with entries up to 1, and a power of two whose product with it bounds the first."""
    exponent = math.frexp(array.max())[1]
    return np.ldexp(array, -exponent) + _FLOOR * (array > 0), exponent


@lru_cache(maxsize=16)
def _weight_lattice(lumped: Lumped, length: int) -> tuple[int, int, int]:
    """The least and the most weight of a word, and a step by which all their weights differ.

    This is the transfer matrix's power, where an entry is such a triple for the paths between two
    lumps. With no word at all, the least is above the most.
    """

    def triples(light: Array, heavy: Array) -> Array:
        least = np.where(light, 0, np.where(heavy, 1, _NO_PATH))
        return np.array([least, np.where(heavy, 1, np.where(light, 0, -_NO_PATH)), light & heavy])

    def times(left: Array, right: Array) -> Array:
        a, b = left[:, :, :, None], right[:, None]
        lows = np.minimum(a[0] + b[0], _NO_PATH)
        least, most = lows.min(1), np.maximum((a[1] + b[1]).max(1), -_NO_PATH)
        gaps = np.gcd(np.gcd(a[2], b[2]), lows - least[:, None]) * (lows < _NO_PATH)
        return np.array([least, np.where(most < 0, -_NO_PATH, most), np.gcd.reduce(gaps, 1)])

    final = np.array(lumped.accepting)[:, None]
    matrix, vector = triples(*(_matrices(lumped) > 0)), triples(final, final & False)
    while length:
        length, odd = divmod(length, 2)
        vector = times(matrix, vector) if odd else vector
        matrix = times(matrix, matrix)
    least, most, step = map(int, vector[:, 0, 0])
    return least, most, step or 1


class _Ball(NamedTuple):
    """A polynomial in floating point, whose coefficients' errors add up to at most ``radius``."""

    terms: list[Number]
    radius: Number

    def mirrored(self) -> "_Ball":
        """The polynomial at −x."""
        return _Ball([-c if k % 2 else c for k, c in enumerate(self.terms)], self.radius)

    def half_product(self, other: "_Ball", parity: int) -> "_Ball":
        """The even or the odd terms of a product, as a polynomial in x²."""
        left, right, top = self.terms, other.terms[::-1], len(other.terms) - 1
        terms = [
            dot(left[max(k - top, 0) :], right[max(top - k, 0) :])
            for k in range(parity, len(left) + top, 2)
        ]
        a, b = (sum(map(abs, side)) for side in (left, right))
        radius = a * other.radius + (b + other.radius) * self.radius + _rounding(top + 1) * a * b
        while terms and abs(terms[-1]) < radius / len(terms):  # The lesser poles soon fade away.
            radius += abs(terms.pop())
        return _Ball(terms, radius)


def _rounding(terms: int) -> Number:
    """The most that rounding changes a sum of products, relative to the sum of their magnitudes."""
    return gmpy2.exp2(2 - gmpy2.get_context().precision) * (terms + 4)


def _coefficient(top: _Ball, bottom: _Ball, n: int) -> tuple[Number, Number]:
    """[x^n] P/Q and a bound on its error, for Q(0) = 1 (Bostan and Mori).

    P(x)/Q(x) = P(x)Q(−x) / Q(x)Q(−x) has an even denominator, so half of the terms can be dropped.
    """
    while n:
        n, odd = divmod(n, 2)
        mirrored = bottom.mirrored()
        top, bottom = top.half_product(mirrored, odd), bottom.half_product(mirrored, 0)
    return top.terms[0] if top.terms else 0, top.radius


class _Circle:
    """f at ``size`` points of the circle |y| = 2^tilt, in units of its greatest value there."""

    def __init__(self, problem: CountingProblem, tilt: float, log_total: float, size: int) -> None:
        find = GeneratingFunction.by_weight if problem.weighted else GeneratingFunction.by_length
        self._function, self._length = find(problem.machine), problem.length
        self._tilt, self._size = gmpy2.mpq(tilt), size
        # x is divided by 2^rate, which brings f to 1 and keeps P and Q near it.
        # Both exponents are floats, so that sums of their multiples are exact as ``mpfr``.
        self._rate = gmpy2.mpq(log_total / problem.length)
        self._precision = 0

    def mean(
        self, points: list[int], window: range, centre: int, bits: int, f_bits: int
    ) -> tuple[Big, Big] | None:
        """Bounds on the count, by the trapezoid rule over the weights of the window.

        ``centre`` is the end of the range with the largest |y^−w|. Each f is within 2^−f_bits.
        """
        self._precision = f_bits + 192
        with gmpy2.context(precision=self._precision):
            total = gmpy2.mpfr(0)
            for k in steps("integrating", len(points)):
                if (value := self._value(points[k], f_bits)) is None:
                    return None
                term = gmpy2.mpc(value * self._geometric_sum(points[k], window, centre)).real
                total += term if 2 * points[k] % self._size == 0 else 2 * term  # Its conjugate.
            # Two units for the weights left out, and two for those folded in; one for the points
            # skipped or the error of the others; and room for the rounding here.
            error = 8 * gmpy2.exp2(-bits)
            shift, part = divmod(self._rate * self._length - self._tilt * centre, 1)
            low, high = ((total / self._size + e) * gmpy2.exp2(part) for e in (-error, error))
            return max(-_floor(-low, shift), 0), _floor(high, shift)

    def _value(self, point: int, bits: int) -> Number | None:
        """f at a point, within 2^−bits. Multiple poles need more precision; ``None`` past a cap."""
        while self._precision < 40 * (bits + 128):
            with gmpy2.context(precision=self._precision):
                sides = self._function.numerator, self._function.denominator
                top, bottom = (self._at(side, point) for side in sides)
                value, error = _coefficient(top, bottom, self._length)
                if 2 * error <= gmpy2.exp2(-bits):  # Twice, for the rounding of the bound itself.
                    return value
            self._precision *= 2
        return None

    def _at(self, polynomial: Bivariate, point: int) -> _Ball:
        rows, radius = _scaled(polynomial, self._tilt, self._rate, self._precision)
        powers = [self._root_of_unity(point * w) for w in range(max(map(len, rows)))]
        return _Ball([dot(row, powers) for row in rows], radius)

    def _geometric_sum(self, point: int, window: range, centre: int) -> Number:
        """Σ y^−w over the window, times |y|^centre."""

        def term(w: int) -> Number:
            return gmpy2.exp2(self._tilt * (centre - w)) * self._root_of_unity(-point * w)

        if not point and not self._tilt:
            return len(window)
        ratio = gmpy2.exp2(-self._tilt) * self._root_of_unity(-point)
        return (term(window.start) - term(window.stop)) / (1 - ratio)

    def _root_of_unity(self, k: int) -> Number:
        return gmpy2.root_of_unity(self._size, k % self._size)


@lru_cache(maxsize=2)
def _scaled(
    polynomial: Bivariate, tilt: Number, rate: Number, precision: int
) -> tuple[list[list[Number]], Number]:
    """The terms of a polynomial at x = 2^−rate and y = 2^tilt, and the error in adding them up."""
    rows = [
        [c * gmpy2.exp2(tilt * w - rate * k) if c else 0 for w, c in enumerate(row)]
        for k, row in enumerate(polynomial)
    ]
    return rows, _rounding(max(map(len, rows))) * sum(abs(c) for row in rows for c in row)


def _floor(value: Number, shift: Big) -> Big:
    """⌊value·2^shift⌋."""
    mantissa, exponent = value.as_mantissa_exp()
    shift += exponent
    return mantissa << shift if shift > 0 else mantissa >> -shift
