"""The guided start's answers. They are read from a scenario and written to it, and kept nowhere
else."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from doselim.model.additions import (
    CAMPAIGN,
    FIRST_DOSE,
    FROM_OUTSIDE,
    RINGS,
    SEASONS,
    has,
    parts_of,
    usual_campaign,
    without_outlook,
)
from doselim.model.document import to_document, with_values
from doselim.model.group_checks import room_for_the_first
from doselim.model.origin import Origin
from doselim.model.problem import rates_of, starting_number
from doselim.model.products import PRODUCTS
from doselim.model.regrouping import PHASES, groups_as_rows, with_groups, without_groups
from doselim.model.scenario import DEATH_RATE, FATALITY, Scenario
from doselim.model.settings import MOST_PEOPLE, to_digits
from doselim.model.sources import is_changed, sources_in_use
from doselim.model.start import Counted, Outbreak
from doselim.model.supply import MOST_DOSES, Schedule, Stocked, Stockpile
from doselim.presets.building import SIZE, build_scenario, title_of
from doselim.presets.diseases import presets
from doselim.presets.places import countries
from doselim.presets.priors import (
    immunity_in,
    is_by_age,
    usual_immunity,
    usual_priors,
    with_immunity,
)

START_DAY, REACH = f"{CAMPAIGN}.start_day", f"{CAMPAIGN}.people_per_day"
_USUAL_ILL, _USUAL_ARRIVAL, _USUAL_SHARE_WITH_DOSES = 10, 21, 0.2
_RINGS_START = f"{RINGS}.start_day"
_USUAL_RINGS = 100
_CARRIED = "measures", "transmission", "start_date", "horizon_days", "ensemble", "treatment.supply"


class Doses(NamedTuple):
    stock: float
    more: float
    arrival: float


def _by_rings(scenario: Scenario) -> bool:
    return has(scenario, RINGS) and not has(scenario, CAMPAIGN)


def teams_start(scenario: Scenario) -> str:
    """The path of the day on which vaccination starts."""
    return _RINGS_START if _by_rings(scenario) else START_DAY


def doses_in(scenario: Scenario) -> Doses | None:
    """None if the vaccine comes in a way that three numbers cannot describe."""
    supply = scenario.vaccine.supply
    if type(supply) is Stockpile:
        return Doses(supply.initial, 0, _USUAL_ARRIVAL)
    if isinstance(supply, Schedule) and len(supply.deliveries) == 1:
        return Doses(supply.initial, supply.deliveries[0].doses, supply.deliveries[0].day)
    return None


def with_doses(scenario: Scenario, doses: Doses) -> Scenario:
    """Teams that were waiting for the delivery go on doing so."""
    delivery = {"day": doses.arrival, "doses": doses.more}
    supply = {"kind": "schedule", "initial": doses.stock, "deliveries": [delivery]}
    before, values = doses_in(scenario), dict[str, Any]({"vaccine.supply": supply})
    if before and scenario.get(teams_start(scenario)) == before.arrival:
        values[teams_start(scenario)] = doses.arrival
    return with_values(scenario, values)


def with_ill(scenario: Scenario, ill: float) -> Scenario:
    """And as many incubating as go with them, at the rate at which the outbreak is growing."""
    scenario = with_values(scenario, {"start.symptomatic": ill, "start.latent": 0})
    start, population, rates = scenario.start, scenario.population, rates_of(scenario)
    assert isinstance(start, Outbreak)
    onset, ending = rates.epsilon, rates.gamma + rates.delta
    root = math.sqrt((onset - ending) ** 2 + 4 * onset * ending * starting_number(scenario))
    growth = (root - onset - ending) / 2
    latent = ill * (growth + ending) / max(rates.pi * onset, 1e-9)
    at_risk = population.put("at_risk", 1.0) if scenario.at_risk_is_assumed else population
    most = math.floor(room_for_the_first(at_risk, start) - ill)
    return scenario.put("start.latent", float(max(min(round(latent), most), 0))).consistent()


def scaled_doses(scenario: Scenario, factor: float) -> Scenario:
    """Each supply, and the teams that give the vaccine."""
    document = to_document(scenario)

    def scale(section: dict[str, Any], *names: str, most: float = MOST_DOSES) -> None:
        section |= {
            x: min(to_digits(section[x] * factor, 3), most) for x in names if section.get(x)
        }

    for product in PRODUCTS:
        supply = document[product]["supply"]
        scale(supply, "initial", "total", "max_per_day", "target_stock")
        for delivery in supply.get("deliveries", ()):
            scale(delivery, "doses")
    scale(document["vaccine"]["campaign"], "people_per_day", most=MOST_PEOPLE)
    return with_values(scenario, {product: document[product] for product in PRODUCTS})


def has_doses(scenario: Scenario) -> bool:
    supplies = (scenario.get(f"{product}.supply") for product in PRODUCTS)
    return any(isinstance(x, Stocked) and x.planned_doses(math.inf) > 0 for x in supplies)


def _usual_doses(scenario: Scenario) -> float:
    people = _USUAL_SHARE_WITH_DOSES * scenario.population.size
    if _by_rings(scenario):
        people = min(people, _USUAL_RINGS * scenario.vaccine.rings.people_per_case)
    return to_digits(people * scenario.vaccine.doses_per_person, 1)


def with_size(scenario: Scenario, size: float, before: Scenario | None = None) -> Scenario:
    """Doses and teams that nobody has set follow the population. Any others stay as they are."""
    before, after = before or scenario, with_values(scenario, {SIZE: size})
    if (doses := doses_in(before)) and doses.more == _usual_doses(before):
        after = with_doses(after, doses._replace(more=_usual_doses(after)))
    if has(after, CAMPAIGN) and before.get(REACH) == usual_campaign(before)["people_per_day"]:
        after = after.put(REACH, usual_campaign(after)["people_per_day"])
    return after


def usual_groups(disease: str, country: str, regions: Sequence[str]) -> str | None:
    preset, place = presets().get(disease), countries().get(country) if country else None
    if not (preset and place):
        return None
    is_whole = len(regions or place.provinces) > 1
    return preset.usual_groups if preset.usual_groups == "ages" or is_whole else None


def has_own_immunity(scenario: Scenario) -> bool:
    plain = without_outlook(scenario)
    learnt = plain.put("outlook", usual_priors(scenario))
    return immunity_in(scenario) not in map(usual_immunity, (plain, learnt))


def guided(
    disease: str = "measles", country: str | None = None, region: str | None = None
) -> Scenario:
    """With the first answer to every question."""
    groups = usual_groups(disease, country or "", [region] if region else [])
    scenario = build_scenario(disease, country, region, groups)
    scenario = with_doses(scenario, Doses(0, _usual_doses(scenario), _USUAL_ARRIVAL))
    scenario = with_immunity(
        scenario.put(teams_start(scenario), float(_USUAL_ARRIVAL)), usual_immunity(scenario)
    )
    return with_ill(_answered(scenario), _USUAL_ILL)


def _answered(scenario: Scenario) -> Scenario:
    """What the guided start asks is the visitor's to say, and so has no source."""
    assert scenario.origin
    asked = START_DAY, REACH, _RINGS_START
    sources = tuple(x for x in scenario.origin.sources if x.path not in asked)
    return scenario.put("origin.sources", sources)


