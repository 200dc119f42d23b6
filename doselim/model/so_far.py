"""Moving day 0 along the calendar, so that the response keeps its dates."""

import json
import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from doselim.formatting import date_after
from doselim.model.document import to_document, to_short_document
from doselim.model.products import PRODUCTS
from doselim.model.response import Change
from doselim.model.scenario import DAYS_A_YEAR, Scenario
from doselim.model.settings import to_digits
from doselim.model.start import Counted, Stretch
from doselim.model.supply import Delivery, Fixed, Reactive, Schedule, Stocked, Stockpile, Supply

_RESPONSE = *PRODUCTS, "measures", "transmission"
_OF_THE_PRODUCT = {
    "vaccine": (
        *("efficacy", "first_dose_efficacy", "protection", "immunity_days"),
        *("days_to_protection", "days_between_doses", "cost"),
    ),
    "treatment": ("effect", "cost"),
}
"""What a dose does is the same on every day, so a stretch takes it from the scenario."""
_PAPER = Scenario()


def _dated(supply: Supply, horizon: float) -> Supply:
    """Regular shipments are spread over the period, and would move with it."""
    if type(supply) is not Fixed:
        return supply
    n = supply.shipments
    doses = to_digits(supply.total / n, 9)
    due = (Delivery(day=k * horizon / (n + 1), doses=doses) for k in range(1, n + 1))
    return Schedule(initial=supply.initial, deliveries=tuple(due))


def _supply_from(supply: Supply, today: float, stock: float, arrived: float) -> Supply:
    if not isinstance(supply, Stocked):
        return supply
    supply = supply.put("initial", float(round(max(stock, 0))))
    if isinstance(supply, Schedule):
        coming = sorted((x for x in supply.deliveries if x.day > today), key=lambda x: x.day)
        due = tuple(x.put("day", x.day - today) for x in coming)
        return supply.put("deliveries", due) if due else Stockpile(initial=supply.initial)
    if isinstance(supply, Reactive):
        left = supply.shipments - round(arrived)
        total = supply.total * left / supply.shipments
        return supply.put("shipments", max(left, 1)).put("total", total)
    return supply


def _course_from(course: Sequence[Change], today: float) -> tuple[Change, ...]:
    in_force = [x for x in course if x.day <= today][-1:]
    later = (x for x in course if x.day > today)
    return tuple(x.put("day", max(x.day - today, 0.0)) for x in (*in_force, *later))


def _with_the_season_from(scenario: Scenario, today: float) -> Scenario:
    season = scenario.disease.season
    if not season.amplitude:
        return scenario
    return scenario.put("disease.season.peak_day", (season.peak_day - today) % DAYS_A_YEAR)


def moved_to(
    scenario: Scenario, today: float, stocks: Mapping[str, float], arrived: Mapping[str, float]
) -> Scenario:
    """With this day as day 0, and the response that is still to come. The start is left to do.

    By product, `stocks` are the doses on the shelf then, and `arrived` the shipments so far.
    """
    for product in PRODUCTS:
        supply = _dated(scenario.get(path := f"{product}.supply"), scenario.horizon_days)
        scenario = scenario.put(
            path, _supply_from(supply, today, stocks[product], arrived[product])
        )
    measures = (
        x.put("start_day", max(x.start_day - today, 0.0)).put("end_day", x.end_day - today)
        for x in scenario.measures
        if x.end_day > today
    )
    for path in ("vaccine.campaign.start_day", "vaccine.rings.start_day"):
        scenario = scenario.put(path, max(scenario.get(path) - today, 0.0))
    return (
        _with_the_season_from(scenario, today)
        .put("measures", tuple(measures))
        .put("transmission", _course_from(scenario.transmission, today))
        .put("start_date", date_after(scenario.start_date, today))
    )


def first_days_of(scenario: Scenario, days: float) -> Stretch | None:
    """The response of so many days, which end on a new day 0. None if there was none."""
    products = {}
    for product, properties in _OF_THE_PRODUCT.items():
        own = scenario.get(product)
        supply = _dated(own.supply, scenario.horizon_days)
        if isinstance(supply, Schedule):
            supply = supply.put("deliveries", tuple(x for x in supply.deliveries if x.day <= days))
        if supply.planned_doses(days):
            usual = {name: _PAPER.get(f"{product}.{name}") for name in properties}
            products[product] = own.model_copy(update={**usual, "supply": supply})
    measures = tuple(x for x in scenario.measures if x.start_day < days)
    course = tuple(x for x in scenario.transmission if x.day < days)
    if not days or not (products or measures or course):
        return None
    return Stretch(first_day=-days, days=days, measures=measures, transmission=course, **products)


def during(scenario: Scenario, stretch: Stretch) -> Scenario:
    """With the response of this stretch, whose first day is day 0."""
    past = {name: getattr(stretch, name) for name in _RESPONSE}
    for product, properties in _OF_THE_PRODUCT.items():
        own = {name: scenario.get(f"{product}.{name}") for name in properties}
        past[product] = past[product].model_copy(update=own)
    return _with_the_season_from(scenario, stretch.first_day).model_copy(update=past)


def _gave(stretch: Stretch, product: str) -> bool:
    if not stretch.get(f"{product}.supply").planned_doses(stretch.days):
        return False
    vaccine = stretch.vaccine
    teams = vaccine.campaign.people_per_day and vaccine.campaign.start_day < stretch.days
    teams = teams or (vaccine.rings.people_per_case and vaccine.rings.start_day < stretch.days)
    return bool(product == "treatment" or teams or vaccine.newborns.max or vaccine.routine.max)


def past_of(scenario: Scenario) -> str:
    """As text, all that the draws depend on. Nothing about the future is in it."""
    known = {x: _PAPER.get(x) for x in ("name", "origin", "start_date", "horizon_days", *_RESPONSE)}
    past = scenario.model_copy(update=known | {"ensemble": _PAPER.ensemble})
    past = past.put("ensemble.seed", scenario.ensemble.seed).put("hospital.beds", None)
    given: dict[str, Any] = {}
    if isinstance(start := scenario.start, Counted):
        past = past.put("start.typical", None)
        if scenario.at_risk_is_assumed:
            past = past.put("population.at_risk", 1.0).put("outlook.assumed_at_risk", 1.0)
        for product, properties in _OF_THE_PRODUCT.items():
            if any(_gave(stretch, product) for stretch in start.so_far):
                own = to_document(scenario.put("start", _PAPER.start))[product]
                given[product] = [own[name] for name in properties if name != "cost"]
    return json.dumps([to_short_document(past), given])


def fingerprint(scenario: Scenario) -> int:
    return zlib.crc32(past_of(scenario).encode())


def lasting(scenario: Scenario, days: float) -> Scenario:
    """With another period, in which shipments keep their days."""
    for product in PRODUCTS:
        path = f"{product}.supply"
        scenario = scenario.put(path, _dated(scenario.get(path), scenario.horizon_days))
    return scenario.put("horizon_days", float(days))
