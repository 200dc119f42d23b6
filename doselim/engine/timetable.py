"""What happens on set days: measures, the campaign's start, and the first infections."""

from doselim.engine.jit import inlined, routine
from doselim.engine.packing import ARRIVAL_DAY, CAMPAIGN_DAY, FIRST_MEASURE
from doselim.model.problem import NEVER
from doselim.model.rates import Floats


@inlined
def _if_later(day: float, t: float) -> float:
    return day if day > t else NEVER


@routine
def conditions(constants: Floats, t: float) -> tuple[float, float, float]:
    """The share of transmission that the measures leave, 1 if the campaign has started, and the
    next day on which anything in the timetable happens."""
    contact = 1.0
    change = min(_if_later(constants[ARRIVAL_DAY], t), _if_later(constants[CAMPAIGN_DAY], t))
    for at in range(FIRST_MEASURE, len(constants), 3):
        start, end = constants[at], constants[at + 1]
        contact *= constants[at + 2] if start <= t < end else 1.0
        change = min(change, _if_later(start, t), _if_later(end, t))
    return contact, 1.0 if t >= constants[CAMPAIGN_DAY] else 0.0, change
