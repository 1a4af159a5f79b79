"""What follows from Perron vectors: growth, the mean and variance of the weight, and amplitude.

Throughout, f(s) = ln λ(e^s) is a component's growth when a weighted letter counts e^s times.

The least value of a convex function of one variable, which may have corners.
"""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import gmpy2

from dnaenum._util.precision import Context, Real, context, real
from dnaenum.asymptotics.components import Component, Structure, structure_of
from dnaenum.asymptotics.eigenpairs import (
    Eigenpair,
    Matrix,
    Vector,
    bottleneck,
    exp,
    untilted,
    working,
)
from dnaenum.automaton import DEAD, Edge, Lumped, Machine
from dnaenum.counting.series import dot
from dnaenum.errors import ConstraintError

#: Numbers that agree to this many bits count as equal, if no long path can make them differ.
TIE_BITS = 160


class Tilted(NamedTuple):
    """f(s), and f'(s), which is the share of weighted letters under that tilt."""

    value: Real
    slope: Real


def growth(ctx: Context, part: Component) -> Real:
    """λ of a component."""
    return real(ctx, untilted(part, ctx.prec).root)


class Tilts:
    """A component's ``Tilted`` at any s. Each search for the vectors starts from the last."""

    def __init__(self, ctx: Context, part: Component) -> None:
        self._ctx, self._part = ctx, part
        self._known: dict[Real, Tilted] = {}
        self._last: list[Eigenpair] = []

    def __call__(self, s: Real) -> Tilted:
        if s not in self._known:
            self._known[s] = self._find(s)
        return self._known[s]

    def _find(self, s: Real) -> Tilted:
        ctx, part = self._ctx, self._part
        if (share := part.fixed_share) is not None:
            return Tilted(ctx.log(growth(ctx, part)) + s * real(ctx, share), real(ctx, share))
        with working(ctx.prec):
            y = exp(s, ctx.prec)
            if not (s and self._last):
                self._last = [untilted(part, ctx.prec, transposed=side) for side in (False, True)]
            if s:
                self._last = [
                    Matrix(part, ctx.prec, y, transposed=side).eigenpair(self._last[side].vector)
                    for side in (False, True)
                ]
            right, left = self._last
            slope = _share(part, y, left.vector, right)
        return Tilted(ctx.log(real(ctx, right.root)), real(ctx, slope))


def _share(part: Component, y: Real, left: Vector, right: Eigenpair) -> Real:
    root, vector = right
    weighted = (
        sum([e.weight * e.letters * y**e.weight * vector[e.target] for e in edges if e.weight])
        for edges in part.edges
    )
    return dot(left, weighted) / (root * dot(left, vector))


@lru_cache(maxsize=64)
def weight_law(part: Component, bits: int) -> tuple[Real, Real]:
    """f'(0) and f''(0): the mean and the variance that each letter adds to the weight.

    With d the weight of an edge less the mean, the right vector r changes with s at the rate z
    for which (λI − A)·z = (A∘d)·r. Then f'' = l·[(A∘d²)·r + 2·(A∘d)·z] / (λ·l·r).
    """
    ctx = context(bits)
    if (share := part.fixed_share) is not None:
        return real(ctx, share), 0
    bits += bottleneck(part)
    right, left = untilted(part, bits), untilted(part, bits, transposed=True).vector
    with working(bits):
        mean = _share(part, 1, left, right)

        def times(power: int, vector: Vector) -> Vector:
            entry = lru_cache(None)(lambda weight, letters: letters * (weight - mean) ** power)
            return [
                sum([entry(e.weight, e.letters) * vector[e.target] for e in edges])
                for edges in part.edges
            ]

        # Just above λ there is one solution. Any multiple of r in it drops out of the result.
        above = right.root * (1 + gmpy2.exp2(-bits - 16))
        z = Matrix(part, bits).solve(above, times(1, right.vector), right)
        variance = dot(left, times(2, right.vector)) + 2 * dot(left, times(1, z))
        return real(ctx, mean), real(ctx, variance / (right.root * dot(left, right.vector)))


class Dominant(NamedTuple):
    #: The different components that grow fastest.
    parts: list[Component]
    #: To how many bits the growth of any slower one agrees with theirs.
    closeness: int


@lru_cache(maxsize=32)
def dominant(structure: Structure) -> Dominant:
    """The components that grow fastest. ``ConstraintError`` says if there are none."""
    parts, closeness = structure.components, 0
    if not parts:
        raise ConstraintError("the rules allow only finitely many strands")
    for final in (False, True):
        if len(parts) > 1:
            bits = tie_bits(parts) if final else 64
            ctx = context(bits + 16)
            roots = {part: growth(ctx, part) for part in parts}
            best = max(roots.values())
            gaps = {part: (best - root) / best for part, root in roots.items()}
            parts = [part for part, gap in gaps.items() if gap < ctx.ldexp(1, -bits)]
            closeness = max([closeness, *(-ctx.mag(gaps[p]) for p in gaps.keys() - parts)])
    return Dominant(parts, closeness)