def named(scenario: Scenario, called: Any) -> Scenario:
    """With the user's own name for the disease."""
    scenario = with_values(scenario, {"origin.called": called})
    origin = scenario.origin
    assert origin
    return scenario.put(
        "name", title_of(origin.disease, origin.country, origin.regions, origin.called)
    )


def rebuilt(before: Scenario, **changes: Any) -> Scenario:
    """With another disease, place or split, and all the other answers kept."""
    old = before.origin or Origin()
    new = old.model_copy(update=changes)
    if "groups" not in changes and old.groups == usual_groups(
        old.disease, old.country, old.regions
    ):
        new = new.put("groups", usual_groups(new.disease, new.country, new.regions))
    choice = (
        new.regions or (countries()[new.country].provinces if new.country in countries() else ())
        if new.country
        else ()
    )
    if not new.country or (new.groups == "regions" and len(choice) < 2 and "groups" not in changes):
        new = new.put("groups", None)
    lacks_figures = new.country and new.country not in countries()
    place = new.country or None, new.regions or None, new.groups
    after = _answered(
        build_scenario(
            new.disease, *place, population=before.population.size if lacks_figures else None
        )
    )

    same_place, same_disease = (
        (old.country, old.regions) == (new.country, new.regions),
        old.disease == new.disease,
    )
    same_groups, document = after.population.names == before.population.names, to_document(before)
    changed = {x.path for x in sources_in_use(before) if is_changed(before, x)}
    kept = {
        DEATH_RATE if x == FATALITY else x
        for x in changed & {x.path for x in sources_in_use(after)}
    }
    kept = {x for x in kept if (same_place if x.startswith("population") else same_disease)}
    kept |= {
        *_CARRIED,
        "vaccine.supply",
        *(["treatment.groups"] * same_groups),
    }
    if same_disease:
        added = (x for x in (SEASONS, FROM_OUTSIDE, FIRST_DOSE) if has(before, x))
        kept |= {RINGS, *(path for x in added for path in parts_of(x))}
        after = named(after, old.called)
    values = {path: _at(document, path) for path in kept}
    if same_disease or not (_by_rings(before) or _by_rings(after)):
        values |= {x: _at(document, x) for x in (START_DAY, REACH, *[PHASES] * same_groups)}
    else:
        values[teams_start(after)] = before.get(teams_start(before))
    size = (
        before.population.size
        if same_place and not (old.country and SIZE not in changed)
        else after.population.size
    )
    after = with_size(with_values(after, values | {"start.latent": 0}), size, before)
    if not isinstance(before.start, Outbreak | Counted):
        return with_ill(with_immunity(after, usual_immunity(after)), min(_USUAL_ILL, size))

    shares = immunity_in(before)
    if not same_disease or not has_own_immunity(before):
        shares = usual_immunity(after)
    elif not same_groups:
        mean = round(without_groups(before).get("start.immune_fraction"), 2)
        shares = [mean, *[mean if is_by_age(after) else None] * len(after.population.groups)]
    if isinstance(before.start, Counted):
        start = with_groups(before, groups_as_rows(after)).start
        return with_immunity(after.put("start", start), shares)
    after = with_immunity(after, shares)
    if before.start.group in after.population.names:
        after = after.put("start.group", before.start.group)
    return with_ill(after, before.start.symptomatic)


def _at(document: dict[str, Any], path: str) -> Any:
    for name in path.split("."):
        document = document[name]
    return document
