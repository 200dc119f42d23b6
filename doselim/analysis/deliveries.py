"""The same doses, shipped in four ways, and what a late order costs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from doselim.analysis.axes import Axes
from doselim.analysis.points import outcomes_at
from doselim.analysis.simulation import Simulation, or_null, simulate
from doselim.model.closed_forms import Floats
from doselim.model.scenario import Scenario
from doselim.model.supply import MOST_DOSES, Continuous, Fixed, Reactive, Stocked, Stockpile

DELAY_WEEKS = np.arange(13.0)
ORDER_SETTINGS = "shipments", "threshold", "interval_days", "min_gap_days", "delay_days"
_NO_TARGET = 200
"""Doses above the total: at a target this far off, a steady supply never slows."""


@dataclass(frozen=True, eq=False)
class DeliveryComparison:
    product: str
    doses: float
    simulations: Mapping[str, Simulation] = field(repr=False)
    """By kind of supply."""
    delayed: Floats = field(repr=False)
    """Rows of cases and deaths, with reactive orders that take each of DELAY_WEEKS to arrive."""

    @property
    def scenarios(self) -> dict[str, Scenario]:
        return {kind: one.scenario for kind, one in self.simulations.items()}

    @property
    def best(self) -> str:
        """The kind with the fewest cases."""
        return min(self.simulations, key=lambda kind: self.simulations[kind].outcomes["cases"])

    def outcomes(self, kind: str) -> dict[str, float]:
        simulation = self.simulations[kind]
        found, supply = simulation.outcomes, simulation.scenario.get(f"{self.product}.supply")
        unsent = self.doses - supply.initial - found[f"{self.product}.delivered"]
        return {
            **{name: found[name] for name in ("cases", "deaths", "case_reduction")},
            **{name: found[f"{self.product}.{name}"] for name in ("used", "expired", "left")},
            # Less than this is the solver's rounding.
            "never_shipped": unsent if unsent > 1e-6 * self.doses else 0.0,
        }

    def summary(self) -> dict[str, Any]:
        ways = {
            kind: {name: or_null(value) for name, value in self.outcomes(kind).items()}
            for kind in self.simulations
        }
        delays = [
            {"weeks": int(weeks), "cases": or_null(cases), "deaths": or_null(deaths)}
            for weeks, cases, deaths in zip(DELAY_WEEKS, *self.delayed, strict=True)
        ]
        return {"doses": self.doses, "best": self.best, **ways, "delays": delays}


def usual_orders(scenario: Scenario, product: str) -> dict[str, Any]:
    """The settings of shipments: the scenario's own where it has them, or else the defaults."""
    supply = scenario.get(f"{product}.supply")
    return {x: getattr(supply, x, Reactive().get(x)) for x in ORDER_SETTINGS}


def compare_deliveries(
    scenario: Scenario, product: str, doses: float, orders: Mapping[str, Any]
) -> DeliveryComparison:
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
    simulations = {one.kind: simulate(scenario.put(path, one)) for one in supplies}
    delays = Axes(simulations["reactive"].scenario, [f"{path}.delay_days"])
    delayed = outcomes_at(delays, 7 * DELAY_WEEKS[:, None], ["cases", "deaths"])
    return DeliveryComparison(product, doses, simulations, delayed)
