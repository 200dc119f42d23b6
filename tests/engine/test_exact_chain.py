import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from doselim import simulate, simulate_ensemble
from doselim.engine.chain.batches import new_batch
from doselim.engine.packing import pack
from doselim.engine.workers import Effort, Workers
from doselim.model.problem import problem_of
from doselim.results import ensemble
from tests import independent
from tests.support import OPENING, reference, scenario, schedule, steady, stock, supply

# One person who stays infected and infects nobody, so that runs last to the horizon.
LINGERING = {
    "population": {"size": 10, "lifetime_years": 10_000},
    "disease": {"r0": 0, "latent_days": 36_500, "infectious_days": 36_500},
    "start": {"kind": "custom", "state": {"L": 3}},
}


def finished(scenario, runs, seed=1, method="exact"):
    batch = new_batch(method, pack(problem_of(scenario)), seed, range(runs))
    while not batch.advance().done:
        pass
    return batch


def assert_mean(values, expected):
    assert values.mean() == approx(expected, abs=4 * values.std() / math.sqrt(len(values)))


@pytest.mark.parametrize(
    ("document", "expected"), reference("chain") + reference("response", "ensemble")
)
def test_reference_chain(document, expected):
    ours, theirs = simulate_ensemble(document, runs=4000).summary(), expected["runs"]
    chance = expected["extinction_probability"]
    scale = 4 * math.sqrt(1 / 4000 + 1 / theirs)
    spread = math.sqrt(max(chance * (1 - chance), 1 / theirs))
    assert ours["extinction_probability"] == approx(chance, abs=scale * spread)
    assert ours["mean_cases"] == approx(expected["mean_cases"], abs=scale * expected["sd_cases"])
    if chance > 0.01:
        allowed = scale * expected["sd_extinction_day"] / math.sqrt(chance)
        assert ours["mean_extinction_day"] == approx(expected["mean_extinction_day"], abs=allowed)


def test_an_unused_stock_is_binomial():
    idle = stock(200) | {"shelf_life_days": 100, "rate": {"max": 0}}
    left = finished(scenario(**LINGERING, treatment=idle, horizon_days=70), 20_000).final("D_T")
    law = stats.binom(200, math.exp(-0.7))
    assert_mean(left, law.mean())
    assert_mean((left - law.mean()) ** 2, law.var())


def test_a_steady_supply_far_under_its_target_is_poisson():
    trickle = steady(3, 1e6) | {"shelf_life_days": None, "rate": {"max": 0}}
    held = finished(scenario(**LINGERING, treatment=trickle, horizon_days=10), 20_000).final("D_T")
    assert_mean(held, 30)
    assert_mean((held - 30) ** 2, 30)


def test_a_steady_supply_settles_at_the_law_of_its_birth_and_death_chain():
    shelf = steady(4, 12, steepness=0.5) | {"shelf_life_days": 5, "rate": {"max": 0}}
    held = finished(scenario(**LINGERING, treatment=shelf, horizon_days=60), 20_000).final("D_T")
    doses = np.arange(60)
    weights = np.cumprod([1, *(4 * (1 - independent.sigmoid(doses, 12, 0.5)) * 5 / (doses + 1))])
    assert_mean(held, np.average(np.arange(61), weights=weights))


def test_extinction_from_one_case_in_a_large_population():
    one_case = scenario(
        population={"size": 1e7},
        disease={"r0": 1.6, "symptomatic_fraction": 1, "latent_days": 1, "infectious_days": 4},
        start={"kind": "custom", "state": {"S": 1e7, "I": 1}},
        horizon_days=60,
    )
    assert_mean(np.isfinite(finished(one_case, 10_000).extinction_days), 1 / 1.6)


def test_time_to_extinction_of_one_case_is_exponential():
    lone = scenario(disease={"r0": 0, "death_rate": 0}, start={"kind": "custom", "state": {"I": 1}})
    days = finished(lone, 20_000).extinction_days
    assert stats.kstest(days, stats.expon(scale=1 / (0.1 + 1 / 25_550)).cdf).pvalue > 1e-3


