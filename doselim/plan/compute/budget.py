"""The best use of a budget, how fragile it is, and what other budgets would buy."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from doselim.engine.equations.trajectories import too_many_steps
from doselim.engine.workers import Arrays, Effort
from doselim.formatting import count
from doselim.i18n import N_, _
from doselim.lazy import cached_property
from doselim.model.errors import InputError
from doselim.model.products import PRODUCTS
from doselim.model.rates import Floats
from doselim.model.scenario import DAYS_A_YEAR, Scenario
from doselim.model.settings import Setting, linear
from doselim.model.supply import MOST_DOSES
from doselim.plan.compute.amounts import countable
from doselim.plan.compute.batching import outcomes_in_slices
from doselim.plan.compute.bottlenecks import NO_GAIN
from doselim.results.aims import AIMS
from doselim.results.axes import DERIVED_AXES, Axes, doses_of, with_doses
from doselim.results.outcomes import outcome_of
from doselim.results.simulation import Simulation, or_null, simulate
from doselim.results.splits import THOROUGH, best_splits

MARGIN = Setting(
    N_("Safety margin"),
    N_("The share of doses that might be lost or never arrive."),
    valid=(0.001, 0.9),
    slider=linear(0.01, 0.5, 0.01),
    share=True,
)
USUAL_MARGIN = 0.1
ALMOST_NOTHING = 0.01
"""Of the cases or deaths with no doses, gained by doubling a budget."""
SHARES = np.linspace(0, 1, THOROUGH[0])
_SHARE = "treatment_budget_share"
_CLIFF_DROP, _CLIFF_STEEPNESS = 0.05, 1.25
_QUICK = 17, 2, 6
_CURVE_POINTS = 21
_AMPLE_DOSES_A_PERSON_YEAR = 100
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Loss:
    """Of the safety margin, from the product whose loss does most harm."""

    product: str
    fallen: float
    """The share averted once the margin of that product is lost."""
    extra_cost: float
    """Of buying enough more to make up for the loss."""
    safer_share: float
    """The split of the same budget that does best after the loss."""
    safer_reduction: float
    safer_fallen: float


@dataclass(frozen=True, eq=False)
class BestSplit:
    budget: float
    margin: float
    outcome: str
    """The share averted that it is best at."""
    asked: Scenario = field(repr=False)
    found: Arrays = field(repr=False)

    @property
    def share(self) -> float:
        return float(self.found["share"])

    def split(self, share: float) -> Scenario:
        return _split(countable(self.asked, *PRODUCTS), self.budget, share)

    @cached_property
    def scenario(self) -> Scenario:
        """With the budget spent in the best way. Nothing is bought if there are no cases."""
        if math.isnan(self.share):
            return _split(countable(self.asked, *PRODUCTS), 0, 0)
        return self.split(self.share)

    @cached_property
    def simulation(self) -> Simulation:
        return simulate(self.scenario)

    @property
    def reduction(self) -> float:
        return _averted(self.simulation, self.outcome)

    @property
    def as_good(self) -> tuple[float, float]:
        """The unbroken stretch of splits, around the best, that do about as well."""
        if math.isnan(self.share):
            return math.nan, math.nan
        worse = SHARES[~(self.found["by_share"] >= self.reduction - NO_GAIN)]
        low = worse[worse < self.share].max(initial=-SHARES[1]) + SHARES[1]
        high = worse[worse > self.share].min(initial=1 + SHARES[1]) - SHARES[1]
        return min(low, self.share), max(high, self.share)

    @property
    def loss(self) -> Loss:
        index, *numbers = self.found["loss"].tolist()
        return Loss(list(PRODUCTS)[int(index)], *numbers)

    @property
    def on_a_cliff(self) -> bool:
        """Losing the margin of one product costs clearly more than its share of the benefit."""
        best = self.reduction
        steep = _CLIFF_STEEPNESS * self.margin * best
        return best > 0 and best - self.loss.fallen > max(_CLIFF_DROP, steep)

    def cost_for_each(self, what: str) -> float | None:
        """Of a `case` or a `death` averted. None if none is."""
        outcomes = self.simulation.outcomes
        averts = outcomes[f"{what}_reduction"] > _ROUNDING
        return self.budget / outcomes[f"{what}s_averted"] if averts else None

    def summary(self) -> dict[str, Any]:
        curve = zip(*self.found["curve"], strict=True)
        return {
            "budget": self.budget,
            _SHARE: or_null(self.share),
            **{x: or_null(_averted(self.simulation, x)) for x in AIMS.values()},
            **{f"{x}_doses": doses_of(self.scenario, x) for x in PRODUCTS},
            **{f"cost_per_{x}_averted": self.cost_for_each(x) for x in ("case", "death")},
            "saturation_budget": or_null(self.found["enough"]),
            "cliff": _cliff_summary(self.loss, self.margin, self.outcome)
            if self.on_a_cliff
            else None,
            "curve": [
                {"budget": float(x), self.outcome: or_null(y), _SHARE: or_null(share)}
                for x, y, share in curve
            ],
        }


def _cliff_summary(cliff: Loss, margin: float, outcome: str) -> dict[str, Any]:
    return {
        "product": cliff.product,
        "margin": margin,
        f"{outcome}_after_loss": cliff.fallen,
        "margin_cost": cliff.extra_cost,
    }


def _largest_budget(scenario: Scenario) -> float:
    cheapest = min(scenario.vaccine.cost, scenario.treatment.cost)
    return min(0.999 * MOST_DOSES * cheapest, DERIVED_AXES["budget"].valid[1])


def checked_budget(scenario: Scenario, budget: Any) -> float:
    checked = DERIVED_AXES["budget"].check(budget, "budget") or 0.0
    if checked > _largest_budget(scenario):
        sentence = _("{value} buys more doses than a scenario can hold. Use at most {most}.")
        most = count(math.floor(_largest_budget(scenario)))
        raise InputError(sentence.format(value=count(checked), most=most), "budget")
    return checked


def _split(scenario: Scenario, budget: float, share: float) -> Scenario:
    for product, part in zip(PRODUCTS, (1 - share, share), strict=True):
        scenario = with_doses(scenario, product, budget * part / scenario.get(f"{product}.cost"))
    return scenario


def _averted(run: Simulation, outcome: str) -> float:
    return run.later_case_reduction if outcome == "later_case_reduction" else run.outcomes[outcome]


def _best(scenario: Scenario, outcome: str, budget: float, effort: Effort) -> list[float]:
    """The most that one budget averts, and its split."""
    return list(_best_of_each(scenario, outcome, np.array([budget]), effort, THOROUGH)[1:, 0])


def _best_of_each(
    scenario: Scenario,
    outcome: str,
    budgets: Floats,
    effort: Effort,
    search: tuple[int, int, int] = _QUICK,
) -> Floats:
    """Rows of budgets, shares averted and best splits."""
    axes, solve = Axes(scenario, ["budget"]), partial(outcomes_in_slices, effort)
    return np.vstack(
        [budgets, best_splits(axes, budgets[:, None], effort=search, solve=solve, outcome=outcome)]
    )


def plan_budget(
    scenario: Scenario, outcome: str, budget: float, margin: float, effort: Effort
) -> Arrays:
    scenario = countable(scenario, *PRODUCTS)
    if math.isnan(outcome_of(_split(scenario, 0, 0), outcome)):
        return {"share": math.nan, "enough": math.nan, "curve": np.empty((3, 0))}
    reduction, share = _best(scenario, outcome, budget, effort.part(0, 0.05))
    if math.isnan(reduction):
        raise too_many_steps()
    loss = _loss(scenario, outcome, budget, margin, share, effort.part(0.05, 0.1))
    enough, most = _saturation(scenario, outcome, effort.part(0.1, 0.65))
    budgets = _curve_budgets(scenario, budget, enough)
    curve = _best_of_each(scenario, outcome, budgets[budgets != budget], effort.part(0.65, 0.95))
    curve = np.insert(curve, np.searchsorted(curve[0], budget), [budget, reduction, share], axis=1)
    axes = Axes(scenario, ["budget", _SHARE])
    points = np.column_stack([np.full_like(SHARES, budget), SHARES])
    (by_share,) = outcomes_in_slices(effort.part(0.95, 1), axes, points, [outcome])
    found = {"share": share, "loss": loss, "curve": curve, "by_share": by_share}
    return found | {"enough": enough, "most": max(most, np.nanmax(curve[1]))}


def _curve_budgets(scenario: Scenario, budget: float, enough: float) -> Floats:
    """Half of them lie where the curve still climbs."""
    largest = np.nanmax([budget, enough, scenario.vaccine.cost])
    widest = min(1.5 * largest, _largest_budget(scenario))
    knee = enough if enough > 0 else widest / 2
    spans = np.linspace(0, knee, _CURVE_POINTS), np.linspace(knee, widest, _CURVE_POINTS)
    return np.unique(spans)


def _loss(
    scenario: Scenario, outcome: str, budget: float, margin: float, share: float, effort: Effort
) -> Floats:
    # Losing a share of the doses is the same as paying more for each one that is left.
    dearer = [scenario.put(f"{x}.cost", scenario.get(f"{x}.cost") / (1 - margin)) for x in PRODUCTS]
    fallen = [outcome_of(_split(one, budget, share), outcome) for one in dearer]
    # A product that is not bought cannot be lost.
    worst = int(share) if share in (0, 1) else int(np.argmin(fallen))
    extra = budget * (1 - share, share)[worst] * margin / (1 - margin)
    after_loss, safer = _best(dearer[worst], outcome, budget, effort)
    unharmed = outcome_of(_split(scenario, budget, safer), outcome)
    return np.array([worst, fallen[worst], extra, safer, unharmed, after_loss])


def _saturation(scenario: Scenario, outcome: str, effort: Effort) -> tuple[float, float]:
    """The budget past which no doubling gains much (NaN if none), and the most that any averts."""
    costs = scenario.vaccine.cost, scenario.treatment.cost
    person_years = scenario.population.size * max(scenario.horizon_days / DAYS_A_YEAR, 1)
    top = min(_AMPLE_DOSES_A_PERSON_YEAR * person_years * sum(costs), _largest_budget(scenario))
    ladder = top / 2.0 ** np.arange(math.ceil(math.log2(top / min(costs))), -1, -1)
    reductions = _best_of_each(scenario, outcome, ladder, effort.part(0, 0.5))[1]
    most, gaining = float(np.nanmax(reductions)), np.diff(reductions) >= ALMOST_NOTHING
    if not gaining.any():
        return (float(ladder[0]) if reductions[0] >= ALMOST_NOTHING else 0.0), most
    if gaining[-1]:
        return math.nan, most
    low, high = ladder[np.flatnonzero(gaining)[-1] :][:2]
    for start in (0.5, 0.75):
        budgets = np.linspace(low, high, 9)
        pairs = np.concatenate([budgets[1:-1], 2 * budgets[1:-1]])
        found = _best_of_each(scenario, outcome, pairs, effort.part(start, start + 0.25))[1]
        once, twice = found.reshape(2, -1)
        low, high = budgets[np.flatnonzero([True, *(twice - once >= ALMOST_NOTHING)])[-1] :][:2]
    return float(high), most
