"""Making every kernel ready before the first visitor needs it."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from doselim.engine.jit import compile_listeners
from doselim.engine.workers import Effort, shared_workers
from doselim.model.scenario import METHODS, Scenario
from doselim.results.axes import Axes
from doselim.results.chain_sweeps import estimates
from doselim.results.ensemble import simulate_ensemble
from doselim.results.equilibria import find_equilibria
from doselim.results.simulation import simulate

_ONE_DAY = Scenario().put("horizon_days", 1.0).put("ensemble.runs", 1)


def _warm_random_runs() -> None:
    for method in sorted(METHODS.keys() - {"auto"}):
        simulate_ensemble(_ONE_DAY.put("ensemble.method", method), Effort(shared_workers()))


def warm_up() -> None:
    helpers: list[subprocess.Popen[bytes]] = []

    def compile_the_rest_meanwhile() -> None:
        # numba compiles on one core. A second process leaves its kernels in the cache for this one.
        if not helpers and shared_workers().count > 1:
            with suppress(OSError):
                command, root = [sys.executable, "-m", __name__], Path(__file__).parents[2]
                helpers.append(subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL))

    compile_listeners.append(compile_the_rest_meanwhile)
    try:
        simulate(_ONE_DAY)
        find_equilibria(_ONE_DAY)
        estimates(Axes(_ONE_DAY, []), np.zeros((1, 0)), longest=1)
        compile_listeners.remove(compile_the_rest_meanwhile)
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
    _warm_random_runs()


if __name__ == "__main__":
    _warm_random_runs()
