"""The exact chain on one core, beside rebop, GillesPy2 and libRoadRunner.

Each peer gets only the flows that can fire, as mass action wherever a flow is that, and reports
only the last state. None is given reactive shipments: rebop and GillesPy2's C++ solver have no
events, and libRoadRunner's stochastic solver warns that it cannot time them precisely.
"""

import ast
import math
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import gillespy2
import numpy as np
import rebop
import roadrunner

from benchmarks.scenarios import SCENARIOS
from benchmarks.timing import one_core, quickest_in_turn
from doselim import Scenario
from doselim.engine.workers import Effort, Workers
from doselim.handover.files.sbml import SbmlModel
from doselim.model.closed_forms import Floats
from doselim.model.flows import FLOWS, STATE
from doselim.model.problem import BOTTOMLESS, Problem, problem_of
from doselim.results.ensemble import simulate_ensemble

OUR_RUNS, PEER_RUNS = 2048, 48
Runner = Callable[[int], Floats]
"""Gives the cases in each of this many runs."""


class Reaction(NamedTuple):
    name: str
    constant: float
    factors: list[str]
    """The species that the rate is proportional to."""
    gate: str
    """A further factor that depends on a stock, or nothing."""
    takes: list[str]
    gives: list[str]

    @property
    def formula(self) -> str:
        constant = np.format_float_positional(self.constant, trim="0")
        return " * ".join(filter(None, [constant, *self.factors, self.gate]))

    @property
    def as_mass_action(self) -> tuple[list[str], list[str]] | None:
        if self.gate:
            return None
        return self.factors, self.gives + [x for x in self.factors if x not in self.takes]


def _start(problem: Problem) -> dict[str, int]:
    amounts = zip(STATE, problem.start, strict=True)
    return {x: math.floor(amount + 0.5) for x, amount in amounts if amount < BOTTOMLESS} | {
        "cases": 0
    }


def _reactions(problem: Problem) -> Iterator[Reaction]:
    model, start = problem.dynamics, _start(problem)
    values, gates = model.rates._asdict() | dict.fromkeys(STATE, 1.0), {}
    for given, stock, supply in ((("p", "v"), "D_V", "a_V"), (("g",), "D_T", "a_T")):
        a = getattr(model, supply)
        values[supply] = a.max
        gates[supply] = f"(1 / (1 + exp({a.steepness} * ({stock} - {a.half_stock}))))"
        values[stock] = float(start.get(stock, 0) > 0 or a.max > 0)
        for name in given:
            values[name] = getattr(model, name).max * (values[stock] or stock not in start)
            # The cheapest sharp switch that all three can read.
            gates[name] = f"({stock} / ({stock} + 0.000000000001))" if values[stock] else ""
    values["V"] = float(values["v"] > 0)
    for flow in FLOWS:
        names = tuple(x.id for x in ast.walk(ast.parse(flow.rate)) if isinstance(x, ast.Name))
        constant, gate = (
            eval(flow.rate, {}, values),
            next((gates[x] for x in names if x in gates), ""),
        )
        if flow.name == "birth" and gate:
            constant, gate = model.rates.b, f"(1 - {values['p']} * {gate})"
        if constant:
            factors = [x for x in names if x in STATE]
            takes, gives = ([x for x in side if x in start] for side in (flow.takes, flow.gives))
            yield Reaction(flow.name, constant, factors, gate, takes, gives)


def with_rebop(problem: Problem) -> Runner:
    system, start = rebop.Gillespie(), _start(problem)
    for reaction in _reactions(problem):
        if sides := reaction.as_mass_action:
            system.add_reaction(reaction.constant, *sides)
        else:
            system.add_reaction(reaction.formula, reaction.takes, reaction.gives)
    start = {x: amount for x, amount in start.items() if amount or x == "cases"}

    def run(seed: int) -> float:
        path = system.run(start, tmax=problem.horizon, nb_steps=1, rng=seed, var_names=["cases"])
        return float(path["cases"][-1])

    return lambda runs: np.array([run(seed) for seed in range(runs)])


def with_gillespy2(problem: Problem) -> Runner:
    model = gillespy2.Model()
    model.add_species([gillespy2.Species(x, amount) for x, amount in _start(problem).items()])
    for i, reaction in enumerate(_reactions(problem)):
        sides = (dict.fromkeys(side, 1) for side in (reaction.takes, reaction.gives))
        model.add_reaction(
            gillespy2.Reaction(f"r{i}", *sides, propensity_function=reaction.formula)
        )
    model.timespan(np.array([0, problem.horizon]))
    # It builds with the scons beside this Python.
    os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
    os.environ["PYTHONPATH"] = os.pathsep.join(sys.path)
    solver = gillespy2.SSACSolver(model=model)
    return lambda runs: np.array(
        [path["cases"][-1] for path in solver.run(number_of_trajectories=runs, seed=1)]
    )


def with_roadrunner(problem: Problem) -> Runner:
    model = SbmlModel("benchmark")
    for symbol, amount in _start(problem).items():
        model.add_species(symbol, amount)
    for reaction in _reactions(problem):
        model.add_reaction(reaction.name, reaction.formula, reaction.takes, reaction.gives)
    runner: Any = roadrunner.RoadRunner(model.text())
    runner.integrator = "gillespie"
    runner.integrator.variable_step_size, runner.integrator.seed = False, 1
    runner.timeCourseSelections = ["cases"]

    def run() -> float:
        runner.reset()
        return float(runner.simulate(0, problem.horizon, 2)[-1, 0])

    return lambda runs: np.array([run() for _ in range(runs)])


def with_doselim(scenario: Scenario, threads: int = 1) -> Runner:
    exact, effort = scenario.put("ensemble.method", "exact"), Effort(Workers.threads(threads))
    return lambda runs: simulate_ensemble(exact.put("ensemble.runs", runs), effort).cases


def _compare(scenario: Scenario) -> list[str]:
    ours = with_doselim(scenario)
    cases = ours(OUR_RUNS)
    works = [partial(ours, OUR_RUNS)]
    for build in (with_rebop, with_gillespy2, with_roadrunner):
        peer = build(problem_of(scenario))
        gap = abs(peer(PEER_RUNS).mean() - cases.mean())
        if gap > 4 * cases.std() * math.sqrt(1 / PEER_RUNS + 1 / OUR_RUNS):
            raise SystemExit(f"{build.__name__} differs by {gap:.0f} cases")
        works.append(partial(peer, PEER_RUNS))
    speeds = [x.args[0] / time for x, time in zip(works, quickest_in_turn(works), strict=True)]
    return [*(f"{speed:,.0f}" for speed in speeds), f"{speeds[0] / max(speeds[1:]):.0f}×"]


def main() -> None:
    print(
        "| exact runs a second | doselim | rebop | GillesPy2 | libRoadRunner | over the fastest |"
    )
    for name, scenario in SCENARIOS.items():
        if name == "unlimited":
            # Our runs stop at extinction and the peers' do not, so all stop before it.
            scenario, name = scenario.put("horizon_days", 60.0), "unlimited, 60 days"
        if name != "reactive":
            with one_core():
                print("|", " | ".join([name, *_compare(scenario)]), "|", flush=True)


if __name__ == "__main__":
    main()
