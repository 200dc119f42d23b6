"""Every number that the equations give for a scenario. A summary and a map both read them here."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from doselim.engine.equations import integrator
from doselim.engine.equations.steady import settle
from doselim.engine.equations.trajectories import AT_HORIZON, Trajectories, solve
from doselim.engine.packing import pack
from doselim.lazy import cached_property
from doselim.model.closed_forms import Floats
from doselim.model.flows import STATE, STOCKS
from doselim.model.problem import BOTTOMLESS, Problem, problem_of
from doselim.model.scenario import Scenario
from doselim.results import thresholds


class Solved:
    """A scenario and its baseline, each solved when it is first needed.

    The scenario may hold columns of `size` values (see `points`). Every result has that length.
    """

    def __init__(self, scenario: Scenario, times: Floats = AT_HORIZON, size: int = 1) -> None:
        self.scenario, self.size, self._times = scenario, size, times
        self.problem = problem_of(scenario)
        self.packed = pack(self.problem, size)

    @cached_property
    def run(self) -> Trajectories:
        return solve(self.packed, self._times)

    @cached_property
    def _baselines(self) -> tuple[Trajectories, Any]:
        packed = pack(self.problem.without_doses(), self.size)
        rows = np.hstack([packed.constants, packed.starts])
        if (rows == rows[0]).all():
            return solve(packed.rows([0]), self._times), np.zeros(self.size, int)
        whole_rows = rows.view(np.dtype((np.void, rows[0].nbytes))).ravel()
        _rows, distinct, positions = np.unique(whole_rows, return_index=True, return_inverse=True)
        return solve(packed.rows(distinct), self._times), positions

    def baseline(self, variable: str) -> Floats:
        trajectories, rows = self._baselines
        series: Floats = trajectories.series(variable)[rows]
        return series

    def each(self, value: Any) -> Floats:
        return np.full(self.size, np.asarray(value, dtype=float))

    def unlimited(self, product: str) -> NDArray[np.bool_]:
        return np.equal(self.packed.starts[:, STATE.index(STOCKS[product])], BOTTOMLESS)


Outcome = Callable[[Solved], Floats]


def _each(number: Callable[[Problem], float], solved: Solved) -> Floats:
    return solved.each(number(solved.problem))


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
    "r0": lambda solved: solved.each(solved.scenario.disease.r0),
    "rv": partial(_each, thresholds.rv),
    "rv_long_run": lambda solved: settle(solved.packed, np.zeros(solved.size))[1],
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
