"""The computations that are slow enough to cache, and to run in the background."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, TypeVar

from doselim.analysis.ensemble import Ensemble, simulate_ensemble
from doselim.analysis.grid import Grid
from doselim.analysis.rebound import Rebound, compute_rebound, restore_rebound
from doselim.analysis.sweeps import Sweep, sweep
from doselim.backend.cache import ResultCache
from doselim.engine.workers import Arrays, Effort, shared_workers
from doselim.model.document import to_short_document
from doselim.model.scenario import Scenario

Result = TypeVar("Result")

_SECONDS_BETWEEN_SAVES = 1.0


@dataclass(frozen=True)
class Work(Generic[Result]):
    key: str
    """Equal keys mean equal arrays."""
    compute: Callable[[Effort], Arrays]
    restore: Callable[[Arrays], Result]

    def result(self, cache: ResultCache, effort: Effort | None = None) -> Result:
        return self.restore(self.arrays(cache, effort or Effort(shared_workers())))

    def arrays(self, cache: ResultCache, effort: Effort) -> Arrays:
        """From the cache, or else computed, carrying on from any attempt that was cut short."""
        if (cached := cache.get(self.key)) is not None:
            return cached
        effort.watch(0)  # On a server, this waits for the job's turn.
        draft_key, due = f"unfinished {self.key}", time.monotonic() + _SECONDS_BETWEEN_SAVES
        latest: Arrays | None = None

        def publish(unfinished: Arrays) -> None:
            nonlocal due, latest
            latest = unfinished
            effort.publish(unfinished)
            if (started := time.monotonic()) > due:
                cache.put(draft_key, unfinished)
                due = time.monotonic() + _SECONDS_BETWEEN_SAVES + 20 * (time.monotonic() - started)

        try:
            arrays = self.compute(replace(effort, publish=publish, resumed=cache.get(draft_key)))
        except Cancelled:
            if latest is not None:
                cache.put(draft_key, latest)
            raise
        cache.put(self.key, arrays)
        return arrays


class Cancelled(Exception):
    """Nobody is waiting for this work any more."""


def together(works: Sequence[Work[Any]]) -> Work[list[Any]]:
    """Several results as one, for a chart that needs them all."""

    def compute(effort: Effort) -> Arrays:
        arrays: dict[str, Any] = {}
        for i, work in enumerate(works):
            part = effort.part(i / len(works), (i + 1) / len(works))
            computed = work.compute(Effort(part.workers, part.watch))
            arrays |= {f"{i} {name}": values for name, values in computed.items()}
        return arrays

    def restore(arrays: Arrays) -> list[Any]:
        parts: list[dict[str, Any]] = [{} for _work in works]
        for key, values in arrays.items():
            index, _space, name = key.partition(" ")
            parts[int(index)][name] = values
        return [work.restore(part) for work, part in zip(works, parts, strict=True)]

    return Work(json.dumps([work.key for work in works]), compute, restore)


def ensemble_work(scenario: Scenario) -> Work[Ensemble]:
    return Work(
        key=key_for("ensemble", scenario, random=True),
        compute=lambda effort: vars(simulate_ensemble(scenario, effort)),
        restore=lambda arrays: Ensemble(**arrays),
    )


def sweep_work(grid: Grid) -> Work[Sweep]:
    # The outcomes of the chain come from the same runs, as those of a search do from one search.
    shared = grid.outcome if grid.family == "equations" else grid.family
    question = ["sweep", grid.axes, shared, grid.precision]
    return Work(
        key=key_for(question, grid.scenario, random=grid.family == "chain"),
        compute=lambda effort: sweep(grid, effort).state,
        restore=lambda arrays: Sweep(grid, arrays),
    )


def rebound_work(scenario: Scenario) -> Work[Rebound]:
    key = key_for("rebound", scenario, random=True)
    return Work(key, partial(compute_rebound, scenario), partial(restore_rebound, scenario))


def key_for(question: object, scenario: Scenario, *, random: bool = False) -> str:
    irrelevant = ("name", "start_date") if random else ("name", "start_date", "ensemble")
    document = {k: v for k, v in to_short_document(scenario).items() if k not in irrelevant}
    return json.dumps([question, document])
