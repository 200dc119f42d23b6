"""The paper's analytical results, evaluated for a scenario."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from scipy.optimize import brentq

from doselim.long_run.compute.paper_forms import (
    reproduction_number,
    settled_infection,
    settled_susceptibles,
)
from doselim.model.derived.structure import Features
from doselim.model.flows import STOCKS
from doselim.model.problem import BOTTOMLESS, Problem
from doselim.model.rates import SATURATED, Curve, switch
from doselim.results.endemic_roots import FEWEST_LATENT, ROUNDING
from doselim.results.equilibria import Equilibrium

FULL_RATE = 0.999
"""Doses that are given at this share of their greatest rate count as ample."""

Standing = Literal["finite", "unlimited", "ample", "short"]


class Quadratic(NamedTuple):
    """At constant rates, a2·L² + a1·L + a0 = 0 at each endemic state."""

    a0: float
    a1: float
    a2: float
    rv: float
    h1_left: float
    h1_right: float

    @property
    def backward(self) -> bool:
        """Condition H1 at the R0 that makes R_v 1. Its left side is in proportion to R0."""
        return self.h1_left > self.h1_right * self.rv

    @property
    def roots(self) -> list[float]:
        """The positive ones, by the formula that does not cancel."""
        discriminant = self.a1**2 - 4 * self.a0 * self.a2
        if discriminant < 0:
            return []
        q = -(self.a1 + math.copysign(math.sqrt(discriminant), self.a1)) / 2
        both = (q / self.a2 if self.a2 else 0.0, self.a0 / q if q else 0.0)
        return sorted(root for root in both if root > FEWEST_LATENT)


class Guarantee(NamedTuple):
    """The paper's sufficient condition for a steady supply never to run out."""

    worst_demand: float
    """Doses a day, at the full rates, were the whole population to need them."""
    floor: float
    """The condition holds at every stock below this one."""
    share: float
    """Of the worst demand, what the dose functions allow at that stock."""


def _supply(problem: Problem, product: str) -> Curve:
    return problem.dynamics.a_V if product == "vaccine" else problem.dynamics.a_T


def _functions(problem: Problem, product: str) -> list[tuple[Curve, float]]:
    """Each dose function, with the most people to whom it can apply."""
    model, r = problem.dynamics, problem.dynamics.rates
    return (
        [(model.p, r.b), (model.v, r.b / r.d)] if product == "vaccine" else [(model.g, r.b / r.d)]
    )


def of_the_paper(problem: Problem) -> bool:
    """Whether the equations end up as the paper's, once campaigns and measures are over."""
    lasting = problem.features._replace(campaign=False, changing=False, hospital=False)
    return lasting == Features() and problem.course == 1


def lasts(problem: Problem, product: str) -> bool:
    unlimited = problem.at_start(STOCKS[product]) == BOTTOMLESS
    return unlimited or _supply(problem, product).max > 0


def standing(problem: Problem, equilibria: Sequence[Equilibrium], product: str) -> Standing:
    """A steady supply is ample if doses are given at their full rates at every equilibrium."""
    if not _supply(problem, product).max:
        return "unlimited" if lasts(problem, product) else "finite"
    stocks = [stock for one in equilibria if (stock := one.state[STOCKS[product]]) is not None]
    stocks = [stock / (problem.course if product == "vaccine" else 1) for stock in stocks]
    functions = [function for function, _people in _functions(problem, product) if function.max]
    ample = all(switch(one, stock)[0] >= FULL_RATE for one in functions for stock in stocks)
    return "ample" if ample else "short"


def may_outlast(problem: Problem) -> bool:
    """Finite treatment that never expires is never used up if the disease fades first."""
    model, stocked = problem.dynamics, problem.at_start("D_T") + sum(problem.shipments[1].doses) > 0
    return stocked and model.g.max > 0 and not (model.rates.kappa_T or lasts(problem, "treatment"))


def quadratic(problem: Problem) -> Quadratic:
    """With each product at its full rates if its supply lasts, and otherwise not given at all."""
    model, r = problem.dynamics, problem.dynamics.rates
    p, v = (model.p.max, model.v.max) if lasts(problem, "vaccine") else (0.0, 0.0)
    g = model.g.max if lasts(problem, "treatment") else 0.0
    S, V = settled_susceptibles(r, 0.0, 0.0, p, v)
    rv, leak, leaving = reproduction_number(r, S, V, g), 1 - r.sigma, r.epsilon + r.d
    # The paper's λ, and its long fraction, are the force of infection and ω_r·R for each L.
    I, A, R = settled_infection(r, 1.0, g)
    lam, loss = r.beta * (I + r.eta * A), leaving - r.omega_r * R
    turnover = leak * v + r.omega_v + r.d
    return Quadratic(
        a0=r.d * leaving * (v + r.omega_v + r.d) * (rv - 1 if abs(rv - 1) > ROUNDING else 0),
        a1=lam * (lam * leak * r.b - leak * r.d * leaving - turnover * loss),
        a2=-(lam**2) * leak * loss,
        rv=rv,
        h1_left=r.sigma * V / (S + V) * leak * lam * r.b / turnover,
        h1_right=loss,
    )


def guarantee(problem: Problem, product: str) -> Guarantee:
    """For a steady supply. Demand vanishes with the stock, so some small stock always passes."""
    supply, functions = _supply(problem, product), _functions(problem, product)
    r = problem.dynamics.rates
    expiry = r.kappa_V if product == "vaccine" else r.kappa_T

    def demand(stock: float) -> float:
        return sum(one.max * switch(one, stock)[0] * people for one, people in functions)

    def margin(stock: float) -> float:
        return supply.max * switch(supply, stock)[1] - demand(stock) - expiry * stock

    worst = demand(BOTTOMLESS)
    if margin(BOTTOMLESS) == 0:
        return Guarantee(worst, BOTTOMLESS, 1.0)
    # Past this stock nothing arrives, to within rounding.
    top = supply.half_stock + 2 * SATURATED / supply.steepness
    floor = float(brentq(margin, 0, top, xtol=1e-300, maxiter=2000))
    return Guarantee(worst, floor, demand(floor) / worst if worst else 1.0)
