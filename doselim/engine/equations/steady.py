"""Steady states as a scalar problem: for a given L, everything else that balances it."""

import numpy as np

from doselim.engine.derivatives import (
    D_T,
    D_V,
    SIZE,
    STATE_SIZE,
    A,
    I,
    L,
    R,
    S,
    V,
    dose_curve,
    jacobian,
    supply_curve,
)
from doselim.engine.jit import inlined, kernel, routine
from doselim.engine.packing import Packed, unpack_dynamics
from doselim.model import closed_forms
from doselim.model.closed_forms import Floats
from doselim.model.problem import BOTTOMLESS, Dynamics

_settled_infection = inlined(closed_forms.settled_infection)
_settled_susceptibles = inlined(closed_forms.settled_susceptibles)
_reproduction_number = inlined(closed_forms.reproduction_number)
_BOTTOMLESS_BITS = int(np.float64(BOTTOMLESS).view(np.int64))


def settle(problems: Packed, latent: Floats) -> tuple[Floats, Floats]:
    """For each L, the state in which all else balances, and its reproduction number.

    Where that is 1, L balances too. There is one problem, or one for each L.
    """
    states, numbers = np.zeros((len(latent), STATE_SIZE)), np.zeros(len(latent))
    states[:, L] = latent
    _settle(problems.constants, problems.starts, states, numbers)
    return states, numbers


def jacobians(problems: Packed, states: Floats) -> Floats:
    slopes = np.zeros((len(states), STATE_SIZE, SIZE))
    _linearise(problems.constants, np.ascontiguousarray(states), slopes)
    return slopes[:, :, :STATE_SIZE].transpose(0, 2, 1)


@kernel
def _linearise(constants: Floats, states: Floats, out: Floats) -> None:
    for n in range(len(states)):
        jacobian(unpack_dynamics(constants[n % len(constants)]), states[n], out[n])


@kernel
def _settle(constants: Floats, starts: Floats, states: Floats, numbers: Floats) -> None:
    for n in range(len(states)):
        y, row = states[n], n % len(constants)
        model = unpack_dynamics(constants[row])
        # Treatment first: it fixes I, A and R, which the demand for vaccine depends on.
        for stock, supply in ((D_T, model.a_T), (D_V, model.a_V)):
            y[stock] = BOTTOMLESS if starts[row, stock] == BOTTOMLESS else 0.0
            if supply.max > 0:
                y[stock] = _balanced_stock(model, y, stock)
            _surplus(model, y, stock)
        numbers[n] = _reproduction_number(model.rates, y[S], y[V], dose_curve(model.g, y[D_T])[0])


@inlined
def _balanced_stock(model: Dynamics, y: Floats, stock: int) -> float:
    """Where the surplus, which falls with the stock, is zero. BOTTOMLESS if nothing drains it."""
    # Positive doubles are ordered as their bits are, so 63 halvings pin one at any magnitude.
    low, high = 0, _BOTTOMLESS_BITS
    while high - low > 1:
        middle = low + (high - low) // 2
        y[stock] = np.int64(middle).view(np.float64)
        if _surplus(model, y, stock) >= 0:
            low = middle
        else:
            high = middle
    return float(np.int64(high).view(np.float64))


@routine
def _surplus(model: Dynamics, y: Floats, stock: int) -> float:
    """Settle the people who depend on this stock. Returns its arrivals less its losses."""
    r = model.rates
    if stock == D_T:
        g = dose_curve(model.g, y[D_T])[0]
        y[I], y[A], y[R] = _settled_infection(r, y[L], g)
        return float(supply_curve(model.a_T, y[D_T])[0] - g * y[I] - r.kappa_T * y[D_T])
    p, v = dose_curve(model.p, y[D_V])[0], dose_curve(model.v, y[D_V])[0]
    y[S], y[V] = _settled_susceptibles(r, r.beta * (y[I] + r.eta * y[A]), y[R], p, v)
    return float(supply_curve(model.a_V, y[D_V])[0] - p * r.b - v * y[S] - r.kappa_V * y[D_V])
