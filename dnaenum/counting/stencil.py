"""Counts by length and weight with no table, for a run limit and machines like it.

Let u mark unweighted letters and v weighted ones. The completions from each lump have a
generating function p(u, v)/Q(u, v) with one Q = Σ q[α][β] u^α v^β, so every count is a short
combination of the coefficients a(i, j) of F = 1/Q. F is D-finite: the identities Q·F = 1 and
Q_v·F_u = Q_u·F_v give two linear recurrences in two indices, which hold at every (i, j):

    R0:  Σ q[α][β] a(i−α, j−β) = 0                 (1 at the origin)
    R1:  Σ q[α][β] (β·i − α·j) a(i−α, j−β) = 0

A ``Box`` is a small window on the a(i, j), which these recurrences slide along either index. If Q
has degree d in v, a new line of 2d coefficients follows from R0 and R1 at d shifts in j. The matrix
of that system is constant: it is the Sylvester matrix of an edge e(v) of Q and v·e'(v). A step
therefore multiplies big integers only by small ones.

For a range of weights, the sums S(i, j) = Σ_{t≥0} a(i+t, j−t) are carried along at the two ends of
the range. The whole scheme is called the stencil, as ``Codebook.method`` reports it.

A step is a hundred operations on integers, under loops that cost three times as much as they do. So
``unrolled``, at the end of this file, turns each step into straight-line code.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import gmpy2
from sympy import ZZ
from sympy.polys.matrices import DomainMatrix

from dnaenum._util.integers import Big
from dnaenum.automaton import Machine
from dnaenum.counting.generating import Bivariate, GeneratingFunction, monomials
from dnaenum.counting.series import coefficient
from dnaenum.progress import steps

Grid: TypeAlias = Sequence[Sequence[Big]]


class SingularError(ArithmeticError):
    """An edge of Q is short or has a repeated root, so the relations do not fix a new line."""


def transposed(grid: Grid) -> Grid:
    return list(zip(*grid, strict=True))


class _Solver:
    """Solves R0 and R1 for the line of coefficients at offset α = ``unknown``, given the others."""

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
    """The steps of a box along the first index of q, forward and back."""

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
    """A window on 1/Q: ``lines[α][β]`` is a(i − α, j − β), for α, β below twice Q's degrees."""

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


class _Form:
    """A polynomial in u and v, as a linear function of the entries of a grid."""

    def __init__(self, polynomial: Bivariate) -> None:
        self.terms = {(k - w, w): c for (k, w), c in monomials(polynomial).items()}
        self._shifted = cache(self._unrolled)

    def degree(self, axis: int) -> int:
        return max((place[axis] for place in self.terms), default=0)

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
        functions = [GeneratingFunction.by_weight(machine, lump) for lump in range(len(lumped))]
        self.denominator = _Form(functions[0].denominator)
        self.degrees = du, dv = self.denominator.degree(0), self.denominator.degree(1)
        if not all(corner in self.denominator.terms for corner in ((du, 0), (0, dv), (du, dv))):
            raise SingularError  # A short edge, found before the dearer work below.
        self._is_symmetric = functions[0].is_symmetric()
        self.numerators = [_Form(function.numerator) for function in functions]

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
        box = self.zero_box(length + 1, -1)
        counts = []
        for _ in steps("counting", (min(high, length // 2) if self._is_symmetric else high) + 1):
            box = box.along_i(-1).along_j(1)
            counts.append(self.numerators[0](box.lines))
        return counts + [counts[length - w] for w in range(len(counts), high + 1)]

    def cursor(self, length: int, low: int, high: int) -> "StencilCursor":
        """The cursor before the first letter."""
        return _first_cursor(self, length, low, high)


@dataclass(slots=True)
class StencilCursor:
    """A ``Cursor`` that holds a box at each end of the range of weights, and the sums between.

    The boxes are at j = high and j = low − 1, and ``sums`` is S at the first less S at the second.
    S(i, j) − S(i+1, j−1) = a(i, j) gives all of a new line of sums but its corner. R0 holds for S
    too, with the right side 1 where i + j = 0 and j ≥ 0, and gives the corner.
    """

    stencil: Stencil
    upper: Box
    lower: Box
    sums: Grid

    def count(self, lump: int) -> Big:
        return self.stencil.numerators[lump](self.sums)

    def count_after(self, lump: int, weight: int) -> Big:
        return self.stencil.numerators[lump](self.sums, 1 - weight, weight)

    def after(self, lump: int, weight: int) -> "StencilCursor":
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
        """The cursor from which a weighted letter leads here."""
        upper, lower = self.upper.along_j(1), self.lower.along_j(1)
        sums = [[0, *line[:-1]] for line in self.sums]
        for a in range(1, len(sums)):
            sums[a][0] = sums[a - 1][1] + upper.lines[a][0] - lower.lines[a][0]
        moved = StencilCursor(self.stencil, upper, lower, sums)
        sums[0][0] = moved._residual(0, 0)
        return moved

    def _residual(self, down: int, right: int) -> Big:
        """The residual of Q·F = 1 at this offset, with the unknown corner entry taken as 0."""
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


def combination(factors: Iterable[Big], values: Iterable[Big]) -> Big:
    """The sum of products. It subtracts for a negative factor, so that −1 costs no product."""
    total = 0
    for factor, value in zip(factors, values, strict=False):
        total = total + factor * value if factor > 0 else total - -factor * value
    return total


def unrolled(function: Callable[..., Any], arguments: int) -> Callable[..., Any]:
    """A faster twin of a function that gives an integer or a list of them.

    The function runs once on stand-ins that write each operation down, and what they wrote is
    compiled. Repeated operations, products by 0 or 1 and sums with 0 are left out. The function may
    index its arguments and use ``+``, ``-``, ``*`` and exact ``//``, but must not branch on them.

    >>> twin = unrolled(lambda v, k: [(v[0] + 1 * v[1]) * k // 2, 0 * k], 2)
    >>> [int(value) for value in twin([3, 5], 7)]
    [28, 0]
    """
    names: dict[str, str] = {}
    given = [_StandIn(f"given{number}", names) for number in range(arguments)]
    result = function(*given)
    lines = [f"def twin({', '.join(map(repr, given))}):"]
    lines += (f"{name} = {operation}" for operation, name in names.items())
    scope = {"divexact": gmpy2.divexact}
    exec("\n ".join([*lines, f"return {result!r}"]), scope)
    twin: Callable[..., Any] = scope["twin"]
    return twin


class _StandIn:
    """A variable of the code being written. Arithmetic on it records a new variable."""

    def __init__(self, name: str, names: dict[str, str]) -> None:
        self._name, self._names = name, names

    def __repr__(self) -> str:
        return self._name

    def _record(self, operation: str) -> "_StandIn":
        return _StandIn(self._names.setdefault(operation, f"v{len(self._names)}"), self._names)

    def __getitem__(self, index: int) -> "_StandIn":
        return self._record(f"{self}[{index}]")

    def __add__(self, other: Big) -> Big:
        return self if other == 0 else self._record(f"{self} + {other}")

    def __sub__(self, other: Big) -> Big:
        return self if other == 0 else self._record(f"{self} - {other}")

    def __rsub__(self, other: Big) -> Big:
        return self._record(f"{other} - {self}")

    def __mul__(self, other: Big) -> Big:
        return 0 if other == 0 else self if other == 1 else self._record(f"{self} * {other}")

    def __floordiv__(self, other: Big) -> Big:
        return self if other == 1 else self._record(f"divexact({self}, {other})")

    __radd__, __rmul__ = __add__, __mul__
