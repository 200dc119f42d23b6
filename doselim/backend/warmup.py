"""Making every kernel ready before the first visitor needs it."""

from doselim.analysis.ensemble import simulate_ensemble
from doselim.analysis.equilibria import find_equilibria
from doselim.analysis.grid import Grid
from doselim.analysis.simulation import simulate
from doselim.analysis.sweeps import sweep
from doselim.engine.workers import Effort, shared_workers
from doselim.model.scenario import Scenario


def warm_up() -> None:
    scenario = Scenario().put("horizon_days", 1.0).put("ensemble.runs", 1)
    effort = Effort(shared_workers())
    simulate(scenario)
    find_equilibria(scenario)
    simulate_ensemble(scenario.put("ensemble.method", "hybrid"), effort)
    sweep(Grid.checked(scenario, [("coverage", [0])], "extinction_probability"), effort)
