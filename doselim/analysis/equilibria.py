"""Every equilibrium of a scenario, and its stability."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, minimize_scalar

from doselim.engine.packing import pack
from doselim.engine.steady import jacobians, settle
from doselim.model.closed_forms import Floats
from doselim.model.flows import PEOPLE, STATE
from doselim.model.problem import BOTTOMLESS, Problem, problem_of
from doselim.model.scenario import Scenario

_FEWEST_LATENT = 1e-9
"""An endemic state with fewer people than this is not told apart from the disease-free one."""
_POINTS_A_DECADE = 16
_ROUNDING = 1e-13
"""A reproduction number this close to 1 is 1."""


@dataclass(frozen=True, eq=False)
class Equilibrium:
    kind: Literal["disease_free", "endemic"]
    stable: bool
    state: Mapping[str, float | None]
    """A stock is None where it is unlimited, or grows without end."""
    eigenvalues: NDArray[np.complex128] = field(repr=False)
    """Those of the Jacobian, per day, largest real part first."""

    def summary(self) -> dict[str, Any]:
        return {"kind": self.kind, "stable": self.stable, "state": dict(self.state)}


def find_equilibria(scenario: Scenario) -> list[Equilibrium]:
    problem = problem_of(scenario)
    packed = pack(problem)

    def excess(latent: Floats) -> Floats:
        """The reproduction number less 1, which is zero at each endemic state."""
        over = settle(packed, latent)[1] - 1
        return np.where(np.abs(over) > _ROUNDING, over, 0.0)

    size = scenario.population.size
    points = round(np.log10(size / _FEWEST_LATENT) * _POINTS_A_DECADE)
    grid = np.geomspace(_FEWEST_LATENT, size, points)
    values = excess(grid)
    states, numbers = settle(packed, np.array([0.0, *_roots(excess, grid, values)]))
    found = [
        _classify(problem, *pair) for pair in zip(states, jacobians(packed, states), strict=True)
    ]
    if abs(numbers[0] - 1) <= _ROUNDING:
        # One eigenvalue is zero, so what decides is whether a little infection grows.
        recedes = bool(values[np.flatnonzero(values)[0]] < 0)
        found[0] = Equilibrium("disease_free", recedes, found[0].state, found[0].eigenvalues)
    return sorted(found, key=lambda one: (one.state["I"], one.state["L"]))


def _roots(function: Callable[[Floats], Floats], grid: Floats, values: Floats) -> Iterator[float]:
    def scalar(x: float, sign: float = 1.0) -> float:
        return sign * float(function(np.array([x]))[0])

    points = {x: value for x, value in zip(grid, values, strict=True) if value}
    # Near a fold, two roots hide between grid points, either side of a turn towards zero.
    size = np.abs(values)
    dips = (size[1:-1] < size[:-2] - _ROUNDING) & (size[1:-1] <= size[2:])
    for i in np.flatnonzero(dips & (values[:-2] * values[2:] > 0)) + 1:
        sign = float(np.sign(values[i - 1]))
        bounds, options = (grid[i - 1], grid[i + 1]), {"xatol": grid[i] * 1e-9}
        turn = minimize_scalar(scalar, bounds=bounds, args=(sign,), options=options)
        if turn.fun:
            points[turn.x] = sign * turn.fun
    for low, high in pairwise(sorted(points)):
        if points[low] * points[high] < 0:
            yield brentq(scalar, low, high, xtol=low * 1e-14, rtol=1e-14)


def _classify(problem: Problem, state: Floats, slopes: Floats) -> Equilibrium:
    model = problem.dynamics
    bounded = state < BOTTOMLESS
    # A stock is a state variable only while a steady supply holds it at a finite level.
    moving = bounded & ([True] * len(PEOPLE) + [model.a_V.max > 0, model.a_T.max > 0])
    eigenvalues = np.linalg.eigvals(slopes[np.ix_(moving, moving)])
    eigenvalues = eigenvalues[np.argsort(-eigenvalues.real)].astype(np.complex128)
    return Equilibrium(
        kind="endemic" if state[STATE.index("L")] > 0 else "disease_free",
        stable=bool(eigenvalues[0].real < 0),
        state={x: float(state[i]) if bounded[i] else None for i, x in enumerate(STATE)},
        eigenvalues=eigenvalues,
    )
