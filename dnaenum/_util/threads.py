"""Work on threads, with the results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from dnaenum._util.integers import require_integer
from dnaenum.limits import MAX_THREADS, require_within

T = TypeVar("T")
R = TypeVar("R")


def checked_threads(threads: int) -> int:
    require_within("threads", require_integer("threads", threads, 1), MAX_THREADS)
    return threads


def ordered_map(job: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """``map`` on threads. Unlike an executor's, it reads only a few items ahead."""
    if threads == 1:
        yield from map(job, items)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[R]] = deque()
    try:
        for item in items:
            running.append(pool.submit(job, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
