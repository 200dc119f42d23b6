"""The reproduction numbers with doses, and vaccine coverage."""

from doselim.model.closed_forms import reproduction_number, settled_susceptibles
from doselim.model.problem import Problem


def protected_at_full_rates(problem: Problem) -> tuple[float, float]:
    model = problem.dynamics
    return settled_susceptibles(model.rates, 0.0, 0.0, model.p.max, model.v.max)


def rv(problem: Problem) -> float:
    """The paper's R_v: what holds once vaccination has settled, if doses never run short."""
    S, V = protected_at_full_rates(problem)
    return reproduction_number(problem.dynamics.rates, S, V, problem.dynamics.g.max)


def vaccine_coverage(problem: Problem) -> float:
    """V / (S + V) in the disease-free state on which `rv` rests."""
    S, V = protected_at_full_rates(problem)
    return V / (S + V)