@pytest.mark.parametrize(
    ("shipped", "arrived"),
    [
        (supply("fixed", total=100, shipments=7), 100),
        (schedule((0, 0.4), (1, 0.4), (2, 0.4), (5, 10), (11, 500), initial=3), 14),
        (supply("reactive", total=50, shipments=5, threshold=0, interval_days=4, delay_days=3), 20),
        (supply("reactive", total=50, threshold=1), 0),
    ],
)
@pytest.mark.parametrize("method", ["exact", "hybrid"])
def test_shipments_arrive_in_whole_doses(shipped, arrived, method):
    kept = shipped | {"shelf_life_days": None, "rate": {"max": 0}}
    held = finished(scenario(**LINGERING, treatment=kept, horizon_days=10), 50, 1, method).final(
        "D_T"
    )
    assert set(held) == {arrived}


@pytest.mark.parametrize(
    "treatment",
    [
        supply(
            "reactive",
            total=6000,
            shipments=3,
            threshold=300,
            interval_days=20,
            min_gap_days=20,
            delay_days=5,
        ),
        stock(6000) | {"rate": {"half_stock": 3000, "steepness": 0.002}},
    ],
)
def test_a_large_outbreak_follows_the_equations(treatment):
    large = scenario(
        start={"kind": "outbreak", "latent": 2000}, treatment=treatment, horizon_days=60
    )
    cases = simulate_ensemble(large, runs=200).summary()["mean_cases"]
    assert cases == approx(simulate(large).summary()["cases"], rel=0.01)


@pytest.mark.parametrize("method", ["exact", "hybrid"])
def test_results_depend_on_the_seed_alone(method):
    settings = OPENING.put("ensemble.runs", 300).put("ensemble.method", method)
    one, *others = (
        ensemble.simulate_ensemble(settings, Effort(Workers.threads(n))) for n in (1, 2, 5)
    )
    for other in others:
        for name, values in vars(one).items():
            np.testing.assert_array_equal(values, vars(other)[name])
    # Nor on whether a run is observed along the way.
    np.testing.assert_array_equal(finished(OPENING, 40, 1, method).final("cases"), one.cases[:40])
    assert (finished(OPENING, 40, 2, method).final("cases") != one.cases[:40]).mean() > 0.9


def test_single_doses_count_in_a_stock_too_large_for_single_precision():
    doses = 2**26 + 1
    idle = stock(doses) | {"shelf_life_days": 30_000, "rate": {"max": 0}}
    lost = doses - finished(scenario(**LINGERING, treatment=idle, horizon_days=1), 4000).final(
        "D_T"
    )
    law = stats.binom(doses, -math.expm1(-1 / 30_000))
    assert_mean(lost, law.mean())
    assert_mean((lost - law.mean()) ** 2, law.var())
    assert_mean(lost % 2, 0.5)


def test_a_run_is_observed_at_the_right_times():
    few = {"kind": "custom", "state": {"I": 40}}
    for size in (10, 1e6):  # Far fewer events than observations, and far more.
        fading = scenario(population={"size": size}, disease={"r0": 0}, start=few, horizon_days=30)
        batch = new_batch("exact", pack(problem_of(fading)), 1, range(4000), traced=4000)
        while not batch.advance().done:
            pass
        for look in (0, 1, 2, 40, 119, 120):
            assert_mean(batch.infected[:, look], 40 * math.exp(-(0.11 + 1 / 25_550) * look / 4))


@pytest.mark.parametrize(("ended", "runs"), [(0, 50), (3, 1000), (467, 1000), (20, 20)])
def test_the_interval_is_wilsons(ended, runs):
    expected = stats.binomtest(ended, runs).proportion_ci(method="wilson")
    assert ensemble.wilson_interval(ended, runs) == approx(tuple(expected))
