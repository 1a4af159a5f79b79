"""Sparse Gaussian elimination in ``gmpy2.mpfr``, for matrices that stay sparse under it.

It takes small machines, and long thin ones such as a drift band, on which iteration is slow.

A component's transfer matrix: its Perron root and vectors, and linear systems in it.

The loops run on ``gmpy2.mpfr``, which is several times faster than mpmath's own type.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import gmpy2

from dnaenum._util.precision import Real, context
from dnaenum.asymptotics.components import Component, Graph, reversed_graph
from dnaenum.counting.series import dot
from dnaenum.errors import LimitError
from dnaenum.limits import MAX_TABLE_BYTES, require_within
from dnaenum.progress import task

Sparse: TypeAlias = Sequence[Sequence[tuple[int, Real]]]
Vector: TypeAlias = Sequence[Real]


class StalledError(ArithmeticError):
    """A solver is getting no nearer."""


def plan(graph: Graph, budget: int) -> list[int] | None:
    """An order of pivots, cheapest first (Markowitz); ``None`` past so many multiplications."""
    outs = [{edge.target for edge in edges} - {node} for node, edges in enumerate(graph)]
    ins: list[set[int]] = [set() for _ in graph]
    for node, targets in enumerate(outs):
        for target in targets:
            ins[target].add(node)

    def cost(node: int) -> int:
        return len(ins[node]) * len(outs[node])

    heap = sorted((cost(node), node) for node in range(len(graph)))
    order: dict[int, None] = {}
    while heap:
        price, node = heapq.heappop(heap)
        if node in order or price != cost(node):
            continue
        # The pivots that are left are no cheaper, until the matrix has become dense.
        if (budget := budget - price) < price * (len(graph) - len(order)) // 4:
            return None
        order[node] = None
        for near, far in ((ins, outs), (outs, ins)):
            for other in near[node]:
                far[other] |= far[node]
                far[other] -= {node, other}
        for other in ins[node] | outs[node]:
            heapq.heappush(heap, (cost(other), other))
    return list(order)


class Factors:
    """σI − A in triangular factors. They are ``whole`` just if σ is above A's Perron root."""

    def __init__(self, matrix: Sparse, order: Sequence[int], sigma: Real) -> None:
        rows: list[dict[int, Real]] = [{} for _ in matrix]
        ins: list[set[int]] = [set() for _ in matrix]
        for node, entries in enumerate(matrix):
            for target, entry in entries:
                rows[node][target] = rows[node].get(target, 0) + entry
                ins[target].add(node)
        self._steps = []
        for node in order:
            row, sources = rows[node], ins[node] - {node}
            if (pivot := sigma - row.pop(node, 0)) <= 0:
                break
            column = [(source, rows[source].pop(node) / pivot) for source in sources]
            for source, factor in column:
                changed = rows[source]
                for target, entry in row.items():
                    changed[target] = changed.get(target, 0) + factor * entry
            for target in row:
                ins[target] |= sources
                ins[target].remove(node)
            self._steps.append((node, pivot, row, column))
        self.whole = len(self._steps) == len(order)

    def solve(self, given: Vector) -> Vector:
        """z with (σI − A)·z = given."""
        assert self.whole, "σ is not above the Perron root"
        z = list(given)
        for node, _, _, column in self._steps:
            for source, factor in column:
                z[source] += factor * z[node]
        for node, pivot, row, _ in reversed(self._steps):
            z[node] = sum([entry * z[target] for target, entry in row.items()], z[node]) / pivot
        return z


def apply(matrix: Sparse, vector: Vector) -> Vector:
    zero = gmpy2.mpfr(0)
    return [sum([entry * vector[target] for target, entry in row], zero) for row in matrix]


def root_bounds(matrix: Sparse, vector: Vector) -> tuple[Real, Real]:
    """The least and the greatest (Av)_i / v_i. For any positive v, the Perron root is between."""
    ratios = [a / b for a, b in zip(apply(matrix, vector), vector, strict=True)]
    return min(ratios), max(ratios)


class Direct:
    """The two jobs of ``matrices.Matrix``, by elimination."""

    def __init__(self, matrix: Sparse, order: Sequence[int]) -> None:
        self._matrix, self._order = matrix, order

    def improve(self, vector: Vector) -> Iterator[tuple[Real, Real, Vector]]:
        """Inverse iteration at the upper bound (Noda), or by bisection while that is slow."""
        margin = 1 + gmpy2.exp2(24 - gmpy2.get_context().precision)
        floor, width = 0, gmpy2.inf()
        while True:
            low, high = root_bounds(self._matrix, vector)
            yield low, high, vector
            floor = max(floor, low)
            factors = None
            if high - floor > width / 2:
                middle = gmpy2.sqrt(floor * high) * margin
                factors = Factors(self._matrix, self._order, middle)
                floor = floor if factors.whole else middle
            if not (factors and factors.whole):
                factors = Factors(self._matrix, self._order, high * margin)
            width, vector = high - floor, factors.solve(vector)

    def solve(self, sigma: Real, given: Vector, root: Real, vector: Vector) -> Vector:
        return Factors(self._matrix, self._order, sigma).solve(given)


if TYPE_CHECKING:
    from dnaenum.asymptotics.iteration import Iterative

T = TypeVar("T")
Solver: TypeAlias = "Direct | Iterative"

