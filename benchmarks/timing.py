"""Timing that a busy moment on the machine does not spoil."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def quickest(work: Callable[[], object], repeats: int = 3) -> float:
    """The seconds that the quickest of several tries takes."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


@contextmanager
def one_core() -> Iterator[None]:
    """Threads and processes that start inside the block share one core."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
