"""The model as a whole, and the simpler ones that are left when features are not in use."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from doselim.model.derived.algebra import ONE, ZERO, names, slope, substituted, total
from doselim.model.flows import (
    CEILINGS,
    FLOWS,
    OF_THE_PAPER,
    PEOPLE,
    STATE,
    TERMS,
    VACCINATED,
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

    def while_it_lasts(self) -> "Model":
        """Without the campaign, which ends, and the ceilings, which only lower a dose rate."""
        return self.given(working=ZERO, **{x.most: "inf" for x in CEILINGS.values()}).expanded()

    @cached_property
    def is_linear(self) -> bool:
        """People leave a compartment in proportion to it, and infect in proportion to their
        number. Equilibria and the branching estimate rest on this."""
        for flow in self.while_it_lasts().flows:
            leaving = [x for x in flow.takes if x in PEOPLE]
            for some in (leaving, INFECTED if infects(flow) else ()):
                if any({*some} & {*names(slope(flow.rate, {x: ONE}))} for x in some):
                    return False
            if leaving and substituted(flow.rate, dict.fromkeys(leaving, ZERO)) != ZERO:
                return False
        return True

    @cached_property
    def is_free_of_time(self) -> bool:
        """In the long run, by when all else on the calendar has come to rest."""
        return not any("season" in names(flow.rate) for flow in self.expanded().flows)

    @cached_property
    def can_die_out(self) -> bool:
        """With nobody infected, nobody comes to be."""
        flows = self.given(**dict.fromkeys(INFECTED, ZERO)).flows
        return not any(person_in(flow.gives) in INFECTED for flow in flows)


MODEL = Model(STATE, TERMS, FLOWS)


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
OPEN_TO_INFECTION = tuple(x for x in PEOPLE if any(x in f.takes for f in FLOWS if infects(f)))


def vaccinated_and_not(amounts: Mapping[str, Any]) -> tuple[Any, Any]:
    """Among those who can be infected."""
    some = [x for x in OPEN_TO_INFECTION if x in amounts]
    return (
        sum(amounts[x] for x in some if x in VACCINATED),
        sum(amounts[x] for x in some if x not in VACCINATED),
    )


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
    seasons: bool = False
    imports: bool = False
    two_doses: bool = False
    """Each has its own efficacy."""
    rings: bool = False


@cache
def model_with(features: Features, whole: Model = MODEL) -> Model:
    known = {"slow": str(int(features.slow)), "care": str(int(features.care))}
    if features.all_or_nothing:
        known |= {"take": "sigma", "leak": ZERO, "leak_1": ONE}
    else:
        known |= {"take": ONE, "leak": "1 - sigma", "early": ZERO}
    for in_use, symbol, otherwise in (
        (features.campaign, "c", ZERO),
        (features.routine_ceiling, "v_most", "inf"),
        (features.treatment_ceiling, "g_most", "inf"),
        (features.changing, "m", ONE),
        (features.hospital, "alpha", ZERO),
        (features.partly_at_risk, "o", ZERO),
        (features.seasons, "season", ONE),
        (features.imports, "iota", ZERO),
        (features.two_doses, "early", ONE),
        (features.rings, "r", ZERO),
    ):
        known |= {} if in_use else {symbol: otherwise}
    return whole.given(**known)
