"""A bounded pool of threads over kernels that release the GIL.

numba's own `parallel=True` aborts the process when it is called from several threads.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache
from itertools import islice
from typing import Protocol, Self, TypeVar


class Task(Protocol):
    """Work that is done a short slice at a time."""

    @property
    def done(self) -> bool: ...

    @property
    def progress(self) -> float:
        """The units of work (runs, cells) done so far."""

    def advance(self) -> Self: ...


AnyTask = TypeVar("AnyTask", bound=Task)

Watcher = Callable[[float], None]
"""Is told the share of the work that is done. It cancels the work by raising."""


def unwatched(_share: float) -> None:
    """The watcher for work whose progress nobody wants."""


@dataclass(frozen=True)
class Workers:
    executor: Executor
    count: int

    @classmethod
    def threads(cls, count: int) -> Self:
        return cls(ThreadPoolExecutor(count, thread_name_prefix="doselim-kernel"), count)

    def complete(self, tasks: Iterable[AnyTask], units: int, watch: Watcher) -> Iterator[AnyTask]:
        """Yield each task as it finishes.

        A job queues only one slice for each worker, so jobs that share the pool take turns.
        """
        waiting, finished = iter(tasks), 0.0
        running: dict[Future[AnyTask], float] = {}
        try:
            while True:
                for task in islice(waiting, self.count - len(running)):
                    running[self.executor.submit(task.advance)] = 0.0
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    del running[future]
                    task = future.result()
                    progress = task.progress
                    if task.done:
                        finished += progress
                        yield task
                    else:
                        running[self.executor.submit(task.advance)] = progress
                watch((finished + sum(running.values())) / units)
        finally:
            for future in running:
                future.cancel()


@cache
def shared_workers() -> Workers:
    """One thread for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return Workers.threads(cores or 1)


if hasattr(os, "register_at_fork"):
    # A forked child inherits the pool but none of its threads.
    os.register_at_fork(after_in_child=shared_workers.cache_clear)
