"""What would be reported in each draw: a share of its cases, with the scatter of real counts."""

import math

import numpy as np
from numpy.typing import NDArray

from doselim.model.drawn import WEEK
from doselim.model.rates import Floats
from doselim.model.scenario import Scenario
from doselim.model.so_far import lasting
from doselim.model.start import Counted
from doselim.results.draws import Draws
from doselim.results.outlook.current import filtered_once


def reports_by_period(scenario: Scenario, draws: Draws, days: float) -> tuple[Floats, Floats]:
    """The edges of weeks that cover so many days after the last count, in days since it, and the
    reports by week and draw. A longer time holds the same reports as a shorter one, and more."""
    edges, cases = np.zeros(1), np.zeros((len(draws), 0))
    if isinstance(scenario.start, Counted):
        found = filtered_once(scenario)
        edges, cases = found.since_days, found.since_cases
    ahead = WEEK * np.arange(max(math.ceil((edges[0] + days) / WEEK), 1) + 1.0)
    so_far = draws.solved(lasting(scenario, ahead[-1]), ahead).run.series("cases")
    edges, cases = np.append(edges, ahead[1:]), np.hstack([cases, np.diff(so_far)])
    means = scenario.reporting.fraction * np.nan_to_num(cases.T).clip(min=0)
    scatter, chance = np.random.default_rng([scenario.ensemble.seed, 1]).spawn(2)
    k = np.diff(edges)[:, None] / WEEK * draws.steadiness
    return edges - edges[0], chance.poisson(means * scatter.gamma(k) / k).astype(float)


def reported_after_the_counts(scenario: Scenario, draws: Draws, days: float) -> NDArray[np.int64]:
    edges, reports = reports_by_period(scenario, draws, days)
    within = ((days - edges[:-1]) / np.diff(edges)).clip(0, 1)
    rounding = np.random.default_rng([scenario.ensemble.seed, 2]).random(len(draws))
    return np.asarray(within @ reports + rounding, dtype=np.int64)
