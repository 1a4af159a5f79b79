"""The structure of a machine's graph, decided in whole numbers.

Long strands spend nearly all their letters in strongly connected components. The lengths and
weights of a component's cycles generate a lattice, which gives its period. Which GC shares its
cycles can have is a longest-path problem in reduced costs, solved by Bellman-Ford.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

from sympy.utilities.iterables import strongly_connected_components

from dnaenum.automaton import Edge, Lumped
from dnaenum.limits import MAX_STATES, require_within

Graph: TypeAlias = Sequence[Sequence[Edge]]
Place = TypeVar("Place", bound=Hashable)


class TalliedEdge(NamedTuple):
    """An ``Edge`` whose letters also add ``amount`` to a tally. It may stand for one anywhere."""

    target: int
    weight: int
    letters: int
    amount: int


class Lattice(NamedTuple):
    """A lattice of points (length, weight), with basis (``period``, ``weight``), (0, ``span``).

    The weights at one length lie ``span`` apart. With a span of 0, the length fixes the weight.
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
    """A strongly connected component that has a cycle. ``edges`` numbers its members from 0.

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
            tuple(e._replace(target=number[e.target]) for e in graph[node] if e.target in number)
            for node in members
        )
        yield Component(tuple(members), edges) if edges[0] else members[0]


def reversed_graph(graph: Graph) -> Graph:
    """The graph with every edge reversed."""
    backward: list[list[Edge]] = [[] for _ in graph]
    for node, edges in enumerate(graph):
        for edge in edges:
            backward[edge.target].append(edge._replace(target=node))
    return backward


class Structure:
    """The condensation of a graph: its components, and which of them lead to which."""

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


class ReducedCost(NamedTuple):
    """The weight of a path, less ``share`` times its length, scaled to a whole number.

    It is 0 for a path with exactly that share. With a ``sign`` of 1 it is positive for a path
    above the share, and with −1 for a path below.
    """

    share: Fraction
    sign: int

    def __call__(self, weight: int, length: int = 1) -> int:
        return self.sign * (weight * self.share.denominator - length * self.share.numerator)


def has_positive_cycle(part: Component, cost: ReducedCost) -> bool:
    """Whether a cycle of the component has a positive reduced cost."""
    if part.fixed_share is not None:
        return cost.sign * (part.fixed_share - cost.share) > 0
    return _potentials(part, cost) is None


def critical_components(part: Component, cost: ReducedCost) -> list[Component]:
    """The components formed by the cycles of reduced cost 0, where no cycle is positive.

    They keep the edges on which the potentials are tight. Members are numbered as in ``part``.
    """
    if part.fixed_share is not None:
        whole = Component(tuple(range(len(part.edges))), part.edges)
        return [whole] if part.fixed_share == cost.share else []
    potential = _potentials(part, cost)
    assert potential is not None
    return components(
        [
            [e for e in edges if potential[node] == potential[e.target] + cost(e.weight)]
            for node, edges in enumerate(part.edges)
        ]
    )


@lru_cache(maxsize=256)
def _potentials(part: Component, cost: ReducedCost) -> dict[int, int] | None:
    return longest_paths(part.edges, cost, dict.fromkeys(range(len(part.edges)), 0))


def longest_paths(graph: Graph, cost: ReducedCost, ends: dict[int, int]) -> dict[int, int] | None:
    """The greatest reduced cost from each node to ``ends``; ``None`` if a cycle is positive.

    ``ends`` maps each node at which a path may end to the cost that ending there adds.
    """
    of_weight = cache(cost.__call__)
    rows = [(i, [(e.target, of_weight(e.weight)) for e in row]) for i, row in enumerate(graph)]
    best = dict(ends)
    successor: dict[int, int] = {}
    while not _has_cycle(successor):
        improved = False
        rows.reverse()  # A long chain is then crossed in one pass, whichever way it runs.
        for node, row in rows:
            for target, step in row:
                if target in best and (node not in best or best[target] + step > best[node]):
                    best[node], successor[node], improved = best[target] + step, target, True
        if not improved:
            return best
    return None


def _has_cycle(successor: dict[int, int]) -> bool:
    first_seen: dict[int, int] = {}
    for start in successor:
        node = start
        while node in successor and node not in first_seen:
            first_seen[node], node = start, successor[node]
        if first_seen.get(node) == start:
            return True
    return False


def reachable(seeds: Iterable[Place], onward: Callable[[Place], Iterable[Place]]) -> set[Place]:
    """All that can be reached from the seeds, in a graph that is given by a function."""
    waiting = list(seeds)
    seen = set(waiting)
    while waiting:
        new = set(onward(waiting.pop())) - seen
        seen |= new
        waiting += new
        require_within("the number of states with their weights", len(seen), 20 * MAX_STATES)
    return seen
