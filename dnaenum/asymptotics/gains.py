"""Which strands can keep to one share of weighted letters, decided in whole numbers.

An edge's gain is how far its weight is above that share, in units of the share's fraction. With a
sign of −1 it is how far below. A strand has exactly the share if its gains add up to 0.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeVar

from dnaenum.asymptotics.components import (
    Component,
    Graph,
    components,
    reversed_graph,
    structure_of,
)
from dnaenum.automaton import Lumped
from dnaenum.limits import MAX_STATES, require_within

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
