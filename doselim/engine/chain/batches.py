"""Random runs from Python, in slices short enough to share a thread or be abandoned."""

from typing import Self

import numpy as np

from doselim.engine.chain import cells, exact, hybrid
from doselim.engine.packing import D_T, D_V, HORIZON, MOST_REACHED, Packed
from doselim.model.problem import BOTTOMLESS
from doselim.model.rates import Floats

# Each is some tens of milliseconds.
BURSTS_A_SLICE = 2048
LEAPS_A_SLICE = 32_768


def in_whole_units(problem: Packed) -> Packed:
    """Round people and doses. Deliveries are rounded cumulatively, so that their total holds."""
    doses, constants = problem.doses.copy(), problem.constants.copy()
    constants[0, MOST_REACHED] = np.floor(constants[0, MOST_REACHED] + 0.5)
    for product, initial in enumerate(problem.starts[0, [D_V, D_T]]):
        if initial < BOTTOMLESS:
            doses[0, product] = np.diff(np.floor(np.cumsum([initial, *doses[0, product]]) + 0.5))
    return Packed(constants, np.floor(problem.starts + 0.5), problem.days, doses)


class RunBatch:
    """The runs with these numbers. Each run's result depends only on the seed and its number."""

    def __init__(self, problem: Packed, seed: int, runs: range, traced: int = 0) -> None:
        """Runs numbered under `traced` record how many are infected at each look."""
        self.runs = runs
        self.done = False
        self._problem = in_whole_units(problem)
        self._arguments = self._problem, seed, runs.start
        self._horizon = float(problem.constants[0, HORIZON])
        self._out = exact.Runs(
            finals=np.zeros((len(runs), exact.FINALS_SIZE)),
            infected=np.zeros((len(range(runs.start, min(runs.stop, traced))), exact.LOOKS + 1)),
        )
        self._prepare()

    def _prepare(self) -> None:
        raise NotImplementedError

    def advance(self) -> Self:
        raise NotImplementedError

    @property
    def progress(self) -> float:
        """Runs finished, counting each one under way by the share of the horizon behind it."""
        raise NotImplementedError

    def final(self, variable: str) -> Floats:
        """The value in each run at its extinction, or else at the horizon."""
        return self._out.finals[:, cells.CHAIN_VARIABLES.index(variable)]

    @property
    def extinction_days(self) -> Floats:
        """NaN for a run that outlived the horizon."""
        return self._out.finals[:, exact.EXTINCTION_DAY]

    @property
    def infected(self) -> Floats:
        return self._out.infected


class ExactBatch(RunBatch):
    def _prepare(self) -> None:
        self._lanes = exact.new_lanes(self._problem)
        self._work = exact.smallest_model(self._problem), BURSTS_A_SLICE

    def advance(self) -> Self:
        self.done = exact.advance_runs(*self._arguments, *self._work, self._lanes, self._out)
        return self

    @property
    def progress(self) -> float:
        times = self._lanes.cells.reshape(cells.ROWS, cells.STRIDE)[cells.TIME, : cells.LANES]
        ahead = 1 - times[self._lanes.run != exact.IDLE] / self._horizon
        return float(self._lanes.started[0] - ahead.sum())


class HybridBatch(RunBatch):
    def _prepare(self) -> None:
        self._walker = hybrid.new_walker(self._problem)

    def advance(self) -> Self:
        self.done = hybrid.advance_leaping(*self._arguments, LEAPS_A_SLICE, self._walker, self._out)
        return self

    @property
    def progress(self) -> float:
        counters, time = self._walker.counters, self._walker.clock[hybrid.TIME]
        ahead = counters[hybrid.UNDER_WAY] * (1 - time / self._horizon)
        return float(counters[hybrid.STARTED] - ahead)


BATCHES: dict[str, type[RunBatch]] = {"exact": ExactBatch, "hybrid": HybridBatch}
