"""Counts by length and weight with no table, for a run limit and machines like it.

Let u mark unweighted letters and v weighted ones. The completions from each class have a
generating function p(u, v)/Q(u, v) with one Q, so every count is a short combination of the
coefficients a(i, j) of 1/Q. ``box`` slides over those. For a range of weights, the sums
S(i, j) = Σ_{t≥0} a(i+t, j−t) are carried along at the two ends of the range.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache

import sympy

from dnaenum._util.integers import Big
from dnaenum.automaton import Machine
from dnaenum.counting.box import Axis, Box, Grid, SingularError, transposed
from dnaenum.counting.functions import weighted_fraction
from dnaenum.counting.unrolling import combination, unrolled
from dnaenum.progress import steps


class _Form:
    """A polynomial in u and v, as a linear function of the entries of a grid."""

    def __init__(self, function: sympy.Poly) -> None:
        self.terms = {(k - w, w): int(c) for (k, w), c in function.terms() if c}
        self._shifted = cache(self._unrolled)

    def degree(self, axis: int) -> int:
        return max((place[axis] for place in self.terms), default=0)

    def is_symmetric(self) -> bool:
        return self.terms == {(beta, alpha): c for (alpha, beta), c in self.terms.items()}

    def __call__(self, grid: Grid, down: int = 0, right: int = 0) -> Big:
        return self._shifted(down, right)(grid)

    def _unrolled(self, down: int, right: int) -> Callable[[Grid], Big]:
        def value(grid: Grid) -> Big:
            entries = (grid[alpha + down][beta + right] for alpha, beta in self.terms)
            return combination(self.terms.values(), entries)

        return unrolled(value, 1)


class Stencil:
    """The recurrences of one machine, derived from its generating function."""

    def __init__(self, machine: Machine) -> None:
        lumped = machine.lumped(weighted=True)
        if machine.largest_amount > 1 or any(lumped.closing):  # Not a series in u and v.
            raise SingularError
        self.denominator = _Form(weighted_fraction(machine)[1])
        self.degrees = du, dv = self.denominator.degree(0), self.denominator.degree(1)
        if not all(corner in self.denominator.terms for corner in ((du, 0), (0, dv), (du, dv))):
            raise SingularError  # A short edge, found before the dearer work below.
        self.numerators = [_Form(weighted_fraction(machine, g)[0]) for g in range(len(lumped))]

        # How far back the sums must reach, for R0 and for a look at each next letter.
        reach = [max(p.degree(axis) for p in self.numerators) for axis in (0, 1)]
        for edges in lumped.edges:
            for target, weight, _ in edges:
                reach[weight] = max(reach[weight], self.numerators[target].degree(weight) + 1)
        self.reach = max(reach[0], du), max(reach[1], dv)
        if self.reach[0] >= 2 * du or self.reach[1] >= 2 * dv:
            raise SingularError
        q = [[self.denominator.terms.get((a, b), 0) for b in range(dv + 1)] for a in range(du + 1)]
        self._axes = Axis(q), Axis(transposed(q))

    def zero_box(self, i: int, j: int) -> Box:
        du, dv = self.degrees
        return Box(self._axes, i, j, [[0] * 2 * dv] * 2 * du)

    def distribution(self, length: int, high: int) -> list[Big]:
        """The words of a length with weight 0, 1, ..., ``high``."""
        start = self.numerators[0]
        mirrored = start.is_symmetric() and self.denominator.is_symmetric()
        box = self.zero_box(length + 1, -1)
        counts = []
        for _ in steps("counting", (min(high, length // 2) if mirrored else high) + 1):
            box = box.along_i(-1).along_j(1)
            counts.append(start(box.lines))
        return counts + [counts[length - w] for w in range(len(counts), high + 1)]

    def cursor(self, length: int, low: int, high: int) -> "StencilCursor":
        """The place before the first letter."""
        return _first_cursor(self, length, low, high)


@dataclass(slots=True)
class StencilCursor:
    """Boxes at j = high and j = low − 1, and S at the first minus S at the second.

    S(i, j) − S(i+1, j−1) = a(i, j) gives all of a new line of sums but its corner. R0 holds for S
    too, with the right side 1 where i + j = 0 and j ≥ 0, and gives the corner.
    """

    stencil: Stencil
    upper: Box
    lower: Box
    sums: Grid

    def count(self, group: int) -> Big:
        return self.stencil.numerators[group](self.sums)

    def count_after(self, group: int, weight: int) -> Big:
        return self.stencil.numerators[group](self.sums, 1 - weight, weight)

    def after(self, group: int, weight: int) -> "StencilCursor":
        last_i, last_j = self.stencil.reach
        if weight:
            upper, lower = self.upper.along_j(-1), self.lower.along_j(-1)
            sums = [[*line[1:], 0] for line in self.sums]
            for a in range(1, last_i + 1):
                entry = upper.lines[a][last_j - 1] - lower.lines[a][last_j - 1]
                sums[a - 1][last_j] = sums[a][last_j - 1] - entry
        else:
            upper, lower = self.upper.along_i(-1), self.lower.along_i(-1)
            entries = zip(self.sums[-1][1:], upper.lines[last_i], lower.lines[last_i], strict=False)
            sums = [*map(list, self.sums[1:]), [s + high - low for s, high, low in entries] + [0]]
        moved = StencilCursor(self.stencil, upper, lower, sums)
        du, dv = self.stencil.degrees
        corner = self.stencil.denominator.terms[du, dv]
        sums[last_i][last_j] = moved._residual(last_i - du, last_j - dv) // corner
        return moved

    def before_weighted(self) -> "StencilCursor":
        """The place from which a weighted letter leads here."""
        upper, lower = self.upper.along_j(1), self.lower.along_j(1)
        sums = [[0, *line[:-1]] for line in self.sums]
        for a in range(1, len(sums)):
            sums[a][0] = sums[a - 1][1] + upper.lines[a][0] - lower.lines[a][0]
        moved = StencilCursor(self.stencil, upper, lower, sums)
        sums[0][0] = moved._residual(0, 0)
        return moved

    def _residual(self, down: int, right: int) -> Big:
        """What R0 at that offset lacks, while the corner is still 0."""
        at_origin = self.upper.i + self.upper.j == down + right
        source = int(at_origin and self.lower.j < right <= self.upper.j)
        return source - self.stencil.denominator(self.sums, down, right)


@lru_cache(maxsize=2)  # A codebook asks twice: for its size, and to rank.
def _first_cursor(stencil: Stencil, length: int, low: int, high: int) -> StencilCursor:
    """Walk up from where the whole range lies at negative weights, so that all is zero."""
    upper = stencil.zero_box(length - high, -1)
    lower = stencil.zero_box(length - low + 1, low - high - 2)
    sums = [[0] * (stencil.reach[1] + 1)] * (stencil.reach[0] + 1)
    cursor = StencilCursor(stencil, upper, lower, sums)
    for _ in steps("counting", high + 1):
        cursor = cursor.before_weighted()
    return cursor


@lru_cache(maxsize=16)
def stencil_for(machine: Machine) -> Stencil | None:
    """The machine's stencil, or ``None`` if its generating function has the wrong shape."""
    try:
        return Stencil(machine)
    except SingularError:
        return None
