"""The least amount of one product that gives a chance of elimination.

A bisection over whole doses. Every amount uses the same random numbers, and gets more runs only
while it is unclear on which side of the goal it lies.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from doselim.engine.chain.batches import new_batch
from doselim.engine.chain.cells import LANES
from doselim.engine.equations.trajectories import too_many_steps
from doselim.engine.workers import Arrays, Effort
from doselim.model.needs import need_an_end
from doselim.model.problem import problem_of
from doselim.model.scenario import Scenario
from doselim.model.supply import MOST_DOSES
from doselim.plan.compute.amounts import Amounts
from doselim.plan.compute.doses import EVERY_SCALE, Goal
from doselim.results.ensemble import methods, wilson_interval
from doselim.results.outcomes import Solved

_FIRST_RUNS, _LARGEST_BATCH = 2 * LANES, 4096
_EARLY_RISK = 0.001
"""Of stopping on the wrong side of the goal, at each look."""
_RUNGS, _RESOLUTION, _TIGHTENINGS = 7, 0.005, 2
_USUAL_TRIALS = 20


@dataclass
class _Trial:
    runs: int = 0
    ended: int = 0

    @property
    def chance(self) -> float:
        return self.ended / self.runs

    def decided(self, target: float) -> bool:
        from scipy.special import bdtr

        fewer = bdtr(self.ended, self.runs, target)
        more = bdtr(self.runs - self.ended, self.runs, 1 - target)
        return bool(min(fewer, more) < _EARLY_RISK)


class _Trials:
    def __init__(self, scenario: Scenario, goal: Goal, effort: Effort) -> None:
        self.axis, self.target, self._effort = Amounts(scenario, goal.product), goal.target, effort
        self.made: dict[int, _Trial] = {}
        self.hybrid = False

    def meets(self, doses: int, *, in_full: bool = False) -> bool:
        trial, ensemble = self.made.setdefault(doses, _Trial()), self.axis.scenario.ensemble
        solved = Solved(self.axis.place([doses]))
        (method,) = methods(solved)
        self.hybrid |= method == "hybrid"
        done = min(len(self.made) / _USUAL_TRIALS, 0.95)
        effort = self._effort.part(done, done)
        while trial.runs < ensemble.runs:
            if trial.runs and not in_full and trial.decided(self.target):
                break
            stop = min(ensemble.runs if in_full else 4 * trial.runs or _FIRST_RUNS, ensemble.runs)
            size = math.ceil((stop - trial.runs) / effort.workers.count)
            size = min(max(size, LANES), _LARGEST_BATCH)
            parts = (range(i, min(i + size, stop)) for i in range(trial.runs, stop, size))
            batches = (new_batch(method, solved.packed, ensemble.seed, part) for part in parts)
            for batch in effort.complete(batches, stop - trial.runs):
                trial.ended += int(np.isfinite(batch.extinction_days).sum())
            trial.runs = stop
        return trial.chance >= self.target

    def least(self) -> int | None:
        return min((x for x, one in self.made.items() if one.chance >= self.target), default=None)

    def best(self) -> int:
        return max(sorted(self.made), key=lambda x: self.made[x].chance)

    def clear(self, answer: int, side: int) -> tuple[int, int] | None:
        """The nearest amount on one side whose interval excludes the goal, and its neighbour."""
        outwards = sorted((x for x in self.made if (x - answer) * side > 0), reverse=side < 0)
        for inner, doses in pairwise([answer, answer, *outwards]):
            low, high = wilson_interval(self.made[doses].ended, self.made[doses].runs)
            if low > self.target if side > 0 else high < self.target:
                return doses, inner
        return None


def _ample_doses(scenario: Scenario, product: str, effort: Effort) -> int:
    """Well past the amount at which the equations stop responding to more."""
    cases = Amounts(scenario, product).outcome("infections", EVERY_SCALE[::4], effort)
    if np.isnan(cases).all():
        raise too_many_steps()
    last = cases[np.isfinite(cases)][-1]
    responding = EVERY_SCALE[::4][np.abs(cases - last) > 1e-3 * last]
    return int(min(3 * responding.max(initial=0) + 200, MOST_DOSES))


def search_elimination_doses(scenario: Scenario, goal: Goal, effort: Effort) -> Arrays:
    need_an_end(problem_of(scenario).model)
    trials = _Trials(scenario, goal, effort)
    ample = _ample_doses(scenario, goal.product, effort.part(0, 0))
    for doses in (0, *(ample >> rung for rung in reversed(range(_RUNGS)))):
        if trials.meets(doses):
            break
    answer = _settle(trials)
    interval = [math.nan, math.nan]
    if trials.made[answer].chance >= goal.target:
        for side in (-1, 1):
            _tighten(trials, answer, side)
        answer = _settle(trials)
        interval = [(trials.clear(answer, side) or [math.nan])[0] for side in (-1, 1)]
    rows = [(x, one.chance, one.runs) for x, one in sorted(trials.made.items())]
    tried = dict(zip(("amounts", "values", "runs"), np.array(rows, float).T, strict=True))
    return {**tried, "hybrid": trials.hybrid, "answer": answer, "interval": np.array(interval)}


def _settle(trials: _Trials) -> int:
    """The least amount that meets the goal, or else the best. Either has had all its runs."""
    while True:
        high = trials.least()
        if high is None:
            best = trials.best()
            if not trials.meets(best, in_full=True) and trials.best() == best:
                return best
            continue
        low = max((x for x in trials.made if x < high), default=high)
        if high - low > max(1, _RESOLUTION * high):
            trials.meets((low + high) // 2)
        elif trials.meets(high, in_full=True):
            return high
        elif trials.least() is None:
            # More runs took it under the goal, and nothing larger has been tried.
            trials.meets(min(2 * high + 1, int(MOST_DOSES)))


def _tighten(trials: _Trials, answer: int, side: int) -> None:
    if side > 0 and not trials.clear(answer, side):
        trials.meets(min(2 * answer + 1, int(MOST_DOSES)))
    for _round in range(_TIGHTENINGS):
        outer, inner = trials.clear(answer, side) or (answer, answer)
        if abs(outer - inner) > max(1, abs(inner - answer), 2 * _RESOLUTION * answer):
            trials.meets((outer + inner) // 2)
