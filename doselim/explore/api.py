"""The public calls that simulate."""

from doselim.backend.work import ensemble_work
from doselim.model.document import ScenarioSource, load_scenario, with_ensemble
from doselim.results import simulation
from doselim.results.ensemble import Ensemble


def simulate(scenario: ScenarioSource) -> simulation.Simulation:
    """Solve the equations, and the same scenario with no doses."""
    return simulation.simulate(load_scenario(scenario))


def simulate_ensemble(
    scenario: ScenarioSource,
    runs: int | None = None,
    seed: int | None = None,
    method: str | None = None,
) -> Ensemble:
    """Run the Markov chain many times. The settings default to the scenario's."""
    scenario = with_ensemble(load_scenario(scenario), runs=runs, seed=seed, method=method)
    return ensemble_work(scenario).result()
