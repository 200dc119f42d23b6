"""An estimate of extinction: each infection starts its own lineage, along the equations' path.

It ignores that chance also moves the stock-out, so it can be far off where a stock just suffices.
"""

import math

import numpy as np

from doselim.engine.derivatives import D_T, A, I, L, S, V, dose_curve
from doselim.engine.equations.trajectories import Trajectories
from doselim.engine.jit import inlined, kernel
from doselim.engine.packing import HORIZON, unpack_dynamics
from doselim.model.closed_forms import Floats, Rates

DEADLINES = 20
_STEP_SHARE = 0.5
_MOST_SUBSTEPS = 50


def chance_by_deadline(path: Trajectories, times: Floats) -> Floats:
    """For each problem, the chance of extinction by the end of each equal part of its horizon."""
    chances = np.empty((len(path.packed.constants), DEADLINES))
    _fill_chances(path.packed.constants, path.raw.samples, times, chances)
    return chances


@inlined
def _slopes(
    r: Rates, spread: float, g: float, alive_L: float, alive_I: float, alive_A: float
) -> tuple[float, float, float]:
    """The backward equations for the chance that one person's lineage outlives the deadline."""
    return (
        r.epsilon * (r.pi * alive_I + (1 - r.pi) * alive_A) - (r.epsilon + r.d) * alive_L,
        spread * alive_L * (1 - alive_I) - (r.gamma + g + r.delta + r.d) * alive_I,
        r.eta * spread * alive_L * (1 - alive_A) - (r.gamma + r.d) * alive_A,
    )


@kernel
def _fill_chances(constants: Floats, samples: Floats, times: Floats, out: Floats) -> None:
    for n in range(len(constants)):
        model, start = unpack_dynamics(constants[n]), samples[n, 0]
        r = model.rates
        for k in range(DEADLINES):
            deadline, x, y, z = constants[n, HORIZON] * (k + 1) / DEADLINES, 1.0, 1.0, 1.0
            for i in range(len(times) - 2, -1, -1):
                span, state = min(times[i + 1], deadline) - times[i], samples[n, i]
                if span <= 0:
                    continue
                spread = r.beta * (state[S] + (1 - r.sigma) * state[V])
                g = dose_curve(model.g, state[D_T])[0]
                fastest = r.epsilon + r.gamma + g + r.delta + spread * max(1.0, r.eta)
                substeps = math.ceil(span * fastest / _STEP_SHARE)
                if not substeps <= _MOST_SUBSTEPS:
                    x = np.nan
                    break
                h = span / substeps
                for _ in range(substeps):
                    dx, dy, dz = _slopes(r, spread, g, x, y, z)
                    dx, dy, dz = _slopes(
                        r, spread, g, x + h / 2 * dx, y + h / 2 * dy, z + h / 2 * dz
                    )
                    x, y, z = x + h * dx, y + h * dy, z + h * dz
            out[n, k] = (1 - x) ** start[L] * (1 - y) ** start[I] * (1 - z) ** start[A]
