"""The parts that a scenario has only once they are added. Until then nothing speaks of them."""

from collections.abc import Iterator

from doselim.model.document import to_document, with_values
from doselim.model.scenario import Scenario
from doselim.model.settings import Setting

CAMPAIGN, HOSPITAL, MEASURES = "vaccine.campaign", "hospital", "measures"
ADDITIONS = CAMPAIGN, HOSPITAL, MEASURES

_PAPER = Scenario()
_ROUTINE = "vaccine.newborns.max", "vaccine.routine.max"
_REACHED_A_DAY = 0.02


def has(scenario: Scenario, addition: str) -> bool:
    return bool(scenario.get(addition) != _PAPER.get(addition))


def lacking(scenario: Scenario) -> tuple[str, ...]:
    """The beginnings of the paths that are not in use."""
    return tuple(f"{x}." for x in ADDITIONS if not has(scenario, x))


def settings_in_use(scenario: Scenario) -> Iterator[tuple[str, Setting, float | None]]:
    hidden = lacking(scenario)
    return (one for one in scenario.settings() if not one[0].startswith(hidden))


def added(scenario: Scenario, addition: str) -> Scenario:
    """With round numbers to start from."""
    if addition == MEASURES:
        first = min(max((x.end_day for x in scenario.measures), default=30), scenario.horizon_days)
        measure = {"start_day": first, "end_day": first + 60, "reduction": 0.3}
        return with_values(scenario, {MEASURES: [*to_document(scenario)[MEASURES], measure]})
    if has(scenario, addition):
        return scenario
    if addition == HOSPITAL:
        return with_values(scenario, {f"{HOSPITAL}.admitted_fraction": 0.1})
    people = float(f"{_REACHED_A_DAY * scenario.population.size:.1g}")
    campaign = {"start_day": 30, "people_per_day": people, "coverage": 0.9}
    # The paper's routine vaccination would use up the stock before the teams set out.
    return with_values(scenario, {CAMPAIGN: campaign, **dict.fromkeys(_ROUTINE, 0)})


def removed(scenario: Scenario, path: str) -> Scenario:
    """Without an addition, or without one measure."""
    if path.startswith(f"{MEASURES}."):
        kept = (x for i, x in enumerate(scenario.measures) if path != f"{MEASURES}.{i}")
        return scenario.put(MEASURES, tuple(kept))
    # Routine vaccination stays off, or having no campaign would look better than having one.
    return scenario.put(path, _PAPER.get(path))
