"""A scenario reduced to the plain numbers that the kernels take."""

from typing import NamedTuple

from doselim.model.closed_forms import (
    Curve,
    Rates,
    curve,
    endemic_without_doses,
    reproduction_number,
)
from doselim.model.products import DoseFunction
from doselim.model.scenario import DAYS_A_YEAR, Scenario
from doselim.model.start import Custom, Endemic, Outbreak
from doselim.model.supply import Continuous, Fixed, Reactive, Schedule, Stocked, Supply, Unlimited

BOTTOMLESS = 1e30
"""An unlimited stock. Taking doses from it changes no bit, so the kernels need no special case."""

NEVER = float("inf")
NO_RATE = curve(0.0, 0.0, 1.0)


class Dynamics(NamedTuple):
    """All that the flows' rates depend on, besides the state."""

    rates: Rates
    p: Curve
    v: Curve
    g: Curve
    a_V: Curve
    a_T: Curve


class OrderRule(NamedTuple):
    """When shipments are ordered. With no batches, nothing ever is."""

    batches: float = 0.0
    threshold: float = 0.0
    interval: float = 0.0
    min_gap: float = 0.0
    delay: float = 0.0


class Shipments(NamedTuple):
    """One product's shipments, in order. One that has yet to be ordered arrives NEVER."""

    days: tuple[float, ...] = ()
    doses: tuple[float, ...] = ()
    rule: OrderRule = OrderRule()


class Problem(NamedTuple):
    dynamics: Dynamics
    start: tuple[float, ...]
    horizon: float
    shipments: tuple[Shipments, Shipments]

    def without_doses(self) -> "Problem":
        """The baseline. Problems that differ only in their doses have equal baselines."""
        rates = self.dynamics.rates._replace(kappa_V=0.0, kappa_T=0.0)
        dynamics = Dynamics(rates, NO_RATE, NO_RATE, NO_RATE, NO_RATE, NO_RATE)
        return Problem(dynamics, (*self.start[:6], 0.0, 0.0), self.horizon, _NO_SHIPMENTS)


_NO_SHIPMENTS = (Shipments(), Shipments())


def problem_of(scenario: Scenario) -> Problem:
    vaccine, treatment, horizon = scenario.vaccine, scenario.treatment, scenario.horizon_days
    rates = rates_of(scenario)
    dynamics = Dynamics(
        rates,
        curve_of(vaccine.newborns),
        curve_of(vaccine.routine),
        curve_of(treatment.rate),
        _acquisition(vaccine.supply),
        _acquisition(treatment.supply),
    )
    stocks = _initial_stock(vaccine.supply), _initial_stock(treatment.supply)
    shipments = _shipments(vaccine.supply, horizon), _shipments(treatment.supply, horizon)
    return Problem(dynamics, (*_people_at_start(scenario, rates), *stocks), horizon, shipments)


def rates_of(scenario: Scenario) -> Rates:
    disease, size = scenario.disease, scenario.population.size
    vaccine, treatment = scenario.vaccine, scenario.treatment
    d = 1 / (scenario.population.lifetime_years * DAYS_A_YEAR)
    rates = Rates(
        b=d * size,
        d=d,
        beta=1.0,
        eta=disease.asymptomatic_infectiousness,
        epsilon=1 / disease.latent_days,
        pi=disease.symptomatic_fraction,
        delta=disease.death_rate,
        gamma=1 / disease.infectious_days,
        sigma=vaccine.efficacy,
        omega_v=_inverse(vaccine.immunity_days),
        omega_r=_inverse(disease.immunity_days),
        kappa_V=_expiry(vaccine.shelf_life_days, vaccine.supply),
        kappa_T=_expiry(treatment.shelf_life_days, treatment.supply),
    )
    beta = disease.r0 / reproduction_number(rates, size, 0.0, 0.0) if disease.r0 else 0.0
    return rates._replace(beta=beta)


def curve_of(function: DoseFunction) -> Curve:
    return curve(function.max, function.half_stock, function.steepness)


def lacks_endemic_start(scenario: Scenario) -> bool:
    """An endemic start was asked for where there is none, so it starts as an outbreak."""
    return isinstance(scenario.start, Endemic) and scenario.disease.r0 <= 1


def _people_at_start(scenario: Scenario, rates: Rates) -> tuple[float, ...]:
    start = Outbreak() if lacks_endemic_start(scenario) else scenario.start
    if isinstance(start, Custom):
        return tuple(people for _symbol, people in start.state)
    if isinstance(start, Outbreak):
        size = scenario.population.size
        immune = start.immune_fraction * size
        return max(size - immune - start.latent, 0.0), start.latent, 0.0, 0.0, immune, 0.0
    return endemic_without_doses(rates, scenario.disease.r0)


def _inverse(days: float | None) -> float:
    return 0.0 if days is None else 1 / days


def _expiry(shelf_life: float | None, supply: Supply) -> float:
    return 0.0 if type(supply) is Unlimited else _inverse(shelf_life)


def _initial_stock(supply: Supply) -> float:
    return supply.initial if isinstance(supply, Stocked) else BOTTOMLESS


def _acquisition(supply: Supply) -> Curve:
    if type(supply) is Continuous:
        return curve(supply.max_per_day, supply.target_stock, supply.steepness)
    return NO_RATE


def _shipments(supply: Supply, horizon: float) -> Shipments:
    if type(supply) is Schedule:
        due = sorted((x for x in supply.deliveries if x.day <= horizon), key=lambda x: x.day)
        return Shipments(tuple(x.day for x in due), tuple(x.doses for x in due))
    if type(supply) is Fixed:
        n = supply.shipments
        days = tuple(k * horizon / (n + 1) for k in range(1, n + 1))
        return Shipments(days, (supply.total / n,) * n)
    if type(supply) is Reactive:
        n = supply.shipments
        rule = OrderRule(
            float(n), supply.threshold, supply.interval_days, supply.min_gap_days, supply.delay_days
        )
        return Shipments((NEVER,) * n, (supply.total / n,) * n, rule)
    return _NO_SHIPMENTS[0]
