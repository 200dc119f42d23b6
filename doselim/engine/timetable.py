"""What happens on set days: changes in transmission, the campaign's start, the first infections."""

from doselim.engine.jit import inlined, routine
from doselim.engine.packing import ARRIVAL_DAY, CAMPAIGN_DAY, COURSE_AT, FIRST_MEASURE
from doselim.model.problem import NEVER
from doselim.model.rates import Floats


@inlined
def _if_later(day: float, t: float) -> float:
    return day if day > t else NEVER


@inlined
def _along_the_course(constants: Floats, t: float) -> tuple[float, float]:
    """The factor in force, and the day of the next one."""
    at = int(constants[COURSE_AT])
    changes = (len(constants) - at) // 2
    past, coming = 0, changes
    while past < coming:
        middle = (past + coming) // 2
        past, coming = (middle + 1, coming) if constants[at + 2 * middle] <= t else (past, middle)
    factor = constants[at + 2 * past - 1] if past else 1.0
    return factor, constants[at + 2 * past] if past < changes else NEVER


@routine
def conditions(constants: Floats, t: float) -> tuple[float, float, float]:
    """What β is multiplied by, 1 if the campaign has started, and the next day on which anything
    in the timetable happens."""
    contact, change = _along_the_course(constants, t)
    change = min(
        change, _if_later(constants[ARRIVAL_DAY], t), _if_later(constants[CAMPAIGN_DAY], t)
    )
    for at in range(FIRST_MEASURE, int(constants[COURSE_AT]), 3):
        start, end = constants[at], constants[at + 1]
        contact *= constants[at + 2] if start <= t < end else 1.0
        change = min(change, _if_later(start, t), _if_later(end, t))
    return contact, 1.0 if t >= constants[CAMPAIGN_DAY] else 0.0, change
