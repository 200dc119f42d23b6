"""A scenario over its draws: the totals of each, and the range of each week's cases."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtri

from doselim.engine.equations.trajectories import too_many_steps
from doselim.engine.workers import Arrays, Effort, shared_workers
from doselim.model.derived.structure import INFECTED
from doselim.model.drawn import WEEK
from doselim.model.problem import NEVER
from doselim.model.rates import Floats
from doselim.model.scenario import Scenario
from doselim.results.draws import Draws
from doselim.results.simulation import or_null

QUANTILES = 0.05, 0.25, 0.5, 0.75, 0.95
BAD = QUANTILES[-1]
_MOST_PERIODS = 160
_PARTS = 4


def week_edges(horizon: float) -> Floats:
    """Several weeks apart where the period is very long. The last part may be shorter."""
    step = WEEK * np.ceil(horizon / WEEK / _MOST_PERIODS)
    return np.append(np.arange(0, max(horizon - step / 2, 1e-9), step), horizon)


@dataclass(frozen=True, eq=False, repr=False)
class Bands:
    """The first index of each array but `edges` is with the doses, and then without them."""

    edges: Floats
    weekly: Floats
    """By quantile and period: cases a week, with the scatter of reports."""
    cases: Floats
    """For each draw, as are the rest."""
    deaths: Floats
    end_days: Floats
    """When less than one infected person is left for good. NEVER if that is after the period."""

    def totals(self, what: str) -> Floats:
        return self.cases if what == "cases" else self.deaths

    def averted(self, what: str) -> Floats:
        return np.asarray(self.totals(what)[1] - self.totals(what)[0])

    def share_averted(self, what: str) -> float:
        """The median of the draws' shares."""
        without = self.totals(what)[1]
        return float(np.median(self.averted(what) / np.where(without > 0, without, np.inf)))

    def averted_in_a_bad_case(self, what: str) -> float:
        """The median in the worst tenth of outbreaks, whose middle is the bad case."""
        without = self.totals(what)[1]
        return float(np.median(self.averted(what)[without >= np.quantile(without, 2 * BAD - 1)]))

    @staticmethod
    def spread(values: Any) -> dict[str, float | None]:
        low, median, high = np.quantile(values, QUANTILES[::2], method="nearest").tolist()
        found = {"low": low, "median": median, "mean": float(np.mean(values)), "high": high}
        return {name: or_null(x) for name, x in found.items()}

    def summary(self) -> dict[str, Any]:
        values: dict[str, Floats] = {}
        for what in ("cases", "deaths"):
            values[what], values[f"baseline_{what}"] = self.totals(what)
            values[f"{what}_averted"] = self.averted(what)
        return {name: self.spread(x) for name, x in values.items()}


def _solved(scenario: Scenario, edges: Floats, draws: Draws) -> Mapping[str, Floats]:
    solved = draws.solved(scenario, edges)
    baselines, rows = solved.baselines
    arms = (solved.run, slice(None)), (baselines, rows)
    read = {x: np.array([run.series(x)[at] for run, at in arms]) for x in ("cases", "deaths")}
    return read | {"infected": np.array([sum(map(run.series, INFECTED))[at] for run, at in arms])}  # type: ignore[index]


def _end_days(edges: Floats, infected: Floats) -> Floats:
    periods = (np.maximum.accumulate(infected[..., ::-1], axis=-1) >= 1).sum(axis=-1)
    return np.asarray(np.append(edges, NEVER)[periods])


def _as_reported(scenario: Scenario, draws: Draws, weekly: Floats) -> Floats:
    """Each draw has the same luck in every week. The bands are the same for it, and smooth."""
    even = np.random.default_rng(0).permuted(np.tile(np.arange(len(draws)), (2, 1)), axis=1)
    even = (even + 0.5) / len(draws)
    share = scenario.reporting.fraction
    means = share * weekly * (gammaincinv(draws.steadiness, even[0]) / draws.steadiness)[:, None]
    return np.asarray(np.maximum(means + np.sqrt(means) * ndtri(even[1])[:, None], 0) / share)


def band_arrays(scenario: Scenario, draws: Draws, effort: Effort) -> Arrays:
    edges = week_edges(scenario.horizon_days)
    parts = [draws.only(x) for x in np.array_split(np.arange(len(draws)), _PARTS)]
    solved = effort.map(partial(_solved, scenario, edges), parts)
    found = {x: np.concatenate([part[x] for part in solved], axis=1) for x in solved[0]}
    if np.isnan(found["cases"]).any():
        raise too_many_steps()
    weekly = np.diff(found["cases"]).clip(min=0) * (WEEK / np.diff(edges))
    quantiles = np.quantile(_as_reported(scenario, draws, weekly), QUANTILES, axis=1)
    return {
        "edges": edges,
        "weekly": quantiles.swapaxes(0, 1),
        "cases": found["cases"][..., -1],
        "deaths": found["deaths"][..., -1],
        "end_days": _end_days(edges, found["infected"]),
    }


def bands_of(scenario: Scenario, draws: Draws) -> Bands:
    return Bands(**band_arrays(scenario, draws, Effort(shared_workers())))
