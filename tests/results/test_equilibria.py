import numpy as np
import pytest
from pytest import approx

from doselim import find_equilibria, load_scenario, simulate
from tests import independent
from tests.support import reference


@pytest.mark.parametrize(("document", "expected"), reference("equilibria"))
def test_reference_equilibria(document, expected):
    found = [one.summary() for one in find_equilibria(document)]
    assert [(x["kind"], x["stable"]) for x in found] == [(x["kind"], x["stable"]) for x in expected]
    for ours, theirs in zip(found, expected, strict=True):
        for name, value in theirs["state"].items():
            assert abs(ours["state"][name] - value) <= 1e-3 * value + 0.01, name


@pytest.mark.parametrize("seed", range(40))
def test_the_written_equations_are_at_rest_at_each_equilibrium(seed):
    scenario = load_scenario(independent.random_scenario(seed))
    found = find_equilibria(scenario)
    for one in found:
        state = [amount or 0 for amount in one.state.values()]
        residual = independent.equations(scenario)(0, state)[:8]
        assert np.abs(residual).max() < 1e-10 * scenario.population.size
    assert found[0].stable == (simulate(scenario).summary()["rv_long_run"] < 1)


@pytest.mark.parametrize("seed", range(10))
def test_rv_is_the_spectral_radius_of_the_next_generation_matrix(seed):
    scenario = load_scenario(independent.random_scenario(seed, ["unlimited"]))
    m, free = independent.parameters(scenario), find_equilibria(scenario)[0].state
    exposed = m.beta * (free["S"] + (1 - m.sigma) * free["V"])
    infections = np.array([[0, exposed, m.eta * exposed], [0, 0, 0], [0, 0, 0]])
    exits = np.diag(
        [m.eps, m.gamma + scenario.treatment.rate.max + m.delta, m.gamma]
    ) + m.d * np.eye(3)
    exits[1:, 0] = -m.pi * m.eps, -(1 - m.pi) * m.eps
    radius = np.abs(np.linalg.eigvals(infections @ np.linalg.inv(exits))).max()
    summary = simulate(scenario).summary()
    assert (summary["rv"], summary["rv_long_run"]) == approx((radius, radius))
    assert summary["vaccine_coverage"] == approx(free["V"] / scenario.population.size)
