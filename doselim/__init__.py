"""An epidemic model in which vaccine and treatment can run out.

The names below are the public API. Everything else in the package is private.
"""

from doselim.api.core import find_equilibria, simulate, simulate_ensemble, sweep
from doselim.api.data import fit, read_cases, read_deliveries
from doselim.api.planning import best_split, compare_deliveries, doses_needed, uncertainty
from doselim.model.document import load_scenario
from doselim.model.errors import InputError
from doselim.model.scenario import Scenario

__all__ = [
    "InputError",
    "Scenario",
    "best_split",
    "compare_deliveries",
    "doses_needed",
    "find_equilibria",
    "fit",
    "load_scenario",
    "read_cases",
    "read_deliveries",
    "simulate",
    "simulate_ensemble",
    "sweep",
    "uncertainty",
]
