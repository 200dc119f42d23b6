"""The layout of the exact chain's numbers: a row of LANES for each quantity, in one flat array."""

from doselim.engine.jit import inlined
from doselim.model.flows import STATE
from doselim.model.rates import TIMED

CHAIN_VARIABLES = (*STATE, "cases", "deaths")
VARIABLES = len(CHAIN_VARIABLES)

LANES = 64

(
    TIME,
    STOP,  # the lane halts at this time,
    LOW,  # or while the variable that sets off orders is at or under this level,
    HIGH,  # or above this one,
    FEWEST,  # or once this many are infected: 0, or −1 while that would not be the end
    LOOK,  # the time at which to note how many are infected,
    SEEN,  # and that number
    STREAM_0,
    STREAM_1,
    FIRST_TIMED,  # the rates that the calendar sets
) = range(VARIABLES, VARIABLES + 10)
ROWS = FIRST_TIMED + len(TIMED)


@inlined
def cell(row: int, lane: int) -> int:
    return row * LANES + lane
