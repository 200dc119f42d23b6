"""What every simulator is given."""

from typing import Any

from doselim import Scenario, load_scenario
from doselim.model.document import with_values
from doselim.model.examples import example
from tests.support import CITY

_REACTIVE: dict[str, Any] = {"kind": "reactive", "total": 12_000, "threshold": 20}

SCENARIOS: dict[str, Scenario] = {
    "opening": example("opening"),
    "no doses": load_scenario({}),
    "unlimited": example("unlimited"),
    "trickle": example("trickle"),
    "reactive": load_scenario({"treatment": {"supply": _REACTIVE}, "start": {"kind": "outbreak"}}),
}


SCENARIOS_WITH_A_RESPONSE = SCENARIOS | {
    "every feature": with_values(
        CITY,
        {
            "population.size": 100_000,
            "start.day": 10,
            "disease.immunity_days": 365,
            "vaccine.supply.initial": 160_000,
            "vaccine.doses_per_person": 2,
            "vaccine.newborns.max": 0.8,
            "vaccine.routine": {"max": 0.02, "most_per_day": 20},
            "vaccine.campaign.people_per_day": 2500,
            "treatment.rate.most_per_day": 30,
            "treatment.effect.spread_reduction": 0.3,
            "measures": [{"start_day": 40, "end_day": 100, "reduction": 0.3}],
            "hospital.beds": 100,
        },
    )
}
