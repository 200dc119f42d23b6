"""The computations that are slow enough to cache, and to run in the background."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeVar

from doselim.analysis.ensemble import Ensemble, simulate_ensemble
from doselim.analysis.sweeps import CHAIN_OUTCOMES, Grid, Sweep, sweep
from doselim.backend.cache import ResultCache
from doselim.engine.workers import Watcher, Workers, shared_workers, unwatched
from doselim.model.closed_forms import Floats
from doselim.model.document import to_short_document
from doselim.model.scenario import Scenario

Result = TypeVar("Result")


@dataclass(frozen=True)
class Work(Generic[Result]):
    key: str
    """Equal keys mean equal results."""
    compute: Callable[[Workers, Watcher], Mapping[str, Floats]]
    restore: Callable[[Mapping[str, Floats]], Result]

    def result(self, cache: ResultCache, watch: Watcher = unwatched) -> Result:
        arrays: Mapping[str, Floats] | None = cache.get(self.key)
        if arrays is None:
            arrays = self.compute(shared_workers(), watch)
            cache.put(self.key, arrays)
        return self.restore(arrays)


def ensemble_work(scenario: Scenario) -> Work[Ensemble]:
    return Work(
        key=_key("ensemble", scenario, random=True),
        compute=lambda workers, watch: vars(simulate_ensemble(scenario, workers, watch)),
        restore=lambda arrays: Ensemble(**arrays),
    )


def sweep_work(grid: Grid) -> Work[Sweep]:
    random = grid.outcome in CHAIN_OUTCOMES
    return Work(
        key=_key(["sweep", grid.axes, grid.outcome], grid.scenario, random=random),
        compute=lambda workers, watch: {"values": sweep(grid, workers, watch).values},
        restore=lambda arrays: Sweep(grid, arrays["values"]),
    )


def _key(question: object, scenario: Scenario, *, random: bool) -> str:
    irrelevant = ("name", "start_date") if random else ("name", "start_date", "ensemble")
    document = {k: v for k, v in to_short_document(scenario).items() if k not in irrelevant}
    return json.dumps([question, document])
