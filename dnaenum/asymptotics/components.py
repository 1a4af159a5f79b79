"""The exact structure of a machine's graph: its components, their periods and their cycles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import TypeAlias

from sympy.utilities.iterables import strongly_connected_components

from dnaenum.automaton import Edge, Merged, closure

Graph: TypeAlias = Sequence[Sequence[Edge]]


@dataclass(frozen=True, eq=False)
class Component:
    """A strongly connected part with a cycle in it. ``edges`` numbers its members from 0."""

    members: tuple[int, ...]
    edges: Graph

    @property
    def is_cycle(self) -> bool:
        """Whether there is never a choice of letter, so that its counts do not grow."""
        return all(sum(edge.letters for edge in edges) == 1 for edges in self.edges)

    @cached_property
    def period(self) -> int:
        """The greatest common divisor of the lengths of its cycles."""
        depth, period = {0: 0}, 0
        for node in closure([0], _targets(self.edges)):
            for edge in self.edges[node]:
                period = math.gcd(
                    period, depth[node] + 1 - depth.setdefault(edge.target, depth[node] + 1)
                )
        return period

    @cached_property
    def shares(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest share of weighted letters that it can keep up."""
        return self._extreme(-1), self._extreme(1)

    def _extreme(self, sign: int) -> Fraction:
        share = Fraction(1 - 2 * sign, 1)  # Beyond the other end, so that every cycle gains.
        zeros = dict.fromkeys(range(len(self.edges)), 0)
        while isinstance(found := best_gains(self.edges, share, sign, zeros), Fraction):
            share = found
        return share


def gain(edge: Edge, share: Fraction, sign: int) -> int:
    """How far an edge's weight is above a share (below, for sign −1), in units of its fraction."""
    return sign * (edge.weight * share.denominator - share.numerator)


def best_gains(
    graph: Graph, share: Fraction, sign: int, ends: dict[int, int]
) -> dict[int, int] | Fraction:
    """The most that a path from each node to one of ``ends`` can gain (Bellman-Ford).

    If a cycle gains, there is no most; then this gives the share of such a cycle.
    """
    best, choice = dict(ends), {}
    while True:
        improved = False
        for node in reversed(range(len(graph))):
            for edge in graph[node]:
                if edge.target in best:
                    value = best[edge.target] + gain(edge, share, sign)
                    if node not in best or value > best[node]:
                        best[node], choice[node], improved = value, edge, True
        if not improved:
            return best
        if cycle := _cycle(choice):
            return Fraction(sum(edge.weight for edge in cycle), len(cycle))


def _cycle(choice: dict[int, Edge]) -> list[Edge]:
    """A cycle among edges of which each node has at most one, or an empty list."""
    seen: set[int] = set()
    for node in choice:
        path: dict[int, Edge] = {}
        while node in choice and node not in seen:
            seen.add(node)
            path[node] = choice[node]
            node = choice[node].target
        if node in path:
            return list(path.values())[list(path).index(node) :]
    return []


def components(graph: Graph) -> list[Component]:
    """The components that have a cycle."""
    arcs = [(node, edge.target) for node, edges in enumerate(graph) for edge in edges]
    found = []
    for members in map(sorted, strongly_connected_components((range(len(graph)), arcs))):
        number = {node: place for place, node in enumerate(members)}
        edges = [
            [
                edge._replace(target=number[edge.target])
                for edge in graph[node]
                if edge.target in number
            ]
            for node in members
        ]
        if edges[0]:
            found.append(Component(tuple(members), edges))
    return found


class Structure:
    """The components of a merged machine, and which of them one strand can pass through."""

    def __init__(self, merged: Merged) -> None:
        self.components = components(merged.edges)
        targets = _targets(merged.edges)
        self._reached = cache(lambda part: set(closure(part.members, targets)))

    def in_series(self, first: Component, second: Component) -> bool:
        return second.members[0] in self._reached(first) or first.members[0] in self._reached(
            second
        )


structure_of = lru_cache(maxsize=32)(Structure)


def _targets(graph: Graph) -> list[list[int]]:
    return [[edge.target for edge in edges] for edges in graph]
