"""The paper's generating functions. As there, they leave out the empty strand.

q and m may be sympy symbols, or expressions in them.
"""

import math
from typing import TypeAlias

import sympy

from dnaenum._util.integers import require_integer
from dnaenum.errors import ParameterError
from dnaenum.limits import MAX_DEGREE, MAX_SPAN, require_within
from dnaenum.symbols import x, y

#: A whole number, or ``math.inf`` (or ``None``) for no limit.
Run: TypeAlias = int | float | None

_a0, _a1 = sympy.symbols("a_0 a_1")
_D = sympy.ImmutableMatrix(
    [
        [0, _a0, _a0, _a0],
        [_a0, 0, _a0, _a0],
        [_a1, _a1, 0, _a1],
        [_a1, _a1, _a1, 0],
    ]
)


def run_limit(m: Run) -> int | None:
    """m as a checked whole number, or ``None`` for ∞."""
    if m is None or m in (math.inf, sympy.oo):
        return None
    limit = require_integer("m", m, 1)
    require_within("m", limit, MAX_SPAN)
    return limit


def T(m: Run | sympy.Expr) -> sympy.Expr:
    """T(x) = x + x² + ... + x^m: one run.

    >>> T(3)
    x**3 + x**2 + x
    >>> T(sympy.Symbol("m"))
    x*(1 - x**m)/(1 - x)
    """
    if _is_symbolic("m", m):
        return x * (1 - x**m) / (1 - x)
    limit = run_limit(m)
    return sympy.Add(*(x**i for i in range(1, limit + 1))) if limit else x / (1 - x)


def T_1(m: Run | sympy.Expr) -> sympy.Expr:
    """T_1(x, y) = xy + (xy)² + ... + (xy)^m: one run of a weighted letter.

    >>> T_1(2)
    x**2*y**2 + x*y
    """
    return T(m).xreplace({x: x * y})


def H_q(q: int | sympy.Expr, m: Run | sympy.Expr) -> sympy.Expr:
    """H_{q,m}(x) = qT/(1 − (q−1)T): the q-ary strands with runs of at most m.

    >>> H_q(4, 2)
    (4*x**2 + 4*x)/(-3*x**2 - 3*x + 1)
    """
    q = q if _is_symbolic("q", q) else require_integer("q", q, 2)
    return q * T(m) / (1 - (q - 1) * T(m))


def H(m: Run | sympy.Expr) -> sympy.Expr:
    """H(x, y): the binary strands with runs of at most m, by length and weight.

    >>> H(1)
    (2*x**2*y + x*y + x)/(-x**2*y + 1)
    """
    return (T_1(m) + T(m) + 2 * T_1(m) * T(m)) / (1 - T_1(m) * T(m))


def D(m: Run | sympy.Expr) -> sympy.ImmutableMatrix:
    """D(x, y): entry (i, j) is a run of up to m letters i, to be followed by letter j.

    >>> D(1)[3, :]
    Matrix([[x*y, x*y, x*y, 0]])
    """
    return _with_runs(_D, m)


def D_power(m: Run | sympy.Expr, k: int) -> sympy.ImmutableMatrix:
    """D^k, whose entries add up to three times the strands of k *runs* of at most m.

    >>> D_power(1, 2)[0, 0]
    2*x**2*y + x**2
    """
    require_within("k", require_integer("k", k), MAX_DEGREE)
    return _with_runs((_D.to_DM() ** k).to_Matrix(), m)


def D_sum(m: Run | sympy.Expr, n: int | None = None) -> sympy.ImmutableMatrix:
    """D + D² + ... + D^n; with no n, the whole series D(I − D)^−1. Runs are at most m.

    >>> D_sum(1, 2)[0, 1]
    2*x**2*y + x
    """
    if n is None:
        return _with_runs(_series(), m)
    require_within("n", require_integer("n", n), MAX_DEGREE)
    return sum((D_power(m, k) for k in range(1, n + 1)), sympy.ImmutableMatrix.zeros(4))


def H_4(m: Run | sympy.Expr) -> sympy.Expr:
    """A third of the entries of ``D_sum(m)``: the quaternary strands by length and weight.

    >>> H_4(1)
    (-4*x**2*y - 2*x*y - 2*x)/(3*x**2*y + x*y + x - 1)
    """
    return _with_runs(sympy.cancel(sum(_series()) / 3), m)


def _is_symbolic(name: str, value: object) -> bool:
    symbols = value.free_symbols if isinstance(value, sympy.Expr) else set()
    if {str(symbol) for symbol in symbols} & {"x", "y"}:
        raise ParameterError(f"{name} cannot hold x or y, which mark the length and the weight")
    return bool(symbols)


def _series() -> sympy.ImmutableMatrix:
    step, rest = _D.to_DM().to_field().unify((sympy.eye(4) - _D).to_DM().to_field())
    return (step * rest.inv()).to_Matrix()


def _with_runs(expression: sympy.Basic, m: Run | sympy.Expr) -> sympy.Basic:
    return sympy.sympify(expression).xreplace({_a0: T(m), _a1: T_1(m)})