def tie_bits(parts: list[Component]) -> int:
    """A precision that shows what forbidding one path through a component changes."""
    letters = max(sum(e.letters for e in edges) for part in parts for edges in part.edges)
    return TIE_BITS + 2 * max(part.depth for part in parts) * (letters - 1).bit_length()


@lru_cache(maxsize=64)
def residue(lumped: Lumped, bits: int) -> Real:
    """The mean of N(n)/λ^n over long lengths, if λ is a simple pole.

    It is the limit of (σ − λ)·z_0 as σ falls to λ, where (σI − A)·z is the accepting vector.
    That system is solved one component at a time, from the last to the start.
    """
    structure = structure_of(lumped)
    parts, closeness = dominant(structure)
    near = bits + closeness + max(map(bottleneck, parts))
    matrices: dict[Component, tuple[Matrix, Eigenpair]] = {}
    with working(2 * near):
        for part in structure.components:
            matrices[part] = Matrix(part, 2 * near), untilted(part, 2 * near)
        root = max(matrices[part][1].root for part in parts)
        sigma = root * (1 + gmpy2.exp2(-near))
        z = [gmpy2.mpfr(0)] * len(lumped)

        def known(node: int) -> Real:
            moved = [edge.letters * z[edge.target] for edge in lumped.edges[node]]
            return sum(moved, gmpy2.mpfr(int(lumped.accepting[node])))

        for block in structure.blocks:
            if isinstance(block, Component):
                matrix, pair = matrices[block]
                found = matrix.solve(sigma, [known(node) for node in block.members], pair)
                for node, value in zip(block.members, found, strict=True):
                    z[node] = value
            else:
                z[block] = known(block) / sigma
        return real(context(bits), (sigma - root) * z[0])


class Fastest(NamedTuple):
    """A component of a machine's own states, with its Perron vectors. Σ left·right is 1."""

    states: tuple[int, ...]
    growth: Real
    left: dict[int, Real]
    right: dict[int, Real]
    #: Whether the machine has no other component with a cycle.
    alone: bool


def fastest_part(ctx: Context, machine: Machine) -> Fastest:
    """The component that grows fastest; among equals, the one with the lowest state."""
    structure = _unmerged(machine)
    fastest = dominant(structure).parts
    copies = [block for block in structure.blocks if isinstance(block, Component)]
    part = min((copy for copy in copies if copy in fastest), key=lambda copy: copy.members)
    bits = ctx.prec + bottleneck(part)
    right, left = (
        [real(ctx, entry) for entry in untilted(part, bits, transposed=side).vector]
        for side in (False, True)
    )
    total = ctx.fdot(left, right)
    return Fastest(
        part.members,
        growth(ctx, part),
        {state: entry / total for state, entry in zip(part.members, left, strict=True)},
        dict(zip(part.members, right, strict=True)),
        len(copies) == 1,
    )


@lru_cache(maxsize=8)
def _unmerged(machine: Machine) -> Structure:
    rows = (Counter(target for target in row if target != DEAD) for row in machine.moves)
    return Structure([[Edge(target, 0, n) for target, n in row.items()] for row in rows])


class Point(NamedTuple):
    at: Real
    value: Real
    slope: Real


def minimum(
    ctx: Context, function: Callable[[Real], tuple[Real, Real]], tolerance: Real, reach: int
) -> Point | None:
    """A point within ``tolerance`` of the least value; ``None`` if that is beyond ±``reach``.

    ``function`` gives a value and a slope. The tangents at the two ends of a bracket meet below
    the minimum, which bounds the error. A secant step on the slope is fast where the function is
    smooth, and a step to where the tangents meet is fast at a corner.
    """

    def visit(at: Real) -> Point:
        return Point(at, *function(at))

    previous = visit(ctx.mpf(0))
    if abs(previous.slope) <= tolerance / reach:
        return previous
    downhill = -ctx.sign(previous.slope)
    last = visit(downhill)
    while last.slope * downhill <= 0:
        if abs(last.at) > reach:
            return None
        previous, last = last, visit(2 * last.at)
    left, right = sorted([previous, last])

    secant_works = True
    while True:
        best = min(left, right, key=lambda point: point.value)
        flattest = min(abs(left.slope), abs(right.slope))
        width = right.at - left.at
        meet = (right.value - left.value - right.slope * width) / (left.slope - right.slope)
        if best.value - (left.value + left.slope * meet) <= tolerance:
            return best
        at = left.at + meet
        if secant_works and last.slope != previous.slope:
            secant = last.at - last.slope * (last.at - previous.at) / (last.slope - previous.slope)
            at = secant if left.at < secant < right.at else at
        previous, last = last, visit(at)
        secant_works = abs(last.slope) < flattest / 2 or not secant_works
        left, right = (last, right) if last.slope < 0 else (left, last)
