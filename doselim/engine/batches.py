"""Running the chain from Python, in slices short enough to share a thread or be abandoned."""

from typing import Self

import numpy as np

from doselim.engine import chain, lanes
from doselim.engine.generated import CHAIN_VARIABLES
from doselim.engine.packing import HORIZON, Packed, pack
from doselim.model.closed_forms import Floats
from doselim.model.problem import BOTTOMLESS, Problem

NO_TIMES = np.zeros(0)
BURSTS_A_SLICE = 8192
"""Some tens of milliseconds."""


def in_whole_units(problem: Problem) -> Packed:
    """Round people and doses. Deliveries are rounded cumulatively, so that their total holds."""
    packed = pack([problem])
    for product, initial in enumerate(problem.start[-2:]):
        if initial < BOTTOMLESS:
            supplied = np.floor(np.cumsum([initial, *packed.doses[0, product]]) + 0.5)
            packed.doses[0, product] = np.diff(supplied)
    return packed._replace(starts=np.floor(packed.starts + 0.5))


class RunBatch:
    """The runs with these numbers. Each run's result depends only on the seed and its number."""

    def __init__(
        self, problem: Packed, seed: int, runs: range, times: Floats = NO_TIMES, traced: int = 0
    ) -> None:
        """Runs numbered under `traced` record how many are infected at `times`."""
        self.runs = runs
        self.done = False
        self._arguments = problem, seed, runs.start, times
        self._horizon = float(problem.constants[0, HORIZON])
        self._lanes = chain.new_lanes(problem)
        self._out = chain.Runs(
            finals=np.zeros((len(runs), chain.FINALS_SIZE)),
            infected=np.zeros((len(range(runs.start, min(runs.stop, traced))), len(times))),
        )

    def advance(self) -> Self:
        self.done = chain.advance_runs(*self._arguments, BURSTS_A_SLICE, self._lanes, self._out)
        return self

    @property
    def progress(self) -> float:
        """Runs finished, counting each one under way by the share of the horizon behind it."""
        times = self._lanes.cells.reshape(lanes.ROWS, lanes.LANES)[lanes.TIME]
        ahead = 1 - times[self._lanes.run != chain.IDLE] / self._horizon
        return float(self._lanes.started[0] - ahead.sum())

    def final(self, variable: str) -> Floats:
        """The value in each run at its extinction, or else at the horizon."""
        return self._out.finals[:, CHAIN_VARIABLES.index(variable)]

    @property
    def extinction_days(self) -> Floats:
        """NaN for a run that outlived the horizon."""
        return self._out.finals[:, chain.EXTINCTION_DAY]

    @property
    def events(self) -> Floats:
        return self._out.finals[:, chain.EVENT_COUNT]

    @property
    def infected(self) -> Floats:
        return self._out.infected
