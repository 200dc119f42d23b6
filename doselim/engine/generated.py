"""Straight-line numba functions written from the list of flows, so that it has no second copy."""

from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from typing import Any

from doselim.engine.jit import inlined
from doselim.engine.vector_math import shifted_bits
from doselim.model.closed_forms import Floats, Rates
from doselim.model.flows import DOSE_RATES, FLOWS, STATE, TALLIES, Flow

EQUATION_VARIABLES = (*STATE, *TALLIES)
CHAIN_VARIABLES = (*STATE, "cases", "deaths")

_UNPACK = [
    f"{', '.join(STATE)} = state",
    f"{', '.join(DOSE_RATES)} = dose_rates",
    f"{', '.join(Rates._fields)} = rates",
]


def _define(name: str, arguments: str, body: Sequence[str], results: Iterable[str]) -> Any:
    lines = [f"def {name}({arguments}):", *body, f"return ({', '.join(results)})"]
    namespace: dict[str, Any] = {"__name__": __name__, "shifted_bits": shifted_bits}
    exec("\n    ".join(lines), namespace)
    return inlined(namespace[name])


def _weighted_sum(prefix: str, weights: Iterable[int]) -> str:
    terms = [f"{weight} * {prefix}{i}" for i, weight in enumerate(weights) if weight]
    return " + ".join(terms)


def _rates_of_change() -> Any:
    body = [*_UNPACK, *(f"flow{i} = {flow.rate}" for i, flow in enumerate(FLOWS))]
    sums = (_weighted_sum("flow", (flow.change(x) for flow in FLOWS)) for x in EQUATION_VARIABLES)
    return _define("rates_of_change", "state, dose_rates, rates", body, sums)


def _flow_rates() -> Any:
    body = [*_UNPACK, *(f"out[{i}] = {flow.rate}" for i, flow in enumerate(FLOWS))]
    return _define("flow_rates", "state, dose_rates, rates, out", body, ["None"])


def _total_rate() -> Any:
    total = " + ".join(flow.rate for flow in FLOWS)
    return _define("total_rate", "state, dose_rates, rates", _UNPACK, [total])


def _packed(change: Iterable[int]) -> int:
    """Two bits for each of CHAIN_VARIABLES, holding its change plus one."""
    return sum((step + 1) << (2 * i) for i, step in enumerate(change))


NO_CHANGE = _packed(0 for _variable in CHAIN_VARIABLES)


def _choose_flow(name: str, flows: Sequence[Flow]) -> Any:
    # Half the flows fill the range from each end, as two short chains run faster than a long one.
    body = [*_UNPACK, "low, high = target[0], target[1] - target[0]"]
    for end, half in (("low", flows[: len(flows) // 2]), ("high", flows[len(flows) // 2 :])):
        changes = [_packed(map(flow.change, CHAIN_VARIABLES)) for flow in half] + [NO_CHANGE]
        body.append(f"from_{end} = {changes[0]}")
        for flow, (this, following) in zip(half, pairwise(changes), strict=True):
            body.append(f"{end} -= {flow.rate}")
            if following != this:
                body.append(f"from_{end} = {following} if {end} >= 0 else from_{end}")
    results = ["from_low if low < 0 else from_high", "low + high >= 0"]
    return _define(name, "state, dose_rates, rates, target", body, results)


def _unpack_change() -> Any:
    steps = (
        f"shifted_bits(change, {at}) - {2.0 ** (52 - at) + 1}"
        for at in range(0, 2 * len(CHAIN_VARIABLES), 2)
    )
    return _define("unpack_change", "change", [], steps)


rates_of_change: Callable[[tuple[Any, ...], tuple[Any, ...], Rates], Any] = _rates_of_change()
"""The time derivative of each of EQUATION_VARIABLES, for real or complex arguments."""

flow_rates: Callable[[tuple[Any, ...], tuple[Any, ...], Rates, Floats], None] = _flow_rates()
"""Store the rate of each flow."""

total_rate: Callable[[tuple[Any, ...], tuple[Any, ...], Rates], float] = _total_rate()

choose_flow: Callable[..., tuple[int, bool]] = _choose_flow("choose_flow", FLOWS)
"""The flows share out the range from 0 to `target[1]` by their rates. Gives the packed change of
the one at `target[0]`, or NO_CHANGE, and whether they all fitted."""

choose_flow_unvaccinated: Callable[..., tuple[int, bool]] = _choose_flow(
    "choose_flow_unvaccinated", [x for x in FLOWS if not {"V", "D_V"} & {*x.takes, *x.gives}]
)
"""The same, and quicker, for a problem with no vaccine and nobody vaccinated."""

unpack_change: Callable[[Any], tuple[float, ...]] = _unpack_change()
