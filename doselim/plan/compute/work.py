"""The planning questions, as work to cache and to run in the background."""

from collections.abc import Mapping
from dataclasses import astuple
from functools import partial
from typing import Any

from doselim.backend.work import Work, key_for
from doselim.engine.workers import Arrays
from doselim.model.regrouping import PHASES
from doselim.model.scenario import Scenario
from doselim.plan.compute.allocation import Allocation, allocate, checked_goal
from doselim.plan.compute.budget import BestSplit, plan_budget
from doselim.plan.compute.deliveries import DeliveryComparison, ship, ways_to_ship
from doselim.plan.compute.doses import DoseSearch, Goal, search_doses
from doselim.plan.compute.elimination_doses import search_elimination_doses
from doselim.plan.compute.uncertainty import Ranges, Uncertainty, sample_uncertainty
from doselim.plan.compute.waiting import Waiting, wait
from doselim.results.aims import AIMS


def doses_work(scenario: Scenario, goal: Goal) -> Work[DoseSearch]:
    def restore(arrays: Arrays) -> DoseSearch:
        plain = {"answer": float(arrays["answer"]), "hybrid": bool(arrays["hybrid"])}
        return DoseSearch(scenario, goal, **{**arrays, **plain})

    search = search_elimination_doses if goal.random else search_doses
    key = key_for(["doses", *astuple(goal)], scenario, random=goal.random)
    return Work(key, partial(search, scenario, goal), restore)


def budget_work(
    scenario: Scenario, budget: float, margin: float, aim: str = "cases"
) -> Work[BestSplit]:
    return Work(
        key=key_for(["budget", budget, margin, aim], scenario),
        compute=partial(plan_budget, scenario, AIMS[aim], budget, margin),
        restore=partial(BestSplit, budget, margin, AIMS[aim], scenario),
    )


def deliveries_work(
    scenario: Scenario, product: str, doses: float, orders: Mapping[str, Any]
) -> Work[DeliveryComparison]:
    ways = ways_to_ship(scenario, product, doses, orders)
    return Work(
        key=key_for(["deliveries", product, doses, dict(orders)], scenario),
        compute=partial(ship, product, doses, ways),
        restore=partial(DeliveryComparison, product, doses, ways),
    )


def uncertainty_work(scenario: Scenario, ranges: Ranges, aim: str = "cases") -> Work[Uncertainty]:
    question = ["uncertainty", list(ranges.items()), scenario.ensemble.seed, aim]
    return Work(
        key=key_for(question, scenario),
        compute=partial(sample_uncertainty, scenario, ranges, aim),
        restore=partial(Uncertainty, scenario, ranges),
    )


def waiting_work(scenario: Scenario) -> Work[Waiting]:
    return Work(key_for("waiting", scenario), partial(wait, scenario), partial(Waiting, scenario))


def allocation_work(scenario: Scenario, goal: str) -> Work[Allocation]:
    goal = checked_goal(scenario, goal)
    # The phases that it has make no difference, so applying the answer needs no new search.
    key = key_for(["allocation", goal], scenario.put(PHASES, ()))
    return Work(key, partial(allocate, scenario, goal), partial(Allocation, goal, scenario))
