"""Between bursts: deliveries, orders, observations, and refilling the lanes that have finished."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from doselim.engine import ledger as books
from doselim.engine import vector_math
from doselim.engine.equations import D_V, STATE_SIZE, A, I, L
from doselim.engine.jit import inlined, kernel, routine
from doselim.engine.lanes import (
    DUE,
    EVENTS,
    HIGH,
    LANES,
    LOW,
    ROWS,
    STOP,
    STREAM_0,
    STREAM_1,
    TIME,
    VARIABLES,
    cell,
    run_burst,
)
from doselim.engine.packing import HORIZON, Packed, unpack_dynamics, unpack_rule
from doselim.model.closed_forms import Floats
from doselim.model.problem import NEVER

IDLE = -1
EXTINCTION_DAY, EVENT_COUNT, FINALS_SIZE = range(VARIABLES, VARIABLES + 3)


class Lanes(NamedTuple):
    """All that is needed to carry on later. The first index from `run` on is the lane."""

    cells: Floats
    started: NDArray[np.int64]
    """One number: how many runs have been given a lane."""
    run: NDArray[np.int64]
    observed: NDArray[np.int64]
    appointment: Floats
    """The next delivery, order time or horizon."""
    ledgers: Floats
    days: Floats


class Runs(NamedTuple):
    """What the kernel fills. The first index of each array is the run."""

    finals: Floats
    """The chain's variables at extinction or the horizon, the extinction day and the events."""
    infected: Floats
    """L + I + A at each of the given times, for as many runs as it has rows."""


def new_lanes(problem: Packed) -> Lanes:
    return Lanes(
        cells=np.zeros(ROWS * LANES),
        started=np.zeros(1, np.int64),
        run=np.full(LANES, IDLE, np.int64),
        observed=np.zeros(LANES, np.int64),
        appointment=np.zeros(LANES),
        ledgers=np.zeros((LANES, 2, books.LEDGER_SIZE)),
        days=np.zeros((LANES, *problem.days.shape[1:])),
    )


@kernel
def advance_runs(
    problem: Packed, seed: int, first_run: int, times: Floats, bursts: int, lanes: Lanes, out: Runs
) -> bool:
    """Work for at most this many bursts. Returns whether every run has finished."""
    model = unpack_dynamics(problem.constants[0])
    for _ in range(bursts):
        busy = False
        for lane in range(LANES):
            if lanes.run[lane] != IDLE and lanes.cells[cell(DUE, lane)] >= 0:
                _see_to(problem, times, lanes, lane, out)
            if lanes.run[lane] == IDLE and lanes.started[0] < len(out.finals):
                _refill(problem, seed, first_run, lanes, lane)
            busy |= lanes.run[lane] != IDLE
        if not busy:
            return True
        run_burst(model, lanes.cells)
    return False


@routine
def _refill(problem: Packed, seed: int, first_run: int, lanes: Lanes, lane: int) -> None:
    run = lanes.started[0]
    lanes.started[0] += 1
    lanes.run[lane], lanes.observed[lane] = run, 0
    for row in range(ROWS):
        lanes.cells[cell(row, lane)] = problem.starts[0, row] if row < STATE_SIZE else 0.0
    stream = vector_math.new_stream(seed, first_run + run)
    lanes.cells[cell(STREAM_0, lane)], lanes.cells[cell(STREAM_1, lane)] = stream
    for product in range(2):
        for i in range(books.LEDGER_SIZE):
            lanes.ledgers[lane, product, i] = 0
        for i in range(problem.days.shape[2]):
            lanes.days[lane, product, i] = problem.days[0, product, i]
    _attend(problem, lanes, lane)


@routine
def _see_to(problem: Packed, times: Floats, lanes: Lanes, lane: int, out: Runs) -> None:
    """Deal with whatever halted this lane."""
    c, run = lanes.cells, lanes.run[lane]
    latent = c[cell(L, lane)]
    infected = latent + c[cell(I, lane)] + c[cell(A, lane)]
    if infected == 0:
        _finish(lanes, lane, c[cell(TIME, lane)], out)
        return
    if not c[cell(LOW, lane)] < latent <= c[cell(HIGH, lane)]:
        _attend(problem, lanes, lane)
        return

    due, appointment = c[cell(DUE, lane)], lanes.appointment[lane]
    next_look = NEVER
    while run < len(out.infected) and lanes.observed[lane] < len(times):
        if times[lanes.observed[lane]] > min(due, appointment):
            next_look = times[lanes.observed[lane]]
            break
        out.infected[run, lanes.observed[lane]] = infected
        lanes.observed[lane] += 1

    if due < appointment:
        c[cell(STOP, lane)] = min(next_look, appointment)
    elif appointment >= problem.constants[0, HORIZON]:
        _finish(lanes, lane, np.nan, out)
    else:
        # The held-back waiting time is known to be long. Waiting is memoryless: draw afresh.
        _, s0, s1 = vector_math.uniform(c[cell(STREAM_0, lane)], c[cell(STREAM_1, lane)])
        c[cell(STREAM_0, lane)], c[cell(STREAM_1, lane)] = s0, s1
        c[cell(TIME, lane)] = appointment
        _attend(problem, lanes, lane)
        c[cell(STOP, lane)] = min(next_look, lanes.appointment[lane])


@routine
def _attend(problem: Packed, lanes: Lanes, lane: int) -> None:
    """Order and receive what is due, and set what will next halt the lane."""
    c, constants = lanes.cells, problem.constants[0]
    t, appointment, low, high = c[cell(TIME, lane)], constants[HORIZON], -NEVER, NEVER
    for product in range(2):
        rule = unpack_rule(constants, product)
        ledger, days = lanes.ledgers[lane, product], lanes.days[lane, product]
        level = books.trigger_level(rule, unpack_dynamics(constants).rates)
        stop, watch = books.place_orders(rule, ledger, days, t, c[cell(L, lane)] > level)
        while books.next_arrival(ledger, days) <= t:
            c[cell(D_V + product, lane)] += books.receive(ledger, problem.doses[0, product])
        appointment = min(appointment, stop, books.next_arrival(ledger, days))
        if watch > 0:
            high = min(high, level)
        elif watch < 0:
            low = max(low, level)
    lanes.appointment[lane], c[cell(LOW, lane)], c[cell(HIGH, lane)] = appointment, low, high
    c[cell(STOP, lane)] = min(c[cell(STOP, lane)], appointment)


@inlined
def _finish(lanes: Lanes, lane: int, extinction_day: float, out: Runs) -> None:
    finals = out.finals[lanes.run[lane]]
    for i in range(VARIABLES):
        finals[i] = lanes.cells[cell(i, lane)]
    finals[EXTINCTION_DAY], finals[EVENT_COUNT] = extinction_day, lanes.cells[cell(EVENTS, lane)]
    lanes.run[lane] = IDLE
