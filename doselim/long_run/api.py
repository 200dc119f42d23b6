"""The public call that finds equilibria."""

from doselim.model.document import ScenarioSource, load_scenario
from doselim.results import equilibria


def find_equilibria(scenario: ScenarioSource) -> list[equilibria.Equilibrium]:
    """Every equilibrium with its stability, ordered by the number of people with symptoms."""
    return equilibria.find_equilibria(load_scenario(scenario))
