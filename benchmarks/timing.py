"""What a job needs inside its process. Peers run this too, so it uses the standard library only."""

import hashlib
import json
import random
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

T = TypeVar("T")

#: Long counts are compared modulo this prime.
PRIME = 2**61 - 1

_seconds: dict[str, float] = {}


def timed(step: str, work: Callable[[], T]) -> T:
    """Do the work, and keep the least time of each step."""
    start = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - start
    _seconds[step] = min(seconds, _seconds.get(step, seconds))
    return result


def sample_data(size: int) -> bytes:
    return random.Random(0).randbytes(size)


def digest(strands: Iterable[str]) -> str:
    return hashlib.sha256("".join(strands).encode()).hexdigest()


def serve(functions: dict[str, Any]) -> None:
    """Run the function that the command line names, and print its times and its answer."""
    answer = functions[sys.argv[1]](**json.loads(sys.argv[2]))
    print("\n" + json.dumps([_seconds, answer]))
