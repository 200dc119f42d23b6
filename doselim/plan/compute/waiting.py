"""Cases and deaths against the day on which the campaign starts."""

import math
from dataclasses import dataclass, field

import numpy as np

from doselim.engine.equations.trajectories import too_many_steps
from doselim.engine.workers import Arrays, Effort
from doselim.model.additions import CAMPAIGN
from doselim.model.rates import Floats
from doselim.model.scenario import Scenario
from doselim.plan.compute.batching import outcomes_in_slices
from doselim.results.axes import Axes

START = f"{CAMPAIGN}.start_day"
TOLLS = "cases", "deaths"
WEEKS = np.arange(-1, 13)
"""After the scenario's own start."""
ROUNDING = 1e-5
"""The solver's, as a share of a toll."""

_MOST_DAYS = 366
_NO_BENEFIT = 0.0005
"""Of the toll with no campaign."""


@dataclass(frozen=True, eq=False)
class Waiting:
    scenario: Scenario = field(repr=False)
    found: Arrays = field(repr=False)

    @property
    def days(self) -> Floats:
        """Each start that was tried. The last is the period's end, and so is no campaign at all."""
        return np.asarray(self.found["days"])

    def toll(self, what: str, days: Floats | float | None = None) -> Floats:
        """Of `cases` or `deaths`, at these starts or at all of them."""
        tolls = np.asarray(self.found[what])
        return tolls if days is None else np.asarray(np.interp(days, self.days, tolls))

    @property
    def weeks(self) -> Floats:
        return _weeks(self.scenario)

    def best_day(self, what: str) -> float:
        """Of those that differ only by the solver's rounding, the nearest to the scenario's."""
        tolls = self.toll(what)
        tied = self.days[tolls <= tolls.min() * (1 + ROUNDING)]
        return float(tied[np.abs(tied - self.scenario.get(START)).argmin()])

    def half_day(self, what: str) -> float:
        """The last start that keeps half of what the best one averts. NaN if none averts any."""
        return _half_day(self.days, self.toll(what))


def _weeks(scenario: Scenario) -> Floats:
    return np.asarray(scenario.get(START) + 7.0 * WEEKS).clip(0, scenario.horizon_days)


def _half_day(days: Floats, tolls: Floats) -> float:
    averted = tolls[-1] - tolls
    if averted.max() <= _NO_BENEFIT * tolls[-1]:
        return math.nan
    return float(days[averted >= averted.max() / 2][-1])


def wait(scenario: Scenario, effort: Effort) -> Arrays:
    axes, horizon = Axes(scenario, [START]), scenario.horizon_days

    def tolls_at(days: Floats, effort: Effort) -> Floats:
        return outcomes_in_slices(effort, axes, days[:, None], TOLLS)

    step = math.ceil(horizon / _MOST_DAYS)
    days = np.unique([*np.arange(0, horizon, step), horizon, *_weeks(scenario)])
    tolls = tolls_at(days, effort.part(0, 0.8))
    if np.isnan(tolls).any():
        raise too_many_steps()
    # In a long period only some days were tried, so those after each half-way day are filled in.
    halves = [day for toll in tolls if math.isfinite(day := _half_day(days, toll))]
    more = np.setdiff1d(np.floor(np.add.outer(halves, np.arange(1, step))).clip(0, horizon), days)
    if len(more):
        order = np.argsort(np.append(days, more))
        days = np.append(days, more)[order]
        tolls = np.hstack([tolls, tolls_at(more, effort.part(0.8, 1))])[:, order]
    return {"days": days, **dict(zip(TOLLS, tolls, strict=True))}
