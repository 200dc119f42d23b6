"""The same doses, shipped in four ways, and what a late order costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from doselim.engine.workers import Arrays, Effort
from doselim.model.scenario import Scenario
from doselim.model.supply import MOST_DOSES, Continuous, Fixed, Reactive, Stocked, Stockpile
from doselim.plan.compute.batching import outcomes_in_slices
from doselim.results.axes import Axes
from doselim.results.simulation import Simulation, or_null, simulate

DELAY_WEEKS = np.arange(13.0)
ORDER_SETTINGS = "shipments", "threshold", "interval_days", "min_gap_days", "delay_days"
_OF_PEOPLE, _OF_DOSES = ("cases", "deaths", "case_reduction"), ("used", "expired", "left")
_NO_TARGET = 200
"""Doses above the total: at a target this far off, a steady supply never slows."""


@dataclass(frozen=True, eq=False)
class DeliveryComparison:
    product: str
    doses: float
    scenarios: Mapping[str, Scenario] = field(repr=False)
    """By kind of supply."""
    found: Arrays = field(repr=False)

    @property
    def best(self) -> str:
        """The kind with the fewest cases."""
        return min(self.scenarios, key=lambda kind: self.outcomes(kind)["cases"])

    def outcomes(self, kind: str) -> dict[str, float]:
        row = self.found["outcomes"][list(self.scenarios).index(kind)]
        return dict(zip((*_OF_PEOPLE, *_OF_DOSES, "never_shipped"), row.tolist(), strict=True))

    def summary(self) -> dict[str, Any]:
        ways = {
            kind: {name: or_null(value) for name, value in self.outcomes(kind).items()}
            for kind in self.scenarios
        }
        delays = [
            {"weeks": int(weeks), "cases": or_null(cases), "deaths": or_null(deaths)}
            for weeks, cases, deaths, _orders in zip(
                DELAY_WEEKS, *self.found["delayed"], strict=True
            )
        ]
        return {"doses": self.doses, "best": self.best, **ways, "delays": delays}


def usual_orders(scenario: Scenario, product: str) -> dict[str, Any]:
    """The settings of shipments: the scenario's own where it has them, or else the defaults."""
    supply = scenario.get(f"{product}.supply")
    return {x: getattr(supply, x, Reactive().get(x)) for x in ORDER_SETTINGS}


def ways_to_ship(
    scenario: Scenario, product: str, doses: float, orders: Mapping[str, Any]
) -> dict[str, Scenario]:
    path = f"{product}.supply"
    steady = scenario.get(path)
    if not isinstance(steady, Continuous):
        steady = Continuous(target_stock=min(round(doses) + _NO_TARGET, MOST_DOSES))
    supplies: list[Stocked] = [
        Stockpile(initial=doses),
        Fixed(total=doses, shipments=orders["shipments"]),
        Reactive(total=doses, **orders),
        steady.put("initial", 0.0).put("max_per_day", doses / scenario.horizon_days),
    ]
    return {one.kind: scenario.put(path, one) for one in supplies}


def _outcomes(run: Simulation, product: str, doses: float) -> list[float]:
    found, supply = run.outcomes, run.scenario.get(f"{product}.supply")
    unsent = doses - supply.initial - found[f"{product}.delivered"]
    return [
        *(found[name] for name in _OF_PEOPLE),
        *(found[f"{product}.{name}"] for name in _OF_DOSES),
        unsent if unsent > 1e-6 * doses else 0.0,  # Less than this is the solver's rounding.
    ]


def ship(product: str, doses: float, ways: Mapping[str, Scenario], effort: Effort) -> Arrays:
    runs = effort.part(0, 0.4).map(simulate, list(ways.values()))
    delays = Axes(ways["reactive"], [f"{product}.supply.delay_days"])
    wanted = "cases", "deaths", f"{product}.shipments"
    return {
        "outcomes": np.array([_outcomes(run, product, doses) for run in runs]),
        "days": runs[0].days,
        "new_cases": np.array([run.series["new_cases"] for run in runs]),
        "baseline": runs[0].baseline["new_cases"],
        **{x: runs[0].outcomes[x] for x in ("baseline_cases", "baseline_deaths")},
        "delayed": outcomes_in_slices(
            effort.part(0.4, 1), delays, 7 * DELAY_WEEKS[:, None], wanted
        ),
    }
