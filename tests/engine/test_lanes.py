"""The traced vector code, piece by piece, against plain arithmetic."""

from functools import cache

import numba
import numpy as np
import pytest

from doselim.engine import simd, vector_math
from doselim.engine.chain import choosing
from doselim.engine.chain.cells import CHAIN_VARIABLES
from doselim.engine.equations.trajectories import solve
from doselim.engine.packing import Packed, pack
from doselim.model.flows import DOSE_RATES
from doselim.model.problem import problem_of
from doselim.model.rates import Curve, Rates, curve, switch
from tests.support import OPENING, OUTBREAK, scenario, steady, supply

LANES = 8
SYMBOLS = tuple(dict.fromkeys((*Rates._fields, *CHAIN_VARIABLES, *DOSE_RATES, "m", "working")))


def vectorised(work, results):
    """`work` takes rows and returns so many. What is returned does that for each column."""

    @simd.traced
    def in_lanes(given, found):
        for row, value in enumerate(work(given.in_lanes(LANES))):
            found.in_lanes(LANES)[row] = value

    @numba.njit
    def in_blocks(given, found):
        for block in range(len(given)):
            in_lanes(given[block], found[block])

    def run(*rows):
        given = np.array(np.broadcast_arrays(*rows), float)
        blocks = given.reshape(len(rows), -1, LANES).transpose(1, 0, 2).copy()
        found = np.empty((len(blocks), results, LANES))
        in_blocks(blocks, found)
        return found.transpose(1, 0, 2).reshape(results, -1)

    return run


def test_the_logarithm():
    x = np.concatenate([np.geomspace(2**-32, 1, 200_000), 1 - np.arange(8000) * 2.0**-24])
    x = x.astype(np.float32).astype(float)
    log = vectorised(lambda rows: [vector_math.single_log(rows[0].to(simd.SINGLE))], 1)
    np.testing.assert_allclose(log(x)[0], np.log(x), rtol=4e-7)


def test_the_switch():
    vector = vectorised(lambda x: vector_math.switch(Curve(*(x[i] for i in range(4))), x[4]), 3)
    stocks = np.concatenate([[0, -1e-9, -0.3, -1e5], np.geomspace(1e-12, 1e12, 396)])
    for half_stock, steepness in [(0.5, 100), (0, 1), (3000, 0.002), (40, 0.5), (1e6, 1000)]:
        one = curve(1, half_stock, steepness)
        expected = np.transpose([switch(one, stock) for stock in stocks])
        np.testing.assert_allclose(vector(*one, stocks), expected, rtol=1e-13, atol=1e-300)


@cache
def chooser(model):
    """From the bits and SYMBOLS to the changes and the doubt, in single and in double precision."""
    model = choosing.MODELS[model]

    def choose(rows):
        bits = (rows[0] + 2.0**52).view(simd.LONG).to(simd.WORD)
        for kind in (simd.SINGLE, simd.DOUBLE):
            known = {name: rows[i].to(kind) for i, name in enumerate(SYMBOLS, 1)}
            packed, doubt = choosing.choose(model, choosing.running_sums(model, known, kind), bits)
            for word, names in zip(packed, choosing.words(model), strict=True):
                yield from (0.5 * choosing.doubled_change(word, i) for i in range(len(names)))
            yield simd.where(doubt, 1, 0)

    return vectorised(choose, 2 * (len(choosing.moved(model)) + 1))


@pytest.mark.parametrize("decades", [0.3, 3, 9])
@pytest.mark.parametrize("model", range(len(choosing.MODELS)))
def test_each_flow_fires_over_a_range_as_wide_as_its_rate(model, decades):
    rng, flows = np.random.default_rng(0), choosing.MODELS[model].expanded().flows
    changes = np.array([[*map(x.change, choosing.moved(choosing.MODELS[model]))] for x in flows])
    for _ in range(20):
        values = dict(zip(SYMBOLS, rng.uniform(0.2, 0.8, len(SYMBOLS)), strict=True))
        values |= {x: 10 ** rng.uniform(0, decades) for x in CHAIN_VARIABLES}
        values |= {"N_0": 2 * 10**decades, "sliver": 0, "working": 1}
        ends = np.cumsum([eval(x.rate, dict(values)) for x in flows])
        ends *= 2**32 / ends[-1]
        beside_the_ends = np.add.outer(ends, [-3000, -300, -30, -1.1, 1.1, 30, 300, 3000])
        draws = np.append(rng.uniform(0, 2**32, 4000), beside_the_ends.clip(0, 2**32 - 1)).round()
        # The bits are read as a signed number.
        found = chooser(model)((draws + 2**31) % 2**32, *values.values())
        single, double = np.split(found.T, 2, axis=1)
        expected = changes[np.searchsorted(ends, draws + 0.5)]
        sure = single[:, -1] == 0
        np.testing.assert_array_equal(double[:, :-1], expected)
        np.testing.assert_array_equal(single[sure, :-1], expected[sure])
        assert sure[:4000].mean() > 0.99


def test_a_solution_does_not_depend_on_its_neighbours():
    reactive = supply("reactive", total=9000, shipments=3, threshold=50)
    alone = [
        pack(problem_of(x))
        for days in (40, 365)
        for x in (
            OPENING.put("horizon_days", days),
            scenario(horizon_days=days),
            scenario(vaccine=steady(100), treatment=steady(2), horizon_days=days),
            scenario(start=OUTBREAK, treatment=reactive, horizon_days=days),
            scenario(start=OUTBREAK, disease={"r0": 0.2}, horizon_days=days),
        )
    ]
    # Room for as many shipments in each, of which the spare ones never come.
    alone = [
        x._replace(days=np.pad(x.days, spare, "edge"), doses=np.pad(x.doses, spare))
        for x in alone
        for spare in [((0, 0), (0, 0), (0, 20 - x.days.shape[2]))]
    ]
    together = Packed(*map(np.concatenate, zip(*alone, strict=True)))
    times = np.linspace(0, 365, 30)
    found = solve(together, times, steps_ahead=1000).raw
    for i, one in enumerate(alone):
        expected = solve(one, times, steps_ahead=1000).raw
        np.testing.assert_array_equal(found.samples[i], expected.samples[0])
        np.testing.assert_array_equal(found.marks[i], expected.marks[0])
