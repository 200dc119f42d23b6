"""The chain's inner loop: Gillespie's direct method on many runs in lockstep, with no branches.

Each run has a lane. `cells` is one flat array with a row of LANES numbers for each quantity;
constant offsets let the compiler see that lanes are independent, and vectorise across them.
"""

import math

from doselim.engine import vector_math
from doselim.engine.equations import D_T, D_V, A, I, L, R, S, V, switch
from doselim.engine.generated import CHAIN_VARIABLES, accumulate_rates, jump
from doselim.engine.jit import inlined, routine
from doselim.model.closed_forms import Curve, Floats, Rates
from doselim.model.flows import FLOWS
from doselim.model.problem import NEVER, Dynamics

LANES = 32
BURST = 32
"""Events tried in each lane before halted lanes are seen to."""

VARIABLES = len(CHAIN_VARIABLES)
(
    TIME,
    STOP,  # the lane halts rather than fire an event at or after this time,
    LOW,  # or while L is at or under this level,
    HIGH,  # or above this one, or once nobody is infected
    DUE,  # the time of the event that a halted lane held back; negative while it runs
    EVENTS,
    P_NOW,
    V_NOW,
    G_NOW,
    A_V_NOW,
    A_T_NOW,
    STREAM_0,
    STREAM_1,
    FLIP_0,
    FLIP_1,
    WAIT,
    CHOICE,
    CUMULATIVE,  # one row for each flow
) = range(VARIABLES, VARIABLES + 18)
ROWS = CUMULATIVE + len(FLOWS)

_SHARP = 1e-10
"""A switch this close to fully on at one dose is taken as the paper's sharp switch."""


@inlined
def cell(row: int, lane: int) -> int:
    return row * LANES + lane


@inlined
def _is_gradual(curve: Curve) -> bool:
    return curve.max > 0 and switch(curve, 1.0)[1] > _SHARP


@routine
def _follow_stock(curve: Curve, stocks: Floats, rates: Floats, rising: bool) -> None:
    # `switch`, rearranged around a single exponential.
    k, h = curve.steepness, curve.half_stock
    scale = 1 + math.exp(-k * h)
    for lane in range(LANES):
        off = scale / (1 + vector_math.exp(k * (stocks[lane] - h)))
        off = off if off < 1.0 else 1.0
        rates[lane] = curve.max * (1 - off if rising else off)


@routine
def run_burst(model: Dynamics, cells: Floats) -> None:
    for lane in range(LANES):
        cells[cell(P_NOW, lane)] = model.p.max
        cells[cell(V_NOW, lane)] = model.v.max
        cells[cell(G_NOW, lane)] = model.g.max
    gradual_p, gradual_v = _is_gradual(model.p), _is_gradual(model.v)
    gradual_g = _is_gradual(model.g)
    vaccine, treatment = cells[cell(D_V, 0) :], cells[cell(D_T, 0) :]
    for _ in range(BURST):
        if gradual_p:
            _follow_stock(model.p, vaccine, cells[cell(P_NOW, 0) :], True)
        if gradual_v:
            _follow_stock(model.v, vaccine, cells[cell(V_NOW, 0) :], True)
        if gradual_g:
            _follow_stock(model.g, treatment, cells[cell(G_NOW, 0) :], True)
        if model.a_V.max > 0:
            _follow_stock(model.a_V, vaccine, cells[cell(A_V_NOW, 0) :], False)
        if model.a_T.max > 0:
            _follow_stock(model.a_T, treatment, cells[cell(A_T_NOW, 0) :], False)
        # Three short loops run faster than one long one: the processor overlaps their iterations.
        _draw(cells)
        _add_up_rates(model.rates, cells)
        _fire(cells)


@inlined
def _draw(c: Floats) -> None:
    """Draw for the next event. The stream moves on, by the bits in FLIP, only if that fires."""
    for n in range(LANES):
        old0, old1 = c[cell(STREAM_0, n)], c[cell(STREAM_1, n)]
        for_time, s0, s1 = vector_math.uniform(old0, old1)
        c[cell(CHOICE, n)], s0, s1 = vector_math.uniform(s0, s1)
        c[cell(FLIP_0, n)], c[cell(FLIP_1, n)] = (
            vector_math.xor(old0, s0),
            vector_math.xor(old1, s1),
        )
        c[cell(WAIT, n)] = -vector_math.log(1 - for_time)


@inlined
def _add_up_rates(rates: Rates, c: Floats) -> None:
    for n in range(LANES):
        state = (
            c[cell(S, n)],
            c[cell(L, n)],
            c[cell(I, n)],
            c[cell(A, n)],
            c[cell(R, n)],
            c[cell(V, n)],
            c[cell(D_V, n)],
            c[cell(D_T, n)],
        )
        has_vaccine, has_treatment = 1.0 if state[D_V] > 0 else 0.0, 1.0 if state[D_T] > 0 else 0.0
        dose_rates = (
            c[cell(P_NOW, n)] * has_vaccine,
            c[cell(V_NOW, n)] * has_vaccine,
            c[cell(G_NOW, n)] * has_treatment,
            c[cell(A_V_NOW, n)],
            c[cell(A_T_NOW, n)],
        )
        total = accumulate_rates(state, dose_rates, rates, c, cell(CUMULATIVE, n), LANES)
        c[cell(WAIT, n)] /= total
        c[cell(CHOICE, n)] *= total


@inlined
def _fire(c: Floats) -> None:
    """One event in each lane that is free to go on."""
    for n in range(LANES):
        now, latent = c[cell(TIME, n)], c[cell(L, n)]
        due = now + c[cell(WAIT, n)]
        free = (
            (due < c[cell(STOP, n)])
            & (latent > c[cell(LOW, n)])
            & (latent <= c[cell(HIGH, n)])
            & (latent + c[cell(I, n)] + c[cell(A, n)] > 0)
        )
        choice = c[cell(CHOICE, n)]
        change = jump(c, cell(CUMULATIVE, n), LANES, choice if free else NEVER)
        for i in range(VARIABLES):
            c[cell(i, n)] += change[i]
        c[cell(TIME, n)] = due if free else now
        c[cell(DUE, n)] = -1.0 if free else due
        c[cell(EVENTS, n)] += 1.0 if free else 0.0
        # A halted lane keeps its draws, so that looking at a run never changes it.
        flip0, flip1 = c[cell(FLIP_0, n)], c[cell(FLIP_1, n)]
        c[cell(STREAM_0, n)] = vector_math.xor(c[cell(STREAM_0, n)], flip0 if free else 0.0)
        c[cell(STREAM_1, n)] = vector_math.xor(c[cell(STREAM_1, n)], flip1 if free else 0.0)
