"""The exact structure of a machine's graph: its components, and the lattices of their cycles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

from sympy.utilities.iterables import strongly_connected_components

from dnaenum.automaton import Edge, Lumped

Graph: TypeAlias = Sequence[Sequence[Edge]]


class Lattice(NamedTuple):
    """The whole combinations of (length, weight) = (``period``, ``weight``) and (0, ``span``).

    So the weights at one length lie ``span`` apart. With a span of 0, the length fixes the weight.
    """

    period: int
    weight: int
    span: int

    def including(self, length: int, weight: int) -> "Lattice":
        """The least lattice that also holds this point, by Euclid's algorithm."""
        first, second = (self.period, self.weight), (length, weight)
        while second[0]:
            times = first[0] // second[0]
            first, second = second, (first[0] - times * second[0], first[1] - times * second[1])
        return Lattice(*first, math.gcd(self.span, second[1]))


@dataclass(frozen=True)
class Component:
    """A strongly connected part with a cycle in it. ``edges`` numbers its members from 0.

    Components with the same edges are equal, wherever they lie. So what is found out about one
    serves for all its copies, of which a bounded tally has one for each total.
    """

    members: tuple[int, ...] = field(compare=False)
    edges: tuple[tuple[Edge, ...], ...]

    def __hash__(self) -> int:
        return hash((len(self.edges), self.edges[:32]))

    @property
    def is_cycle(self) -> bool:
        """Whether there is never a choice of letter, so that its counts do not grow."""
        return all(sum(edge.letters for edge in edges) == 1 for edges in self.edges)

    @property
    def period(self) -> int:
        """The greatest common divisor of the lengths of its cycles."""
        return self.lattice.period

    @property
    def fixed_share(self) -> Fraction | None:
        """The share of weighted letters, if all its cycles have the same."""
        period, weight, span = self.lattice
        return None if span else Fraction(weight, period)

    @property
    def depth(self) -> int:
        """The most steps that it takes to reach a member from the first."""
        return self._paths[-1][1]

    @cached_property
    def lattice(self) -> Lattice:
        """The lattice that the lengths and weights of its cycles generate."""
        places = {node: (length, weight) for node, length, weight in self._paths}
        detours = {
            (length + 1 - places[edge.target][0], weight + edge.weight - places[edge.target][1])
            for node, length, weight in self._paths
            for edge in self.edges[node]
        }
        lattice = Lattice(0, 0, 0)
        for detour in detours:
            lattice = lattice.including(*detour)
        return lattice

    @cached_property
    def _paths(self) -> list[tuple[int, int, int]]:
        """Each member, with the length and the weight of a shortest path to it from the first."""
        paths, seen = [(0, 0, 0)], {0}
        for node, length, weight in paths:
            for edge in self.edges[node]:
                if edge.target not in seen:
                    seen.add(edge.target)
                    paths.append((edge.target, length + 1, weight + edge.weight))
        return paths


def components(graph: Graph) -> list[Component]:
    """The components that have a cycle."""
    return [block for block in _blocks(graph) if isinstance(block, Component)]


def _blocks(graph: Graph) -> Iterator[Component | int]:
    """The components, and the nodes on no cycle. Each comes after all that it leads to."""
    arcs = [(node, edge.target) for node, edges in enumerate(graph) for edge in edges]
    for members in map(sorted, strongly_connected_components((range(len(graph)), arcs))):
        number = {node: place for place, node in enumerate(members)}
        edges = tuple(
            tuple(Edge(number[to], *rest) for to, *rest in graph[node] if to in number)
            for node in members
        )
        yield Component(tuple(members), edges) if edges[0] else members[0]


def reversed_graph(graph: Graph) -> Graph:
    """The same edges, each turned round."""
    backward: list[list[Edge]] = [[] for _ in graph]
    for node, edges in enumerate(graph):
        for target, weight, letters in edges:
            backward[target].append(Edge(node, weight, letters))
    return backward


class Structure:
    """The components of a graph, and which of them one strand can pass through."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        #: The components, and the nodes on no cycle. Each comes after all that it leads to.
        self.blocks = list(_blocks(graph))
        #: Each different component, with the nodes of all its copies.
        self.nodes: dict[Component, list[int]] = {}
        for block in self.blocks:
            if isinstance(block, Component):
                self.nodes.setdefault(block, []).extend(block.members)
        self.components = list(self.nodes)

    @cached_property
    def series(self) -> list[tuple[Component, Component]]:
        """The pairs of components of which a copy of the first leads to another of the second."""
        numbers = {part: number for number, part in enumerate(self.components)}
        ahead = [0] * len(self.graph)  # For each node, a bit for each component that it reaches.
        later = [0] * len(numbers)
        for block in self.blocks:
            members = block.members if isinstance(block, Component) else (block,)
            reached = 0
            for node in members:
                for edge in self.graph[node]:
                    reached |= ahead[edge.target]
            if isinstance(block, Component):
                later[numbers[block]] |= reached
                reached |= 1 << numbers[block]
            for node in members:
                ahead[node] = reached
        return [
            (first, self.components[number])
            for first, reached in zip(self.components, later, strict=True)
            for number in range(reached.bit_length())
            if reached >> number & 1
        ]


@lru_cache(maxsize=32)
def structure_of(lumped: Lumped) -> Structure:
    return Structure(lumped.edges)
