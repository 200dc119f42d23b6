"""Many runs of the exact chain, and what they say about extinction."""

import math
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np

from doselim.analysis.simulation import Simulation
from doselim.engine.batches import RunBatch, in_whole_units
from doselim.engine.lanes import LANES
from doselim.engine.workers import Watcher, Workers, unwatched
from doselim.model.closed_forms import Floats
from doselim.model.flows import STOCKS
from doselim.model.problem import problem_of
from doselim.model.scenario import Scenario

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
TRACED_RUNS = 2000
"""The bands come from the first so many runs, which keeps memory flat as runs grow."""
SAMPLE_PATHS = 5
_BAND_INTERVALS = 120
_LARGEST_BATCH = 4096
_Z = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    extinction_days: Floats
    """For each run. NaN where the infection outlived the horizon."""
    cases: Floats
    deaths: Floats
    days: Floats = field(default_factory=lambda: np.zeros(0))
    bands: Floats = field(default_factory=lambda: np.zeros(0))
    """The people infected (L + I + A) at each of QUANTILES, on `days`."""
    paths: Floats = field(default_factory=lambda: np.zeros(0))
    """The same for each of the first few runs."""

    def summary(self) -> dict[str, Any]:
        runs = len(self.extinction_days)
        ended = self.extinction_days[np.isfinite(self.extinction_days)]
        return {
            "runs": runs,
            "method": "exact",
            "extinction_probability": len(ended) / runs,
            "extinction_interval": list(wilson_interval(len(ended), runs)),
            "mean_extinction_day": float(ended.mean()) if len(ended) else None,
            "sd_extinction_day": _deviation(ended),
            "mean_cases": float(self.cases.mean()),
            "sd_cases": _deviation(self.cases),
            "mean_deaths": float(self.deaths.mean()),
        }


def _deviation(values: Floats) -> float | None:
    return float(values.std(ddof=1)) if len(values) > 1 else None


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """The 95% score interval, which stays sound when no run, or every run, dies out."""
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(successes * (1 - successes / trials) + _Z**2 / 4) / (trials + _Z**2)
    return centre - half if successes else 0.0, centre + half if successes < trials else 1.0


def expected_events(simulation: Simulation) -> float:
    """Roughly how many events one run has, if it does not die out."""
    series, rates = simulation.series, simulation.problem.dynamics.rates
    waning = np.trapezoid(
        rates.omega_v * series["V"] + rates.omega_r * series["R"], simulation.days
    )
    doses = sum(series[f"{product}_{x}"][-1] for product in STOCKS for x in ("used", "expired"))
    births = rates.b * simulation.days[-1]
    return float(3 * series["infections"][-1] + 2 * births + waning + doses + 1)


def simulate_ensemble(scenario: Scenario, workers: Workers, watch: Watcher = unwatched) -> Ensemble:
    runs, seed = scenario.ensemble.runs, scenario.ensemble.seed
    problem = in_whole_units(problem_of(scenario))
    days = np.linspace(0, scenario.horizon_days, _BAND_INTERVALS + 1)
    batches = (RunBatch(problem, seed, part, days, TRACED_RUNS) for part in _split(runs, workers))

    extinction_days, cases, deaths = np.empty((3, runs))
    infected = np.empty((min(runs, TRACED_RUNS), len(days)))
    for batch in workers.complete(batches, runs, watch):
        part = slice(batch.runs.start, batch.runs.stop)
        extinction_days[part], infected[part] = batch.extinction_days, batch.infected
        cases[part], deaths[part] = batch.final("cases"), batch.final("deaths")
    bands = np.quantile(infected, QUANTILES, axis=0)
    return Ensemble(extinction_days, cases, deaths, days, bands, infected[:SAMPLE_PATHS].copy())


def _split(runs: int, workers: Workers) -> list[range]:
    """Equal parts, the same number for each worker. Few and large, as lanes idle at each end."""
    parts = workers.count * math.ceil(runs / (workers.count * _LARGEST_BATCH))
    size = max(LANES, math.ceil(runs / parts))
    return [range(first, min(first + size, runs)) for first in range(0, runs, size)]
