"""What doses can be meant to avert."""

from typing import Any

from doselim.i18n import _
from doselim.model.errors import InputError, quote, suggest
from doselim.model.response import Care
from doselim.model.scenario import Scenario

AIMS = {
    "cases": "case_reduction",
    "deaths": "death_reduction",
    "later_cases": "later_case_reduction",
}
"""The outcome that measures each."""


def checked_aim(aim: Any) -> str:
    if not isinstance(aim, str) or aim not in AIMS:
        sentence = _("{value} is not one of the choices. {hint}")
        raise InputError(sentence.format(value=quote(aim), hint=suggest(aim, AIMS)), "goal")
    return aim


def usual_aim(scenario: Scenario) -> str:
    """Care is there to save lives, and may avert no cases at all."""
    saves_lives = isinstance(scenario.treatment.effect, Care) and scenario.disease.death_rate
    return "deaths" if saves_lives else "cases"
