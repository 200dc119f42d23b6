"""The model as a whole, and the simpler ones that are left when features are not in use."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from doselim.model.derived.algebra import ONE, ZERO, names, substituted, total
from doselim.model.flows import (
    CEILINGS,
    FLOWS,
    OF_THE_PAPER,
    PEOPLE,
    STATE,
    TERMS,
    Flow,
)


@dataclass(frozen=True, eq=False)
class Model:
    variables: tuple[str, ...]
    terms: Mapping[str, str]
    flows: tuple[Flow, ...]

    def given(self, **known: str) -> "Model":
        """With these formulas in place of these symbols, and without what then cannot happen."""
        terms = {}
        for name, formula in self.terms.items():
            if name not in known:
                terms[name] = substituted(formula, known)
                if terms[name] in (ZERO, ONE):
                    known[name] = terms.pop(name)
        rated = (flow._replace(rate=substituted(flow.rate, known)) for flow in self.flows)
        flows = tuple(flow for flow in rated if flow.rate != ZERO)
        read = {name for flow in flows for name in names(flow.rate)}
        for name in reversed(terms):
            read.update(names(terms[name]) if name in read else ())
        variables = tuple(x for x in self.variables if x not in known)
        simpler = Model(variables, {x: terms[x] for x in terms if x in read}, flows)
        reached = {*OF_THE_PAPER, *(x for flow in flows for x in flow.gives)}
        empty = [x for x in variables if x not in reached]
        return simpler.given(**dict.fromkeys(empty, ZERO)) if empty else simpler

    def expanded(self, *kept: str) -> "Model":
        """With the terms written out in the rates."""
        known: dict[str, str] = {}
        for name, formula in self.terms.items():
            known |= {} if name in kept else {name: substituted(formula, known)}
        return self.given(**known)

    def net(self, variable: str, amounts: Mapping[int, str]) -> str:
        """The change in a variable, from an amount for each flow's number."""
        signs = {1: "+", -1: "-"}
        changes = ((self.flows[i].change(variable), amount) for i, amount in amounts.items())
        return " ".join(f"{signs[change]} {amount}" for change, amount in changes if change)

    def inflow(self, variable: str) -> str:
        return total(*(flow.rate for flow in self.flows if flow.change(variable) > 0))

    def outflow(self, variable: str) -> str:
        return total(*(flow.rate for flow in self.flows if flow.change(variable) < 0))


MODEL = Model(STATE, TERMS, FLOWS)
WITHOUT_CEILINGS = MODEL.given(**{x.most: "inf" for x in CEILINGS.values()})


def person_in(side: tuple[str, ...]) -> str | None:
    """The compartment that a flow takes from, or gives to."""
    return next((x for x in side if x in PEOPLE), None)


def infects(flow: Flow) -> bool:
    return "infections" in flow.gives


def _infected() -> tuple[str, ...]:
    """Those who spread the disease, and those who come to without being infected again."""
    found = {*PEOPLE} & {*names(TERMS["F"])}
    for _step in PEOPLE:
        leading = (flow for flow in FLOWS if not infects(flow) and person_in(flow.gives) in found)
        found |= {x for flow in leading if (x := person_in(flow.takes))}
    return tuple(x for x in PEOPLE if x in found)


INFECTED = _infected()
UNINFECTED = tuple(x for x in PEOPLE if x not in INFECTED)
(NEWLY_INFECTED,) = {person_in(flow.gives) or "" for flow in FLOWS if infects(flow)}
(BECOMING_CASES,) = {*STATE} & {*names(MODEL.inflow("cases"))}
"""New cases are in proportion to this compartment."""


class Features(NamedTuple):
    """What a scenario adds to the paper's model."""

    all_or_nothing: bool = False
    slow: bool = False
    care: bool = False
    campaign: bool = False
    routine_ceiling: bool = False
    treatment_ceiling: bool = False
    changing: bool = False
    """Transmission changes with time."""
    hospital: bool = False
    partly_at_risk: bool = False


@cache
def model_with(features: Features, whole: Model = MODEL) -> Model:
    known = {"slow": str(int(features.slow)), "care": str(int(features.care))}
    if features.all_or_nothing:
        known |= {"take": "sigma", "leak": ZERO}
    else:
        known |= {"take": ONE, "leak": "1 - sigma"}
    for in_use, symbol, otherwise in (
        (features.campaign, "c", ZERO),
        (features.routine_ceiling, "v_most", "inf"),
        (features.treatment_ceiling, "g_most", "inf"),
        (features.changing, "m", ONE),
        (features.hospital, "alpha", ZERO),
        (features.partly_at_risk, "o", ZERO),
    ):
        known |= {} if in_use else {symbol: otherwise}
    return whole.given(**known)
