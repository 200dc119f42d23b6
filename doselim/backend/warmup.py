"""Making every kernel ready before the first visitor needs it."""

import atexit
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from doselim.engine.equations.steady import settle
from doselim.engine.equations.trajectories import dose_rates
from doselim.engine.jit import compile_listeners
from doselim.engine.workers import Effort, shared_workers
from doselim.model.problem import NO_RATE
from doselim.model.scenario import Scenario
from doselim.results.axes import Axes
from doselim.results.chain_sweeps import estimates
from doselim.results.ensemble import simulate_ensemble
from doselim.results.equilibria import find_equilibria
from doselim.results.outcomes import Solved
from doselim.results.simulation import simulate

_ONE_DAY = Scenario().put("horizon_days", 1.0).put("ensemble.runs", 1)


def _random_runs(method: str) -> None:
    simulate_ensemble(_ONE_DAY.put("ensemble.method", method), Effort(shared_workers()))


def _beside_the_equations() -> None:
    settle(Solved(_ONE_DAY).packed, np.zeros(1))
    _random_runs("exact")


def _approximations() -> None:
    _random_runs("hybrid")
    estimates(Axes(_ONE_DAY, []), np.zeros((1, 0)), longest=1)


def _elsewhere(part: Callable[[], None]) -> subprocess.Popen[bytes] | None:
    """numba compiles on one core. Another process leaves its kernels in the cache for this one."""
    command, root = [sys.executable, "-m", __name__, part.__name__], Path(__file__).parents[2]
    with suppress(OSError):
        helper = subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL)
        atexit.register(helper.kill)
        return helper
    return None


def warm_up(*, promptly: bool = False) -> None:
    """`promptly` leaves what the first screen does not need to be compiled in the background."""
    helpers: list[subprocess.Popen[bytes] | None] = []

    def share_the_work() -> None:
        if not helpers:
            several_cores = shared_workers().count > 1
            helpers.append(_elsewhere(_beside_the_equations) if several_cores else None)

    compile_listeners.append(share_the_work)
    try:
        simulate(_ONE_DAY)
        find_equilibria(_ONE_DAY)
        dose_rates(NO_RATE, np.zeros(1))
    finally:
        compile_listeners.remove(share_the_work)
    later = _elsewhere(_approximations) if helpers and promptly else None
    for helper in filter(None, helpers):
        helper.wait()
    _random_runs("exact")
    if later:
        # A job that needs them sooner waits, since compiling here would stall every reply.
        compile_listeners.append(later.wait)
    else:
        _approximations()


if __name__ == "__main__":
    globals()[sys.argv[1]]()
