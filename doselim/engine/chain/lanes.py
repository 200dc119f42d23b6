"""The chain's inner loop: many runs in lockstep, with no branches.

Each run has a lane of `cells`. The method is uniformisation, which is exact.
A lane's clock ticks at a constant PACE, a little
above its total rate. A tick is each flow with chance rate / PACE, and otherwise nothing. Should
the rate outgrow the pace, the lane waits for a new one. Time since the pace was set is
−log(PRODUCT) / PACE, where PRODUCT multiplies one uniform number for each tick. So a tick needs
no logarithm, no division, and only one pass over the flows.
"""

from collections.abc import Callable

from doselim.engine import vector_math
from doselim.engine.chain.cells import (
    CHOICE,
    DOSE_RATES_NOW,
    DUE,
    FACTOR,
    HIGH,
    LANES,
    LOOK,
    LOW,
    PACE,
    PRODUCT,
    PRODUCT_AT_LOOK,
    PRODUCT_AT_STOP,
    SEEN,
    STOP,
    STREAM_0,
    STREAM_1,
    TIME,
    cell,
)
from doselim.engine.chain.choosing import CODES, PAPER, UNVACCINATED, LaneCode
from doselim.engine.formulas import switch
from doselim.engine.jit import inlined, routine
from doselim.engine.packing import (
    CURVE_SIZE,
    FIRST_CURVE,
    TRIGGER,
    positions,
    read_curve,
    read_rates,
)
from doselim.model.flows import DOSE_RATES
from doselim.model.rates import SATURATED, Curve, Floats, Rates

BURST = 64
"""Ticks in each lane before halted lanes are seen to."""

_CURVES = len(DOSE_RATES)
_STOCKS = positions(x.stock for x in DOSE_RATES.values())
_RISING = tuple(x.rising for x in DOSE_RATES.values())
(_SUSCEPTIBLE,) = positions("S")

_SHARP = 1e-10
"""A switch this close to fully on at one dose is taken as the paper's sharp switch."""
_MARGIN, _SPARE_INFECTIONS = 1.02, 6
"""How far the pace is above the rate. These change the speed, and never the distribution."""
_JUST_OVER = 1 + 1e-12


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
def run_burst(constants: Floats, cells: Floats, model: int) -> None:
    rates, moving, jumpy = read_rates(constants, 0), 0, False
    for i in range(_CURVES):
        curve = read_curve(constants, FIRST_CURVE + i * CURVE_SIZE)
        stocks, now = cells[cell(_STOCKS[i], 0) :], cells[cell(DOSE_RATES_NOW + i, 0) :]
        moving |= _start_rate(curve, stocks, now, _RISING[i]) << i
        # One dose on an empty shelf can multiply the rate. There the pace follows every event.
        jumpy |= curve.max > 0 and not _RISING[i]
    for tick in range(BURST):
        for i in range(_CURVES if moving else 0):
            if moving >> i & 1:
                curve = read_curve(constants, FIRST_CURVE + i * CURVE_SIZE)
                stocks, now = cells[cell(_STOCKS[i], 0) :], cells[cell(DOSE_RATES_NOW + i, 0) :]
                _follow_stock(curve, stocks, now, _RISING[i])
        # Short loops run faster than one long one: the processor overlaps their iterations.
        _draw(cells)
        if jumpy or tick == 0:
            _add_up(model, rates, cells)
        if jumpy:
            _pace_one_event(cells)
        elif tick == 0:
            _set_pace(rates, cells)
        _choose(model, rates, cells)
        _fire(model, rates, cells)
        if jumpy:
            _advance_clocks(cells)
    if not jumpy:
        _read_clocks(cells)


Pass = Callable[[Rates, Floats], None]


def _for_each_model(make: Callable[[LaneCode], Pass]) -> Callable[[int, Rates, Floats], None]:
    unvaccinated, paper, whole = (inlined(make(code)) for code in CODES)

    @inlined
    def of_the_model(model: int, rates: Rates, c: Floats) -> None:
        if model == UNVACCINATED:
            unvaccinated(rates, c)
        elif model == PAPER:
            paper(rates, c)
        else:
            whole(rates, c)

    return of_the_model


@_for_each_model
def _add_up(code: LaneCode) -> Pass:
    total_rate = code.total_rate

    def add_up(rates: Rates, c: Floats) -> None:
        for n in range(LANES):
            c[cell(PACE, n)] = total_rate(rates, c, n)

    return add_up


@_for_each_model
def _choose(code: LaneCode) -> Pass:
    choose_flow = code.choose

    def choose(rates: Rates, c: Floats) -> None:
        for n in range(LANES):
            pace, factor = c[cell(PACE, n)], c[cell(FACTOR, n)]
            fitted = choose_flow(rates, c, n, c[cell(CHOICE, n)] * pace, pace)
            c[cell(FACTOR, n)] = factor if fitted else 1.0

    return choose


@_for_each_model
def _fire(code: LaneCode) -> Pass:
    count_infected, fewest, change = code.infected, code.fewest, code.change

    def fire(_rates: Rates, c: Floats) -> None:
        for n in range(LANES):
            level, product, factor = c[cell(TRIGGER, n)], c[cell(PRODUCT, n)], c[cell(FACTOR, n)]
            infected, seen = count_infected(c, n), c[cell(SEEN, n)]
            free = (
                (factor < 1)
                & (level > c[cell(LOW, n)])
                & (level <= c[cell(HIGH, n)])
                & (infected > fewest(c, n))
            )
            c[cell(SEEN, n)] = infected if product > c[cell(PRODUCT_AT_LOOK, n)] else seen
            product *= factor if free else 1.0
            c[cell(PRODUCT, n)] = product
            change(c, n, free & (product > c[cell(PRODUCT_AT_STOP, n)]))

    return fire


@inlined
def _set_pace(rates: Rates, c: Floats) -> None:
    """From the total rate, which PACE holds until now."""
    for n in range(LANES):
        now, susceptible = c[cell(TIME, n)], c[cell(_SUSCEPTIBLE, n)]
        spare = _SPARE_INFECTIONS * (rates.epsilon + rates.gamma + rates.beta * susceptible)
        pace = _MARGIN * c[cell(PACE, n)] + spare
        c[cell(PACE, n)], c[cell(PRODUCT, n)] = pace, 1.0
        c[cell(PRODUCT_AT_STOP, n)] = vector_math.exp(pace * (now - c[cell(STOP, n)]))
        c[cell(PRODUCT_AT_LOOK, n)] = vector_math.exp(pace * (now - c[cell(LOOK, n)]))


@inlined
def _pace_one_event(c: Floats) -> None:
    """A pace that lasts for one tick, which makes this Gillespie's direct method."""
    for n in range(LANES):
        now, stop, pace = c[cell(TIME, n)], c[cell(STOP, n)], _JUST_OVER * c[cell(PACE, n)]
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
def _read_clocks(c: Floats) -> None:
    for n in range(LANES):
        product, stop = c[cell(PRODUCT, n)], c[cell(STOP, n)]
        now = c[cell(TIME, n)] - vector_math.log(product) / c[cell(PACE, n)]
        c[cell(TIME, n)] = now if (now < stop) & (product > c[cell(PRODUCT_AT_STOP, n)]) else stop
