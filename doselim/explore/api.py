"""Simulating, finding equilibria and sweeping."""

from collections.abc import Iterable

from doselim.analysis import equilibria, simulation
from doselim.analysis.ensemble import Ensemble
from doselim.analysis.grid import Grid
from doselim.analysis.sweeps import Sweep
from doselim.backend.cache import ResultCache
from doselim.backend.work import ensemble_work, sweep_work
from doselim.model.document import ScenarioSource, load_scenario, with_ensemble

results = ResultCache()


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
    return ensemble_work(scenario).result(results)


def find_equilibria(scenario: ScenarioSource) -> list[equilibria.Equilibrium]:
    """Every equilibrium with its stability, ordered by the number of people with symptoms."""
    return equilibria.find_equilibria(load_scenario(scenario))


def sweep(
    scenario: ScenarioSource,
    x: tuple[str, Iterable[float]],
    y: tuple[str, Iterable[float]] | None = None,
    outcome: str = "case_reduction",
    precision: float | None = None,
) -> Sweep:
    """One outcome at every combination of values of one or two axes.

    With a `precision`, each cell gets the random runs that its chance of extinction needs.
    """
    grid = Grid.checked(load_scenario(scenario), [x] if y is None else [x, y], outcome, precision)
    return sweep_work(grid).result(results)
