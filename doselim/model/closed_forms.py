"""What the model gives without integrating. These are plain functions that numba can compile."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Amount = TypeVar("Amount", float, Floats)

SATURATED = 40.0
"""Past this argument the logistic function is 1 in double precision."""


class Rates(NamedTuple):
    """The paper's constant parameters, per day."""

    b: float
    d: float
    beta: float
    eta: float
    epsilon: float
    pi: float
    delta: float
    gamma: float
    sigma: float
    omega_v: float
    omega_r: float
    kappa_V: float
    kappa_T: float


class Curve(NamedTuple):
    """A rate that depends on a stock through `switch`."""

    max: float
    half_stock: float
    steepness: float
    at_empty: float
    """exp(−kh), which would otherwise cost as much as the rest of `switch`."""


def curve(most: float, half_stock: float, steepness: float) -> Curve:
    return Curve(most, half_stock, steepness, np.exp(-steepness * half_stock))


def switch(curve: Curve, D: float) -> tuple[float, float, float]:
    """(1 − exp(−kD)) · logistic(k(D − h)), one minus that, and its slope, each to full precision.

    A solver's trial stages can ask for a negative stock, so this is smooth and finite there.
    """
    k = curve.steepness
    z = k * (D - curve.half_stock)
    if z > SATURATED:
        return 1.0, 0.0, 0.0
    if abs(k * D) < 0.25:
        # The difference below would cancel.
        rise = curve.at_empty * math.expm1(k * D) if D else 0.0
        odds = curve.at_empty + rise
    else:
        odds = math.exp(z)
        rise = odds - curve.at_empty
    below = 1 / (1 + odds)
    off = below * (1 + curve.at_empty)
    return rise * below, off, k * odds * below * off


def reproduction_number(r: Rates, S: Amount, V: Amount, g: Amount) -> Amount:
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


def endemic_without_doses(r: Rates, r0: float) -> tuple[float, ...]:
    """S, L, I, A, R and V at the endemic equilibrium with no intervention. Needs R0 > 1."""
    I, A, R = settled_infection(r, 1.0, 0.0)
    deaths_per_latent = r.d * (1 + I + A + R) + r.delta * I
    L = r.b * (1 - 1 / r0) / deaths_per_latent
    return r.b / r.d / r0, L, I * L, A * L, R * L, 0.0
