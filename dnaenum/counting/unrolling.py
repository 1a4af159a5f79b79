"""Arithmetic of a fixed shape, as straight-line code.

A step of the stencil is a hundred operations on integers, under loops that cost more than they do.
So the plain function runs once on stand-ins that write each operation down, and what they wrote is
compiled. Repeated operations, products by 0 or 1 and sums with 0 are left out.
"""

import re
from collections.abc import Callable, Iterable
from typing import Any

import gmpy2

from dnaenum._util.integers import Big


def combination(factors: Iterable[Big], values: Iterable[Big]) -> Big:
    """The sum of products, with one product for each distinct size of factor."""
    parts: dict[Big, tuple[int, Big]] = {}
    for factor, value in zip(factors, values, strict=False):
        if factor:
            first, part = parts.get(abs(factor), (factor, 0))
            parts[abs(factor)] = first, part + value if factor == first else part - value
    total = 0
    for factor, part in sorted(parts.values(), key=lambda pair: pair[0] < 0):
        total = total + factor * part if factor > 0 else total - -factor * part
    return total


def unrolled(function: Callable[..., Any], arguments: int) -> Callable[..., Any]:
    """A faster twin of a function that gives an integer or a list of them.

    It may index its arguments and use ``+``, ``-``, ``*`` and ``//``, where every division is
    exact. It must not branch on them.

    >>> twin = unrolled(lambda v, k: [(v[0] + 1 * v[1]) * k // 2, 0 * k], 2)
    >>> [int(value) for value in twin([3, 5], 7)]
    [28, 0]
    """
    names: dict[str, str] = {}
    given = [_StandIn(f"given{number}", names) for number in range(arguments)]
    result = function(*given)
    # Each value is let go after its last use, so that the next one takes its place in the cache.
    lines = [f"return {result!r}"]
    alive = set(re.findall(r"v\d+", lines[0]))
    for operation, name in reversed(names.items()):
        last = set(re.findall(r"v\d+", operation)) - alive
        lines += [*(f"del {used}" for used in last), f"{name} = {operation}"]
        alive |= last
    scope = {"divexact": gmpy2.divexact}
    exec("\n ".join([f"def twin({', '.join(map(repr, given))}):", *reversed(lines)]), scope)
    twin: Callable[..., Any] = scope["twin"]
    return twin


class _StandIn:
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
