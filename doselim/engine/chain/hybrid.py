"""The hybrid method: an approximation to the chain whose cost does not grow with the population.

Time moves in steps that are short against every mean duration. In a step, each flow fires a
Poisson number of times, at its rate at the step's predicted midpoint. But while few are infected,
the flows that change L, I or A fire one by one as in the exact chain, so extinction is not
approximated. No flow takes more than there is, so a stock runs out at exactly its last dose.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from doselim.engine import ledger as books
from doselim.engine.chain import draws
from doselim.engine.chain.exact import EXTINCTION_DAY, LOOKS, Runs, look_time
from doselim.engine.chain.lanes import VARIABLES
from doselim.engine.derivatives import (
    D_T,
    D_V,
    STATE_SIZE,
    A,
    I,
    L,
    S,
    dose_curve,
    state_of,
    supply_curve,
)
from doselim.engine.generated import CHAIN_VARIABLES, flow_rates
from doselim.engine.jit import inlined, kernel, routine
from doselim.engine.packing import HORIZON, Packed, unpack_dynamics, unpack_rule
from doselim.model.closed_forms import Floats
from doselim.model.flows import FLOWS
from doselim.model.problem import NEVER, Dynamics

STEP_SHARE = 0.1
"""A step is at most this share of the shortest mean duration."""
FEW_EVENTS = 16
"""With fewer changes to the infection expected in a step, they are simulated exactly."""

_FLOWS = len(FLOWS)
_CHANGES = np.array([[float(flow.change(x)) for x in CHAIN_VARIABLES] for flow in FLOWS])
_OF_INFECTION = (_CHANGES[:, [L, I, A]] != 0).any(axis=1)
# Arrivals come first, so that a dose can arrive and be used within one step.
_ORDER = np.argsort([bool(flow.takes) for flow in FLOWS], kind="stable")

STARTED, OBSERVED, UNDER_WAY = range(3)
TIME, LOW, HIGH, APPOINTMENT = range(4)


class Walker(NamedTuple):
    """The run under way, which is all that is needed to carry on later."""

    counters: NDArray[np.int64]
    clock: Floats
    y: Floats
    stream: Floats
    ledgers: Floats
    days: Floats
    middle: Floats
    rates: Floats
    counts: Floats


def new_walker(problem: Packed) -> Walker:
    sizes = 4, VARIABLES, 2, (2, books.LEDGER_SIZE), problem.days.shape[1:], VARIABLES
    return Walker(np.zeros(3, np.int64), *(np.zeros(size) for size in (*sizes, _FLOWS, _FLOWS)))


@kernel
def advance_leaping(
    problem: Packed, seed: int, first_run: int, steps: int, w: Walker, out: Runs
) -> bool:
    """Work for at most this many steps. Returns whether every run has finished."""
    model, horizon = unpack_dynamics(problem.constants[0]), problem.constants[0, HORIZON]
    y, clock = w.y, w.clock
    for _ in range(steps):
        if not w.counters[UNDER_WAY]:
            if w.counters[STARTED] == len(out.finals):
                return True
            _begin(problem, seed, first_run, w)
        run, before, infected = w.counters[STARTED] - 1, clock[TIME], y[L] + y[I] + y[A]
        if infected > 0 and before < horizon:
            _step(problem, model, w)
        # Observations never shorten a step, so that they cannot change a run.
        over = infected == 0 or before >= horizon
        while run < len(out.infected) and w.counters[OBSERVED] <= LOOKS:
            if not over and look_time(problem, w.counters[OBSERVED]) > (before + clock[TIME]) / 2:
                break
            out.infected[run, w.counters[OBSERVED]] = infected
            w.counters[OBSERVED] += 1
        if over:
            for i in range(VARIABLES):
                out.finals[run, i] = y[i]
            out.finals[run, EXTINCTION_DAY] = np.nan if infected else before
            w.counters[UNDER_WAY] = 0
    return False


@inlined
def _begin(problem: Packed, seed: int, first_run: int, w: Walker) -> None:
    draws.start(w.stream, seed, first_run + w.counters[STARTED])
    w.counters[STARTED] += 1
    w.counters[OBSERVED], w.counters[UNDER_WAY], w.clock[TIME] = 0, 1, 0.0
    for i in range(VARIABLES):
        w.y[i] = problem.starts[0, i] if i < STATE_SIZE else 0.0
    books.open_books(problem.days[0], w.ledgers, w.days)
    _attend(problem, w)


@routine
def _attend(problem: Packed, w: Walker) -> None:
    found = books.attend(problem, w.ledgers, w.days, w.clock[TIME], w.y[L])
    w.clock[APPOINTMENT], w.clock[LOW], w.clock[HIGH] = found[0], found[1], found[2]
    w.y[D_V] += found[3]
    w.y[D_T] += found[4]


@inlined
def _step(problem: Packed, model: Dynamics, w: Walker) -> None:
    y, clock = w.y, w.clock
    room = clock[APPOINTMENT] - clock[TIME]
    tau = min(STEP_SHARE / _fastest_rate(model, y), room)
    end = clock[APPOINTMENT] if tau == room else clock[TIME] + tau
    _predict_rates(model, w, tau)
    of_infection = rises = falls = 0.0
    for j in range(_FLOWS):
        of_infection += w.rates[j] * _OF_INFECTION[j]
        rises += w.rates[j] * (_CHANGES[j, L] > 0)
        falls += w.rates[j] * (_CHANGES[j, L] < 0)
    exact = of_infection * tau < FEW_EVENTS
    for j in range(_FLOWS):
        skipped = exact and _OF_INFECTION[j]
        w.counts[j] = 0.0 if skipped else draws.poisson(w.stream, w.rates[j] * tau)

    if exact:
        _fire_share(w, 0.5)
        if _run_exactly(problem, model, w, end):
            return
    _fire_share(w, 1.0)
    clock[TIME] = max(clock[TIME], min(end, clock[APPOINTMENT])) if exact else end
    rose_past = y[L] > clock[HIGH]
    if clock[TIME] >= clock[APPOINTMENT] or rose_past or y[L] <= clock[LOW]:
        _attend(problem, w)
    # A walk that has just passed a level falls back to it with chance falls / rises.
    if rose_past and not exact and draws.uniform(w.stream) * rises < falls:
        for product in range(2):
            rule = unpack_rule(problem.constants[0], product)
            if w.ledgers[product, books.LAST_ORDER] == clock[TIME] and rule.threshold > 0:
                w.ledgers[product, books.DIPPED] = 1
        _attend(problem, w)


@inlined
def _fastest_rate(model: Dynamics, y: Floats) -> float:
    r = model.rates
    g = model.g.max if y[D_T] > 0 or model.a_T.max > 0 else 0.0
    v = model.v.max if y[D_V] > 0 or model.a_V.max > 0 else 0.0
    spread = r.beta * max(y[I] + r.eta * y[A], y[S] * max(1.0, r.eta))
    expiry = max(r.kappa_V * (y[D_V] > 0), r.kappa_T * (y[D_T] > 0))
    return float(
        max(r.epsilon, r.gamma + g + r.delta, spread, v, r.omega_v, r.omega_r, expiry) + r.d
    )


@routine
def _predict_rates(model: Dynamics, w: Walker, tau: float) -> None:
    """Fill `rates` with the flows' rates at the middle of the step."""
    y, middle = w.y, w.middle
    for i in range(VARIABLES):
        middle[i] = y[i]
    for again in range(2):
        vaccine = _typical_stock(model, D_V, y[D_V], middle[S], tau)
        treatment = _typical_stock(model, D_T, y[D_T], middle[I], tau)
        flow_rates(state_of(middle), _dose_rates(model, vaccine, treatment), model.rates, w.rates)
        if again:
            return
        for j in range(_FLOWS):
            for i in range(STATE_SIZE):
                middle[i] += tau / 2 * w.rates[j] * _CHANGES[j, i]
        for i in range(STATE_SIZE):
            middle[i] = max(middle[i], 0.0)