#: An eigenvector is less sure than its root, by a factor of about the spectral gap.
_GAP_BITS = 32
_GUARD_BITS = 96
#: Multiplications for one elimination: for any matrix, and for one on which floats have failed.
_QUICK_WORK, _MOST_WORK = 20_000, 30_000_000
_MOST_ROUNDS = 200
#: About so many vectors are held at a time.
_VECTORS = 16


class Eigenpair(NamedTuple):
    root: Real
    vector: Vector


def working(bits: int) -> AbstractContextManager[Any]:
    """This thread's ``gmpy2`` precision, for results that are right to so many bits."""
    manager: AbstractContextManager[Any] = gmpy2.context(precision=bits + _GUARD_BITS)
    return manager


def exp(s: Real, bits: int) -> Real:
    """e^s as a ``gmpy2.mpfr``, inside ``working(bits)``."""
    mantissa, exponent = context(bits + _GUARD_BITS).exp(s).man_exp
    return gmpy2.mpfr(mantissa) * gmpy2.exp2(exponent)


def entries(graph: Graph, y: Real) -> Sparse:
    """The transfer matrix in which a weighted letter counts y times."""
    entry = lru_cache(None)(lambda weight, letters: letters * gmpy2.mpfr(y) ** weight)
    return [[(e.target, entry(e.weight, e.letters)) for e in edges] for edges in graph]


class Matrix:
    """The matrix A of a component, or its transpose. Use it inside ``working(bits)``."""

    def __init__(self, part: Component, bits: int, y: Real = 1, *, transposed: bool = False):
        self._part, self._bits = part, bits
        self._rows = entries(reversed_graph(part.edges) if transposed else part.edges, y)

    def eigenpair(self, start: Vector | None = None) -> Eigenpair:
        """The Perron root and vector. It stops on a proof: ``root_bounds`` must meet."""
        goal = self._bits + _GAP_BITS
        first = start or [gmpy2.mpfr(1)] * len(self._rows)

        def known_bits(low: Real, high: Real) -> int:
            return min(max(-gmpy2.get_exp(high / low - 1), 0), goal) if high / low > 1 else goal

        def run(solver: Solver) -> Eigenpair:
            with task("finding a Perron vector", goal) as advance:
                known = 0
                for low, high, vector in islice(solver.improve(first), _MOST_ROUNDS + goal // 8):
                    known, before = known_bits(low, high), known
                    advance(known - before)
                    if known == goal:
                        return Eigenpair(high, vector)
            raise StalledError

        bounds = root_bounds(self._rows, first)
        return Eigenpair(bounds[1], first) if known_bits(*bounds) == goal else self._attempt(run)

    def solve(self, sigma: Real, given: Vector, pair: Eigenpair) -> Vector:
        """z with (σI − A)·z = given, for a σ above the root of A's own eigenpair."""
        return self._attempt(lambda solver: solver.solve(sigma, given, *pair))

    @cached_property
    def _solver(self) -> Solver:
        # The deeper the graph, the more steps iteration needs, and the more elimination may cost.
        size = sum(map(len, self._rows))
        if order := _plan(self._part, _QUICK_WORK + size * self._part.depth // 16):
            return Direct(self._rows, order)
        from dnaenum.asymptotics.iteration import Iterative

        return Iterative(self._rows)

    def _attempt(self, job: Callable[[Solver], T]) -> T:
        with suppress(StalledError):
            return job(self._solver)
        if not isinstance(self._solver, Direct) and (order := _plan(self._part, _MOST_WORK)):
            self._solver = Direct(self._rows, order)
            return self._attempt(job)
        raise LimitError(f"the growth rate of {len(self._rows):,} states did not settle")


@lru_cache(maxsize=64)
def _plan(part: Component, budget: int) -> list[int] | None:
    return plan(part.edges, min(budget, _MOST_WORK))


def untilted(part: Component, bits: int, *, transposed: bool = False) -> Eigenpair:
    """The eigenpair at y = 1, to at least so many bits."""
    return _untilted(part, max(-(-bits // 64) * 64, 128), transposed)


@lru_cache(maxsize=256)
def bottleneck(part: Component) -> int:
    """The bits to add to a precision, so that it holds for the vectors as well as for the root.

    Where only a trickle of probability joins two parts, the root hardly shows how the vectors are
    shared between them. The least flow along any edge bounds that trickle from below.
    """
    extra = 0
    while True:
        (root, right), (_, left) = (untilted(part, 64 + extra, transposed=t) for t in (False, True))
        with working(64):
            least = min(
                own * right[edge.target]
                for own, edges in zip(left, part.edges, strict=True)
                for edge in edges
            )
            needed = gmpy2.get_exp(root * dot(left, right) / least) - _GAP_BITS
        if needed <= extra + 32:
            return int(max(needed, 0))
        extra = needed


@lru_cache(maxsize=64)
def _untilted(part: Component, bits: int, transposed: bool) -> Eigenpair:
    size = _VECTORS * len(part.edges) * bits // 8
    require_within(
        "the bytes for the Perron vectors", size, MAX_TABLE_BYTES, "ask for fewer digits"
    )
    start = untilted(part, bits // 2, transposed=transposed).vector if bits > 128 else None
    with working(bits):
        return Matrix(part, bits, transposed=transposed).eigenpair(start)
