"""The reproduction numbers with doses, and vaccine coverage."""

import numpy as np

from doselim.engine.equations.steady import settle
from doselim.engine.packing import pack
from doselim.model.closed_forms import reproduction_number, settled_susceptibles
from doselim.model.problem import Problem


def protected_at_full_rates(problem: Problem) -> tuple[float, float]:
    model = problem.dynamics
    return settled_susceptibles(model.rates, 0.0, 0.0, model.p.max, model.v.max)


def rv(problem: Problem) -> float:
    """The paper's R_v: what holds once vaccination has settled, if doses never run short."""
    S, V = protected_at_full_rates(problem)
    return reproduction_number(problem.dynamics.rates, S, V, problem.dynamics.g.max)


def rv_long_run(problem: Problem) -> float:
    """R_v at the disease-free state that the supply can sustain."""
    return float(settle(pack(problem), np.zeros(1))[1][0])


def vaccine_coverage(problem: Problem) -> float:
    """V / (S + V) in the disease-free state on which `rv` rests."""
    S, V = protected_at_full_rates(problem)
    return V / (S + V)
