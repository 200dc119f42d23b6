"""The paper's system (1), written out in full and solved by SciPy, with none of our code.

`independent_response.py` does the same for a real response.
"""

from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import expit

NAMES = ("S", "L", "I", "A", "R", "V", "D_V", "D_T", "cases")


def parameters(scenario):
    def rate(days):
        return 1 / days if days else 0.0

    disease, vaccine = scenario.disease, scenario.vaccine
    m = SimpleNamespace(
        N=scenario.population.size,
        d=1 / (365 * scenario.population.lifetime_years),
        eps=1 / disease.latent_days,
        gamma=1 / disease.infectious_days,
        pi=disease.symptomatic_fraction,
        eta=disease.asymptomatic_infectiousness,
        delta=disease.death_rate,
        sigma=vaccine.efficacy,
        omega_r=rate(disease.immunity_days),
        omega_v=rate(vaccine.immunity_days),
        kappa_V=rate(vaccine.shelf_life_days),
        kappa_T=rate(scenario.treatment.shelf_life_days),
    )
    m.b = m.d * m.N
    infectious_time = m.pi / (m.gamma + m.delta + m.d) + m.eta * (1 - m.pi) / (m.gamma + m.d)
    m.beta = disease.r0 * (m.eps + m.d) / (m.N * m.eps * infectious_time)
    return m


def sigmoid(stock, half, steepness):
    """The paper's form: a logistic curve, shifted and scaled to pass through zero."""
    at_empty = expit(-steepness * half)
    return (expit(steepness * (stock - half)) - at_empty) / (1 - at_empty)


def equations(scenario):
    m, vaccine, treatment = parameters(scenario), scenario.vaccine, scenario.treatment

    def given(function, supply, stock):
        if supply.kind == "unlimited":
            return function.max
        return function.max * sigmoid(stock, function.half_stock, function.steepness)

    def net(supply, stock, used, kappa):
        if supply.kind == "continuous":
            used -= supply.max_per_day * (1 - sigmoid(stock, supply.target_stock, supply.steepness))
        return 0.0 if supply.kind == "unlimited" else -used - kappa * stock

    def slope(_t, y):
        S, L, I, A, R, V, D_V, D_T = y[:8]
        p = given(vaccine.newborns, vaccine.supply, D_V)
        v = given(vaccine.routine, vaccine.supply, D_V)
        g = given(treatment.rate, treatment.supply, D_T)
        force = m.beta * (I + m.eta * A)
        return [
            (1 - p) * m.b + m.omega_v * V + m.omega_r * R - (force + v + m.d) * S,
            force * (S + (1 - m.sigma) * V) - (m.eps + m.d) * L,
            m.pi * m.eps * L - (m.gamma + g + m.delta + m.d) * I,
            (1 - m.pi) * m.eps * L - (m.gamma + m.d) * A,
            (m.gamma + g) * I + m.gamma * A - (m.omega_r + m.d) * R,
            p * m.b + v * S - ((1 - m.sigma) * force + m.omega_v + m.d) * V,
            net(vaccine.supply, D_V, p * m.b + v * S, m.kappa_V),
            net(treatment.supply, D_T, g * I, m.kappa_T),
            m.pi * m.eps * L,
        ]

    return slope


def final_state(scenario, people):
    """At the horizon, from these people. Reactive supply is not covered."""
    horizon, arrivals = scenario.horizon_days, []
    y = np.array([*people, 0.0, 0.0, 0.0])
    for index, supply in ((6, scenario.vaccine.supply), (7, scenario.treatment.supply)):
        y[index] = getattr(supply, "initial", 0)
        if supply.kind == "fixed":
            days = np.linspace(0, horizon, supply.shipments + 2)[1:-1]
            arrivals += [(day, index, supply.total / supply.shipments) for day in days]
        if supply.kind == "schedule":
            arrivals += [(x.day, index, x.doses) for x in supply.deliveries if x.day <= horizon]
    t, atol = 0.0, [1e-8, 1e-30, 1e-30, 1e-30, 1e-8, 1e-8, 1e-9, 1e-9, 1e-8]
    for day, index, doses in [*sorted(arrivals), (horizon, 6, 0.0)]:
        if day > t:
            span, options = (t, day), {"rtol": 1e-10, "atol": atol, "first_step": 1e-6}
            y = solve_ivp(equations(scenario), span, y, "LSODA", **options).y[:, -1]
        t = day
        y[index] += doses
    return dict(zip(NAMES, y, strict=True))


def random_scenario(seed, kinds=("stockpile", "unlimited", "continuous", "fixed", "schedule")):
    """A document with every setting away from its default."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    size = between(1e3, 1e7)

    def function(low, high):
        shape = {"half_stock": between(0.5, 200), "steepness": between(0.01, 50)}
        return {"max": between(low, high), **(shape if rng.random() < 0.5 else {})}

    def supply():
        doses, kind = size * between(0.001, 0.5), str(rng.choice(kinds))
        listed = [{"day": between(1, 900), "doses": doses / 3} for _ in range(3)]
        fields = {
            "stockpile": {"initial": doses},
            "unlimited": {},
            "continuous": {"max_per_day": doses / 300, "target_stock": doses / 10},
            "fixed": {"total": doses, "shipments": int(rng.integers(1, 9))},
            "schedule": {"initial": doses / 9, "deliveries": listed},
        }
        return {"kind": kind, **fields[kind]}

    return {
        "population": {"size": size, "lifetime_years": between(30, 90)},
        "disease": {
            "r0": between(0.7, 12),
            "latent_days": between(1, 20),
            "infectious_days": between(2, 20),
            "symptomatic_fraction": between(0.1, 1),
            "asymptomatic_infectiousness": between(0.1, 1),
            "death_rate": between(1e-5, 0.03),
            "immunity_days": between(20, 2000),
        },
        "vaccine": {
            "efficacy": between(0.3, 1),
            "immunity_days": between(50, 4000),
            "shelf_life_days": between(20, 1000),
            "newborns": function(0.1, 1),
            "routine": function(0.001, 0.1),
            "supply": supply(),
        },
        "treatment": {
            "shelf_life_days": between(20, 2000),
            "rate": function(0.02, 1),
            "supply": supply(),
        },
        "start": {"kind": str(rng.choice(["endemic", "outbreak"]))},
        "horizon_days": between(60, 800),
    }
