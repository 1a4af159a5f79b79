"""All that the kernel needs of numba: compiling, guarding its cache, and three instructions.

The instructions are a vector addition, a vector comparison and a prefetch, written in LLVM's terms
since numba has none of them. Each gains at least 1.5 times on some common rules. They check no
bounds, so every lane must lie within its array.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir  # type: ignore[import-untyped]
from numba.core import cgutils
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])
Array = np.ndarray[Any, Any]
#: Indices are unsigned, which spares numba's test for negative ones.
U = np.uint64
_INDEX, _NUMBER = numba.uint64, numba.int64
#: Limbs that are added at once. With more, short numbers would leave most lanes idle.
LANES = 4

if numba.config.DISABLE_JIT:
    raise ImportError("NUMBA_DISABLE_JIT is set, and the loops are only right when compiled")

#: The loops allocate nothing, so they need not count references, which is slow in a loop.
_OPTIONS = {"nogil": True, "_nrt": False}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
#: Decorators for functions that only compiled code calls.
inner = cast(Callable[[F], F], numba.njit(**_INNER))
inlined = cast(Callable[[F], F], numba.njit(forceinline=True, **_INNER))


class Entry:
    """A loop that Python calls. It is compiled on first use, and runs without the GIL."""

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            self._loop = numba.njit(function, cache=True, **_OPTIONS)
        except RuntimeError:  # No folder is writable, so compile in every process.
            self._loop = numba.njit(function, **_OPTIONS)
        self.cache: str | None = self._loop.stats.cache_path

    def __call__(self, *arguments: object) -> Any:
        try:
            return self._loop(*arguments)
        except OSError:  # It was compiled, but could not be saved.
            return self._loop(*arguments)


@contextmanager
def sealed(cache: str | None) -> Iterator[None]:
    """Delete the cached loops if they or the kernel's sources have changed since the last use.

    numba itself would run damaged machine code, and looks for changes in only one source file.
    """
    if cache is None:
        yield
        return
    seal = Path(cache, "kernel.sha256")

    def cached() -> list[Path]:
        return sorted(seal.parent.glob("*.nb[ic]"))

    def digest() -> bytes:
        files = *sorted(Path(__file__).parent.glob("*.py")), *cached()
        return b"".join(hashlib.sha256(file.read_bytes()).digest() for file in files).hex().encode()

    try:
        found, intact = digest(), seal.read_bytes()
    except OSError:
        found, intact = b"", None
    if found != intact:
        for file in cached():
            file.unlink(missing_ok=True)
    yield
    with suppress(OSError):
        if (now := digest()) != intact:
            seal.write_bytes(now)


@intrinsic  # type: ignore[untyped-decorator]
def add_lanes(_: Any, ranks: Any, at: Any, terms: Any, slot: Any, lanes: Any, sign: Any) -> Any:
    """``ranks[at + i] += sign * terms[slot + i]`` for each i of ``LANES`` below ``lanes``."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        total = _lanes(context, builder, ranks, values[:2], LANES)
        term = builder.load(_lanes(context, builder, terms, values[2:4], LANES), align=8)
        numbers = term.type(list(range(LANES)))
        used = builder.icmp_signed("<", numbers, _repeated(builder, values[4], LANES))
        term = builder.and_(term, builder.sext(used, term.type))
        term = builder.mul(term, _repeated(builder, values[5], LANES))
        builder.store(builder.add(builder.load(total, align=8), term), total, align=8)

    return numba.void(ranks, _INDEX, terms, _INDEX, _INDEX, _NUMBER), emit


@intrinsic(prefer_literal=True)  # type: ignore[untyped-decorator]
def count_below(_: Any, keys: Any, at: Any, bound: Any, lanes: Any) -> Any:
    """How many of ``keys[at + 1 : at + lanes]`` are below the bound. ``lanes`` is a literal."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        size = lanes.literal_value
        found = builder.load(_lanes(context, builder, keys, values[:2], size), align=4)
        below = builder.icmp_signed("<", found, _repeated(builder, values[2], size))
        bits = builder.zext(builder.bitcast(below, ir.IntType(size)), ir.IntType(64))
        return builder.ctpop(builder.lshr(bits, bits.type(1)))

    return _INDEX(keys, _INDEX, keys.dtype, lanes), emit


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to bring ``array[at]`` into the cache, and do not wait for it."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> None:
        pointer = _lanes(context, builder, array, values, 1)
        # For reading, to be kept near, and as data.
        arguments = [builder.bitcast(pointer, cgutils.voidptr_t), *map(ir.IntType(32), (0, 3, 1))]
        kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch")
        builder.call(function, arguments)

    return numba.void(array, _INDEX), emit


def _lanes(context: Any, builder: Any, kind: Any, place: Any, size: int) -> Any:
    """A pointer to so many items, from an array and an index."""
    first = builder.gep(context.make_array(kind)(context, builder, place[0]).data, [place[1]])
    vector = ir.VectorType(context.get_data_type(kind.dtype), size)
    return builder.bitcast(first, vector.as_pointer())


def _repeated(builder: Any, value: Any, size: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, size)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), size)(None))
