"""Background work for pages. A job lives only as long as some page is waiting for it."""

import threading
import time
from collections.abc import Hashable
from concurrent.futures import Future, wait
from typing import Any, Generic

from doselim.backend.cache import ResultCache
from doselim.backend.work import Result, Work

PATIENCE_SECONDS = 5.0
"""A page that has not asked after its job for this long has gone."""


class Cancelled(Exception):
    """Nobody is waiting for this job any more."""


class Job(Generic[Result]):
    def __init__(self) -> None:
        self.progress = 0.0
        self.future: Future[Result] = Future()

    def result_within(self, seconds: float) -> Result | None:
        """The result, or None if it is not ready in time or was cancelled. Raises what it did."""
        if not wait([self.future], seconds).done or isinstance(self.future.exception(), Cancelled):
            return None
        return self.future.result()


class Jobs:
    """Each waiter, such as one chart in one tab, has at most one job. Equal work shares a job."""

    def __init__(self, cache: ResultCache, patience: float = PATIENCE_SECONDS) -> None:
        self._cache, self._patience = cache, patience
        self._jobs: dict[str, Job[Any]] = {}
        self._waiters: dict[Hashable, tuple[str, float]] = {}
        self._lock = threading.Lock()

    def follow(self, waiter: Hashable, work: Work[Result]) -> Job[Result]:
        """The job for this work, started if need be. It supersedes the waiter's previous one."""
        with self._lock:
            self._waiters[waiter] = work.key, time.monotonic()
            self._drop_unwanted()
            if work.key not in self._jobs:
                job = self._jobs[work.key] = Job()
                threading.Thread(target=self._run, args=(work, job), daemon=True).start()
            return self._jobs[work.key]

    def leave(self, waiter: Hashable) -> None:
        with self._lock:
            self._waiters.pop(waiter, None)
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

    def _run(self, work: Work[Result], job: Job[Result]) -> None:
        def watch(progress: float) -> None:
            job.progress = progress
            with self._lock:
                self._drop_unwanted()
                if self._jobs.get(work.key) is not job:
                    raise Cancelled

        try:
            job.future.set_result(work.result(self._cache, watch))
        except Exception as error:
            job.future.set_exception(error)
