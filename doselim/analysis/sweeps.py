"""One outcome over a grid of scenarios."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Self

import numpy as np

from doselim.analysis.axes import Axes
from doselim.analysis.ensemble import Ensemble
from doselim.analysis.outcomes import OUTCOMES, Solved
from doselim.analysis.simulation import or_null
from doselim.engine.batches import RunBatch, in_whole_units
from doselim.engine.workers import Watcher, Workers, unwatched
from doselim.formatting import count
from doselim.i18n import _
from doselim.model.closed_forms import Floats
from doselim.model.errors import InputError, quote, suggest
from doselim.model.problem import problem_of
from doselim.model.scenario import Scenario

CHAIN_OUTCOMES = ("extinction_probability", "mean_extinction_day", "mean_cases", "mean_deaths")
MOST_CELLS = 4_000_000
_CELL_DAYS_A_TASK = 128 * 365

Axis = tuple[str, tuple[float, ...]]


@dataclass(frozen=True)
class Grid:
    """A checked request for a sweep."""

    scenario: Scenario
    axes: tuple[Axis, ...]
    """x, then y if there is one."""
    outcome: str

    @classmethod
    def checked(cls, scenario: Scenario, axes: Iterable[Any], outcome: str) -> Self:
        known = [*OUTCOMES, *CHAIN_OUTCOMES]
        if outcome not in known:
            sentence = _("{name} is not an outcome. {hint}")
            raise InputError(sentence.format(name=quote(outcome), hint=suggest(outcome, known)))
        grid = cls(scenario, tuple(_checked_axis(axis) for axis in axes), outcome)
        grid.placer()
        if grid.size > MOST_CELLS:
            sentence = _("This map has {cells} cells; the most is {most}.")
            raise InputError(sentence.format(cells=count(grid.size), most=count(MOST_CELLS)))
        return grid

    def placer(self) -> Axes:
        return Axes(self.scenario, [name for name, _values in self.axes])

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for _name, values in reversed(self.axes))

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    def cells(self) -> Iterator[Scenario | InputError]:
        """Each cell's scenario, or why it has none, with x changing fastest."""
        axes = self.placer()
        for point in product(*(values for _name, values in reversed(self.axes))):
            try:
                yield axes.place(point[::-1])
            except InputError as error:
                yield error


def _checked_axis(axis: Any) -> Axis:
    try:
        name, given = axis
        values = np.asarray(given if hasattr(given, "__len__") else list(given), dtype=float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.ndim != 1 or not values.size or not np.isfinite(values).all():
        sentence = _("{value} is not allowed. An axis is a name and a list of finite numbers.")
        raise InputError(sentence.format(value=quote(axis)))
    return name, tuple(values.tolist())


@dataclass(frozen=True, eq=False)
class Sweep:
    grid: Grid = field(repr=False)
    values: Floats
    """Indexed [y, x], or [x] with one axis. NaN where the outcome is null or the cell invalid."""

    @property
    def invalid(self) -> Mapping[tuple[int, ...], str]:
        """Why each cell that is not a valid scenario is not, by its index in `values`."""
        axes, reasons = self.grid.placer(), {}
        for index in np.argwhere(np.isnan(self.values)).tolist():
            try:
                axes.place(
                    [v[i] for (_name, v), i in zip(self.grid.axes, index[::-1], strict=True)]
                )
            except InputError as error:
                reasons[tuple(index)] = str(error)
        return reasons

    def summary(self) -> dict[str, Any]:
        axes = zip("xy", self.grid.axes, strict=False)
        return {
            "outcome": self.grid.outcome,
            **{key: {"axis": name, "values": list(values)} for key, (name, values) in axes},
            "values": np.vectorize(or_null, otypes=[object])(self.values).tolist(),
        }


class _EquationCells:
    def __init__(self, cells: Mapping[int, Scenario], outcome: str) -> None:
        self.indices, self._scenarios, self._outcome = list(cells), list(cells.values()), outcome
        self.done, self.progress = False, float(len(cells))

    def advance(self) -> Self:
        self.values = OUTCOMES[self._outcome](Solved(self._scenarios))
        self.done = True
        return self


class _ChainCell:
    def __init__(self, index: int, scenario: Scenario, outcome: str) -> None:
        self.indices, self._outcome = [index], outcome
        problem, settings = in_whole_units(problem_of(scenario)), scenario.ensemble
        self._batch = RunBatch(problem, settings.seed, range(settings.runs))
        self.done, self.progress = False, 0.0

    def advance(self) -> Self:
        batch = self._batch.advance()
        self.done, self.progress = batch.done, batch.progress / len(batch.runs)
        return self

    @property
    def values(self) -> Floats:
        batch = self._batch
        ensemble = Ensemble(batch.extinction_days, batch.final("cases"), batch.final("deaths"))
        return np.array([ensemble.summary()[self._outcome]], dtype=float)


def _tasks(grid: Grid) -> Iterator[_EquationCells | _ChainCell]:
    pending: dict[int, Scenario] = {}
    days = 0.0
    for index, cell in enumerate(grid.cells()):
        if isinstance(cell, InputError):
            continue
        if grid.outcome in CHAIN_OUTCOMES:
            yield _ChainCell(index, cell, grid.outcome)
            continue
        pending[index], days = cell, days + cell.horizon_days
        if days >= _CELL_DAYS_A_TASK:
            yield _EquationCells(pending, grid.outcome)
            pending, days = {}, 0.0
    if pending:
        yield _EquationCells(pending, grid.outcome)


def sweep(grid: Grid, workers: Workers, watch: Watcher = unwatched) -> Sweep:
    values = np.full(grid.size, np.nan)
    for task in workers.complete(_tasks(grid), grid.size, watch):
        values[task.indices] = task.values
    return Sweep(grid, values.reshape(grid.shape))
