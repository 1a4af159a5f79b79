"""The rational generating function P/Q of a machine, in x or in x and y.

x marks a letter and y a unit of weight. With the transfer matrix A, the function is the start's
entry of (I − xA)^−1 times the final weights (Stanley, Enumerative Combinatorics 1, section 4.7).
Inverting I − xA symbolically is hopeless beyond a dozen states, so P and Q are found with integers
alone: in x by Berlekamp and Massey's algorithm, and in x and y by Le Verrier's method.

sympy is slow to load, so it is imported only by the functions that take or give its objects.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, TypeAlias

import gmpy2

from dnaenum._util.integers import Big, checked_length
from dnaenum.automaton import Lumped, Machine
from dnaenum.constraint import Constraint, checked_constraint
from dnaenum.counting import series, transfer
from dnaenum.counting.choice import require_feasible
from dnaenum.counting.problem import CountingProblem
from dnaenum.counting.series import dot, multiply, trimmed, unpack
from dnaenum.errors import ConstraintError, ParameterError
from dnaenum.limits import MAX_SERIES_STATES, MAX_TABLE_BYTES, MAX_WEIGHTED_STATES, require_within
from dnaenum.machines import machine_for
from dnaenum.progress import steps
from dnaenum.rules.tallies import Tally

if TYPE_CHECKING:
    import sympy

#: A polynomial in x and y. Entry ``[k][w]`` is its coefficient of x^k y^w.
Bivariate: TypeAlias = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class GeneratingFunction:
    """P/Q, for polynomials in x and y with integer coefficients and Q(0, y) = 1.

    >>> runs = GeneratingFunction.by_length(machine_for(Constraint(max_run=2)))
    >>> runs.in_x(), int(runs.coefficient(10)), runs.recurrence()
    (([1, 1, 1], [1, -3, -3]), 676836, ((3, 3), (1, 4, 16)))
    """

    numerator: Bivariate
    denominator: Bivariate

    @staticmethod
    @lru_cache(maxsize=16)
    def by_length(machine: Machine) -> "GeneratingFunction":
        """The function in x that counts a machine's words, in lowest terms.

        If the machine has S lumps, the counts have a linear recurrence of order at most S.
        """
        lumps = len(machine.lumped(weighted=False))
        require_within("the number of merged states", lumps, MAX_SERIES_STATES)
        rows = transfer.rows(CountingProblem(machine, 2 * lumps))
        return GeneratingFunction.from_terms([row.packed[0] for row in rows])

    @staticmethod
    def by_weight(machine: Machine, lump: int = 0) -> "GeneratingFunction":
        """The function in x and y of the words read from one lump of states.

        All lumps share the denominator det(I − xA), so it may not be in lowest terms.
        """
        return _by_weight(machine)[lump]

    @staticmethod
    def from_terms(terms: Sequence[Big]) -> "GeneratingFunction":
        """The function in x with these first 2S coefficients, given that its order is at most S.

        Its recurrence is found modulo a prime, and then proved on the terms exactly.
        """
        bits = 60
        while True:
            order, bottom = _berlekamp_massey(terms, gmpy2.next_prime(1 << bits))
            top = multiply(bottom, terms)[: len(terms)]
            if 2 * order <= len(terms) and not any(top[order:]):
                return GeneratingFunction(_frozen([c] for c in top), _frozen([c] for c in bottom))
            bits *= 4

    @staticmethod
    def from_expr(function: "sympy.Expr", *, in_y: bool) -> "GeneratingFunction":
        """A sympy expression in x, or in x and y, in lowest terms."""
        import sympy

        from dnaenum.symbols import x, y

        refusal = ParameterError(
            f"expected a rational function in {'x and y' if in_y else 'x'} whose series has "
            "integer coefficients"
        )
        try:
            top, bottom = (sympy.Poly(p, x, y, domain=sympy.QQ) for p in function.as_numer_denom())
        except (sympy.polys.polyerrors.BasePolynomialError, AttributeError):
            raise refusal from None
        top, bottom = top.cancel(bottom, include=True)
        constant = bottom.eval(x, 0).as_expr()
        if not constant.is_Rational or constant == 0 or (function.has(y) and not in_y):
            raise refusal
        top, bottom = top.quo_ground(constant), bottom.quo_ground(constant)
        if not all(c.is_Integer for c in top.coeffs() + bottom.coeffs()):
            raise refusal
        return GeneratingFunction(_from_poly(top), _from_poly(bottom))

    @property
    def order(self) -> int:
        """The degree of Q in x."""
        return len(self.denominator) - 1

    def in_x(self) -> tuple[list[int], list[int]]:
        """The coefficients of P and of Q at y = 1, lowest first."""
        return trimmed([*map(sum, self.numerator)]), trimmed([*map(sum, self.denominator)])

    def at_power_of_two(self, width: int) -> tuple[list[Big], list[Big]]:
        """The coefficients of P and of Q at y = 2^width, lowest first."""
        top, bottom = (
            [sum(gmpy2.mpz(c) << width * w for w, c in enumerate(row)) for row in side]
            for side in (self.numerator, self.denominator)
        )
        return top, bottom

    def is_symmetric(self) -> bool:
        """Whether P and Q show that, of the words of n letters, as many have weight w as n − w."""
        sides = map(monomials, (self.numerator, self.denominator))
        return all(side.get((k, k - w)) == c for side in sides for (k, w), c in side.items())

    def shifted(self, letters: int, weight: int = 0) -> "GeneratingFunction":
        """The function times x^letters y^weight, which adds primers to every word."""
        rows = [()] * letters + [(0,) * weight + row for row in self.numerator]
        return GeneratingFunction(_frozen(rows), self.denominator)

    def coefficient(self, n: int) -> Big:
        """[x^n] P/Q at y = 1."""
        return series.coefficient(*self.in_x(), n)

    def coefficients_in_y(self, n: int) -> list[Big]:
        """[x^n y^w] P/Q for w = 0, 1, ..., if none of them is negative.

        The value at y = 1 bounds them, so the value at a power of two above it has them as digits.
        """
        width = max(self.coefficient(n).bit_length(), 1)
        return list(gmpy2.unpack(series.coefficient(*self.at_power_of_two(width), n), width))

    def recurrence(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The linear recurrence at y = 1: the factors of N(n−1), N(n−2), ..., and the first terms.

        It holds from the first n that those terms leave out.
        """
        top, bottom = self.in_x()
        initial = series.first_terms(top, bottom, max(len(top), len(bottom) - 1))
        return tuple(-c for c in bottom[1:]), tuple(map(int, initial))

    def poles(self, symbol: "sympy.Symbol") -> list[tuple["sympy.Poly", int]]:
        """The poles at y = 1, as irreducible monic polynomials with their multiplicities.

        These are the factors of the characteristic polynomial, so each root is 1 over a pole.
        """
        import sympy

        return list(sympy.Poly(self.in_x()[1], symbol).factor_list()[1])

    def reduced(self) -> "GeneratingFunction":
        """The same function in lowest terms."""
        top, bottom = self.as_polys()
        top, bottom = top.cancel(bottom, include=True)
        sign = bottom.coeff_monomial(1)
        return GeneratingFunction(_from_poly(top * sign), _from_poly(bottom * sign))

    def as_polys(self) -> tuple["sympy.Poly", "sympy.Poly"]:
        """P and Q as sympy polynomials in x and y."""
        import sympy

        from dnaenum.symbols import x, y

        top, bottom = (
            sympy.Poly.from_dict(monomials(side), x, y, domain=sympy.ZZ)
            for side in (self.numerator, self.denominator)
        )
        return top, bottom


