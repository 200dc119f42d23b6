"""Every number that the equations give for a scenario. A summary and a map both read them here."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from doselim.analysis import thresholds
from doselim.engine import integrator
from doselim.engine.trajectories import AT_HORIZON, Trajectories, solve
from doselim.model.closed_forms import Floats
from doselim.model.flows import STATE, STOCKS
from doselim.model.problem import BOTTOMLESS, Problem, problem_of
from doselim.model.scenario import Scenario


class Solved:
    """Several scenarios and their baselines, each solved when it is first needed."""

    def __init__(self, scenarios: Sequence[Scenario], times: Floats = AT_HORIZON) -> None:
        self.scenarios = scenarios
        self.problems = [problem_of(scenario) for scenario in scenarios]
        self._times = times

    @cached_property
    def run(self) -> Trajectories:
        return solve(self.problems, self._times)

    @cached_property
    def _baselines(self) -> tuple[Trajectories, list[int]]:
        distinct: dict[Problem, int] = {}
        rows = [distinct.setdefault(one.without_doses(), len(distinct)) for one in self.problems]
        return solve(list(distinct), self._times), rows

    def baseline(self, variable: str) -> Floats:
        trajectories, rows = self._baselines
        return trajectories.series(variable)[rows]

    def unlimited(self, product: str) -> NDArray[np.bool_]:
        return np.equal(self.run.packed.starts[:, STATE.index(STOCKS[product])], BOTTOMLESS)


Outcome = Callable[[Solved], Floats]


def _each(number: Callable[[Problem], float], solved: Solved) -> Floats:
    return np.array([number(problem) for problem in solved.problems])


def _final(variable: str, solved: Solved) -> Floats:
    return solved.run.final(variable)


def _baseline(tally: str, solved: Solved) -> Floats:
    return solved.baseline(tally)[:, -1]


def _averted(tally: str, solved: Solved) -> Floats:
    return _baseline(tally, solved) - _final(tally, solved)


def _reduction(tally: str, solved: Solved) -> Floats:
    baseline = _baseline(tally, solved)
    return _averted(tally, solved) / np.where(baseline > 0, baseline, np.nan)


def _mark(index: int, solved: Solved) -> Floats:
    return solved.run.mark(index)


def _product_outcomes(index: int, product: str) -> dict[str, Outcome]:
    used, delivered = partial(_final, f"{product}_used"), partial(_final, f"{product}_delivered")
    # An unlimited supply delivers each dose as it is used, which keeps the doses in balance.
    outcomes: dict[str, Outcome] = {
        "delivered": lambda s: np.where(s.unlimited(product), used(s), delivered(s)),
        "used": used,
        "expired": partial(_final, f"{product}_expired"),
        "left": lambda s: np.where(s.unlimited(product), 0.0, _final(STOCKS[product], s)),
        "stockout_day": lambda s: s.run.stockout_day(index),
        "shipments": lambda s: s.run.shipments_made(index),
    }
    return {f"{product}.{name}": outcome for name, outcome in outcomes.items()}


OUTCOMES: dict[str, Outcome] = {
    "r0": lambda solved: np.array([scenario.disease.r0 for scenario in solved.scenarios]),
    "rv": partial(_each, thresholds.rv),
    "rv_long_run": partial(_each, thresholds.rv_long_run),
    "vaccine_coverage": partial(_each, thresholds.vaccine_coverage),
    "cases": partial(_final, "cases"),
    "infections": partial(_final, "infections"),
    "deaths": partial(_final, "deaths"),
    "baseline_cases": partial(_baseline, "cases"),
    "baseline_deaths": partial(_baseline, "deaths"),
    "cases_averted": partial(_averted, "cases"),
    "deaths_averted": partial(_averted, "deaths"),
    "case_reduction": partial(_reduction, "cases"),
    "death_reduction": partial(_reduction, "deaths"),
    "peak_symptomatic": partial(_mark, integrator.PEAK),
    "peak_day": partial(_mark, integrator.PEAK_DAY),
    "min_symptomatic": partial(_mark, integrator.LOWEST),
    "min_day": partial(_mark, integrator.LOWEST_DAY),
    **_product_outcomes(0, "vaccine"),
    **_product_outcomes(1, "treatment"),
}
"""By summary key. NaN stands where a summary has null."""
