"""The right-hand side of the equations and its exact Jacobian."""

from doselim.engine.generated import EQUATION_VARIABLES, rates_of_change
from doselim.engine.jit import inlined, routine
from doselim.model import closed_forms
from doselim.model.closed_forms import Curve, Floats
from doselim.model.flows import STATE
from doselim.model.problem import Dynamics

STATE_SIZE = len(STATE)
SIZE = len(EQUATION_VARIABLES)
S, L, I, A, R, V, D_V, D_T = range(STATE_SIZE)

switch = inlined(closed_forms.switch)


@inlined
def dose_curve(curve: Curve, stock: float) -> tuple[float, float]:
    """The rate at which doses are given from this stock, and its slope."""
    if curve.max == 0:
        return 0.0, 0.0
    on, _off, slope = switch(curve, stock)
    return curve.max * on, curve.max * slope


@inlined
def supply_curve(curve: Curve, stock: float) -> tuple[float, float]:
    """The rate at which doses arrive at this stock, and its slope."""
    if curve.max == 0:
        return 0.0, 0.0
    _on, off, slope = switch(curve, stock)
    return curve.max * off, -curve.max * slope


@inlined
def state_of(y: Floats) -> tuple[float, ...]:
    return y[S], y[L], y[I], y[A], y[R], y[V], y[D_V], y[D_T]


@inlined
def _dose_rates(m: Dynamics, y: Floats) -> tuple[tuple[float, float], ...]:
    on, _off, slope = switch(m.p, y[D_V])
    alike = m.v.half_stock == m.p.half_stock and m.v.steepness == m.p.steepness
    return (
        (m.p.max * on, m.p.max * slope),
        (m.v.max * on, m.v.max * slope) if alike else dose_curve(m.v, y[D_V]),
        dose_curve(m.g, y[D_T]),
        supply_curve(m.a_V, y[D_V]),
        supply_curve(m.a_T, y[D_T]),
    )


@routine
def derivative(model: Dynamics, y: Floats, out: Floats) -> None:
    p, v, g, a_V, a_T = _dose_rates(model, y)
    change = rates_of_change(state_of(y), (p[0], v[0], g[0], a_V[0], a_T[0]), model.rates)
    for i in range(SIZE):
        out[i] = change[i]


@routine
def jacobian(model: Dynamics, y: Floats, out: Floats) -> None:
    """Fill out[j, i] with the slope of variable i's derivative along state variable j.

    Every flow is linear in each single variable, so a unit imaginary step gives the exact slope.
    """
    p, v, g, a_V, a_T = _dose_rates(model, y)
    for j in range(STATE_SIZE):
        state = (
            complex(y[S], int(j == S)),
            complex(y[L], int(j == L)),
            complex(y[I], int(j == I)),
            complex(y[A], int(j == A)),
            complex(y[R], int(j == R)),
            complex(y[V], int(j == V)),
            complex(y[D_V], int(j == D_V)),
            complex(y[D_T], int(j == D_T)),
        )
        dose_rates = (
            complex(p[0], p[1] * (j == D_V)),
            complex(v[0], v[1] * (j == D_V)),
            complex(g[0], g[1] * (j == D_T)),
            complex(a_V[0], a_V[1] * (j == D_V)),
            complex(a_T[0], a_T[1] * (j == D_T)),
        )
        change = rates_of_change(state, dose_rates, model.rates)
        for i in range(SIZE):
            out[j, i] = change[i].imag
