"""Every equilibrium of many problems at once.

For a given L, `settle` balances all else, so the endemic states are the roots of one function.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize.elementwise import find_minimum, find_root

from doselim.analysis.axes import Axes
from doselim.analysis.points import Indices, solved_groups
from doselim.engine.packing import CURVE_SIZE, FIRST_CURVE, Packed
from doselim.engine.steady import jacobians, settle
from doselim.model.closed_forms import Floats, Rates
from doselim.model.flows import DOSE_RATES, PEOPLE, STATE
from doselim.model.problem import BOTTOMLESS

FEWEST_LATENT = 1e-9
"""An endemic state with fewer people than this is not told apart from the disease-free one."""
ROUNDING = 1e-13
"""A reproduction number this close to 1 is 1."""
_POINTS_A_DECADE = 16
_SUPPLY_RATES = [FIRST_CURVE + CURVE_SIZE * DOSE_RATES.index(x) for x in ("a_V", "a_T")]

Flags = NDArray[np.bool_]
Eigenvalues = NDArray[np.complex128]


class SteadyStates(NamedTuple):
    """A row for each equilibrium, by problem and then by L. So the disease-free one comes first."""

    problem: Indices
    states: Floats
    stable: Flags
    eigenvalues: Eigenvalues
    """Largest real part first. A stock that is no state variable leaves a −∞ at the end."""


def steady_states(packed: Packed) -> SteadyStates:
    # Shipments play no part, and a long schedule would be copied at every step.
    packed = packed._replace(days=packed.days[:, :, :0], doses=packed.doses[:, :, :0])
    count = len(packed.constants)
    grid = _latent_grid(packed)
    values = _excess(packed, grid.ravel()).reshape(grid.shape)
    owners, roots = _roots(packed, grid, values)

    problem, latent = np.append(np.arange(count), owners), np.append(np.zeros(count), roots)
    states, numbers = settle(each := packed.rows(problem), latent)
    eigenvalues = _eigenvalues(each, states)
    stable = eigenvalues[:, 0].real < 0
    # At R_v = 1 one eigenvalue is zero, so what decides is whether a little infection grows.
    tied = np.flatnonzero(np.abs(numbers[:count] - 1) <= ROUNDING)
    stable[tied] = values[(values[:, tied] != 0).argmax(axis=0), tied] < 0
    order = np.lexsort((latent, problem))
    return SteadyStates(problem[order], states[order], stable[order], eigenvalues[order])


def steady_states_at(axes: Axes, points: Floats) -> SteadyStates:
    """Each `problem` is a row of `points`. A point that is not a valid scenario has none."""
    shape = (0, len(STATE))
    parts = [SteadyStates(*map(np.zeros, (0, shape, 0, shape), (int, float, bool, complex)))]
    for rows, solved in solved_groups(axes, points):
        found = steady_states(solved.packed)
        parts.append(found._replace(problem=rows[found.problem]))
    fields = [np.concatenate(field) for field in zip(*parts, strict=True)]
    order = np.argsort(fields[0], kind="stable")
    return SteadyStates(*(field[order] for field in fields))


def _latent_grid(packed: Packed) -> Floats:
    """A column for each problem, up to its population, past which no L can balance."""
    births, deaths = (packed.constants[:, Rates._fields.index(x)] for x in "bd")
    sizes = births / deaths
    points = round(np.log10(sizes.max() / FEWEST_LATENT) * _POINTS_A_DECADE)
    return np.geomspace(FEWEST_LATENT, sizes, points)


def _excess(packed: Packed, latent: Floats) -> Floats:
    """The reproduction number less 1, which is zero at each endemic state."""
    over = settle(packed, latent)[1] - 1
    return np.where(np.abs(over) > ROUNDING, over, 0.0)


def _roots(packed: Packed, grid: Floats, values: Floats) -> tuple[Indices, Floats]:
    def excess(latent: Floats, problem: Floats, sign: Floats) -> Floats:
        return sign * (settle(packed.rows(problem.astype(int)), latent)[1] - 1)

    owners = np.broadcast_to(np.arange(grid.shape[1]), grid.shape)
    owner, latent, value = owners.T.ravel(), grid.T.ravel(), values.T.ravel()
    # Near a fold, two roots hide between grid points, either side of a turn towards zero.
    signs = np.sign(values[:-2])
    before, middle, after = (signs * part for part in (values[:-2], values[1:-1], values[2:]))
    at, problem = np.nonzero((middle >= 0) & (middle < before - ROUNDING) & (middle <= after))
    if len(at):
        bracket, sign = tuple(grid[at + step, problem] for step in range(3)), signs[at, problem]
        turn = find_minimum(excess, bracket, args=(problem, sign))
        crossed = turn.f_x < -ROUNDING
        where = (problem * len(grid) + at + 1 + (turn.x > bracket[1]))[crossed]
        owner = np.insert(owner, where, problem[crossed])
        latent = np.insert(latent, where, turn.x[crossed])
        value = np.insert(value, where, (sign * turn.f_x)[crossed])

    owner, latent, value = (part[value != 0] for part in (owner, latent, value))
    low = np.flatnonzero((owner[:-1] == owner[1:]) & (value[:-1] * value[1:] < 0))
    if not len(low):
        return owner[low], latent[low]
    bracket, tolerances = (latent[low], latent[low + 1]), {"xrtol": 1e-14}
    return owner[low], find_root(excess, bracket, args=(owner[low], 1.0), tolerances=tolerances).x


def _eigenvalues(packed: Packed, states: Floats) -> Eigenvalues:
    # A stock is a state variable only while a steady supply holds it at a finite level.
    moving = states < BOTTOMLESS
    moving[:, len(PEOPLE) :] &= packed.constants[:, _SUPPLY_RATES] > 0
    slopes, found = jacobians(packed, states), np.full(states.shape, -np.inf, np.complex128)
    patterns = moving @ (1 << np.arange(len(STATE)))
    for pattern in np.unique(patterns):
        rows = np.flatnonzero(patterns == pattern)
        kept = np.flatnonzero(moving[rows[0]])
        found[rows, : len(kept)] = np.linalg.eigvals(slopes[np.ix_(rows, kept, kept)])
    return np.take_along_axis(found, np.argsort(-found.real, axis=1, kind="stable"), axis=1)
