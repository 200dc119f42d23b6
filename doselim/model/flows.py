"""The model: its variables and every flow between them.

The equations and the Markov chain are both generated from `FLOWS`. A rate is a Python
expression in the state, the fields of `Rates` and the dose-dependent rates in `DOSE_RATES`.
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
}
STATE = tuple(VARIABLES)
PEOPLE = STATE[:6]
STOCKS = {"vaccine": "D_V", "treatment": "D_T"}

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

DOSE_RATES = ("p", "v", "g", "a_V", "a_T")


class Flow(NamedTuple):
    name: str
    rate: str
    takes: tuple[str, ...]
    """The variables that lose one."""
    gives: tuple[str, ...]
    """The variables and tallies that gain one."""

    def change(self, variable: str) -> int:
        return (variable in self.gives) - (variable in self.takes)


FLOWS = (
    Flow("birth", "(1 - p) * b", (), ("S",)),
    Flow("vaccinated birth", "p * b", ("D_V",), ("V", "vaccine_used")),
    Flow("vaccination", "v * S", ("S", "D_V"), ("V", "vaccine_used")),
    Flow("infection of S by I", "beta * S * I", ("S",), ("L", "infections")),
    Flow("infection of S by A", "eta * beta * S * A", ("S",), ("L", "infections")),
    Flow("infection of V by I", "(1 - sigma) * beta * V * I", ("V",), ("L", "infections")),
    Flow("infection of V by A", "(1 - sigma) * eta * beta * V * A", ("V",), ("L", "infections")),
    Flow("onset with symptoms", "pi * epsilon * L", ("L",), ("I", "cases")),
    Flow("onset without symptoms", "(1 - pi) * epsilon * L", ("L",), ("A",)),
    Flow("recovery of A", "gamma * A", ("A",), ("R",)),
    Flow("recovery of I", "gamma * I", ("I",), ("R",)),
    Flow("treatment", "g * I", ("I", "D_T"), ("R", "treatment_used")),
    Flow("death from the disease", "delta * I", ("I",), ("deaths",)),
    *(Flow(f"natural death of {x}", f"d * {x}", (x,), ("natural_deaths",)) for x in PEOPLE),
    Flow("end of vaccine protection", "omega_v * V", ("V",), ("S",)),
    Flow("end of immunity", "omega_r * R", ("R",), ("S",)),
    Flow("vaccine delivery", "a_V", (), ("D_V", "vaccine_delivered")),
    Flow("vaccine expiry", "kappa_V * D_V", ("D_V",), ("vaccine_expired",)),
    Flow("treatment delivery", "a_T", (), ("D_T", "treatment_delivered")),
    Flow("treatment expiry", "kappa_T * D_T", ("D_T",), ("treatment_expired",)),
)
