"""Background work for pages. A job lives only as long as some page is waiting for it."""

import threading
import time
from collections.abc import Hashable
from concurrent.futures import Future, wait
from typing import Any

import numpy as np

from doselim.backend.cache import ResultCache
from doselim.backend.work import Cancelled, Work
from doselim.engine.workers import Arrays, Effort, Workers, shared_workers

PATIENCE_SECONDS = 5.0
"""A page that has not asked after its job for this long has gone."""


class Job:
    def __init__(self) -> None:
        self.progress = 0.0
        self.future: Future[Arrays] = Future()
        self._unfinished: Arrays | None = None
        self._first_report: tuple[float, float] | None = None

    def report(self, progress: float) -> None:
        self._first_report = self._first_report or (time.monotonic(), progress)
        self.progress = max(self.progress, min(progress, 1.0))

    def publish(self, unfinished: Arrays) -> None:
        self._unfinished = unfinished

    def draft(self) -> Arrays | None:
        """A copy of what there is so far. The job goes on writing to its own arrays."""
        arrays = self._unfinished
        return arrays and {name: np.array(values) for name, values in arrays.items()}

    def seconds_left(self) -> float | None:
        """At the pace so far, once there has been a second to judge it by."""
        since, start = self._first_report or (time.monotonic(), 0.0)
        elapsed = time.monotonic() - since
        if elapsed < 1 or self.progress <= start:
            return None
        return elapsed * (1 - self.progress) / (self.progress - start)

    def result_within(self, seconds: float) -> Arrays | None:
        """The result, or None if it is not ready in time or was cancelled. Raises what it did."""
        if not wait([self.future], seconds).done or isinstance(self.future.exception(), Cancelled):
            return None
        return self.future.result()


class Jobs:
    """Each waiter, such as one chart in one tab, has at most one job. Equal work shares a job."""

    def __init__(
        self, cache: ResultCache, workers: Workers | None = None, patience: float = PATIENCE_SECONDS
    ) -> None:
        self._cache, self._workers, self._patience = cache, workers or shared_workers(), patience
        self._jobs: dict[str, Job] = {}
        self._waiters: dict[Hashable, tuple[str, float]] = {}
        self._lock = threading.Lock()

    def follow(self, waiter: Hashable, work: Work[Any]) -> Job:
        """The job for this work, started if need be. It supersedes the waiter's previous one."""
        with self._lock:
            self._waiters[waiter] = work.key, time.monotonic()
            self._drop_unwanted()
            if work.key not in self._jobs:
                job = self._jobs[work.key] = Job()
                threading.Thread(target=self._run, args=(work, job), daemon=True).start()
            return self._jobs[work.key]

    def leave(self, *waiters: Hashable) -> None:
        with self._lock:
            if [self._waiters.pop(waiter) for waiter in waiters if waiter in self._waiters]:
                self._drop_unwanted()

    def cancel_all(self) -> None:
        with self._lock:
            self._waiters.clear()
            self._drop_unwanted()

    def _drop_unwanted(self) -> None:
        oldest = time.monotonic() - self._patience
        self._waiters = {who: wish for who, wish in self._waiters.items() if wish[1] >= oldest}
        wanted = {key for key, _asked in self._waiters.values()}
        self._jobs = {key: job for key, job in self._jobs.items() if key in wanted}

    def _run(self, work: Work[Any], job: Job) -> None:
        def watch(progress: float) -> None:
            job.report(progress)
            with self._lock:
                self._drop_unwanted()
                if self._jobs.get(work.key) is not job:
                    raise Cancelled

        try:
            effort = Effort(self._workers, watch, job.publish)
            job.future.set_result(work.arrays(self._cache, effort))
        except Exception as error:
            job.future.set_exception(error)
