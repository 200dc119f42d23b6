"""The guided start's questions: what each shows of a scenario, and what an answer does to it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from doselim.formatting import calendar_date, count, date_after
from doselim.i18n import N_, _
from doselim.model.additions import CAMPAIGN, RINGS, has
from doselim.model.catalogue import all_settings
from doselim.model.document import with_values
from doselim.model.errors import InputError
from doselim.model.origin import Origin
from doselim.model.regrouping import GROUPS, value_in_force
from doselim.model.scenario import CASE_FATALITY, FATALITY, Scenario
from doselim.model.settings import Setting, amounts, day_of_period
from doselim.model.start import Counted, Outbreak
from doselim.model.supply import Stockpile
from doselim.presets import answers
from doselim.presets.answers import REACH, START_DAY, doses_in, rebuilt, teams_start, with_ill
from doselim.presets.building import SIZE, find_disease, place_name
from doselim.presets.diseases import presets
from doselim.presets.places import countries, country_name, find_country, find_provinces
from doselim.presets.priors import is_by_age
from doselim.sentences.groups import listed
from doselim.web.scenario_edits import edited
from doselim.web.typed import read_number

OUTBREAK = "outbreak"
DISEASE, PLACE, SPLIT, PROVINCES, WHERE, IMMUNE_BY_AGE = (
    f"{OUTBREAK}.{x}" for x in ("disease", "place", "split", "provinces", "where", "immune_at")
)
CALLED = f"{OUTBREAK}.called"
OF_THE_DISEASE = {
    path.partition(".")[2]: path
    for path in (
        *("disease.r0", "disease.latent_days", "disease.infectious_days"),
        *(FATALITY, "vaccine.efficacy"),
    )
}
_RING = f"{RINGS}.people_per_case"
_TREATMENT = "treatment.supply.initial"


class Number(NamedTuple):
    setting: Setting
    read: Callable[[Scenario], float | None]
    """None where the question does not apply."""
    write: Callable[[Scenario, float], Scenario]


def _asked(path: str, label: str, help_text: str, **more: Any) -> Setting:
    return replace(all_settings()[path], label=label, help=help_text, symbol="", null=None, **more)


def _is_outbreak(scenario: Scenario) -> bool:
    return isinstance(scenario.start, Outbreak)


def _has_immunity(scenario: Scenario) -> bool:
    return isinstance(scenario.start, Outbreak | Counted)


def _plain(path: str, applies: Callable[[Scenario], bool], setting: Setting) -> Number:
    return Number(
        setting,
        lambda x: x.get(path) if applies(x) else None,
        lambda x, value: with_values(x, {path: value}),
    )


def _with_start(scenario: Scenario, path: str, value: Any) -> Scenario:
    """How many are incubating depends on it."""
    if isinstance(scenario.start, Counted):
        return with_values(scenario, {path: value})
    changed = with_values(scenario, {path: value, "start.latent": 0})
    if ill := scenario.get("start.symptomatic"):
        return with_ill(changed, ill)
    return with_values(changed, {"start.latent": scenario.get("start.latent")})


def _immune(path: str, applies: Callable[[Scenario], bool]) -> Number:
    help_text = N_(
        "By vaccination or past illness. The first figures are assumptions: use your own."
    )
    return Number(
        _asked("start.immune_fraction", N_("Already immune"), help_text),
        lambda x: value_in_force(x, path) if _has_immunity(x) and applies(x) else None,
        lambda x, value: _with_start(x, path, value),
    )


def _of_doses(name: str, setting: Setting) -> Number:
    def write(scenario: Scenario, value: float) -> Scenario:
        doses = doses_in(scenario)
        assert doses
        return answers.with_doses(scenario, doses._replace(**{name: value}))

    return Number(setting, lambda x: getattr(doses_in(x), name, None), write)


def _with_size(scenario: Scenario, size: float) -> Scenario:
    if not _is_outbreak(scenario):
        return answers.with_size(scenario, size)
    resized = answers.with_size(scenario.put("start.latent", 0.0), size)
    return _with_start(resized.put("start.latent", scenario.get("start.latent")), SIZE, size)


def _vaccine(label: str, help_text: str) -> Setting:
    return _asked("vaccine.supply.initial", label, help_text, slider=amounts(10_000, 300_000))


def _has_campaign(scenario: Scenario) -> bool:
    return has(scenario, CAMPAIGN)


def _is_asked(scenario: Scenario) -> bool:
    preset = presets().get(scenario.origin.disease) if scenario.origin else None
    return bool(preset and preset.asks)


def _of_the_disease(path: str) -> Number:
    def write(scenario: Scenario, value: float) -> Scenario:
        # The fatality that was answered stays, whatever the length of the illness.
        fatality = value if path == FATALITY else scenario.get(FATALITY)
        changed = scenario if path == FATALITY else with_values(scenario, {path: value})
        changed = edited(changed, changed, "set", FATALITY, float(f"{fatality:.4g}"))
        return _with_start(changed, SIZE, changed.get(SIZE)) if _is_outbreak(changed) else changed

    setting = CASE_FATALITY if path == FATALITY else all_settings()[path]
    if path == "vaccine.efficacy":
        setting = replace(setting, label=N_("Vaccine efficacy"))
    return Number(
        replace(setting, symbol="", help=setting.help if path == "disease.r0" else ""),
        lambda x: float(f"{x.get(path):.4g}") if _is_asked(x) else None,
        write,
    )


NUMBERS = {
    f"{OUTBREAK}.{name}": number
    for name, number in {
        "people": Number(
            _asked(SIZE, N_("People"), N_("Type any number, for a town or a camp.")),
            lambda x: x.population.size,
            _with_size,
        ),
        "immune": _immune("start.immune_fraction", lambda x: not is_by_age(x)),
        "ill": Number(
            _asked("start.symptomatic", N_("People ill now"), ""),
            lambda x: x.get("start.symptomatic") if _is_outbreak(x) else None,
            with_ill,
        ),
        "stock": _of_doses("stock", _vaccine(N_("Vaccine doses in stock"), "")),
        "more": _of_doses("more", _vaccine(N_("Vaccine doses to come"), "")),
        "arrival": _of_doses(
            "arrival",
            day_of_period(N_("They arrive"), N_("Today is day 0. You can type “3 weeks”.")),
        ),
        "teams": Number(
            _asked(START_DAY, N_("Teams can start"), ""),
            lambda x: x.get(teams_start(x)) if has(x, CAMPAIGN) or has(x, RINGS) else None,
            lambda x, day: with_values(x, {teams_start(x): day}),
        ),
        "ring": _plain(_RING, lambda x: has(x, RINGS), replace(all_settings()[_RING], symbol="")),
        **{name: _of_the_disease(path) for name, path in OF_THE_DISEASE.items()},
        "reach": _plain(
            REACH,
            _has_campaign,
            _asked(REACH, N_("People reached a day"), N_("By all teams together.")),
        ),
        "treatment": _plain(
            _TREATMENT,
            lambda x: type(x.treatment.supply) is Stockpile,
            _asked(_TREATMENT, N_("Treatment in stock for"), "", unit=N_("people")),
        ),
    }.items()
}


def numbers(scenario: Scenario) -> dict[str, Number]:
    ages = range(len(scenario.population.groups) * is_by_age(scenario))
    return NUMBERS | {
        f"{IMMUNE_BY_AGE}.{i}": _immune(f"{GROUPS}.{i}.immune_fraction", bool) for i in ages
    }


def _name_of(code: str) -> str:
    with suppress(InputError):
        return code and country_name(code)
    return code


def _place_states(origin: Origin) -> dict[str, Any]:
    try:
        country = countries().get(origin.country) if origin.country else None
    except InputError:
        country = None
    if country is None:
        return {PLACE: {"text": ", ".join([*origin.regions, _name_of(origin.country)])}}
    splits = ["", "ages", *["regions"] * (len(origin.regions or country.provinces) > 1)]
    states: dict[str, Any] = {
        PLACE: {"text": place_name(country.code, origin.regions)},
        SPLIT: {"text": origin.groups or "", "only": splits},
    }
    if origin.groups == "regions":
        text = listed(origin.regions, 4) if origin.regions else _("All of them")
        states[PROVINCES] = {
            "value": origin.regions or None,
            "text": text,
            "names": list(country.provinces),
        }
    return states


def outbreak_states(scenario: Scenario, magnitude: float) -> dict[str, Any]:
    """`magnitude` scales the sliders that follow the population."""
    if (origin := scenario.origin) is None:
        return {}
    states: dict[str, Any] = {
        OUTBREAK: {"groups": bool(scenario.population.groups)},
        DISEASE: {"text": origin.disease},
    }
    states |= _place_states(origin)
    if _is_asked(scenario):
        states[CALLED] = {"text": origin.called}
    for path, (setting, read, _write) in numbers(scenario).items():
        if (value := read(scenario)) is not None:
            states[path] = {"value": value, "text": setting.show(value)}
            states[path] |= {"scale": magnitude} if setting.slider.per_population else {}
            if setting.day and (dated := date_after(scenario.start_date, value)):
                states[path]["unit"] = calendar_date(dated)
    if _is_outbreak(scenario):
        incubating = _("About {count} more are taken to be incubating.")
        states[f"{OUTBREAK}.ill"]["note"] = incubating.format(
            count=count(scenario.get("start.latent"))
        )
    if _has_immunity(scenario):
        if answers.has_own_immunity(scenario):
            states[DISEASE]["note"] = _("Another disease replaces your figures for immunity.")
        if is_by_age(scenario):
            states[IMMUNE_BY_AGE] = {"names": scenario.population.names}
        elif scenario.population.groups:
            states[WHERE] = {"text": scenario.get("start.group") or ""}
    if preset := presets().get(origin.disease):
        for name, product in (("stock", preset.vaccine), ("treatment", preset.treatment)):
            if product and f"{OUTBREAK}.{name}" in states:
                states[f"{OUTBREAK}.{name}"]["note"] = f"{_(product)}."
    return states


def _with_place(scenario: Scenario, place: Any) -> Scenario:
    """A country's code, and after a slash any province."""
    code, _slash, province = str(place or "").partition("/")
    if not code:
        return rebuilt(scenario, country="", regions=())
    country = find_country(code)
    regions = find_provinces(country, [province]) if province else ()
    return rebuilt(scenario, country=country.code, regions=regions)


def answered(scenario: Scenario, action: str, path: str, value: Any) -> Scenario:
    """An answer to a question that is not being asked changes nothing."""
    if path not in outbreak_states(scenario, 1) or action == "reset":
        return scenario
    assert scenario.origin
    if number := numbers(scenario).get(path):
        typed = action == "type"
        amount = (
            read_number(number.setting, str(value), scenario.start_date)
            if typed
            else number.setting.check(value)
        )
        return number.write(scenario, amount or 0.0)
    if path == DISEASE:
        return rebuilt(scenario, disease=find_disease(value))
    if path == CALLED:
        return answers.named(scenario, value or "")
    if path == PLACE:
        return _with_place(scenario, value)
    if path == SPLIT:
        return rebuilt(scenario, groups=value or None)
    if path == PROVINCES:
        chosen = value if isinstance(value, list) else ()
        regions = find_provinces(find_country(scenario.origin.country), chosen)
        return rebuilt(scenario, regions=regions, groups="regions")
    return _with_start(scenario, "start.group", value or None) if path == WHERE else scenario
