"""The exact chain for groups."""

import numpy as np

from doselim.engine.chain import draws
from doselim.engine.chain.exact import LOOKS, Runs, look_time
from doselim.engine.chain.group_events import ALL
from doselim.engine.chain.group_runs import GroupWalker, turn_phase
from doselim.engine.chain.walker import (
    APPOINTMENT,
    HIGH,
    LOW,
    OBSERVED,
    STARTED,
    TIME,
    UNDER_WAY,
    attend,
    begin,
    finish,
)
from doselim.engine.formulas import count_infected
from doselim.engine.jit import kernel
from doselim.engine.packing import HORIZON, MOST_REACHED, REACHED, TRIGGER, PackedGroups
from doselim.engine.timetable import is_over
from doselim.model.problem import NEVER

_add_up, _fire = ALL


@kernel
def advance_groups(
    problem: PackedGroups, seed: int, first_run: int, events: int, w: GroupWalker, out: Runs
) -> bool:
    """Work for at most this many events. Returns whether every run has finished."""
    y, clock, horizon = w.y, w.clock, problem.constants[0, HORIZON]
    for _ in range(events):
        if not w.counters[UNDER_WAY]:
            if w.counters[STARTED] == len(out.finals):
                return True
            begin(problem, seed, first_run, w, NEVER)
        run, infected = w.counters[STARTED] - 1, count_infected(y)
        ended = is_over(problem.constants[0], clock[TIME], infected)
        over = ended or clock[TIME] >= horizon
        total = _add_up(w)
        due = clock[TIME] + draws.exponential(w.stream) / total if total > 0 else NEVER
        until = min(due, clock[APPOINTMENT])
        while run < len(out.infected) and w.counters[OBSERVED] <= LOOKS:
            if not over and look_time(problem, w.counters[OBSERVED]) >= until:
                break
            out.infected[run, w.counters[OBSERVED]] = infected
            w.counters[OBSERVED] += 1
        if over:
            finish(w, out, clock[TIME] if ended else np.nan)
            continue
        clock[TIME] = until
        if due < clock[APPOINTMENT]:
            _fire(w, total)
            if (
                y[REACHED] >= w.rates[MOST_REACHED]
                and y[REACHED] < problem.constants[0, MOST_REACHED]
            ):
                turn_phase(problem, w)
        if until >= clock[APPOINTMENT] or not clock[LOW] < y[TRIGGER] <= clock[HIGH]:
            attend(problem, w)
    return False