@routine
def _dose_rates(m: Dynamics, vaccine: float, treatment: float) -> tuple[float, ...]:
    return (
        dose_curve(m.p, vaccine)[0],
        dose_curve(m.v, vaccine)[0],
        dose_curve(m.g, treatment)[0],
        supply_curve(m.a_V, vaccine)[0],
        supply_curve(m.a_T, treatment)[0],
    )


@inlined
def _net_arrivals(m: Dynamics, which: int, stock: float, takers: float) -> tuple[float, float]:
    """Doses that arrive less doses given, each day, and the slope of that along the stock."""
    if which == D_T:
        a, g = supply_curve(m.a_T, stock), dose_curve(m.g, stock)
        return a[0] - g[0] * takers, a[1] - g[1] * takers
    a, p, v = supply_curve(m.a_V, stock), dose_curve(m.p, stock), dose_curve(m.v, stock)
    return a[0] - p[0] * m.rates.b - v[0] * takers, a[1] - p[1] * m.rates.b - v[1] * takers


@routine
def _typical_stock(model: Dynamics, which: int, stock: float, takers: float, tau: float) -> float:
    """The stock whose dose rates stand for the whole step.

    Near a switch a stock settles far faster than a step, so its end is found implicitly.
    """
    net, slope = _net_arrivals(model, which, stock, takers)
    low, high = max(min(stock, stock + tau * net), 0.0), max(stock, stock + tau * net)
    end, first_slope, allowed = max(stock + tau * net, 0.0), slope, 0.01
    for _ in range(80):
        net, slope = _net_arrivals(model, which, end, takers)
        excess = (end - stock) - tau * net
        if abs(excess) < allowed + 1e-15 * stock or low == high:
            break
        low, high = (low, end) if excess > 0 else (end, high)
        newton = end - excess / (1 - tau * slope)
        end = newton if low < newton < high else (low + high) / 2
    return end if -tau * min(slope, first_slope) > 1 else (stock + end) / 2


