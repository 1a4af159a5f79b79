"""A component's transfer matrix A: its Perron root and vectors, and linear systems in it.

For any positive vector v, the root lies between the least and the greatest (Av)_i / v_i (Collatz
and Wielandt). A solver improves v until those bounds meet, so the root is proved. Sparse Gaussian
elimination does that for small machines, and for long thin ones such as a drift band. Large
machines go to ``iteration.py``.

The loops run on ``gmpy2.mpfr``, which is several times faster than mpmath's own type.
"""

import heapq
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from functools import cache, cached_property, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

import gmpy2

from dnaenum._util.precision import Real, Sparse, StalledError, Vector, context
from dnaenum.asymptotics.components import Component, Graph, reversed_graph
from dnaenum.counting.series import dot
from dnaenum.errors import LimitError
from dnaenum.limits import MAX_TABLE_BYTES, require_within
from dnaenum.progress import task

if TYPE_CHECKING:
    from dnaenum.asymptotics.iteration import Iterative

T = TypeVar("T")
Solver: TypeAlias = "Direct | Iterative"

#: Extra bits for the root, since a vector is less sure than it by about the spectral gap.
_GAP_BITS = 32
#: Extra bits against rounding errors.
_GUARD_BITS = 96
#: Multiplications for one elimination. Below the first it is quicker than loading numpy and
#: iterating. Up to the second it is slow, and is used only where iteration has stalled.
_QUICK_WORK, _MOST_WORK = 20_000, 30_000_000
#: Rounds after which a solver counts as stalled, besides those that the precision needs.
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


def exp(s: Real) -> Real:
    """e^s as a ``gmpy2.mpfr`` of the working precision, for an mpmath number s."""
    mantissa, exponent = context(gmpy2.get_context().precision).exp(s).man_exp
    return gmpy2.mpfr(mantissa) * gmpy2.exp2(exponent)


def entries(graph: Graph, s: Real = 0, c: Real = 0) -> Sparse:
    """The tilted transfer matrix, in which a letter counts e^(s·weight − c·amount) times.

    Only a graph of ``TalliedEdge`` has amounts.
    """
    y, z = exp(s), exp(-c)
    entry = cache(lambda weight, letters, amount=0: letters * y**weight * z**amount)
    return [[(edge.target, entry(*edge[1:])) for edge in edges] for edges in graph]


@lru_cache(maxsize=64)
def pivot_order(part: Component, budget: int) -> list[int] | None:
    """An order of pivots, cheapest first (Markowitz); ``None`` past so many multiplications."""
    graph = part.edges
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
    """The LU factors of σI − A. They are ``complete`` just if σ is above A's Perron root."""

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
        self.complete = len(self._steps) == len(order)

    def solve(self, given: Vector) -> Vector:
        """z with (σI − A)·z = given."""
        assert self.complete, "σ is not above the Perron root"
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
    """The solver that uses elimination, in a given order of pivots."""

    def __init__(self, matrix: Sparse, order: Sequence[int]) -> None:
        self._matrix, self._order = matrix, order

    def improve(self, vector: Vector) -> Iterator[tuple[Real, Real, Vector]]:
        """Ever better bounds on the root, each with its vector.

        This is inverse iteration with the upper bound as its shift (Noda). While the bounds close
        slowly, it bisects between them instead.
        """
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
                floor = floor if factors.complete else middle
            if not (factors and factors.complete):
                factors = Factors(self._matrix, self._order, high * margin)
            width, vector = high - floor, factors.solve(vector)

    def solve(self, sigma: Real, given: Vector, root: Real, vector: Vector) -> Vector:
        return Factors(self._matrix, self._order, sigma).solve(given)


class Matrix:
    """The tilted matrix A of a component, or its transpose. Use it inside ``working(bits)``."""

    def __init__(
        self, part: Component, bits: int, s: Real = 0, c: Real = 0, *, transposed: bool = False
    ) -> None:
        self._part, self._bits = part, bits
        self.rows = entries(reversed_graph(part.edges) if transposed else part.edges, s, c)

    def eigenpair(self, start: Vector | None = None) -> Eigenpair:
        """The Perron root and vector, improved from ``start`` until ``root_bounds`` meet."""
        goal = self._bits + _GAP_BITS
        first = start or [gmpy2.mpfr(1)] * len(self.rows)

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

        bounds = root_bounds(self.rows, first)
        return Eigenpair(bounds[1], first) if known_bits(*bounds) == goal else self._attempt(run)

    def solve(self, sigma: Real, given: Vector, pair: Eigenpair) -> Vector:
        """z with (σI − A)·z = given, for a σ above the root of A's own eigenpair."""
        return self._attempt(lambda solver: solver.solve(sigma, given, *pair))

    @cached_property
    def _solver(self) -> Solver:
        # The deeper the graph, the more steps iteration needs, and the more elimination may cost.
        budget = _QUICK_WORK + sum(map(len, self.rows)) * self._part.depth // 16
        if order := pivot_order(self._part, min(budget, _MOST_WORK)):
            return Direct(self.rows, order)
        from dnaenum.asymptotics.iteration import Iterative

        return Iterative(self.rows)

    def _attempt(self, job: Callable[[Solver], T]) -> T:
        with suppress(StalledError):
            return job(self._solver)
        if not isinstance(self._solver, Direct) and (order := pivot_order(self._part, _MOST_WORK)):
            self._solver = Direct(self.rows, order)
            return self._attempt(job)
        raise LimitError(f"the growth rate of {len(self.rows):,} states did not settle")


def perron_pair(
    part: Component, bits: int, s: Real = 0, c: Real = 0, *, transposed: bool = False
) -> Eigenpair:
    """The Perron root and vector under a tilt, to at least so many bits. Results are kept."""
    return _perron_pair(part, max(-(-bits // 64) * 64, 128), s, c, transposed)


@lru_cache(maxsize=64)
def _perron_pair(part: Component, bits: int, s: Real, c: Real, transposed: bool) -> Eigenpair:
    size = _VECTORS * len(part.edges) * bits // 8
    require_within(
        "the bytes for the Perron vectors", size, MAX_TABLE_BYTES, "ask for fewer digits"
    )
    start = perron_pair(part, bits // 2, s, c, transposed=transposed).vector if bits > 128 else None
    with working(bits):
        return Matrix(part, bits, s, c, transposed=transposed).eigenpair(start)


@lru_cache(maxsize=256)
def bottleneck(part: Component, s: Real = 0) -> int:
    """The bits to add to a precision, so that it holds for the vectors as well as for the root.

    Where only a trickle of probability joins two parts, the root hardly shows how the vectors are
    shared between them. The least flow along any edge bounds that trickle from below.
    """
    extra = 0
    while True:
        root, right = perron_pair(part, 64 + extra, s)
        left = perron_pair(part, 64 + extra, s, transposed=True).vector
        with working(64):
            least = min(
                own * entry * right[target]
                for own, row in zip(left, entries(part.edges, s), strict=True)
                for target, entry in row
            )
            needed = gmpy2.get_exp(root * dot(left, right) / least) - _GAP_BITS
        if needed <= extra + 32:
            return int(max(needed, 0))
        extra = needed
