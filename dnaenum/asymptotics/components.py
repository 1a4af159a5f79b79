"""The exact structure of a machine's graph: its components, and the lattices of their cycles.

Which strands can keep to one share of weighted letters, decided in whole numbers.

An edge's gain is how far its weight is above that share, in units of the share's fraction. With a
sign of −1 it is how far below. A strand has exactly the share if its gains add up to 0.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias, TypeVar

from sympy.utilities.iterables import strongly_connected_components

from dnaenum.automaton import Edge, Lumped
from dnaenum.limits import MAX_STATES, require_within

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


Place = TypeVar("Place", bound=Hashable)


class Aim(NamedTuple):
    """A share, and the side of it that counts as a gain."""

    share: Fraction
    sign: int

    def gain(self, weight: int, length: int = 1) -> int:
        return self.sign * (weight * self.share.denominator - length * self.share.numerator)


def can_gain(part: Component, aim: Aim) -> bool:
    """Whether one of a component's cycles gains."""
    if part.fixed_share is not None:
        return aim.sign * (part.fixed_share - aim.share) > 0
    return _potentials(part, aim) is None


def level_parts(part: Component, aim: Aim) -> list[Component]:
    """The components that the cycles of no gain form, in a component where no cycle gains.

    Their members are numbered as in its own edges.
    """
    if part.fixed_share is not None:
        whole = Component(tuple(range(len(part.edges))), part.edges)
        return [whole] if part.fixed_share == aim.share else []
    best = _potentials(part, aim)
    assert best is not None
    return components(
        [
            [e for e in edges if best[node] == best[e.target] + aim.gain(e.weight)]
            for node, edges in enumerate(part.edges)
        ]
    )


@lru_cache(maxsize=256)
def _potentials(part: Component, aim: Aim) -> dict[int, int] | None:
    return _best_gains(part.edges, aim, dict.fromkeys(range(len(part.edges)), 0))


def _best_gains(graph: Graph, aim: Aim, ends: dict[int, int]) -> dict[int, int] | None:
    """The most that a path from each node to one of ``ends`` can gain (Bellman-Ford).

    If a cycle gains, there is no most, and this gives ``None``.
    """
    gain = lru_cache(None)(aim.gain)
    rows = [(node, [(e.target, gain(e.weight)) for e in row]) for node, row in enumerate(graph)]
    best = dict(ends)
    choice: dict[int, int] = {}
    while not _has_cycle(choice):
        improved = False
        rows.reverse()  # A long chain is then crossed in one pass, whichever way it runs.
        for node, row in rows:
            for target, step in row:
                if target in best and (node not in best or best[target] + step > best[node]):
                    best[node], choice[node], improved = best[target] + step, target, True
        if not improved:
            return best
    return None


def _has_cycle(choice: dict[int, int]) -> bool:
    first_seen: dict[int, int] = {}
    for start in choice:
        node = start
        while node in choice and node not in first_seen:
            first_seen[node], node = start, choice[node]
        if first_seen.get(node) == start:
            return True
    return False


class Balance:
    """The strands of a machine and one share. ``primers`` is their (weight, length)."""

    def __init__(self, lumped: Lumped, share: Fraction, primers: tuple[int, int]) -> None:
        self._merged, self._share, self._primers = lumped, share, primers
        self._structure = structure_of(lumped)

    def within_reach(self, sign: int, *, exactly: bool) -> set[int]:
        """The nodes of the strands that pass no gaining cycle, and yet lose nothing in all.

        With ``exactly``, they must gain nothing either.
        """
        aim, gaining = Aim(self._share, sign), self._gaining[sign]
        graph = [
            [] if node in gaining else [edge for edge in edges if edge.target not in gaining]
            for node, edges in enumerate(self._merged.edges)
        ]
        backward, start = reversed_graph(graph), aim.gain(*self._primers)
        ends = {node: 0 for node, accepts in enumerate(self._merged.accepting) if accepts}
        before, after = _best_gains(backward, aim, {0: start}), _best_gains(graph, aim, ends)
        assert before is not None and after is not None, "a gaining cycle was left in"
        if not exactly:
            return {node for node in before if node in after and before[node] + after[node] >= 0}

        def moves(place: tuple[int, int], edges: Graph, way: int) -> Iterator[tuple[int, int]]:
            return ((e.target, place[1] + way * aim.gain(e.weight)) for e in edges[place[0]])

        hopeful = _reached(
            [(0, start)],
            lambda place: (
                (node, total)
                for node, total in moves(place, graph, 1)
                if node in after and total + after[node] >= 0
            ),
        )
        finished = _reached(
            hopeful & ends.items(), lambda place: hopeful.intersection(moves(place, backward, -1))
        )
        return {node for node, _ in finished}

    def can_steer(self, through: Sequence[Collection[int]]) -> bool:
        """Whether a strand of exactly the share can visit each set, and cycles of either sign.

        With cycles that gain and cycles that lose, it can make up any multiple of the greatest
        common divisor of their gains. So only the remainder matters, and that is finite.
        """
        marked = [*through, self._gaining[1], self._gaining[-1]]
        if not all(marked):
            return False
        aim, edges = Aim(self._share, 1), self._merged.edges
        marks, divisors = [0] * len(edges), [0] * len(edges)
        for bit, nodes in enumerate(marked):
            for node in nodes:
                marks[node] |= 1 << bit
        for part, nodes in self._structure.nodes.items():
            period, weight, span = part.lattice
            for node in nodes:
                divisors[node] = math.gcd(aim.gain(weight, period), aim.gain(span, 0))

        def enter(node: int, total: int, divisor: int, seen: int) -> tuple[int, int, int, int]:
            divisor = math.gcd(divisor, divisors[node])
            return node, total % divisor if divisor else total, divisor, seen | marks[node]

        def onward(place: tuple[int, int, int, int]) -> Iterator[tuple[int, int, int, int]]:
            node, total, *rest = place
            return (enter(e.target, total + aim.gain(e.weight), *rest) for e in edges[node])

        return any(
            self._merged.accepting[node] and not total and seen + 1 == 1 << len(marked)
            for node, total, _, seen in _reached([enter(0, aim.gain(*self._primers), 0, 0)], onward)
        )

    @cached_property
    def _gaining(self) -> dict[int, set[int]]:
        """For each sign, the nodes of the components with a cycle that gains."""
        return {
            sign: {
                node
                for part, nodes in self._structure.nodes.items()
                if can_gain(part, Aim(self._share, sign))
                for node in nodes
            }
            for sign in (1, -1)
        }


def _reached(seeds: Iterable[Place], onward: Callable[[Place], Iterable[Place]]) -> set[Place]:
    waiting = list(seeds)
    seen = set(waiting)
    while waiting:
        new = set(onward(waiting.pop())) - seen
        seen |= new
        waiting += new
        require_within("the number of states with their weights", len(seen), 20 * MAX_STATES)
    return seen
