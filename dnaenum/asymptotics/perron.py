"""Growth, amplitude and the law of the weight, from Perron-Frobenius theory.

Under a tilt s, a weighted letter counts e^s times. Throughout, λ(s) is a component's Perron root
under that tilt, l and r are its left and right vectors, and f(s) = ln λ(s). The function f is
convex. Its slope is the share of weighted letters, and its curvature is their variance per letter.
"""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import gmpy2

from dnaenum._util.precision import Context, Real, Sparse, Vector, context, real
from dnaenum.asymptotics.components import Component, Structure, TalliedEdge, structure_of
from dnaenum.asymptotics.eigenpairs import (
    Eigenpair,
    Matrix,
    bottleneck,
    entries,
    perron_pair,
    working,
)
from dnaenum.automaton import DEAD, Edge, Lumped, Machine
from dnaenum.counting.series import dot
from dnaenum.errors import ConstraintError

#: Numbers that agree to this many bits count as equal, if no long path can make them differ.
TIE_BITS = 160


class Tilted(NamedTuple):
    """ln λ under a tilt, with the mean weight and the mean amount of a letter there."""

    log_growth: Real
    share: Real
    amount: Real = 0


def growth(ctx: Context, part: Component, s: Real = 0) -> Real:
    """λ(s) of a component."""
    return real(ctx, perron_pair(part, ctx.prec, s).root)


@lru_cache(maxsize=1024)
def tilted(ctx: Context, part: Component, s: Real, c: Real = 0) -> Tilted:
    """A component under the tilt in which a letter counts e^(s·weight − c·amount) times."""
    if (share := part.fixed_share) is not None and not isinstance(part.edges[0][0], TalliedEdge):
        return Tilted(ctx.log(growth(ctx, part)) + s * real(ctx, share), real(ctx, share))
    right, left = (perron_pair(part, ctx.prec, s, c, transposed=side) for side in (False, True))
    with working(ctx.prec):
        means = _means(part, entries(part.edges, s, c), left.vector, right)
    return Tilted(ctx.log(real(ctx, right.root)), *(real(ctx, mean) for mean in means))


def _means(part: Component, matrix: Sparse, left: Vector, right: Eigenpair) -> list[Real]:
    """The mean weight of a letter, and its mean amount if the edges have one.

    A long strand takes the edge from i to j with probability l_i·A_ij·r_j / (λ·l·r).
    """
    root, vector = right
    flows = [own * a * vector[j] for own, row in zip(left, matrix, strict=True) for j, a in row]
    _, weights, _, *amounts = zip(*(edge for edges in part.edges for edge in edges), strict=True)
    return [dot(flows, values) / (root * dot(left, vector)) for values in (weights, *amounts)]


class Law(NamedTuple):
    mean: Real
    variance: Real


@lru_cache(maxsize=64)
def weight_law(part: Component, bits: int) -> Law:
    """f'(0) and f''(0): the mean and the variance that each letter adds to the weight.

    With d the weight of an edge less the mean, the right vector r changes with s at the rate z
    for which (λI − A)·z = (A∘d)·r. Then f'' = l·[(A∘d²)·r + 2·(A∘d)·z] / (λ·l·r).
    """
    ctx = context(bits)
    if (share := part.fixed_share) is not None:
        return Law(real(ctx, share), 0)
    bits += bottleneck(part)
    right, left = perron_pair(part, bits), perron_pair(part, bits, transposed=True).vector
    with working(bits):
        mean = _means(part, entries(part.edges), left, right)[0]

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
        return Law(real(ctx, mean), real(ctx, variance / (right.root * dot(left, right.vector))))


class Dominant(NamedTuple):
    #: The different components that grow fastest.
    parts: list[Component]
    #: To how many bits the growth of any slower one agrees with theirs.
    closeness: int


@lru_cache(maxsize=32)
def dominant(structure: Structure, s: Real = 0) -> Dominant:
    """The components that grow fastest. ``ConstraintError`` says if there are none."""
    parts, closeness = structure.components, 0
    if not parts:
        raise ConstraintError("the rules allow only finitely many strands")
    for final in (False, True):
        if len(parts) > 1:
            bits = tie_bits(parts) if final else 64
            ctx = context(bits + 16)
            roots = {part: growth(ctx, part, s) for part in parts}
            best = max(roots.values())
            gaps = {part: (best - root) / best for part, root in roots.items()}
            parts = [part for part, gap in gaps.items() if gap < ctx.ldexp(1, -bits)]
            closeness = max([closeness, *(-ctx.mag(gaps[p]) for p in gaps.keys() - parts)])
    return Dominant(parts, closeness)


def fastest(lumped: Lumped) -> list[Component]:
    """The components that grow fastest, or none if the strands stop at some length."""
    structure = structure_of(lumped)
    return dominant(structure).parts if structure.components else []


def tie_bits(parts: list[Component]) -> int:
    """The bits to which two growth rates must agree to count as equal.

    That is enough to show the effect of forbidding one longest path through a component.
    """
    letters = max(sum(e.letters for e in edges) for part in parts for edges in part.edges)
    return TIE_BITS + 2 * max(part.depth for part in parts) * (letters - 1).bit_length()


@lru_cache(maxsize=64)
def residue(lumped: Lumped, bits: int, s: Real = 0) -> Real:
    """The mean of N(n)/λ^n over long lengths, under a tilt at which λ is a simple pole.

    It is the limit of (σ − λ)·z_0 as σ falls to λ, where (σI − A)·z is the accepting vector.
    That system is solved one component at a time, from the last to the start.
    """
    structure = structure_of(lumped)
    parts, closeness = dominant(structure, s)
    near = bits + closeness + max(bottleneck(part, s) for part in parts)
    matrices: dict[Component, tuple[Matrix, Eigenpair]] = {}
    with working(2 * near):
        for part in structure.components:
            matrices[part] = Matrix(part, 2 * near, s), perron_pair(part, 2 * near, s)
        root = max(matrices[part][1].root for part in parts)
        sigma = root * (1 + gmpy2.exp2(-near))
        rows, z = entries(lumped.edges, s), [gmpy2.mpfr(0)] * len(lumped)

        def known(node: int) -> Real:
            moved = [entry * z[target] for target, entry in rows[node]]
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
    structure = _unlumped(machine)
    leading = dominant(structure).parts
    copies = [block for block in structure.blocks if isinstance(block, Component)]
    part = min((copy for copy in copies if copy in leading), key=lambda copy: copy.members)
    bits = ctx.prec + bottleneck(part)
    right, left = (
        [real(ctx, entry) for entry in perron_pair(part, bits, transposed=side).vector]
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
def _unlumped(machine: Machine) -> Structure:
    rows = (Counter(target for target in row if target != DEAD) for row in machine.moves)
    return Structure([[Edge(target, 0, n) for target, n in row.items()] for row in rows])


class Point(NamedTuple):
    at: Real
    value: Real
    slope: Real


def minimum(
    ctx: Context, function: Callable[[Real], tuple[Real, Real]], tolerance: Real, reach: int
) -> Point | None:
    """The minimum of a convex function, within ``tolerance``; ``None`` if beyond ±``reach``.

    ``function`` gives a value and a slope, and may have corners. The tangents at the two ends of
    a bracket meet below the minimum, which bounds the error. A secant step on the slope is fast
    where the function is smooth, and a step to where the tangents meet is fast at a corner.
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
