"""The hybrid method: an approximation to the chain whose cost does not grow with the population.

Time moves in steps that are short against every mean duration. In a step, each flow fires a
Poisson number of times, at its rate at the step's predicted midpoint. But while few are infected,
the flows that change their number fire one by one as in the exact chain, so extinction is not
approximated. No flow takes more than there is, so a stock runs out at exactly its last dose.
"""

import numpy as np
from numpy.typing import NDArray

from doselim.engine import ledger as books
from doselim.engine.chain import draws, group_events, group_leaps
from doselim.engine.chain.cells import VARIABLES
from doselim.engine.chain.exact import LOOKS, Runs, look_time
from doselim.engine.chain.group_runs import turn_phase
from doselim.engine.chain.leaps import (
    CHANGES,
    FLOWS,
    INFECTION_FLOWS,
    OF_THE_INFECTION,
    add_up_infection,
    fastest_rate,
    predict_rates,
)
from doselim.engine.chain.walker import (
    APPOINTMENT,
    HIGH,
    LOW,
    OBSERVED,
    STARTED,
    TIME,
    UNDER_WAY,
    Walker,
    attend,
    begin,
    catch_up,
    finish,
)
from doselim.engine.formulas import count_infected, follow_treatment
from doselim.engine.jit import either, inlined, kernel, routine
from doselim.engine.packing import (
    D_T,
    D_V,
    HORIZON,
    MOST_REACHED,
    REACHED,
    TRIGGER,
    WORKING,
    Problems,
    curve_at,
    positions,
    read_rule,
)
from doselim.engine.timetable import is_over
from doselim.model.problem import NEVER

STEP_SHARE = 0.1
"""A step is at most this share of the shortest mean duration."""
FEW_EVENTS = 16
"""With fewer changes to the infection expected in a step, they are simulated exactly."""

_FLOWS = len(FLOWS)
_TAKEN = np.array([(*positions(flow.takes), -1, -1)[:2] for flow in FLOWS])
"""A flow takes a person, a dose, both or neither."""
_TEAMS, _SUPPLY = curve_at("c"), curve_at("a_V")
_RISES, _FALLS = (np.flatnonzero(CHANGES[:, TRIGGER] == way) for way in (1, -1))

_MOST_DRAWN = 1000.0


def _fire_up_to(w: Walker, flow: int, _group: int, count: float) -> float:
    for i in _TAKEN[flow]:
        count = min(count, w.y[i]) if i >= 0 else count
    if CHANGES[flow, REACHED]:
        count = min(count, w.rates[MOST_REACHED] - w.y[REACHED])
    for i in range(VARIABLES):
        w.y[i] += count * CHANGES[flow, i]
    return count


def _add_up_infection(w: Walker) -> float:
    follow_treatment(w.y[D_T], w.rates)
    return add_up_infection(w.y, w.rates, w.flows)


def _fire_one_of_infection(w: Walker, total: float) -> None:
    target, chosen = draws.uniform(w.stream) * total, 0
    for j in range(len(INFECTION_FLOWS) - 1):
        chosen += w.flows[j] <= target
    for i in range(VARIABLES):
        w.y[i] += CHANGES[INFECTION_FLOWS[chosen], i]


_groups = either(lambda w: 1, lambda w: len(w.mixing))
_turn_phase = either(lambda problem, w: None, turn_phase)
_fastest = either(lambda w: fastest_rate(w.y, w.rates), group_leaps.fastest_rate)
_predict = either(
    lambda w, tau: predict_rates(w.y, w.rates, tau, w.middle, w.flows), group_leaps.predict_rates
)
_fire = either(_fire_up_to, group_leaps.fire_up_to)
_add_up = either(_add_up_infection, group_events.OF_INFECTION.add_up)
_fire_one = either(_fire_one_of_infection, group_events.OF_INFECTION.fire)


