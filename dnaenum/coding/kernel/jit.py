"""Compiling with numba, and keeping its cache from doing harm."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

F = TypeVar("F", bound=Callable[..., Any])
Array = np.ndarray[Any, Any]
#: Indices are unsigned, which spares numba's test for negative ones.
U = np.uint64

if numba.config.DISABLE_JIT:
    raise ImportError("NUMBA_DISABLE_JIT is set, and the loops are only right when compiled")

#: The loops allocate nothing, so they need not count references, which is slow in a loop.
_OPTIONS = {"nogil": True, "_nrt": False}
_INNER = _OPTIONS | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
#: For what only compiled code calls.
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
    """Drop the cached loops unless they are as the last such block left them, from these sources.

    numba would run damaged machine code, and it looks for changes in only one source file.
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
