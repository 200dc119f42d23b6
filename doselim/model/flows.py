"""The model: its variables and every flow between them.

The equations and their Jacobian, the chain, the reproduction number, the equilibria, the diagram
and the SBML are all derived from this file. A rate is a Python expression in the variables, the
fields of `Rates` and the `TERMS`.
"""

from typing import NamedTuple

from doselim.i18n import N_

VARIABLES = {
    "S": N_("Susceptible"),
    "L": N_("Incubating"),
    "I": N_("Ill with symptoms"),
    "A": N_("Infectious, no symptoms"),
    "R": N_("Recovered"),
    "V": N_("Vaccinated"),
    "D_V": N_("Vaccine in stock"),
    "D_T": N_("Treatment in stock"),
    "P": N_("Awaiting protection"),
    "T": N_("Ill, under care"),
    "Q": N_("Reached by the campaign"),
    "H": N_("In hospital"),
}
STATE = tuple(VARIABLES)
OF_THE_PAPER = STATE[: STATE.index("P")]
"""The others are in use only where a flow leads to them."""
STOCKS = {"vaccine": "D_V", "treatment": "D_T"}
COUNTERS = ("Q", "H")
"""They count people who are also in some compartment."""
PEOPLE = tuple(x for x in STATE if x not in (*STOCKS.values(), *COUNTERS))
ILL = ("I", "T")

TALLIES = (
    "cases",
    "deaths",
    "infections",
    "natural_deaths",
    "vaccine_delivered",
    "vaccine_used",
    "vaccine_expired",
    "treatment_delivered",
    "treatment_used",
    "treatment_expired",
)
"""Running totals of flows. No rate depends on them."""


class DoseRate(NamedTuple):
    """A rate that follows a stock through a switch."""

    stock: str
    rising: bool
    """Doses are given faster from a fuller shelf, and delivered faster to an emptier one."""


DOSE_RATES = {
    "p": DoseRate("D_V", rising=True),
    "v": DoseRate("D_V", rising=True),
    "g": DoseRate("D_T", rising=True),
    "a_V": DoseRate("D_V", rising=False),
    "a_T": DoseRate("D_T", rising=False),
    "c": DoseRate("D_V", rising=True),
}


class Ceiling(NamedTuple):
    """The most of these people who can be served in a day, whatever the rate."""

    rate: str
    people: str
    most: str
    eligible: str = "1"
    """With groups: 1 for a group that is served, and otherwise 0."""


CEILINGS = {
    "routine": Ceiling("v", "S", "v_most"),
    "treated": Ceiling("g", "I", "g_most", "treatable"),
}

TERMS = {
    "F": "beta * m * (I + eta * A + theta * T)",
    **{name: f"min({x.rate} * {x.people}, {x.most})" for name, x in CEILINGS.items()},
    "teams": "working * c",
    # The chance that a campaign's dose protects. S also holds those in whom the vaccine failed.
    "s": "min(1, take * S / max(N_0 - take * Q, sliver))",
}
"""Parts that several rates share."""


class Flow(NamedTuple):
    name: str
    rate: str
    takes: tuple[str, ...]
    """The variables that lose one."""
    gives: tuple[str, ...]
    """The variables and tallies that gain one."""

    def change(self, variable: str) -> int:
        return (variable in self.gives) - (variable in self.takes)


def _vaccination(name: str, protected: str, missed: str, *counted: str) -> tuple[Flow, ...]:
    used = (*counted, "vaccine_used")
    return (
        Flow(name, f"(1 - slow) * {protected}", ("S", "D_V"), ("V", *used)),
        Flow(f"{name} with a delay", f"slow * {protected}", ("S", "D_V"), ("P", *used)),
        Flow(f"{name} without effect", missed, ("D_V",), used),
    )


FLOWS = (
    Flow("birth", "(1 - p) * b", (), ("S",)),
    Flow("vaccinated birth", "take * p * b", ("D_V",), ("V", "vaccine_used")),
    Flow("vaccinated birth without effect", "(1 - take) * p * b", ("D_V",), ("S", "vaccine_used")),
    *_vaccination("vaccination", "take * routine", "(1 - take) * routine"),
    *_vaccination("campaign", "s * teams", "(1 - s) * teams", "Q"),
    # Teams cannot tell who is at risk, and the model holds only those who are.
    Flow("vaccination of others", "o * (p * b + routine + teams)", ("D_V",), ("vaccine_used",)),
    Flow("start of vaccine protection", "xi * P", ("P",), ("V",)),
    Flow("infection of S", "F * S", ("S",), ("L", "infections")),
    Flow("infection of V", "leak * F * V", ("V",), ("L", "infections")),
    Flow("infection of P", "F * P", ("P",), ("L", "infections")),
    Flow("onset with symptoms", "pi * epsilon * L", ("L",), ("I", "cases")),
    Flow("onset without symptoms", "(1 - pi) * epsilon * L", ("L",), ("A",)),
    Flow("recovery of A", "gamma * A", ("A",), ("R",)),
    Flow("recovery of I", "gamma * I", ("I",), ("R",)),
    Flow("treatment", "(1 - care) * treated", ("I", "D_T"), ("R", "treatment_used")),
    Flow("admission to care", "care * treated", ("I", "D_T"), ("T", "treatment_used")),
    Flow("recovery of T", "gamma * T", ("T",), ("R",)),
    Flow("death from the disease", "delta * I", ("I",), ("deaths",)),
    Flow("death under care", "delta_T * T", ("T",), ("deaths",)),
    *(Flow(f"natural death of {x}", f"d * {x}", (x,), ("natural_deaths",)) for x in PEOPLE),
    Flow("end of vaccine protection", "omega_v * V", ("V",), ("S",)),
    Flow("end of immunity", "omega_r * R", ("R",), ("S",)),
    Flow("admission to hospital", "alpha * pi * epsilon * L", (), ("H",)),
    Flow("discharge from hospital", "rho * H", ("H",), ()),
    Flow("vaccine delivery", "a_V", (), ("D_V", "vaccine_delivered")),
    Flow("vaccine expiry", "kappa_V * D_V", ("D_V",), ("vaccine_expired",)),
    Flow("treatment delivery", "a_T", (), ("D_T", "treatment_delivered")),
    Flow("treatment expiry", "kappa_T * D_T", ("D_T",), ("treatment_expired",)),
)
