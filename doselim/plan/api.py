"""The planning questions that scripts can ask."""

import math
from collections.abc import Mapping

from doselim.i18n import _
from doselim.model.document import ScenarioSource
from doselim.model.errors import InputError
from doselim.model.scenario import Scenario
from doselim.plan.compute.allocation import Allocation
from doselim.plan.compute.amounts import DOSES, checked_product
from doselim.plan.compute.budget import USUAL_MARGIN, BestSplit, checked_budget
from doselim.plan.compute.deliveries import DeliveryComparison, usual_orders
from doselim.plan.compute.doses import Goal
from doselim.plan.compute.uncertainty import Uncertainty, checked_ranges, usual_ranges
from doselim.plan.compute.work import (
    allocation_work,
    budget_work,
    deliveries_work,
    doses_work,
    uncertainty_work,
)
from doselim.results.aims import checked_aim
from doselim.results.outlook.current import up_to_date
from doselim.results.simulation import or_null


class Doses(float):
    """A number of doses."""

    scenario: Scenario
    """With these doses."""
    interval: tuple[float | None, float | None] | None
    """For a chance of elimination: amounts that clearly miss and clearly meet the goal."""


def doses_needed(
    scenario: ScenarioSource,
    product: str,
    case_reduction: float | None = None,
    extinction_probability: float | None = None,
    *,
    death_reduction: float | None = None,
    later_case_reduction: float | None = None,
) -> Doses | None:
    """The least supply of "vaccine" or "treatment" that meets one goal, or None if none does."""
    goal = Goal.checked(
        product,
        case_reduction=case_reduction,
        extinction_probability=extinction_probability,
        death_reduction=death_reduction,
        later_case_reduction=later_case_reduction,
    )
    search = doses_work(up_to_date(scenario), goal).result()
    if not search.met:
        return None
    doses, (low, high) = Doses(search.answer), search.interval
    doses.scenario = search.with_amount(search.answer)
    doses.interval = (or_null(low), or_null(high)) if goal.random else None
    return doses


def best_split(scenario: ScenarioSource, budget: float, goal: str = "cases") -> BestSplit:
    """The split of a budget between vaccine and treatment that averts most "cases", "deaths" or
    "later_cases", which are counted until two years after the period."""
    scenario = up_to_date(scenario)
    return budget_work(
        scenario, checked_budget(scenario, budget), USUAL_MARGIN, checked_aim(goal)
    ).result()


def compare_deliveries(
    scenario: ScenarioSource, product: str, doses: float | None = None
) -> DeliveryComparison:
    """The same doses up front, in fixed shipments, ordered reactively and as a steady supply."""
    scenario, product = up_to_date(scenario), checked_product(product)
    if doses is None:
        doses = scenario.get(f"{product}.supply").planned_doses(scenario.horizon_days)
        if math.isinf(doses):
            raise InputError(_("The supply is unlimited. Say how many doses to ship."), "doses")
    doses = DOSES.check(doses, "doses") or 0.0
    return deliveries_work(scenario, product, doses, usual_orders(scenario, product)).result()


def uncertainty(
    scenario: ScenarioSource, ranges: Mapping[str, tuple[float, float]] | None = None
) -> Uncertainty:
    """How the outcomes vary when settings, named by dotted path, lie anywhere in these ranges."""
    scenario = up_to_date(scenario)
    checked = checked_ranges(scenario, usual_ranges(scenario) if ranges is None else ranges)
    return uncertainty_work(scenario, checked).result()


def best_allocation(scenario: ScenarioSource, goal: str = "deaths") -> Allocation:
    """The phases of the campaign that give the fewest "deaths" or "cases", or the lowest
    "peak_in_hospital"."""
    return allocation_work(up_to_date(scenario), goal).result()
