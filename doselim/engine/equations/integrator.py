"""The adaptive integration of the equations, with deliveries, triggers and stock-outs located."""

import math
from typing import NamedTuple

from doselim.engine import ledger as books
from doselim.engine.derivatives import D_T, D_V, SIZE, STATE_SIZE, A, I, L, derivative, jacobian
from doselim.engine.equations.crossings import NOWHERE, crossing, turning_point
from doselim.engine.equations.steppers import (
    Workspace,
    explicit_step,
    fit_interpolants,
    implicit_step,
    interpolate,
)
from doselim.engine.generated import EQUATION_VARIABLES
from doselim.engine.jit import inlined, kernel, routine
from doselim.engine.packing import HORIZON, Packed, unpack_dynamics, unpack_rule
from doselim.model.closed_forms import Floats
from doselim.model.problem import NEVER, Dynamics

MOST_STEPS = 1_500_000
"""A century with the most deliveries of both products takes up to a million."""
_STEPS_A_CALL = 200_000
PEAK, PEAK_DAY, LOWEST, LOWEST_DAY, STEPS, STIFF_STEPS, STOCKOUT = range(7)
MARKS_SIZE = STOCKOUT + 2
"""Marks are what is located on the way. STOCKOUT has one entry for each product."""

_DELIVERED = tuple(EQUATION_VARIABLES.index(f"{x}_delivered") for x in ("vaccine", "treatment"))
_SMALL_AMOUNT = 1.0
"""People or doses below which the error is controlled absolutely, infection aside."""
_STIFF = 2.0
"""Step × fastest rate, past which the explicit method nears its stability limit of 3.3."""
_STEPS_BETWEEN_STIFFNESS_CHECKS = 16

# Infection can fall below the smallest double and still rebound. Down there the equations are
# linear in it and nothing else feels it, so it is counted in smaller units, by exact powers of 2.
_UNIT_BITS = 300
_REFINE_BELOW, _COARSEN_ABOVE = 2.0**-620, 2.0**-300


class Solutions(NamedTuple):
    """What the kernel fills. The first index of each array is the problem."""

    samples: Floats
    """The state and tallies at each of the given times."""
    marks: Floats
    ledgers: Floats
    stock_after: Floats
    """The stock just after each shipment."""


@kernel
def integrate(
    problems: Packed, first: int, times: Floats, tolerance: float, w: Workspace, out: Solutions
) -> int:
    """Solve problems from the first on, for a short while. Returns the first one left unsolved.

    A time past a problem's horizon samples the horizon.
    """
    steps = 0.0
    for n in range(first, len(problems.constants)):
        if steps > _STEPS_A_CALL:
            return n
        for i in range(SIZE):
            w.y[i] = problems.starts[n, i] if i < STATE_SIZE else 0.0
        _integrate_one(problems, n, times, tolerance, w, out)
        steps += out.marks[n, STEPS]
    return len(problems.constants)


@inlined
def _integrate_one(
    problems: Packed, n: int, times: Floats, tolerance: float, w: Workspace, out: Solutions
) -> None:
    model, horizon = unpack_dynamics(problems.constants[n]), problems.constants[n, HORIZON]
    samples, marks, y = out.samples[n], out.marks[n], w.y
    marks[PEAK] = marks[LOWEST] = y[I]
    marks[STOCKOUT] = marks[STOCKOUT + 1] = NEVER
    # A counts towards the infection's scale only if it can pass the infection on.
    last_carrier = A if model.rates.eta > 0 else I
    t, h, sampled, bits = 0.0, 0.01, 0, 0

    while marks[STEPS] < MOST_STEPS:
        unit = math.ldexp(1.0, -bits)
        stop_V, level_V, watch_V = _attend(problems, n, 0, t, unit, y, out)
        stop_T, level_T, watch_T = _attend(problems, n, 1, t, unit, y, out)
        if t >= horizon:
            break
        stop = min(stop_V, stop_T, horizon)
        derivative(model, y, w.slope)

        interrupted = False
        while t < stop and not interrupted and marks[STEPS] < MOST_STEPS:
            taken, h, stiff = _accurate_step(model, w, h, stop - t, tolerance, last_carrier, marks)
            fit_interpolants(w, taken, stiff, L, I)
            fit_interpolants(w, taken, stiff, D_V, D_T)
            end = 1.0
            for level, watch in ((level_V, watch_V), (level_T, watch_T)):
                at = crossing(w.dense[L], end, level, watch) if watch else NOWHERE
                if at != NOWHERE:
                    end, interrupted = at, True
            reached = stop if end == 1 and taken == stop - t else min(t + end * taken, stop)

            if end < 1 or (sampled < len(times) and times[sampled] < reached):
                fit_interpolants(w, taken, stiff, 0, SIZE - 1)
            while sampled < len(times) and times[sampled] < reached:
                _sample(w.dense, (times[sampled] - t) / taken, unit, last_carrier, samples[sampled])
                sampled += 1
            _mark(w.dense, t, taken, end, unit, marks)
            for i in range(SIZE):
                y[i] = w.end[i] if end == 1 else interpolate(w.dense[i], end)
                w.slope[i] = w.stages[6, i]
            t = reached
            shift = _change_unit(y, last_carrier, bits)
            if shift:
                bits, interrupted = bits + shift, True

    for row in range(sampled, len(times)):
        for i in range(SIZE):
            samples[row, i] = y[i] * (math.ldexp(1.0, -bits) if L <= i <= last_carrier else 1.0)


