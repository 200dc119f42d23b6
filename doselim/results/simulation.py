"""One run of the equations beside its baseline."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from doselim.engine.equations.trajectories import dose_rates, too_many_steps
from doselim.engine.generated import EQUATION_VARIABLES
from doselim.model.closed_forms import Floats, reproduction_number
from doselim.model.flows import PEOPLE, STOCKS
from doselim.model.problem import Problem
from doselim.model.scenario import Scenario
from doselim.results.outcomes import OUTCOMES, Solved


class Deliveries(NamedTuple):
    days: Floats
    doses: Floats
    stock_after: Floats


@dataclass(frozen=True, eq=False)
class Simulation:
    scenario: Scenario
    days: Floats = field(repr=False)
    series: Mapping[str, Floats] = field(repr=False)
    """Each variable, running total and derived quantity on `days`."""
    baseline: Mapping[str, Floats] = field(repr=False)
    """The compartments, `cases`, `deaths` and `new_cases` with no doses at all."""
    problem: Problem = field(repr=False)
    outcomes: Mapping[str, float] = field(repr=False)
    deliveries: Mapping[str, Deliveries] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {}
        for key, value in self.outcomes.items():
            product, _dot, name = key.rpartition(".")
            (summary.setdefault(product, {}) if product else summary)[name] = or_null(value)
        for product, deliveries in self.deliveries.items():
            summary[product]["shipments"] = len(deliveries.days)
            summary[product]["delivery_days"] = deliveries.days.tolist()
        return summary


def or_null(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def sample_days(horizon: float, at_least: int = 200) -> Floats:
    """Every whole day, or every half, quarter… of one where the horizon is short."""
    step = 2.0 ** min(0, math.floor(math.log2(horizon / at_least)))
    return np.append(np.arange(0, horizon, step), horizon)


def simulate(scenario: Scenario) -> Simulation:
    days = sample_days(scenario.horizon_days)
    solved = Solved(scenario, days)
    problem, rates = solved.problem, solved.problem.dynamics.rates
    series = {name: solved.run.series(name)[0] for name in EQUATION_VARIABLES}
    if np.isnan(series["S"][-1]) or np.isnan(solved.baseline("S")[0, -1]):
        raise too_many_steps()
    baseline = {name: solved.baseline(name)[0] for name in (*PEOPLE, "cases", "deaths")}

    for people in (series, baseline):
        people["new_cases"] = rates.pi * rates.epsilon * people["L"]
    S, V, g = series["S"], series["V"], dose_rates(problem.dynamics.g, series["D_T"])
    series["effective_r"] = reproduction_number(rates, S, V, g)
    series["vaccine_coverage"] = np.divide(V, S + V, out=np.zeros_like(V), where=V > 0)
    for product, stock in STOCKS.items():
        if solved.unlimited(product)[0]:
            series[stock] = np.full_like(days, np.nan)
            series[f"{product}_delivered"] = series[f"{product}_used"]

    outcomes = {key: float(outcome(solved)[0]) for key, outcome in OUTCOMES.items()}
    deliveries = {name: Deliveries(*solved.run.deliveries(0, i)) for i, name in enumerate(STOCKS)}
    return Simulation(scenario, days, series, baseline, problem, outcomes, deliveries)
