"""Periodic rules, taken one class of lengths and weights at a time.

The strands whose length and weight leave given remainders are the words of a larger machine, which
counts both. Among those strands nothing is periodic any more, so the usual estimates hold, times
the spacing of the class.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

from dnaenum.asymptotics.components import Component, reversed_graph, structure_of
from dnaenum.asymptotics.perron import dominant
from dnaenum.automaton import Edge, Lumped, closure
from dnaenum.limits import MAX_STATES, require_within


class Strands(NamedTuple):
    """The strands of one class, in which lengths lie ``period`` apart, and weights ``span``."""

    lumped: Lumped
    period: int
    span: int
    #: The components that nearly all its long strands keep to. Empty if it has no long strand.
    parts: list[Component]


def fastest(lumped: Lumped) -> list[Component]:
    structure = structure_of(lumped)
    return dominant(structure).parts if structure.components else []


def strands_like(
    lumped: Lumped,
    length: int,
    weight: int | None = None,
    leaders: Callable[[Lumped], list[Component]] = fastest,
    least_span: int = 1,
) -> Strands:
    """The class of a length, and of a weight if one is given.

    In a class, other components may lead than in the whole. So it is narrowed until theirs fit too.
    """
    narrowed, period, span = lumped, 1, 1
    while True:
        parts = leaders(narrowed)
        periods = math.lcm(period, *(part.period for part in parts))
        spans = math.lcm(span, least_span, *(part.lattice.span or 1 for part in parts))
        spans = 1 if weight is None else spans
        if (periods, spans) == (period, span):
            return Strands(narrowed, period, span, parts)
        period, span = periods, spans
        narrowed = _narrowed(lumped, period, length % period, span, (weight or 0) % span)


@lru_cache(maxsize=32)
def _narrowed(lumped: Lumped, period: int, length: int, span: int, weight: int) -> Lumped:
    """The machine that also counts down a length modulo ``period`` and a weight modulo ``span``."""
    places = [(0, length, weight)]
    numbers = {places[0]: 0}
    graph: list[list[Edge]] = []
    for node, letters, used in places:
        graph.append([])
        for edge in lumped.edges[node]:
            place = edge.target, (letters - 1) % period, (used - edge.weight) % span
            graph[-1].append(edge._replace(target=numbers.setdefault(place, len(places))))
            if len(numbers) > len(places):
                places.append(place)
        require_within("the number of states with their periods", len(places), 4 * MAX_STATES)
    accepting = [lumped.accepting[node] and not any(rest) for node, *rest in places]
    sources = [[edge.target for edge in edges] for edges in reversed_graph(graph)]
    useful = set(closure((node for node, accepts in enumerate(accepting) if accepts), sources))
    kept = {node: number for number, node in enumerate(sorted(useful | {0}))}
    edges = tuple(
        tuple(e._replace(target=kept[e.target]) for e in graph[node] if e.target in useful)
        for node in kept
    )
    return Lumped((), edges, tuple(accepting[node] for node in kept), (0,) * len(kept))
