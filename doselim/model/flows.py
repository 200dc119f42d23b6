"""The model: its variables and every flow between them.

The equations and their Jacobian, the chain, the reproduction number, the equilibria, the diagram
and the SBML are all derived from this file. A rate is a Python expression in the variables, the
fields of `Rates` and the `TERMS`.
"""

from typing import Literal, NamedTuple

from doselim.i18n import N_


class Variable(NamedTuple):
    label: str
    role: Literal["people", "ill", "stock", "counter"] = "people"
    """The ill are people too. A counter counts people who are also in some compartment."""
    vaccinated: bool = False
    """They count towards coverage."""
    otherwise: str = ""
    """Where these people are put if a scenario has no flow that leads here."""


_OF_THE_PAPER = {
    "S": Variable(N_("Susceptible")),
    "L": Variable(N_("Incubating")),
    "I": Variable(N_("Ill with symptoms"), "ill"),
    "A": Variable(N_("Infectious, no symptoms")),
    "R": Variable(N_("Recovered")),
    "V": Variable(N_("Vaccinated"), vaccinated=True),
    "D_V": Variable(N_("Vaccine in stock"), "stock"),
    "D_T": Variable(N_("Treatment in stock"), "stock"),
}
VARIABLES = _OF_THE_PAPER | {
    "P": Variable(N_("Awaiting protection"), otherwise="V"),
    "U": Variable(N_("Between doses"), vaccinated=True, otherwise="V"),
    "T": Variable(N_("Ill, under care"), "ill", otherwise="I"),
    "Q": Variable(N_("Reached by the campaign"), "counter"),
    "H": Variable(N_("In hospital"), "counter"),
}


def _with_role(*roles: str) -> tuple[str, ...]:
    return tuple(name for name, x in VARIABLES.items() if x.role in roles)


STATE = tuple(VARIABLES)
LABELS = {name: x.label for name, x in VARIABLES.items()}
OF_THE_PAPER = tuple(_OF_THE_PAPER)
"""The others are in use only where a flow leads to them."""
STOCKS = dict(zip(("vaccine", "treatment"), _with_role("stock"), strict=True))
PEOPLE, ILL, COUNTERS = _with_role("people", "ill"), _with_role("ill"), _with_role("counter")
VACCINATED = tuple(name for name, x in VARIABLES.items() if x.vaccinated)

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
    "r": DoseRate("D_V", rising=True),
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
    "F": "beta * m * season * (I + eta * A + theta * T)",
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


def _infection(people: str, risk: str = "1") -> Flow:
    # Rings and imports act on each group alike, so they are no part of F, which groups mix.
    force = "((1 - cut * ringing * r) * F + iota)"
    rate = f"{force} * {people}" if risk == "1" else f"{risk} * {force} * {people}"
    return Flow(f"infection of {people}", rate, (people,), ("L", "infections"))


def _vaccination(name: str, protected: str, missed: str, *counted: str) -> tuple[Flow, ...]:
    used = (*counted, "vaccine_used")
    return (
        Flow(name, f"(1 - slow) * early * {protected}", ("S", "D_V"), ("V", *used)),
        Flow(
            f"{name} with a first dose",
            f"(1 - slow) * (1 - early) * {protected}",
            ("S", "D_V"),
            ("U", *used),
        ),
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
    # Those in a ring stay where they are, since `cut` is its whole effect.
    Flow("ring vaccination", "n_r * ringing * r * pi * epsilon * L", ("D_V",), ("vaccine_used",)),
    Flow("start of vaccine protection", "early * xi * P", ("P",), ("V",)),
    Flow("start of protection by a first dose", "(1 - early) * xi * P", ("P",), ("U",)),
    Flow("second dose", "nu * U", ("U",), ("V",)),
    _infection("S"),
    _infection("V", "leak"),
    _infection("P"),
    _infection("U", "leak_1"),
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