def generating_function(
    constraint: Constraint, weighted: bool = False, by: Tally | None = None
) -> "sympy.Expr":
    """The rational function whose coefficient of x^n counts the allowed strands of length n.

    It is in lowest terms, and its denominator's constant is 1.

    Args:
        constraint: The rules.
        weighted: Let y mark the weighted letters. The function then leaves out the GC range,
            which is applied by adding up the powers of y that it allows.
        by: A tally whose total y marks instead.

    Raises:
        ConstraintError: There is a GC range and ``weighted`` is false, or y has two meanings.
        LimitError: The machine has too many states.

    >>> generating_function(Constraint(max_run=2))
    (x**2 + x + 1)/(-3*x**2 - 3*x + 1)
    >>> generating_function(Constraint(max_run=1), weighted=True)
    (x**2*y + x*y + x + 1)/(-3*x**2*y - x*y - x + 1)
    """
    import sympy

    from dnaenum.symbols import x, y

    if by is not None and (weighted or checked_constraint(constraint).limits_gc):
        raise ConstraintError(
            "y can mark either the tally or GC, so a function by a tally takes no GC range or "
            "weights; distribution (count --by) gives its coefficients within a GC range"
        )
    if not weighted and checked_constraint(constraint).limits_gc:
        raise ConstraintError(
            "with a GC range the generating function in x alone is not rational; ask for the one "
            "in x and y (weighted=True, or --by-gc), where y marks GC"
        )
    machine = machine_for(constraint, by=by)
    if weighted or by is not None:
        top, bottom = GeneratingFunction.by_weight(machine).reduced().as_polys()
        sign = sympy.sign(bottom.LC())  # As sympy's ``cancel`` would leave the numerator.
    else:
        (top, bottom), sign = GeneratingFunction.by_length(machine).as_polys(), 1
    # The primers stay a factor of their own, which is easier to read than ``shifted``.
    weight = constraint.weight(constraint.primers) if weighted else 0
    primers = x ** len(constraint.primers) * y**weight
    return sign * primers * (sign * top).as_expr() / bottom.as_expr()


