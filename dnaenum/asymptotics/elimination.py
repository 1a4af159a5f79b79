"""Sparse Gaussian elimination in ``gmpy2.mpfr``, for matrices that stay sparse under it.

It takes small machines, and long thin ones such as a drift band, on which iteration is slow.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import gmpy2

from dnaenum._util.precision import Real
from dnaenum.asymptotics.components import Graph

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
