"""The chain's inner loop: many runs in lockstep, with no branches.

Each run has a lane. `cells` is one flat array with a row of LANES numbers for each quantity;
constant offsets let the compiler see that lanes are independent, and vectorise across them.

The method is uniformisation, which is exact. A lane's clock ticks at a constant PACE, a little
above its total rate. A tick is each flow with chance rate / PACE, and otherwise nothing. Should
the rate outgrow the pace, the lane waits for a new one. Time since the pace was set is
−log(PRODUCT) / PACE, where PRODUCT multiplies one uniform number for each tick. So a tick needs
no logarithm, no division, and only one pass over the flows.
"""

import numpy as np

from doselim.engine import vector_math
from doselim.engine.derivatives import D_T, D_V, A, I, L, R, S, V, switch
from doselim.engine.generated import (
    CHAIN_VARIABLES,
    NO_CHANGE,
    choose_flow,
    choose_flow_unvaccinated,
    total_rate,
    unpack_change,
)
from doselim.engine.jit import inlined, routine
from doselim.model.closed_forms import SATURATED, Curve, Floats, Rates
from doselim.model.problem import Dynamics

LANES = 64
STRIDE = LANES + 8
"""Rows a power of two apart would share the low bits of their addresses, and stall loads."""
BURST = 64
"""Ticks in each lane before halted lanes are seen to."""

VARIABLES = len(CHAIN_VARIABLES)
(
    TIME,
    STOP,  # the lane halts at this time,
    LOW,  # or while L is at or under this level,
    HIGH,  # or above this one, or once nobody is infected
    LOOK,  # the time at which to note how many are infected,
    SEEN,  # and that number
    PACE,
    PRODUCT,
    PRODUCT_AT_STOP,
    PRODUCT_AT_LOOK,
    P_NOW,
    V_NOW,
    G_NOW,
    A_V_NOW,
    A_T_NOW,
    STREAM_0,
    STREAM_1,
    FACTOR,  # what the next tick multiplies PRODUCT by; 1 if the rate has outgrown the pace
    CHOICE,
    DUE,
    ROWS,
) = range(VARIABLES, VARIABLES + 21)
_NO_CHANGE = np.uint64(NO_CHANGE)

_SHARP = 1e-10
"""A switch this close to fully on at one dose is taken as the paper's sharp switch."""
_MARGIN, _SPARE_INFECTIONS = 1.02, 6
"""How far the pace is above the rate. These change the speed, and never the distribution."""
_JUST_OVER = 1 + 1e-12


@inlined
def cell(row: int, lane: int) -> int:
    return row * STRIDE + lane


@routine
def _follow_stock(curve: Curve, stocks: Floats, rates: Floats, rising: bool) -> None:
    # `switch`, without its branches.
    for lane in range(LANES):
        z = curve.steepness * (stocks[lane] - curve.half_stock)
        off = (1 + curve.at_empty) / (1 + vector_math.exp(z))
        off = off if off < 1.0 else 1.0
        off = off if z < SATURATED else 0.0
        rates[lane] = curve.max * (1 - off if rising else off)


@routine
def _start_rate(curve: Curve, stocks: Floats, rates: Floats, rising: bool) -> bool:
    """Set a rate for the start of a burst. Returns whether it can change within the burst."""
    if curve.max == 0 or (rising and switch(curve, 1.0)[1] <= _SHARP):
        for lane in range(LANES):
            rates[lane] = curve.max
        return False
    _follow_stock(curve, stocks, rates, rising)
    near = False
    for lane in range(LANES):
        near |= abs(stocks[lane] - curve.half_stock) < BURST + SATURATED / curve.steepness
    return near


@routine
def run_burst(model: Dynamics, cells: Floats, vaccinating: bool) -> None:
    vaccine, treatment = cells[cell(D_V, 0) :], cells[cell(D_T, 0) :]
    p, v, g = cells[cell(P_NOW, 0) :], cells[cell(V_NOW, 0) :], cells[cell(G_NOW, 0) :]
    a_V, a_T = cells[cell(A_V_NOW, 0) :], cells[cell(A_T_NOW, 0) :]
    p_moves = _start_rate(model.p, vaccine, p, True)
    v_moves = _start_rate(model.v, vaccine, v, True)
    g_moves = _start_rate(model.g, treatment, g, True)
    a_V_moves = _start_rate(model.a_V, vaccine, a_V, False)
    a_T_moves = _start_rate(model.a_T, treatment, a_T, False)
    # One dose on an empty shelf can multiply the rate. There the pace follows every event.
    jumpy = model.a_V.max > 0 or model.a_T.max > 0
    for tick in range(BURST):
        if p_moves:
            _follow_stock(model.p, vaccine, p, True)
        if v_moves:
            _follow_stock(model.v, vaccine, v, True)
        if g_moves:
            _follow_stock(model.g, treatment, g, True)
        if a_V_moves:
            _follow_stock(model.a_V, vaccine, a_V, False)
        if a_T_moves:
            _follow_stock(model.a_T, treatment, a_T, False)
        # Short loops run faster than one long one: the processor overlaps their iterations.
        _draw(cells)
        if jumpy:
            _pace_one_event(model.rates, cells)
        elif tick == 0:
            _set_pace(model.rates, cells)
        _choose(model.rates, cells, vaccinating)
        _fire(cells)
        if jumpy:
            _advance_clocks(cells)
    if not jumpy:
        _read_clocks(cells)


