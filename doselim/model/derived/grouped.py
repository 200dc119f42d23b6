"""The flows of one group among several: those of one population, with a few terms shared.

A group meets the others only through its force of infection `F`, which mixes every group's
PRESSURE, through the stocks, and through the DEMANDS on which the ceilings bind.
"""

from functools import cache

from doselim.model.derived.algebra import ONE, ZERO, slope, substituted
from doselim.model.derived.structure import MODEL, Model
from doselim.model.flows import CEILINGS, STATE, STOCKS, TERMS, Flow

OWN_STATE = tuple(x for x in STATE if x not in STOCKS.values())
PRESSURE = TERMS["F"]
DEMANDS = {
    f"{x.people}_all": substituted(f"eligible * {x.people}", {"eligible": x.eligible})
    for x in CEILINGS.values()
}
"""Each is the sum of its formula over the groups."""
SHARED_TERMS = {
    f"{x.rate}_each": f"min({x.rate}, {x.most} / max({x.people}_all, 1e-100))"
    for x in CEILINGS.values()
}
"""Where a ceiling binds, every group's demand is scaled by the same factor."""
OWN_TERMS = {
    **{name: term for name, term in TERMS.items() if name != "F"},
    **{name: f"{x.rate}_each * ({DEMANDS[f'{x.people}_all']})" for name, x in CEILINGS.items()},
    "teams": f"{TERMS['teams']} * share",
}


def of_a_stock(flow: Flow) -> bool:
    """Deliveries and expiry, which belong to no group."""
    return not {*flow.takes, *flow.gives} & {*OWN_STATE} and "vaccine_used" not in flow.gives


@cache
def in_a_group(model: Model) -> Model:
    terms = SHARED_TERMS | {x: OWN_TERMS[x] for x in model.terms if x in OWN_TERMS}
    flows = (x._replace(rate=f"keeper * ({x.rate})") if of_a_stock(x) else x for x in model.flows)
    return Model(model.variables, terms, tuple(flows))


EXPOSED = slope(MODEL.given(cut=ZERO).inflow("infections"), {"F": ONE})
"""The people whom the force of infection acts on, each weighted by their risk. Rings are
counted with those who spread it."""
