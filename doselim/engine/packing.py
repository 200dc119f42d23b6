"""Problems as flat arrays, and back to named values inside a kernel."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from doselim.engine.jit import inlined
from doselim.model.closed_forms import Curve, Floats, Rates
from doselim.model.flows import DOSE_RATES
from doselim.model.problem import NEVER, Dynamics, OrderRule, Problem

FIRST_CURVE = len(Rates._fields)
CURVE_SIZE = len(Curve._fields)
FIRST_RULE = FIRST_CURVE + len(DOSE_RATES) * CURVE_SIZE
RULE_SIZE = len(OrderRule._fields)
HORIZON = FIRST_RULE + 2 * RULE_SIZE


class Packed(NamedTuple):
    """The first index of each array is the problem; of the last two, the second is the product."""

    constants: Floats
    starts: Floats
    days: Floats
    doses: Floats

    def rows(self, chosen: Any) -> "Packed":
        return Packed(*(array[chosen] for array in self))


def _table(columns: Sequence[Any], size: int) -> Floats:
    if size == 1:
        return np.array([columns], dtype=float)
    table = np.empty((size, len(columns)))
    for i, column in enumerate(columns):
        table[:, i] = column
    return table


def pack(problem: Problem, size: int = 1) -> Packed:
    """Any of the problem's numbers may be an array of `size` values, one for each row."""
    vaccine, treatment = problem.shipments
    constants = (*chain(*problem.dynamics), *vaccine.rule, *treatment.rule, problem.horizon)
    # One spare NEVER ends each row, so that kernels need no bounds check.
    days = np.full((size, 2, max(len(vaccine.days), len(treatment.days)) + 1), NEVER)
    doses = np.zeros_like(days)
    for product, shipments in enumerate(problem.shipments):
        if count := len(shipments.days):
            days[:, product, :count] = _table(shipments.days, size)
            doses[:, product, :count] = _table(shipments.doses, size)
    return Packed(_table(constants, size), _table(problem.start, size), days, doses)


@inlined
def unpack_curve(c: Floats, index: int) -> Curve:
    at = FIRST_CURVE + index * CURVE_SIZE
    return Curve(c[at], c[at + 1], c[at + 2], c[at + 3])


@inlined
def unpack_dynamics(c: Floats) -> Dynamics:
    return Dynamics(
        Rates(c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9], c[10], c[11], c[12]),
        unpack_curve(c, 0),
        unpack_curve(c, 1),
        unpack_curve(c, 2),
        unpack_curve(c, 3),
        unpack_curve(c, 4),
    )


@inlined
def unpack_rule(c: Floats, product: int) -> OrderRule:
    at = FIRST_RULE + product * RULE_SIZE
    return OrderRule(c[at], c[at + 1], c[at + 2], c[at + 3], c[at + 4])
