"""A limit for searches, whose cost cannot be known before they run."""

import time
from dataclasses import replace

from doselim.backend.work import Result, Work
from doselim.engine.workers import Arrays, Effort
from doselim.i18n import _
from doselim.model.errors import InputError

MOST_SEARCH_SECONDS = 120.0


def limited(work: Work[Result], seconds: float = MOST_SEARCH_SECONDS) -> Work[Result]:
    problem = _(
        "This takes too long to answer here. Shorten the period, use fewer shipments or random "
        "runs, or ask it in Python."
    )

    def compute(effort: Effort) -> Arrays:
        spent, since = 0.0, time.monotonic()

        def watch(share: float) -> None:
            nonlocal spent, since
            spent += time.monotonic() - since
            if spent >= seconds:
                raise InputError(problem)
            effort.watch(share)  # Time spent in here is a wait for other visitors' jobs.
            since = time.monotonic()

        return work.compute(replace(effort, watch=watch))

    return replace(work, compute=compute)
