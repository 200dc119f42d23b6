"""Ticks that Plotly would not write as people do. Its locales have no say in signs or prefixes."""

import math
from collections.abc import Callable
from typing import Any

from doselim.formatting import compact, exact_percent

_MOST_STEPS = 6


def _round_ticks(low: float, high: float, show: Callable[[float], str]) -> dict[str, Any]:
    if not high > low:
        return {}
    least = (high - low) / _MOST_STEPS
    unit = 10.0 ** math.floor(math.log10(least))
    step = next(n * unit for n in (1, 2, 5, 10) if n * unit >= least)
    steps = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ticks = [float(f"{n * step:.12g}") for n in steps]
    return {"tickvals": ticks, "ticktext": list(map(show, ticks))}


def percent_ticks(low: float, high: float) -> dict[str, Any]:
    """Empty in languages that write "20%", as Plotly does."""
    return {} if exact_percent(0.2) == "20%" else _round_ticks(low, high, exact_percent)


def amount_ticks(low: float, high: float) -> dict[str, Any]:
    """Empty under a billion, which Plotly would write as "1G"."""
    return {} if high < 1e9 else _round_ticks(low, high, compact) | {"hoverformat": ",.4~r"}
