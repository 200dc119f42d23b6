"""Counts for an outlook, and outbreaks simulated as the manual describes its priors."""

from datetime import date

import numpy as np
from scipy.integrate import solve_ivp

from doselim import build_scenario
from doselim.data.compute.cases import Cases

MONDAY = date(2025, 1, 6)
RISING = [12, 25, 41, 58, 97, 121, 104, 150]


def rows(counts, days, origin=MONDAY):
    starts = days * np.arange(float(len(counts)))
    return Cases(starts, starts + days, np.array(counts, dtype=float), origin)


def weekly(counts, origin=MONDAY):
    return rows(counts, 7, origin)


def town(disease="cholera", **more):
    return build_scenario(disease, population=300_000, **more)


def simulated(scenario, seed, weeks):
    """Weekly reports, and the truth behind them. Nothing here comes from doselim's engine."""
    priors, disease, rng = scenario.outlook, scenario.disease, np.random.default_rng(seed)
    first_week = np.exp(rng.uniform(np.log(8), np.log(150)))
    at_risk = priors.at_risk * (scenario.population.size / 1e5) ** (priors.size_power - 1)
    at_risk *= ((first_week + 3) / 13) ** priors.start_power
    at_risk = min(at_risk * np.exp(rng.logistic(0, priors.at_risk_spread * 3**0.5 / np.pi)), 1)
    r0 = disease.r0 * np.exp(rng.normal(0, priors.r0_spread))
    open_share = priors.not_immune * np.exp(rng.normal(0, priors.immunity_spread))
    k = priors.steadiness * np.exp(rng.integers(-1, 2))
    pi, eta, delta = (
        disease.symptomatic_fraction,
        disease.asymptomatic_infectiousness,
        disease.death_rate,
    )
    onset, gamma, people = (
        1 / disease.latent_days,
        1 / disease.infectious_days,
        at_risk * scenario.population.size,
    )
    beta = r0 / people / (pi / (gamma + delta) + (1 - pi) * eta / gamma)

    def slope(_t, y, factor):
        S, L, I, A, _cases = y
        new = beta * factor * S * (I + eta * A)
        ill = pi * onset * L
        return (
            -new,
            new - onset * L,
            ill - (gamma + delta) * I,
            (1 - pi) * onset * L - gamma * A,
            ill,
        )

    daily = first_week / 7 / pi
    infected = np.array([daily / onset, daily * pi / (gamma + delta), daily * (1 - pi) / gamma])
    infected *= min(0.5 * people * open_share / infected.sum(), 1)
    y, counts = [people * open_share - infected.sum(), *infected, 0], []
    drift = rng.normal(0, priors.wander / (1 - priors.memory**2) ** 0.5)
    for week in range(weeks):
        step = priors.wander * (1 + priors.few / (1 + max(sum(y[1:4]), 0))) ** 0.5
        drift = priors.memory * drift + rng.normal(0, step)
        factor = np.exp(drift) * priors.settles_at ** (1 - 0.5**week)
        *y, cases = solve_ivp(slope, (0, 7), [*y[:4], 0], args=(factor,), rtol=1e-5).y[:, -1]
        counts.append(rng.poisson(max(cases, 0) * rng.gamma(k) / k))
    return np.array(counts), {"r0": r0, "at_risk": at_risk}
