"""Straight-line numba functions written from the list of flows, so that it has no second copy."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from doselim.engine.jit import inlined
from doselim.model.closed_forms import Floats, Rates
from doselim.model.flows import DOSE_RATES, FLOWS, STATE, TALLIES

EQUATION_VARIABLES = (*STATE, *TALLIES)
CHAIN_VARIABLES = (*STATE, "cases", "deaths")

_UNPACK = [
    f"{', '.join(STATE)} = state",
    f"{', '.join(DOSE_RATES)} = dose_rates",
    f"{', '.join(Rates._fields)} = rates",
]


def _define(name: str, arguments: str, body: Sequence[str], results: Iterable[str]) -> Any:
    lines = [f"def {name}({arguments}):", *body, f"return ({', '.join(results)})"]
    namespace: dict[str, Any] = {"__name__": __name__}
    exec("\n    ".join(lines), namespace)
    return inlined(namespace[name])


def _weighted_sum(prefix: str, weights: Iterable[int]) -> str:
    terms = [f"{weight} * {prefix}{i}" for i, weight in enumerate(weights) if weight]
    return " + ".join(terms)


def _rates_of_change() -> Any:
    body = [*_UNPACK, *(f"flow{i} = {flow.rate}" for i, flow in enumerate(FLOWS))]
    sums = (_weighted_sum("flow", (flow.change(x) for flow in FLOWS)) for x in EQUATION_VARIABLES)
    return _define("rates_of_change", "state, dose_rates, rates", body, sums)


def _accumulate_rates() -> Any:
    body = [*_UNPACK, "total = 0.0"]
    for i, flow in enumerate(FLOWS):
        body += [f"total += {flow.rate}", f"totals[at + {i} * stride] = total"]
    arguments = "state, dose_rates, rates, totals, at, stride"
    return _define("accumulate_rates", arguments, body, ["total"])


def _jump() -> Any:
    # Flow i fires when by[i] − by[i − 1] is 1. Summing by parts leaves no branch and few terms.
    body = [
        f"by{i} = 1.0 if target < totals[at + {i} * stride] else 0.0" for i in range(len(FLOWS))
    ]
    sums = []
    for variable in CHAIN_VARIABLES:
        changes = [flow.change(variable) for flow in FLOWS]
        steps = (this - after for this, after in zip(changes, [*changes[1:], 0], strict=True))
        sums.append(_weighted_sum("by", steps))
    return _define("jump", "totals, at, stride, target", body, sums)


rates_of_change: Callable[[tuple[Any, ...], tuple[Any, ...], Rates], Any] = _rates_of_change()
"""The time derivative of each of EQUATION_VARIABLES, for real or complex arguments."""

accumulate_rates: Callable[..., float] = _accumulate_rates()
"""Store the running total of the flows' rates, and return the rate of any event."""

jump: Callable[[Floats, int, int, float], tuple[float, ...]] = _jump()
"""The change in CHAIN_VARIABLES by the first flow whose running total exceeds the target."""