@routine
def _fire_share(w: Walker, share: float) -> None:
    """Fire this share of each flow's count, as far as there are people and doses to take."""
    for j in _ORDER:
        count = np.floor(w.counts[j] * share)
        if count:
            for i in range(STATE_SIZE):
                count = min(count, w.y[i]) if _CHANGES[j, i] < 0 else count
            w.counts[j] -= count
            for i in range(VARIABLES):
                w.y[i] += count * _CHANGES[j, i]


@routine
def _run_exactly(problem: Packed, model: Dynamics, w: Walker, end: float) -> bool:
    """Gillespie's method on the flows of the infection. Returns whether it died out."""
    y, clock = w.y, w.clock
    while True:
        g = dose_curve(model.g, y[D_T])[0]
        flow_rates(state_of(y), (0.0, 0.0, g, 0.0, 0.0), model.rates, w.rates)
        total = 0.0
        for j in range(_FLOWS):
            total += w.rates[j] * _OF_INFECTION[j]
            w.rates[j] = total
        due = clock[TIME] + draws.exponential(w.stream) / total if total else NEVER
        if due >= min(end, clock[APPOINTMENT]):
            return False
        target, chosen = draws.uniform(w.stream) * total, 0
        for j in range(_FLOWS - 1):
            chosen += w.rates[j] <= target
        for i in range(VARIABLES):
            y[i] += _CHANGES[chosen, i]
        clock[TIME] = due
        if y[L] + y[I] + y[A] == 0:
            return True
        if not clock[LOW] < y[L] <= clock[HIGH]:
            _attend(problem, w)
