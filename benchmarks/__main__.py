"""python -m benchmarks [PART...] runs these parts, or all of them, each in a fresh process."""

import os
import subprocess
import sys

from llvmlite.binding import get_host_cpu_features

PARTS = (
    *("chain_peers", "equation_peers", "release", "scaling", "groups", "page"),
    *("maps", "plan", "long_run", "data", "outlook", "load"),
)
_BOTH_WAYS = PARTS[:2]


def _processors(part: str) -> dict[str, dict[str, str]]:
    """The kernels are measured without AVX-512 too, since most laptops lack it."""
    features = get_host_cpu_features().flatten()
    if "+avx512f" not in features:
        return {"no AVX-512": {}}
    without = {"NUMBA_CPU_FEATURES": features.replace("+avx512", "-avx512")}
    return {"AVX-512": {}} | ({"AVX-512 switched off": without} if part in _BOTH_WAYS else {})


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no part named {min(unknown)}. Choose from: {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        for processor, settings in _processors(part).items():
            print(f"\n## {part}, {processor}", flush=True)
            command = [sys.executable, "-m", f"benchmarks.{part}"]
            if failure := subprocess.call(command, env=os.environ | settings):
                sys.exit(failure)
