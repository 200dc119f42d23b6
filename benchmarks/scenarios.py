"""What every simulator is given."""

from typing import Any

from doselim import Scenario, load_scenario
from doselim.model.examples import example

_REACTIVE: dict[str, Any] = {"kind": "reactive", "total": 12_000, "threshold": 20}

SCENARIOS: dict[str, Scenario] = {
    "opening": example("opening"),
    "no doses": load_scenario({}),
    "unlimited": example("unlimited"),
    "trickle": example("trickle"),
    "reactive": load_scenario({"treatment": {"supply": _REACTIVE}, "start": {"kind": "outbreak"}}),
}
