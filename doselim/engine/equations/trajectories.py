"""Solving the equations from Python: allocate, call the kernel, name what comes back."""

from dataclasses import dataclass

import numpy as np

from doselim.engine import ledger
from doselim.engine.derivatives import dose_curve
from doselim.engine.equations import integrator
from doselim.engine.equations.steppers import new_workspace
from doselim.engine.generated import EQUATION_VARIABLES
from doselim.engine.interruption import checkpoint
from doselim.engine.jit import kernel
from doselim.engine.packing import Packed
from doselim.formatting import count
from doselim.i18n import _
from doselim.model.closed_forms import Curve, Floats
from doselim.model.errors import InputError
from doselim.model.problem import NEVER

TOLERANCE = 1e-6
AT_HORIZON = np.array([NEVER])


@dataclass(frozen=True)
class Trajectories:
    """Solutions of several problems. The first index of every array is the problem."""

    packed: Packed
    raw: integrator.Solutions

    def series(self, variable: str) -> Floats:
        # What lies within the tolerance of zero may be just under it, and is reported as zero.
        return np.maximum(self.raw.samples[:, :, EQUATION_VARIABLES.index(variable)], 0.0)

    def final(self, variable: str) -> Floats:
        return self.series(variable)[:, -1]

    def mark(self, index: int) -> Floats:
        return np.maximum(self.raw.marks[:, index], 0.0)

    def stockout_day(self, product: int) -> Floats:
        """NaN where the stock never runs out."""
        days = self.mark(integrator.STOCKOUT + product)
        return np.where(days == NEVER, np.nan, days)

    def shipments_made(self, product: int) -> Floats:
        return self.raw.ledgers[:, product, ledger.ARRIVED]

    def deliveries(self, problem: int, product: int) -> tuple[Floats, Floats, Floats]:
        """The day, the doses and the resulting stock of each shipment that arrived."""
        made = problem, product, slice(int(self.shipments_made(product)[problem]))
        return self.packed.days[made], self.packed.doses[made], self.raw.stock_after[made]


def too_many_steps() -> InputError:
    sentence = _(
        "The equations need more than {steps} steps with these settings. "
        "Shorten the period, or lengthen the shortest durations."
    )
    return InputError(sentence.format(steps=count(integrator.MOST_STEPS)))


def solve(
    problems: Packed, times: Floats = AT_HORIZON, tolerance: float = TOLERANCE
) -> Trajectories:
    """Sample each solution at these ascending times. All is NaN if that takes too long."""
    # The kernel writes the days of reactive orders.
    packed, n = problems._replace(days=problems.days.copy()), len(problems.days)
    solutions = integrator.Solutions(
        samples=np.zeros((n, len(times), len(EQUATION_VARIABLES))),
        marks=np.zeros((n, integrator.MARKS_SIZE)),
        ledgers=np.zeros((n, 2, ledger.LEDGER_SIZE)),
        stock_after=np.zeros_like(packed.days),
    )
    solved, workspace = 0, new_workspace()
    while solved < n:
        checkpoint()
        solved = integrator.integrate(packed, solved, times, tolerance, workspace, solutions)
    gave_up = solutions.marks[:, integrator.STEPS] >= integrator.MOST_STEPS
    solutions.samples[gave_up] = solutions.marks[gave_up] = solutions.ledgers[gave_up] = np.nan
    return Trajectories(packed, solutions)


def dose_rates(curve: Curve, stocks: Floats) -> Floats:
    """The rate at which doses are given at each of these stocks."""
    rates = np.empty_like(stocks)
    _fill_dose_rates(curve, np.ascontiguousarray(stocks), rates)
    return rates


@kernel
def _fill_dose_rates(curve: Curve, stocks: Floats, rates: Floats) -> None:
    for i in range(len(stocks)):
        rates[i] = dose_curve(curve, stocks[i])[0]