@inlined
def _state(c: Floats, n: int) -> tuple[float, ...]:
    return (
        c[cell(S, n)],
        c[cell(L, n)],
        c[cell(I, n)],
        c[cell(A, n)],
        c[cell(R, n)],
        c[cell(V, n)],
        c[cell(D_V, n)],
        c[cell(D_T, n)],
    )


@inlined
def _dose_rates(c: Floats, n: int) -> tuple[float, ...]:
    p, v, g = c[cell(P_NOW, n)], c[cell(V_NOW, n)], c[cell(G_NOW, n)]
    has_vaccine, has_treatment = c[cell(D_V, n)] > 0, c[cell(D_T, n)] > 0
    return (
        p if has_vaccine else 0.0,
        v if has_vaccine else 0.0,
        g if has_treatment else 0.0,
        c[cell(A_V_NOW, n)],
        c[cell(A_T_NOW, n)],
    )


@inlined
def _set_pace(rates: Rates, c: Floats) -> None:
    for n in range(LANES):
        state, now = _state(c, n), c[cell(TIME, n)]
        spare = _SPARE_INFECTIONS * (rates.epsilon + rates.gamma + rates.beta * state[S])
        pace = _MARGIN * total_rate(state, _dose_rates(c, n), rates) + spare
        c[cell(PACE, n)], c[cell(PRODUCT, n)] = pace, 1.0
        c[cell(PRODUCT_AT_STOP, n)] = vector_math.exp(pace * (now - c[cell(STOP, n)]))
        c[cell(PRODUCT_AT_LOOK, n)] = vector_math.exp(pace * (now - c[cell(LOOK, n)]))


@inlined
def _pace_one_event(rates: Rates, c: Floats) -> None:
    """A pace that lasts for one tick, which makes this Gillespie's direct method."""
    for n in range(LANES):
        now, stop = c[cell(TIME, n)], c[cell(STOP, n)]
        pace = _JUST_OVER * total_rate(_state(c, n), _dose_rates(c, n), rates)
        due = now - vector_math.log(c[cell(FACTOR, n)]) / pace
        c[cell(PACE, n)], c[cell(PRODUCT, n)] = pace, 1.0
        c[cell(DUE, n)] = due if due < stop else stop
        c[cell(PRODUCT_AT_STOP, n)] = 0.0 if due < stop else 1.0
        c[cell(PRODUCT_AT_LOOK, n)] = 0.0 if now < c[cell(LOOK, n)] else 1.0


@inlined
def _advance_clocks(c: Floats) -> None:
    for n in range(LANES):
        due, now = c[cell(DUE, n)], c[cell(TIME, n)]
        c[cell(TIME, n)] = due if c[cell(PRODUCT, n)] < 1 else now


@inlined
def _draw(c: Floats) -> None:
    for n in range(LANES):
        for_time, for_flow, c[cell(STREAM_0, n)], c[cell(STREAM_1, n)] = vector_math.two_uniforms(
            c[cell(STREAM_0, n)], c[cell(STREAM_1, n)]
        )
        c[cell(FACTOR, n)], c[cell(CHOICE, n)] = for_time, for_flow


@inlined
def _choose(rates: Rates, c: Floats, vaccinating: bool) -> None:
    if vaccinating:
        for n in range(LANES):
            _note_choice(c, n, choose_flow(_state(c, n), _dose_rates(c, n), rates, _target(c, n)))
    else:
        for n in range(LANES):
            state, dose_rates = _state(c, n), _dose_rates(c, n)
            _note_choice(c, n, choose_flow_unvaccinated(state, dose_rates, rates, _target(c, n)))


@inlined
def _target(c: Floats, n: int) -> tuple[float, float]:
    return c[cell(CHOICE, n)] * c[cell(PACE, n)], c[cell(PACE, n)]


@inlined
def _note_choice(c: Floats, n: int, choice: tuple[int, bool]) -> None:
    (change, fitted), factor = choice, c[cell(FACTOR, n)]
    c[cell(CHOICE, n)] = vector_math.as_float(change)
    c[cell(FACTOR, n)] = factor if fitted else 1.0


@inlined
def _fire(c: Floats) -> None:
    for n in range(LANES):
        latent, product, factor = c[cell(L, n)], c[cell(PRODUCT, n)], c[cell(FACTOR, n)]
        infected, seen = latent + c[cell(I, n)] + c[cell(A, n)], c[cell(SEEN, n)]
        change = vector_math.as_bits(c[cell(CHOICE, n)])
        free = (
            (factor < 1)
            & (latent > c[cell(LOW, n)])
            & (latent <= c[cell(HIGH, n)])
            & (infected > 0)
        )
        c[cell(SEEN, n)] = infected if product > c[cell(PRODUCT_AT_LOOK, n)] else seen
        product *= factor if free else 1.0
        c[cell(PRODUCT, n)] = product
        fires = free & (product > c[cell(PRODUCT_AT_STOP, n)])
        steps = unpack_change(change if fires else _NO_CHANGE)
        for i in range(VARIABLES):
            c[cell(i, n)] += steps[i]


@inlined
def _read_clocks(c: Floats) -> None:
    for n in range(LANES):
        product, stop = c[cell(PRODUCT, n)], c[cell(STOP, n)]
        now = c[cell(TIME, n)] - vector_math.log(product) / c[cell(PACE, n)]
        c[cell(TIME, n)] = now if (now < stop) & (product > c[cell(PRODUCT_AT_STOP, n)]) else stop
