"""What the flows give without integrating: levels that balance, and the reproduction number.

Each function takes `state` and `rates`, as plain numbers or as columns, and numba can compile it.
They hold the dose rates still, and leave out the campaign and the ceilings.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from doselim.model.derived.algebra import ONE, ZERO, product, slope, substituted, total
from doselim.model.derived.structure import (
    BECOMING_CASES,
    INFECTED,
    MODEL,
    NEWLY_INFECTED,
    UNINFECTED,
    person_in,
)
from doselim.model.derived.writing import PLACES, written
from doselim.model.flows import STATE, TERMS, Flow
from doselim.model.rates import TIMED, Rates

LINEAR = MODEL.while_it_lasts()
_NOBODY_INFECTED = dict.fromkeys(INFECTED, ZERO)


def for_each_person(flow: Flow) -> str:
    return slope(flow.rate, {person_in(flow.takes) or "": ONE})


def _along(variable: str, formula: str) -> str:
    """An entry of the Jacobian where nobody is infected."""
    return substituted(slope(formula, {variable: ONE}), _NOBODY_INFECTED)


def _balance(unknown: Sequence[str], inflows: Mapping[str, str] | None = None) -> list[str]:
    """Lines that give each compartment the level, `{name}_`, at which its flows balance.

    With `inflows`, those are the only ones, and the flows are linearised about no infection.
    This is Grassmann, Taksar and Heyman's elimination. It never subtracts, so it loses no digits.
    """
    sums: dict[tuple[str | None, str | None], list[str]] = defaultdict(list)
    for flow in LINEAR.flows:
        source, to = (x if x in unknown else None for x in map(person_in, (flow.takes, flow.gives)))
        if source:
            sums[source, to].append(_along(source, flow.rate) if inflows else for_each_person(flow))
        elif to and inflows is None:
            sums[None, to].append(flow.rate)
    for to, inflow in (inflows or {}).items():
        sums[None, to].append(inflow)

    lines, levels = list[str](), list[str]()
    for x in unknown:
        # What passes through x is rerouted, in proportion to the ways out of it.
        ways = {way: f"{way[0]}_to_{way[1]}" for way in sums if x in way}
        lines += [f"{name} = {total(*sums.pop(way))}" for way, name in ways.items()]
        out = {to: name for (source, to), name in ways.items() if source == x}
        into = {source: name for (source, to), name in ways.items() if to == x}
        lines.append(f"stay_in_{x} = 1 / ({total(*out.values())})")
        for source, entering in into.items():
            for to, leaving in out.items():
                if source != to:
                    sums[source, to].append(f"{entering} * ({leaving} * stay_in_{x})")
        arrivals = (f"{name} * {source}_" if source else name for source, name in into.items())
        levels.insert(0, f"{x}_ = ({total(*arrivals)}) * stay_in_{x}")
    return lines + levels


def _settler(name: str, unknown: Sequence[str]) -> Callable[..., None]:
    stores = (f"{PLACES[x]} = {x}_" for x in unknown)
    return written(name, "state, rates", [*_balance(unknown), *stores])


def _reproduction_number() -> Callable[..., Any]:
    # All infections start alike, so the next-generation matrix has one eigenvalue above zero:
    # the infections made by the levels that one new infection a day keeps up.
    made = total(*(product(_along(x, LINEAR.inflow("infections")), f"{x}_") for x in INFECTED))
    body = [*_balance(INFECTED, {NEWLY_INFECTED: ONE}), f"return {made}"]
    return written("reproduction_number", "state, rates", body)


def _formula(name: str, formula: str) -> Callable[..., Any]:
    return written(name, "state, rates", [f"return {formula}"])


settle_infected = _settler("settle_infected", [x for x in INFECTED if x != NEWLY_INFECTED])
"""Set the later stages of infection to where they balance a constant first stage."""

settle_uninfected = _settler("settle_uninfected", UNINFECTED)
"""Set everyone else to where they balance the infected."""

reproduction_number = _reproduction_number()
"""Infections caused by one new infection, were the uninfected and the rates to stay as now."""

cases_for_each = _formula("cases_for_each", slope(MODEL.inflow("cases"), {BECOMING_CASES: ONE}))
"""New cases a day for each person in BECOMING_CASES."""

_dying = _formula("dying", total(MODEL.inflow("deaths"), MODEL.inflow("natural_deaths")))

INFECTIOUSNESS = {
    x: substituted(_along(x, TERMS["F"]), dict.fromkeys(("beta", *TIMED), ONE)) for x in INFECTED
}
"""As formulas, against that of a case."""


def state_with(**amounts: Any) -> list[Any]:
    return [amounts.get(x, 0.0) for x in STATE]


def endemic_without_doses(rates: Rates, r0: float) -> list[Any]:
    """The state at the endemic equilibrium with no intervention. Needs R0 > 1."""
    # S is N / R0, the rest are in proportion to the newly infected, and deaths balance births.
    shape, susceptible = state_with(**{NEWLY_INFECTED: 1.0}), STATE.index("S")
    settle_infected(shape, rates)
    settle_uninfected(shape, rates)
    shape[susceptible] = 0.0
    scale = rates.b * (1 - 1 / r0) / _dying(shape, rates)
    state = [scale * x for x in shape]
    state[susceptible] = rates.b / rates.d / r0
    return state
