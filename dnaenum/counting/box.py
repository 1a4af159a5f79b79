"""A sliding box of the coefficients a(i, j) = [u^i v^j] 1/Q, for Q = Σ q[α][β] u^α v^β.

With F = 1/Q, the identities Q·F = 1 and Q_v·F_u = Q_u·F_v give two relations at every (i, j):

    R0:  Σ q[α][β] a(i−α, j−β) = 0                 (1 at the origin)
    R1:  Σ q[α][β] (β·i − α·j) a(i−α, j−β) = 0

If Q has degree d in v, a new line of 2d coefficients follows from R0 and R1 at d shifts in j. The
matrix of that system is constant: it is the Sylvester matrix of an edge e(v) of Q and v·e'(v).
A step therefore multiplies big integers only by small ones.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

from sympy import ZZ
from sympy.polys.matrices import DomainMatrix

from dnaenum._util.integers import Big
from dnaenum.counting.series import coefficient
from dnaenum.counting.unrolling import combination, unrolled

Grid: TypeAlias = Sequence[Sequence[Big]]


class SingularError(ArithmeticError):
    """An edge of Q is short or has a repeated root, so the relations do not fix a new line."""


def transposed(grid: Grid) -> Grid:
    return list(zip(*grid, strict=True))


class _Solver:
    """Finds the line at offset α = ``unknown`` of the stencil from its other lines."""

    def __init__(self, q: Grid, unknown: int) -> None:
        self.edge = tuple(q[unknown])
        self.degree = d = len(self.edge) - 1
        # Lines that meet equal rows of q are added up first; a run limit has only two such rows.
        self.groups: dict[tuple[Big, ...], list[tuple[int, int]]] = {}
        for place, alpha in enumerate(alpha for alpha in range(len(q)) if alpha != unknown):
            self.groups.setdefault(tuple(q[alpha]), []).append((place, unknown - alpha))

        sylvester = [
            [0] * shift + [int(c) * beta**power for beta, c in enumerate(self.edge)] + [0] * rest
            for power in (0, 1)
            for shift, rest in zip(range(d), reversed(range(d)), strict=True)
        ]
        matrix = DomainMatrix.from_list(sylvester, ZZ)
        if not matrix.det():
            raise SingularError
        inverse, divisor = matrix.inv_den()
        self.inverse = []
        for row in inverse.to_list()[:d]:
            common = math.gcd(int(divisor), *map(int, row))
            self.inverse.append(([int(c) // common for c in row], int(divisor) // common))

    @cached_property
    def solve(self) -> Callable[[Grid, int, int], list[Big]]:
        return unrolled(self.solve_plainly, 3)

    def solve_plainly(self, known: Grid, i: int, j: int) -> list[Big]:
        """The missing line of the relations at (i, j), (i, j − 1), ..., for i > 0.

        R1 + unknown·j·R0 stands in for R1, which leaves the missing line with the factor i alone.
        """
        d, shifts = self.degree, range(self.degree)
        plain, sloped, crossed = [0] * d, [0] * d, [0] * d
        same_edge = [0] * 2 * d
        for row, members in self.groups.items():
            places, distances = zip(*members, strict=True)
            across = [[known[place][beta] for place in places] for beta in range(2 * d)]
            total = [sum(values) for values in across]
            moment = [combination(distances, values) for values in across]
            for s in shifts:
                crossed[s] += combination(row, moment[s:])
            if row == self.edge:
                same_edge = total  # Solve for the missing line plus this.
                continue
            negated = [-c for c in row]
            slopes = [beta * c for beta, c in enumerate(negated)]
            for s in shifts:
                plain[s] += combination(negated, total[s:])
                sloped[s] += combination(slopes, total[s:])
        right = plain + [sloped[s] - (j - s) * crossed[s] // i for s in shifts]

        line = [combination(row, right) // divisor for row, divisor in self.inverse]
        for s in shifts:  # R0 alone gives the second half.
            line.append((plain[s] - combination(self.edge, line[s:])) // self.edge[d])
        return [a - b for a, b in zip(line, same_edge, strict=True)]


class Axis:
    """The steps along the first index of q."""

    def __init__(self, q: Grid) -> None:
        self._degree = len(q) - 1
        self._forward, self._back = _Solver(q, 0), _Solver(q, self._degree)

    def slide(self, lines: Grid, i: int, j: int, step: int) -> Grid:
        """The box at (i + step, j) from the one at (i, j); ``step`` is 1 or −1."""
        d = self._degree
        index = i + 1 if step > 0 else i - 2 * d
        if index < 0 or j < 0:
            new = [0] * len(lines[0])
        elif step < 0:
            new = self._back.solve(lines[d:], index + d, j)
        elif index > 0:
            new = self._forward.solve(lines[:d], index, j)
        else:  # The relations say nothing at i = 0, where 1/Q is a series in v alone.
            edge = self._forward.edge
            new = [coefficient([1], edge, j - t) if t <= j else 0 for t in range(len(lines[0]))]
        return [new, *lines[:-1]] if step > 0 else [*lines[1:], new]


class Box(NamedTuple):
    """``lines[α][β]`` is a(i − α, j − β), for α and β below twice the degrees of Q."""

    axes: tuple[Axis, Axis]
    i: int
    j: int
    lines: Grid

    def along_i(self, step: int) -> "Box":
        lines = self.axes[0].slide(self.lines, self.i, self.j, step)
        return Box(self.axes, self.i + step, self.j, lines)

    def along_j(self, step: int) -> "Box":
        lines = self.axes[1].slide(transposed(self.lines), self.j, self.i, step)
        return Box(self.axes, self.i, self.j + step, transposed(lines))