def coefficient(function: "sympy.Expr", n: int) -> int:
    """[x^n] of a rational function in x, exactly and in O(log n) steps.

    Args:
        function: A sympy expression in ``x``.
        n: The power of x.

    Raises:
        ParameterError: The function is not rational, or its series is not of integers.

    >>> from dnaenum.symbols import x
    >>> coefficient(x / (1 - x - x**2), 10)
    55
    """
    return int(_within_limits(function, n, in_y=False).coefficient(checked_length(n)))


def coefficients_in_y(function: "sympy.Expr", n: int) -> list[int]:
    """[x^n y^w] for w = 0..n, of a rational function that counts words by length and weight.

    Args:
        function: A sympy expression in ``x`` and ``y``.
        n: The power of x.

    Raises:
        ParameterError: The function is not rational, or its series is not of integers.

    >>> from dnaenum.symbols import x, y
    >>> coefficients_in_y(1 / (1 - x - x * y), 4)
    [1, 4, 6, 4, 1]
    """
    found = _within_limits(function, n, in_y=True).coefficients_in_y(checked_length(n))
    return [int(c) for c in found] + [0] * (n + 1 - len(found))


def _within_limits(expression: "sympy.Expr", n: int, *, in_y: bool) -> GeneratingFunction:
    """The expression's function, unless its coefficient n would take too long or too much room."""
    function, n = GeneratingFunction.from_expr(expression, in_y=in_y), checked_length(n, "n")
    rows = enumerate(function.denominator)
    letter_bits = max(sum(map(abs, row)).bit_length() / max(k, 1) for k, row in rows)
    cost = series.cost(function.order + 1, n, letter_bits / 8, in_y=in_y)
    require_feasible(f"coefficient {n:,}", *cost)
    return function


def monomials(polynomial: Bivariate) -> dict[tuple[int, int], int]:
    """The coefficients that are not 0, by their powers of x and y."""
    return {(k, w): c for k, row in enumerate(polynomial) for w, c in enumerate(row) if c}


def _frozen(rows: Iterable[Sequence[Big]]) -> Bivariate:
    """Rows of coefficients as a polynomial with no leading zeros, in x or in y."""
    return tuple(trimmed([tuple(map(int, trimmed(row))) for row in rows]))


def _from_poly(polynomial: "sympy.Poly") -> Bivariate:
    return _frozen(row[::-1] for row in reversed(polynomial.to_ring().rep.to_list()))


def by_length_seconds(machine: Machine) -> float:
    """A rough time to find the function in x."""
    lumps = len(machine.lumped(weighted=False))
    return transfer.seconds(CountingProblem(machine, 2 * lumps)) + 1e-6 * lumps**2 + 1e-4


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


def by_weight_seconds(machine: Machine) -> float:
    """A rough time to find the function in x and y."""
    size = len(machine.lumped(weighted=True))
    return size**3 * (1e-6 + 1e-10 * size**2 * max(machine.largest_amount, 1)) + 1e-4


@lru_cache(maxsize=16)
def _by_weight(machine: Machine) -> list[GeneratingFunction]:
    """The function of every lump.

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

    # The adjugate of I − xA, applied to the vector of final weights, by Horner's rule.
    ends = [
        gmpy2.mpz(accepts) << width * closing
        for accepts, closing in zip(lumped.accepting, lumped.closing, strict=True)
    ]
    vectors = [ends]
    for c in determinant[1:size]:
        moved = zip(_apply(lumped, vectors[-1], width), ends, strict=True)
        vectors.append([value + c * end for value, end in moved])

    def expand(polynomial: Sequence[Big]) -> Bivariate:
        return _frozen(
            unpack(c, width, k * top + last + 1) for k, c in enumerate(trimmed(polynomial))
        )

    denominator = expand(determinant)
    return [GeneratingFunction(expand(p), denominator) for p in zip(*vectors, strict=True)]


def _apply(lumped: Lumped, vector: Sequence[Big], width: int) -> list[Big]:
    """A·vector at y = 2^width."""
    return [
        sum(vector[target] * letters << width * weight for target, weight, letters in edges)
        for edges in lumped.edges
    ]