@kernel
def advance_leaping(
    problem: Problems, seed: int, first_run: int, steps: int, w: Walker, out: Runs
) -> bool:
    """Work for at most this many steps. Returns whether every run has finished."""
    y, clock, horizon = w.y, w.clock, problem.constants[0, HORIZON]
    for _ in range(steps):
        if not w.counters[UNDER_WAY]:
            if w.counters[STARTED] == len(out.finals):
                return True
            begin(problem, seed, first_run, w, _MOST_DRAWN)
        run, before, infected = w.counters[STARTED] - 1, clock[TIME], count_infected(y)
        ended = is_over(problem.constants[0], before, infected)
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
            finish(w, out, before if ended else np.nan)
    return False


@inlined
def _step(problem: Problems, w: Walker) -> None:
    y, clock, rates = w.y, w.clock, w.rates
    _turn_phase(problem, w)
    room, unreached = clock[APPOINTMENT] - clock[TIME], rates[MOST_REACHED] - y[REACHED]
    rates[WORKING] *= unreached > 0
    tau = min(STEP_SHARE / _fastest(w), room)
    if rates[WORKING] and y[D_V] + rates[_SUPPLY] > 0:
        # Were the last leap cut short instead, the first flows in the list would be favoured.
        tau = min(tau, max(unreached / rates[_TEAMS], STEP_SHARE * tau / FEW_EVENTS))
    end = clock[APPOINTMENT] if tau == room else clock[TIME] + tau
    _predict(w, tau)
    exact = _sum(w, INFECTION_FLOWS) * tau < FEW_EVENTS
    for first in range(0, _groups(w) * _FLOWS, _FLOWS):
        for j in range(_FLOWS):
            rate = w.flows[first + j]
            skipped = rate <= 0 or (exact and OF_THE_INFECTION[j])
            w.counts[first + j] = 0.0 if skipped else draws.poisson(w.stream, rate * tau)

    if exact:
        _fire_share(w, 0.5)
        if _run_exactly(problem, w, end):
            return
    _fire_share(w, 1.0)
    clock[TIME] = max(clock[TIME], min(end, clock[APPOINTMENT])) if exact else end
    rose_past = y[TRIGGER] > clock[HIGH]
    if clock[TIME] >= clock[APPOINTMENT] or rose_past or y[TRIGGER] <= clock[LOW]:
        attend(problem, w)
    # A walk that has just passed a level falls back to it with chance falls / rises.
    if rose_past and not exact and draws.uniform(w.stream) * _sum(w, _RISES) < _sum(w, _FALLS):
        for product in range(2):
            rule = read_rule(problem.constants[0], product)
            if w.ledgers[product, books.LAST_ORDER] == clock[TIME] and rule.threshold > 0:
                w.ledgers[product, books.DIPPED] = 1
        attend(problem, w)


@inlined
def _sum(w: Walker, which: NDArray[np.intp]) -> float:
    total = 0.0
    for group in range(_groups(w)):
        for j in which:
            total += w.flows[group * _FLOWS + j]
    return total


@routine
def _fire_share(w: Walker, share: float) -> None:
    """Fire this share of each flow's count, as far as there are people and doses to take."""
    for group in range(_groups(w)):
        for j in range(_FLOWS):
            at = group * _FLOWS + j
            if w.counts[at]:
                fired = _fire(w, j, group, np.floor(w.counts[at] * share))
                w.counts[at] -= fired


@routine
def _run_exactly(problem: Problems, w: Walker, end: float) -> bool:
    """Gillespie's method on the flows of the infection. Returns whether it died out."""
    y, clock = w.y, w.clock
    catch_up(w)
    while True:
        total = _add_up(w)
        due = clock[TIME] + draws.exponential(w.stream) / total if total else NEVER
        if due >= min(end, clock[APPOINTMENT]):
            return False
        _fire_one(w, total)
        clock[TIME] = due
        if is_over(problem.constants[0], due, count_infected(y)):
            return True
        if not clock[LOW] < y[TRIGGER] <= clock[HIGH]:
            attend(problem, w)
