"""The paper's closed forms. Its quadratic rests on them, and tests check the derived ones."""

from doselim.model.rates import Rates


def reproduction_number(r: Rates, S: float, V: float, g: float) -> float:
    """Infections caused by one new infection, were S, V and the treatment rate to stay as now."""
    with_symptoms = r.pi / (r.gamma + g + r.delta + r.d)
    without = (1 - r.pi) * r.eta / (r.gamma + r.d)
    survives = r.epsilon / (r.epsilon + r.d)
    return r.beta * survives * (with_symptoms + without) * (S + (1 - r.sigma) * V)


def settled_infection(r: Rates, L: float, g: float) -> tuple[float, float, float]:
    """I, A and R where they balance a constant L."""
    I = r.pi * r.epsilon * L / (r.gamma + g + r.delta + r.d)
    A = (1 - r.pi) * r.epsilon * L / (r.gamma + r.d)
    return I, A, ((r.gamma + g) * I + r.gamma * A) / (r.omega_r + r.d)


def settled_susceptibles(
    r: Rates, force: float, R: float, p: float, v: float
) -> tuple[float, float]:
    """S and V where they balance a constant force of infection and a constant R."""
    lost_from_S, lost_from_V = force + r.d, (1 - r.sigma) * force + r.d
    into_S, into_V = (1 - p) * r.b + r.omega_r * R, p * r.b
    determinant = lost_from_S * (lost_from_V + r.omega_v) + v * lost_from_V
    S = (into_S * (lost_from_V + r.omega_v) + r.omega_v * into_V) / determinant
    return S, (into_V + v * S) / (lost_from_V + r.omega_v)
