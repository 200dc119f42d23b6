"""Long runs of the equations: the outbreak that tips the outcome, and the size of lasting waves.

Each starts near an equilibrium, with its stocks, and with any finite supply already spent.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.signal import find_peaks

from doselim.analysis.equilibria import Equilibrium, find_equilibria
from doselim.engine.equations import D_T, D_V, L, S, V
from doselim.engine.packing import pack
from doselim.engine.trajectories import Trajectories, solve, too_many_steps
from doselim.engine.workers import Effort
from doselim.model.closed_forms import Floats
from doselim.model.problem import BOTTOMLESS, Problem, Shipments, problem_of
from doselim.model.scenario import DAYS_A_YEAR, Scenario

YEARS = 200
JUDGED_YEARS = 50
"""The last stretch of a run, by which its outcome is judged."""
_SHOWN_YEARS = 50
NUDGE = 0.1
"""The share of extra infections with which a run leaves an endemic state."""
_DAYS = np.linspace(0, YEARS * DAYS_A_YEAR, YEARS * 73 + 1)
_JUDGED = _DAYS >= (YEARS - JUDGED_YEARS) * DAYS_A_YEAR
_SHOWN = _DAYS <= _SHOWN_YEARS * DAYS_A_YEAR
_ROUND_SIZES = (1, 1.5, 2, 3, 5, 7)
_HALVINGS = 12


@dataclass(frozen=True)
class Tipping:
    """Sizes are people newly infected on day 0, in the lower of the stable states."""

    days: Floats
    ill: Floats
    """A row for the small outbreak, and one for the large."""
    levels: Floats
    """People ill in the lower and in the upper stable state."""
    sizes: Floats
    """The large one is NaN if no outbreak tips it. That run starts near the upper state."""
    dividing: float
    overshooting: float
    """The least size tried, above the dividing one, that ends in the lower state. Or NaN."""
    fade_day: float
    """When the second run first falls to less than one infected person. Or NaN."""


@dataclass(frozen=True)
class Waves:
    days: Floats
    ill: Floats
    level: float
    """People ill in the unstable state that the run leaves."""
    low: float
    high: float
    period: float
    """The mean days between peaks. NaN with fewer than two. As the range, over JUDGED_YEARS."""
    fade_day: float


def _start(problem: Problem, equilibrium: Equilibrium, infections: float) -> Floats:
    y = np.array([BOTTOMLESS if x is None else x for x in equilibrium.state.values()])
    for stock, supply in ((D_V, problem.dynamics.a_V), (D_T, problem.dynamics.a_T)):
        if y[stock] == BOTTOMLESS != problem.start[stock]:
            # A stock that never expires only creeps on past its target.
            y[stock] = supply.half_stock + 1 / supply.steepness
    y[[S, V]] *= 1 - infections / (y[S] + y[V])
    y[L] += infections
    return y


def _run(problem: Problem, equilibrium: Equilibrium, infections: float) -> Trajectories:
    start, spent = tuple(_start(problem, equilibrium, infections)), (Shipments(), Shipments())
    run = solve(pack(Problem(problem.dynamics, start, _DAYS[-1], spent)), _DAYS)
    if np.isnan(run.final("L")[0]):
        raise too_many_steps()
    return run


def _amount(equilibrium: Equilibrium, *names: str) -> float:
    return sum(equilibrium.state[name] or 0.0 for name in names)


def _nudged(problem: Problem, endemic: Equilibrium) -> Trajectories:
    return _run(problem, endemic, NUDGE * min(_amount(endemic, "L"), _amount(endemic, "S", "V")))


def _fade_day(run: Trajectories) -> float:
    infected = np.sum([run.series(x)[0] for x in "LIA"], axis=0)
    return float(np.append(_DAYS[infected < 1], np.nan)[0])


def _round_sizes(low: float, high: float) -> list[float]:
    powers = range(int(np.log10(low)) - 1, int(np.log10(high)) + 1)
    sizes = (float(f"{digits}e{power}") for power, digits in product(powers, _ROUND_SIZES))
    return [size for size in sizes if low <= size < high]


def _side(run: Trajectories, between: Sequence[Equilibrium]) -> int:
    """−1 or 1 if it ends below or above the states that part the stable ones. Otherwise 0."""
    latent, (lower, first, *_rest), last = run.series("L")[0, _JUDGED], between, between[-2]
    if latent.max() < _amount(first, "L") and latent.min() >= _amount(lower, "L") / 2:
        return -1
    return int(latent.min() > _amount(last, "L"))


def tipping(scenario: Scenario, effort: Effort) -> Tipping:
    """Needs two stable states. The outcome is not monotone in the size, so sizes are scanned."""
    problem, equilibria = problem_of(scenario), find_equilibria(scenario)
    stable = [i for i, one in enumerate(equilibria) if one.stable]
    between = equilibria[stable[0] : stable[-1] + 1]
    lower, upper = between[0], between[-1]

    def side(size: float) -> int:
        return _side(_run(problem, lower, size), between)

    sizes = np.array(_round_sizes(_amount(between[1], "L") / 100, _amount(lower, "S", "V")))
    sides = np.array(effort.part(0, 0.8).map(side, sizes.tolist()))
    first = int(np.append(sides > 0, True).argmax())
    small = large = dividing = overshooting = np.nan
    if 0 < first < len(sizes):
        low, dividing = sizes[first - 1 : first + 1]
        for step in range(_HALVINGS):
            middle = (low + dividing) / 2
            low, dividing = (low, middle) if side(middle) > 0 else (middle, dividing)
            effort.watch(0.8 + 0.2 * step / _HALVINGS)
        # Clear of the dividing size, near which both runs would linger alike.
        small = _nearest(sizes[:first], sides[:first] < 0, dividing / 2)
        large = _nearest(sizes, sides > 0, dividing * 2)
        overshooting = np.append(sizes[first:][sides[first:] < 0], np.nan)[0]
    else:
        small = _nearest(sizes, sides < 0, 10)
    second = _nudged(problem, upper) if np.isnan(large) else _run(problem, lower, large)
    runs = _run(problem, lower, small), second
    return Tipping(
        _DAYS[_SHOWN],
        np.array([run.series("I")[0, _SHOWN] for run in runs]),
        np.array([_amount(lower, "I"), _amount(upper, "I")]),
        np.array([small, large]),
        dividing,
        overshooting,
        _fade_day(second),
    )


def _nearest(sizes: Floats, suitable: Floats, wanted: float) -> float:
    """The first size, if none is suitable."""
    return float(sizes[np.where(suitable, np.abs(np.log(sizes / wanted)), np.inf).argmin()])


def waves(scenario: Scenario) -> Waves:
    """What grows out of the highest endemic state, which is unstable."""
    endemic = find_equilibria(scenario)[-1]
    run = _nudged(problem_of(scenario), endemic)
    ill, latent = run.series("I")[0], run.series("L")[0, _JUDGED]
    peaks = _DAYS[find_peaks(latent, prominence=np.ptp(latent) / 2)[0]]
    period = float(np.diff(peaks).mean()) if len(peaks) > 1 else np.nan
    low, high = ill[_JUDGED].min(), ill[_JUDGED].max()
    fade_day = _fade_day(run)
    shown = _SHOWN if np.isnan(fade_day) else max(1.2 * fade_day, 5 * DAYS_A_YEAR) >= _DAYS
    return Waves(_DAYS[shown], ill[shown], _amount(endemic, "I"), low, high, period, fade_day)