@routine
def _attend(
    problems: Packed, n: int, product: int, t: float, unit: float, y: Floats, out: Solutions
) -> tuple[float, float, float]:
    """Order and receive what is due. Returns the next stop, and the level and way to watch L."""
    rule = unpack_rule(problems.constants[n], product)
    ledger, days = out.ledgers[n, product], problems.days[n, product]
    level = books.trigger_level(rule, unpack_dynamics(problems.constants[n]).rates) / unit
    stop, watch = books.place_orders(rule, ledger, days, t, y[L] > level)
    while books.next_arrival(ledger, days) <= t:
        doses = books.receive(ledger, problems.doses[n, product])
        y[D_V + product] += doses
        y[_DELIVERED[product]] += doses
        out.stock_after[n, product, int(ledger[books.ARRIVED]) - 1] = y[D_V + product]
    return min(stop, books.next_arrival(ledger, days)), level, watch


@inlined
def _accurate_step(
    model: Dynamics,
    w: Workspace,
    h: float,
    room: float,
    tolerance: float,
    last_carrier: int,
    marks: Floats,
) -> tuple[float, float, bool]:
    """Try steps of at most `room` until one is accurate.

    Returns it, the next to try, and whether it was implicit.
    """
    # Between checks the old Jacobian stands in; an implicit step always gets a fresh one.
    due = int(marks[STEPS]) % _STEPS_BETWEEN_STIFFNESS_CHECKS == 0
    fresh = due or min(h, room) * _fastest_rate(w.jacobian) > _STIFF
    if fresh:
        jacobian(model, w.y, w.jacobian)
    most_growth = 5.0
    while True:
        taken = min(h, room)
        stiff = fresh and taken * _fastest_rate(w.jacobian) > _STIFF
        if stiff:
            implicit_step(model, w, taken)
        else:
            explicit_step(model, w, taken)
        marks[STEPS] += 1
        marks[STIFF_STEPS] += stiff
        error = _relative_error(w, tolerance, last_carrier)
        factor = max(0.2, 0.9 * error ** (-0.25 if stiff else -0.2))
        if error <= 1 or marks[STEPS] >= MOST_STEPS:
            return taken, h if taken < h else h * min(factor, most_growth), stiff
        h, most_growth = taken * factor, 1.0


@inlined
def _fastest_rate(slopes: Floats) -> float:
    fastest = 0.0
    for i in range(STATE_SIZE):
        fastest = max(fastest, -slopes[i, i])
    return fastest


@inlined
def _infection(y: Floats, last_carrier: int) -> float:
    return float(y[L] + y[I] + (y[A] if last_carrier == A else 0.0))


@routine
def _relative_error(w: Workspace, tolerance: float, last_carrier: int) -> float:
    """The worst error as a multiple of what is allowed. Going negative is an error too."""
    small_infection = 1e-3 * _infection(w.y, last_carrier) + 1e-300
    worst = total = 0.0
    for i in range(SIZE):
        small = small_infection if L <= i <= last_carrier else _SMALL_AMOUNT
        excess = max(abs(w.error[i]), min(w.y[i], 0) - w.end[i]) / (small + max(w.end[i], 0))
        worst, total = max(worst, excess), total + abs(w.error[i]) + abs(w.end[i])
    # `max` drops a NaN, and a sum does not.
    return worst / tolerance if total < NEVER else NEVER


@routine
def _sample(dense: Floats, theta: float, unit: float, last_carrier: int, out: Floats) -> None:
    for i in range(SIZE):
        out[i] = interpolate(dense[i], theta) * (unit if L <= i <= last_carrier else 1.0)


@routine
def _mark(dense: Floats, t: float, taken: float, end: float, unit: float, marks: Floats) -> None:
    for theta in (turning_point(dense[I], end), end):
        ill = interpolate(dense[I], theta) * unit
        if ill > marks[PEAK]:
            marks[PEAK], marks[PEAK_DAY] = ill, t + theta * taken
        if ill < marks[LOWEST]:
            marks[LOWEST], marks[LOWEST_DAY] = ill, t + theta * taken
    for product in range(2):
        stock = dense[D_V + product]
        could_hold_a_dose = stock[0] > 1 or stock[1] + stock[2] > 0
        if marks[STOCKOUT + product] == NEVER and could_hold_a_dose:
            theta = crossing(stock, end, 1.0, -1.0)
            if theta != NOWHERE:
                marks[STOCKOUT + product] = t + theta * taken


@inlined
def _change_unit(y: Floats, last_carrier: int, bits: int) -> int:
    """Rescale the infection if it has left the comfortable range. Returns the bits added."""
    infection = _infection(y, last_carrier)
    if 0 < infection < _REFINE_BELOW:
        shift = _UNIT_BITS
    elif bits > 0 and infection > _COARSEN_ABOVE:
        shift = -_UNIT_BITS
    else:
        return 0
    for i in range(L, last_carrier + 1):
        y[i] = math.ldexp(y[i], shift)
    return shift
