"""The best use of a budget, how fragile it is, and what other budgets would buy."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from doselim.analysis.amounts import countable
from doselim.analysis.axes import DERIVED_AXES, Axes, doses_of, with_doses
from doselim.analysis.points import outcomes_at
from doselim.analysis.simulation import Simulation, or_null, simulate
from doselim.analysis.splits import THOROUGH, best_splits
from doselim.engine.workers import Arrays, Effort
from doselim.formatting import count
from doselim.i18n import N_, _
from doselim.model.closed_forms import Floats
from doselim.model.errors import InputError
from doselim.model.products import PRODUCTS
from doselim.model.scenario import DAYS_A_YEAR, Scenario
from doselim.model.settings import Setting, linear
from doselim.model.supply import MOST_DOSES

MARGIN = Setting(
    N_("Safety margin"),
    N_("The share of doses that might be lost or never arrive."),
    valid=(0.001, 0.9),
    slider=linear(0.01, 0.5, 0.01),
    share=True,
)
USUAL_MARGIN = 0.1
ALMOST_NOTHING = 0.01
"""Of the cases with no doses, gained by doubling a budget."""
SHARES = np.linspace(0, 1, THOROUGH[0])
_SHARE = "treatment_budget_share"
_CLIFF_DROP, _CLIFF_STEEPNESS = 0.05, 2
_QUICK = 17, 2, 6
_CURVE_POINTS = 41
_AMPLE_DOSES_A_PERSON_YEAR = 100
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Cliff:
    product: str
    fallen: float
    """The share of cases averted once the margin of that product is lost."""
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
    def cliff(self) -> Cliff | None:
        if not len(self.found["cliff"]):
            return None
        index, *numbers = self.found["cliff"].tolist()
        return Cliff(list(PRODUCTS)[int(index)], *numbers)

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
            "case_reduction": or_null(self.simulation.outcomes["case_reduction"]),
            **{f"{x}_doses": doses_of(self.scenario, x) for x in PRODUCTS},
            **{f"cost_per_{x}_averted": self.cost_for_each(x) for x in ("case", "death")},
            "saturation_budget": or_null(self.found["enough"]),
            "cliff": self.cliff and _cliff_summary(self.cliff, self.margin),
            "curve": [
                {"budget": float(x), "case_reduction": or_null(y), _SHARE: or_null(share)}
                for x, y, share in curve
            ],
        }


def _cliff_summary(cliff: Cliff, margin: float) -> dict[str, Any]:
    return {
        "product": cliff.product,
        "margin": margin,
        "case_reduction_after_loss": cliff.fallen,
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


def _reduction(scenario: Scenario) -> float:
    return simulate(scenario).outcomes["case_reduction"]


def _best(scenario: Scenario, budget: float) -> tuple[float, float]:
    axes = Axes(scenario, ["budget"])
    reductions, shares = best_splits(axes, np.array([[budget]]), effort=THOROUGH)
    return float(reductions[0]), float(shares[0])


def _best_of_each(scenario: Scenario, budgets: Floats, effort: Effort) -> Floats:
    """Rows of budgets, shares of cases averted and best splits."""
    axes = Axes(scenario, ["budget"])
    parts = np.array_split(budgets[:, None], min(len(budgets), max(2, len(budgets) // 10)))
    found = effort.map(lambda part: best_splits(axes, part, effort=_QUICK), parts)
    return np.vstack([budgets, np.hstack(found)])


def plan_budget(scenario: Scenario, budget: float, margin: float, effort: Effort) -> Arrays:
    scenario = countable(scenario, *PRODUCTS)
    if math.isnan(_reduction(_split(scenario, 0, 0))):
        nothing = dict.fromkeys(("share", "enough"), math.nan)
        return {**nothing, "cliff": np.empty(0), "curve": np.empty((3, 0))}
    reduction, share = _best(scenario, budget)
    effort.watch(0.1)
    cliff = _cliff(scenario, budget, margin, share, reduction)
    enough, most = _saturation(scenario, effort.part(0.2, 0.65))
    widest = min(
        1.5 * np.nanmax([budget, enough, scenario.vaccine.cost]), _largest_budget(scenario)
    )
    budgets = np.linspace(0, widest, _CURVE_POINTS)
    curve = _best_of_each(scenario, budgets[budgets != budget], effort.part(0.65, 0.95))
    curve = np.insert(curve, np.searchsorted(curve[0], budget), [budget, reduction, share], axis=1)
    points = np.column_stack([np.full_like(SHARES, budget), SHARES])
    by_share = outcomes_at(Axes(scenario, ["budget", _SHARE]), points, ["case_reduction"])[0]
    found = {"share": share, "cliff": cliff, "curve": curve, "by_share": by_share}
    return found | {"enough": enough, "most": max(most, np.nanmax(curve[1]))}


def _cliff(scenario: Scenario, budget: float, margin: float, share: float, best: float) -> Floats:
    """A cliff: losing the margin of one product costs far more than its share of the benefit."""
    # Losing a share of the doses is the same as paying more for each one that is left.
    dearer = [scenario.put(f"{x}.cost", scenario.get(f"{x}.cost") / (1 - margin)) for x in PRODUCTS]
    fallen = [_reduction(_split(one, budget, share)) for one in dearer]
    worst = int(np.argmin(fallen))
    steep = min(_CLIFF_STEEPNESS * margin, (1 + margin) / 2) * best
    if not best - fallen[worst] > max(_CLIFF_DROP, steep):
        return np.empty(0)
    extra = budget * (1 - share, share)[worst] * margin / (1 - margin)
    after_loss, safer = _best(dearer[worst], budget)
    unharmed = _reduction(_split(scenario, budget, safer))
    return np.array([worst, fallen[worst], extra, safer, unharmed, after_loss])


def _saturation(scenario: Scenario, effort: Effort) -> tuple[float, float]:
    """The budget past which no doubling gains much (NaN if none), and the most that any averts."""
    costs = scenario.vaccine.cost, scenario.treatment.cost
    person_years = scenario.population.size * max(scenario.horizon_days / DAYS_A_YEAR, 1)
    top = min(_AMPLE_DOSES_A_PERSON_YEAR * person_years * sum(costs), _largest_budget(scenario))
    ladder = top / 2.0 ** np.arange(math.ceil(math.log2(top / min(costs))), -1, -1)
    reductions = _best_of_each(scenario, ladder, effort.part(0, 0.5))[1]
    most, gaining = float(np.nanmax(reductions)), np.diff(reductions) >= ALMOST_NOTHING
    if not gaining.any():
        return (float(ladder[0]) if reductions[0] >= ALMOST_NOTHING else 0.0), most
    if gaining[-1]:
        return math.nan, most
    low, high = ladder[np.flatnonzero(gaining)[-1] :][:2]
    for start in (0.5, 0.75):
        budgets = np.linspace(low, high, 9)
        pairs = np.concatenate([budgets[1:-1], 2 * budgets[1:-1]])
        found = _best_of_each(scenario, pairs, effort.part(start, start + 0.25))[1]
        once, twice = found.reshape(2, -1)
        low, high = budgets[np.flatnonzero([True, *(twice - once >= ALMOST_NOTHING)])[-1] :][:2]
    return float(high), most
