"""The most that one visitor can ask of the server. Each is far above real use."""

import time
from contextlib import AbstractContextManager

from doselim.analysis.ensemble import cost_of_a_run
from doselim.analysis.outcomes import Solved
from doselim.engine.interruption import checked_by
from doselim.formatting import count
from doselim.i18n import _
from doselim.model.errors import InputError
from doselim.model.scenario import Scenario
from doselim.web.visit import Visit

# In events of the exact chain, or work that takes as long. 1e10 is half a minute on two cores.
MOST_ENSEMBLE_EVENTS = 2e10
MOST_MAP_EVENTS = 2e11

LARGEST_REQUEST_BYTES = 20_000_000
DEEPEST_JSON = 24
MOST_EDITS = 200
LONGEST_QR_CODE = 1200
"""A denser code cannot be read off a screen from across a room."""
LONGEST_LINK = 600_000
"""Two schedules of the most deliveries, with every digit that a number can have, fit."""
MOST_SECONDS_A_REPLY = 5
"""Of the processor's time, so that a busy server refuses nothing that an idle one would do."""


def time_limit() -> AbstractContextManager[None]:
    deadline = time.thread_time() + MOST_SECONDS_A_REPLY

    def check() -> None:
        if time.thread_time() > deadline:
            raise InputError(_("These settings take too long to solve here. Shorten the period."))

    return checked_by(check)


def affordable_ensemble(visit: Visit) -> Scenario:
    """The visitor's scenario, if its random runs are within the limit."""
    affordable = MOST_ENSEMBLE_EVENTS / cost_of_a_run(Solved(visit.scenario))[0]
    if visit.scenario.ensemble.runs <= affordable:
        return visit.scenario
    if affordable < 64:
        raise InputError(_("These runs are too long to make here. Use “doselim run”."))
    sentence = _("Too many runs to make here. Set Random runs to {runs} or fewer.")
    raise InputError(sentence.format(runs=count(int(affordable))))
