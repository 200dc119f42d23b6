import math

import numpy as np
import pytest
from pytest import approx

from doselim import load_scenario, simulate
from doselim.engine import derivatives
from doselim.engine.equations import integrator, steppers
from doselim.engine.equations.trajectories import solve
from doselim.engine.packing import pack
from doselim.model.closed_forms import curve, switch
from doselim.model.problem import problem_of
from tests import independent
from tests.support import OUTBREAK, UNLIMITED, reference, scenario, schedule, steady, stock, supply


def assert_agrees(summary, expected):
    for key, value in expected.items():
        if isinstance(value, dict):
            assert_agrees(summary[key], value)
        elif key in ("stockout_day", "delivery_days"):
            assert summary[key] == approx(value, abs=0.05), key
        elif key in ("r0", "rv", "rv_long_run", "case_reduction"):
            assert summary[key] == approx(value, abs=1e-4), key
        else:
            assert abs(summary[key] - value) <= 1e-3 * value + 0.01, key


@pytest.mark.parametrize(("document", "expected"), reference("runs"))
def test_reference_runs(document, expected):
    assert_agrees(simulate(document).summary(), expected)


@pytest.mark.parametrize("seed", range(40))
def test_random_scenarios_match_scipy(seed):
    simulation = simulate(independent.random_scenario(seed))
    expected = independent.final_state(simulation.scenario, simulation.problem.start[:6])
    for name, value in expected.items():
        if not math.isnan(ours := simulation.series[name][-1]):
            assert ours == approx(value, rel=1e-4, abs=1e-25 if name in "LIA" else 1e-4), name


@pytest.mark.parametrize("size", [1e5, 1e8, 2e9])
def test_a_trickle_takes_few_steps_at_any_size(size):
    scale = size / 1e5
    trickle = scenario(
        population={"size": size}, vaccine=steady(100 * scale), treatment=steady(2 * scale)
    )
    solved = solve(pack(problem_of(trickle)))
    assert solved.mark(integrator.STIFF_STEPS)[0] > 0
    assert solved.mark(integrator.STEPS)[0] < 5000
    # Demand always exceeds supply, so every dose is used.
    assert solved.final("vaccine_used")[0] == approx(365 * 100 * scale, rel=1e-4)


@pytest.mark.parametrize(("step", "order"), [("explicit_step", 5), ("implicit_step", 4)])
def test_order_of_convergence(step, order):
    smooth = scenario(vaccine=UNLIMITED, treatment=UNLIMITED, horizon_days=8)
    problem = problem_of(smooth)
    exact = independent.final_state(smooth, problem.start[:6])["I"]

    def error(steps):
        w = steppers.new_workspace()
        w.y[:8] = problem.start
        for _ in range(steps):
            derivatives.derivative(problem.dynamics, w.y, w.slope)
            derivatives.jacobian(problem.dynamics, w.y, w.jacobian)
            getattr(steppers, step)(problem.dynamics, w, 8 / steps)
            w.y[:] = w.end
        return abs(w.y[derivatives.I] - exact)

    assert math.log2(error(8) / error(16)) == approx(order, abs=0.5)


@pytest.mark.parametrize("seed", range(5))
def test_jacobian_matches_differences_of_the_written_equations(seed):
    random = load_scenario(independent.random_scenario(seed, ["continuous"]))
    y = np.array([*np.random.default_rng(seed).uniform(10, 900, 6), 0.52, 0.47])
    slopes = np.zeros((8, derivatives.SIZE))
    derivatives.jacobian(problem_of(random).dynamics, y, slopes)
    f = independent.equations(random)
    differences = [np.subtract(f(0, y + h), f(0, y - h))[:8] / 2e-5 for h in np.eye(8) * 1e-5]
    assert slopes[:, :8] == approx(np.array(differences), rel=1e-4, abs=1e-6)


@pytest.mark.parametrize(("half", "steepness"), [(0.5, 50), (100, 0.02), (0, 1), (1e6, 1000)])
def test_the_switch_is_the_papers_sigmoid(half, steepness):
    for doses in (0, 0.1, 0.5, 1, 30, 1e4, 1e12):
        on, off, _slope = switch(curve(1, half, steepness), doses)
        assert on == approx(independent.sigmoid(doses, half, steepness), abs=1e-14)
        assert on + off == approx(1)


def test_an_unused_stock_decays_and_runs_out_on_the_exact_day():
    idle = stock(1000) | {"shelf_life_days": 20, "rate": {"max": 0}}
    treatment = simulate(scenario(treatment=idle, horizon_days=200)).summary()["treatment"]
    assert treatment["stockout_day"] == approx(20 * math.log(1000), abs=1e-4)
    assert treatment["left"] == approx(1000 * math.exp(-10), rel=1e-5)


def test_infection_rebounds_from_below_the_smallest_double():
    fast = {"latent_days": 1, "infectious_days": 1, "r0": 3}
    cure = stock(1e9) | {"shelf_life_days": 100, "rate": {"max": 100}}
    run = simulate(
        scenario(disease=fast | {"symptomatic_fraction": 1}, treatment=cure, horizon_days=7300)
    )
    assert run.series["L"].min() == 0
    assert run.series["I"][-1000:].max() > 1


def test_a_peak_is_located_between_output_days():
    quick = {"r0": 12, "latent_days": 0.5, "infectious_days": 0.5}
    coarse = simulate(scenario(disease=quick, start=OUTBREAK))
    fine = solve(pack(coarse.problem), np.linspace(0, 10, 100_001)).series("I").max()
    assert coarse.summary()["peak_symptomatic"] == approx(fine, rel=1e-6)
    assert coarse.series["I"].max() < 0.99 * fine


def test_reactive_orders_follow_threshold_interval_and_delay():
    rule = {"total": 3, "shipments": 3, "threshold": 20, "interval_days": 10}
    prompt = simulate(scenario(treatment=supply("reactive", **rule), start=OUTBREAK))
    first, *later = prompt.summary()["treatment"]["delivery_days"]
    assert np.interp(first, prompt.days, prompt.series["new_cases"]) == approx(20, rel=1e-3)
    assert later == approx([first + 10, first + 20])
    late = simulate(scenario(treatment=supply("reactive", **rule, delay_days=14), start=OUTBREAK))
    assert late.summary()["treatment"]["delivery_days"][0] == approx(first + 14)


def test_deliveries_past_the_horizon_do_not_arrive():
    vaccine = simulate(scenario(vaccine=schedule((400, 9), (365, 7), (0, 5)))).summary()["vaccine"]
    assert (vaccine["delivery_days"], vaccine["delivered"]) == ([0, 365], 12)


def test_effective_number_is_one_at_the_endemic_state_and_r0_in_a_fresh_outbreak():
    assert simulate({}).series["effective_r"] == approx(1)
    assert simulate({"start": OUTBREAK}).series["effective_r"][0] == approx(3, rel=1e-3)


def test_no_symptoms_gives_null_reduction():
    summary = simulate({"disease": {"symptomatic_fraction": 0}}).summary()
    assert (summary["cases"], summary["case_reduction"]) == (0, None)
