"""The layout of the exact chain's numbers: a row of LANES for each quantity, in one flat array.

Constant offsets let the compiler see that lanes are independent, and vectorise across them.
"""

from doselim.engine.jit import inlined
from doselim.model.flows import DOSE_RATES, STATE

CHAIN_VARIABLES = (*STATE, "cases", "deaths")
VARIABLES = len(CHAIN_VARIABLES)

LANES = 64
STRIDE = LANES + 8
"""Rows a power of two apart would share the low bits of their addresses, and stall loads."""

VARIABLES_A_WORD = 24
"""A change takes two bits for each variable, and they must fit in a double's mantissa."""

(
    TIME,
    STOP,  # the lane halts at this time,
    LOW,  # or while the variable that sets off orders is at or under this level,
    HIGH,  # or above this one,
    FEWEST,  # or once this many are infected: 0, or −1 until the infection arrives
    LOOK,  # the time at which to note how many are infected,
    SEEN,  # and that number
    CONTACT_NOW,
    STARTED,  # 1 once the campaign has
    PACE,
    PRODUCT,
    PRODUCT_AT_STOP,
    PRODUCT_AT_LOOK,
    STREAM_0,
    STREAM_1,
    FACTOR,  # what the next tick multiplies PRODUCT by; 1 if the rate has outgrown the pace
    DUE,
    DOSE_RATES_NOW,
) = range(VARIABLES, VARIABLES + 18)
CHOICE = DOSE_RATES_NOW + len(DOSE_RATES)
"""A random number, and then the words of the change that it chose."""
ROWS = CHOICE + 1 + VARIABLES // VARIABLES_A_WORD


@inlined
def cell(row: int, lane: int) -> int:
    return row * STRIDE + lane
