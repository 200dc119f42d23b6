"""The hybrid method: an approximation to the chain whose cost does not grow with the population.

Time moves in steps that are short against every mean duration. In a step, each flow fires a
Poisson number of times, at its rate at the step's predicted midpoint. But while few are infected,
the flows that change their number fire one by one as in the exact chain, so extinction is not
approximated. No flow takes more than there is, so a stock runs out at exactly its last dose.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from doselim.engine import ledger as books
from doselim.engine.chain import draws
from doselim.engine.chain.cells import VARIABLES
from doselim.engine.chain.exact import EXTINCTION_DAY, LOOKS, Runs, look_time
from doselim.engine.chain.leaps import (
    CHANGES,
    FLOWS,
    INFECTION_FLOWS,
    OF_THE_INFECTION,
    add_up_infection,
    fastest_rate,
    predict_rates,
)
from doselim.engine.formulas import count_infected, follow_treatment
from doselim.engine.jit import inlined, kernel, routine
from doselim.engine.packing import (
    ARRIVAL_DAY,
    CONTACT,
    D_T,
    D_V,
    FIRST_RULE,
    HORIZON,
    MOST_REACHED,
    OF_INFECTION,
    REACHED,
    STATE_SIZE,
    TRIGGER,
    WORKING,
    Packed,
    curve_at,
    positions,
    read_rule,
)
from doselim.engine.timetable import conditions
from doselim.model.problem import NEVER
from doselim.model.rates import Floats

STEP_SHARE = 0.1
"""A step is at most this share of the shortest mean duration."""
FEW_EVENTS = 16
"""With fewer changes to the infection expected in a step, they are simulated exactly."""

_FLOWS = len(FLOWS)
_TAKEN = np.array([(*positions(flow.takes), -1, -1)[:2] for flow in FLOWS])
"""A flow takes a person, a dose, both or neither."""
_TEAMS, _SUPPLY = curve_at("c"), curve_at("a_V")
_RISES, _FALLS = (np.flatnonzero(CHANGES[:, TRIGGER] == way) for way in (1, -1))

STARTED, OBSERVED, UNDER_WAY, ARRIVED = range(4)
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
    flows: Floats
    """The rate of each."""
    counts: Floats
    rates: Floats


def new_walker(problem: Packed) -> Walker:
    sizes = 4, VARIABLES, 2, (2, books.LEDGER_SIZE), problem.days.shape[1:], VARIABLES
    scratch = (np.zeros(size) for size in (*sizes, _FLOWS, _FLOWS, FIRST_RULE))
    walker = Walker(np.zeros(4, np.int64), *scratch)
    walker.rates[:] = problem.constants[0, :FIRST_RULE]
    return walker


@kernel
def advance_leaping(
    problem: Packed, seed: int, first_run: int, steps: int, w: Walker, out: Runs
) -> bool:
    """Work for at most this many steps. Returns whether every run has finished."""
    y, clock, horizon = w.y, w.clock, problem.constants[0, HORIZON]
    for _ in range(steps):
        if not w.counters[UNDER_WAY]:
            if w.counters[STARTED] == len(out.finals):
                return True
            _begin(problem, seed, first_run, w)
        run, before, infected = w.counters[STARTED] - 1, clock[TIME], count_infected(y)
        ended = infected == 0 and w.counters[ARRIVED] == 1
        over = ended or before >= horizon
        if not over:
            _step(problem, w)
        # Observations never shorten a step, so that they cannot change a run.
        while run < len(out.infected) and w.counters[OBSERVED] <= LOOKS:
            if not over and look_time(problem, w.counters[OBSERVED]) > (before + clock[TIME]) / 2:
                break
            out.infected[run, w.counters[OBSERVED]] = infected
            w.counters[OBSERVED] += 1
        if over:
            for i in range(VARIABLES):
                out.finals[run, i] = y[i]
            out.finals[run, EXTINCTION_DAY] = before if ended else np.nan
            w.counters[UNDER_WAY] = 0
    return False


@inlined
def _begin(problem: Packed, seed: int, first_run: int, w: Walker) -> None:
    draws.start(w.stream, seed, first_run + w.counters[STARTED])
    w.counters[STARTED] += 1
    w.counters[OBSERVED], w.counters[UNDER_WAY], w.clock[TIME] = 0, 1, 0.0
    for i in range(VARIABLES):
        w.y[i] = problem.starts[0, i] if i < STATE_SIZE else 0.0
    w.counters[ARRIVED] = 0
    for i in OF_INFECTION:
        w.y[i] = 0
    books.open_books(problem.days[0], w.ledgers, w.days)
    _attend(problem, w)


@routine
def _attend(problem: Packed, w: Walker) -> None:
    constants, now = problem.constants[0], w.clock[TIME]
    if not w.counters[ARRIVED] and now >= constants[ARRIVAL_DAY]:
        w.counters[ARRIVED] = 1
        for i in OF_INFECTION:
            w.y[i] = problem.starts[0, i]
    w.rates[CONTACT], w.rates[WORKING], change = conditions(constants, now)
    found = books.attend(problem, w.ledgers, w.days, now, w.y[TRIGGER])
    w.clock[APPOINTMENT], w.clock[LOW], w.clock[HIGH] = min(found[0], change), found[1], found[2]
    w.y[D_V] += found[3]
    w.y[D_T] += found[4]


@inlined
def _step(problem: Packed, w: Walker) -> None:
    y, clock, rates = w.y, w.clock, w.rates
    room, unreached = clock[APPOINTMENT] - clock[TIME], rates[MOST_REACHED] - y[REACHED]
    rates[WORKING] *= unreached > 0
    tau = min(STEP_SHARE / fastest_rate(y, rates), room)
    if rates[WORKING] and y[D_V] + rates[_SUPPLY] > 0:
        # Were the last leap cut short instead, the first flows in the list would be favoured.
        tau = min(tau, max(unreached / rates[_TEAMS], STEP_SHARE * tau / FEW_EVENTS))
    end = clock[APPOINTMENT] if tau == room else clock[TIME] + tau
    predict_rates(y, rates, tau, w.middle, w.flows)
    exact = _sum(w.flows, INFECTION_FLOWS) * tau < FEW_EVENTS
    for j in range(_FLOWS):
        skipped = w.flows[j] <= 0 or (exact and OF_THE_INFECTION[j])
        w.counts[j] = 0.0 if skipped else draws.poisson(w.stream, w.flows[j] * tau)

    if exact:
        _fire_share(w, 0.5)
        if _run_exactly(problem, w, end):
            return
    _fire_share(w, 1.0)
    clock[TIME] = max(clock[TIME], min(end, clock[APPOINTMENT])) if exact else end
    rose_past = y[TRIGGER] > clock[HIGH]
    if clock[TIME] >= clock[APPOINTMENT] or rose_past or y[TRIGGER] <= clock[LOW]:
        _attend(problem, w)
    # A walk that has just passed a level falls back to it with chance falls / rises.
    if (
        rose_past
        and not exact
        and draws.uniform(w.stream) * _sum(w.flows, _RISES) < _sum(w.flows, _FALLS)
    ):
        for product in range(2):
            rule = read_rule(problem.constants[0], product)
            if w.ledgers[product, books.LAST_ORDER] == clock[TIME] and rule.threshold > 0:
                w.ledgers[product, books.DIPPED] = 1
        _attend(problem, w)


@inlined
def _sum(flows: Floats, which: NDArray[np.intp]) -> float:
    total = 0.0
    for j in which:
        total += flows[j]
    return total


@routine
def _fire_share(w: Walker, share: float) -> None:
    """Fire this share of each flow's count, as far as there are people and doses to take."""
    for j in range(_FLOWS):
        if w.counts[j]:
            count = np.floor(w.counts[j] * share)
            for i in _TAKEN[j]:
                count = min(count, w.y[i]) if i >= 0 else count
            if CHANGES[j, REACHED]:
                count = min(count, w.rates[MOST_REACHED] - w.y[REACHED])
            w.counts[j] -= count
            for i in range(VARIABLES):
                w.y[i] += count * CHANGES[j, i]


@routine
def _run_exactly(problem: Packed, w: Walker, end: float) -> bool:
    """Gillespie's method on the flows of the infection. Returns whether it died out."""
    y, clock = w.y, w.clock
    while True:
        follow_treatment(y[D_T], w.rates)
        total = add_up_infection(y, w.rates, w.flows)
        due = clock[TIME] + draws.exponential(w.stream) / total if total else NEVER
        if due >= min(end, clock[APPOINTMENT]):
            return False
        target, chosen = draws.uniform(w.stream) * total, 0
        for j in range(len(INFECTION_FLOWS) - 1):
            chosen += w.flows[j] <= target
        for i in range(VARIABLES):
            y[i] += CHANGES[INFECTION_FLOWS[chosen], i]
        clock[TIME] = due
        if count_infected(y) == 0:
            return True
        if not clock[LOW] < y[TRIGGER] <= clock[HIGH]:
            _attend(problem, w)
