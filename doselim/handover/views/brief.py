"""The brief: one HTML file that needs no network, and prints on A4."""

import base64
import json
import re
import tomllib
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from doselim.backend.work import bands_work, forecast_work
from doselim.charts import random_runs, time_series
from doselim.charts.figure import Chart, Table
from doselim.charts.outlook import TITLE, typical_course, with_bands
from doselim.charts.palette import COLOURS, FONT
from doselim.charts.pictures import picture
from doselim.charts.so_far import forecast_chart
from doselim.engine.workers import Watcher, unwatched
from doselim.explore.views.by_group import by_group
from doselim.explore.views.comparison import Comparison, outcomes_table, settings_table
from doselim.explore.views.overlay import with_pins
from doselim.formatting import count, printable
from doselim.handover.views.group_inputs import input_tables
from doselim.handover.views.sources import sources_table
from doselim.i18n import N_, _, language
from doselim.model.document import file_stem, read_json, scenario_file, to_short_document
from doselim.model.errors import InputError
from doselim.model.problem import expires_on_a_date, features_of
from doselim.model.products import PRODUCTS
from doselim.model.regrouping import GROUPS, MATRIX, PHASES
from doselim.model.scenario import Scenario
from doselim.plan.views.answer import Answer
from doselim.results.forecast import doubts_of
from doselim.results.outlook.current import has_outlook
from doselim.results.outlook.verdict import warnings_about
from doselim.sentences import headline, key_figures, outlook
from doselim.sentences.assumptions import assumptions
from doselim.sentences.groups import in_order
from doselim.sentences.key_figures import KeyFigure
from doselim.sentences.response_story import ideals
from doselim.sentences.sources import left_out
from doselim.sentences.wording import CREDIT, plain, sentences

_NO_REAL_DISEASE = N_(
    "It explores scenarios and does not forecast. Its defaults describe no real disease."
)
_NOT_FITTED = N_(
    "It explores scenarios and does not forecast. Published values may not hold in this outbreak."
)
_LUCK = N_(
    "The interval on a chance of elimination covers luck alone, not doubt about the settings."
)
_AS_ONE = N_("People mix evenly: there are no ages or places, and nobody reacts by themselves.")
_IN_GROUPS = N_("People are alike within a group, and stay in it. Nobody reacts by themselves.")
_WIDE, _HALF, _LOW = (7.2, 2.6), (3.55, 2.7), (7.2, 2.2)
_A_ROW = 0.2
_IN_TABLES = GROUPS, MATRIX, f"{PHASES}."
_LONGEST_PRINTED_SCENARIO = 1200
_EMBEDDED = re.compile(rb'<script type="application/json" id="doselim">(.*?)</script>', re.DOTALL)


def version() -> str:
    """A checkout need not be installed, and so states its own."""
    project = Path(__file__).parents[3] / "pyproject.toml"
    try:
        return metadata.version("doselim")
    except metadata.PackageNotFoundError:
        if not project.is_file():
            return _("(version unknown)")
        return str(tomllib.loads(project.read_text(encoding="utf-8"))["project"]["version"])


def _limits(scenario: Scenario) -> list[str]:
    features = features_of(scenario)
    decays = not all(expires_on_a_date(scenario.get(x)) for x in PRODUCTS)
    applying = {
        _("There are no seasons."): not features.seasons,
        _(
            "No infection comes in from outside, so elimination lasts only while that holds."
        ): not features.imports,
        _(
            "The equations count fractions of people, and can rebound where a real outbreak "
            "would end."
        ): True,
        _("Doses with no date of expiry are lost at a steady rate."): decays,
        _("Costs are the price of doses alone."): True,
    }
    return [sentence for sentence, applies in applying.items() if applies]


def _data_address(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _figure(title: str, chart: Chart, size: tuple[float, float]) -> dict[str, Any]:
    source = _data_address("image/svg+xml", picture(chart, "svg", size, titled=False))
    return {"title": title, "caption": plain(chart.caption), "source": source}


class _Lead(NamedTuple):
    """What the brief opens with."""

    finding: str
    explanation: str
    tiles: list[KeyFigure]
    figure: dict[str, Any]
    notes: list[str]
    limit: str


def _of_one_run(comparison: Comparison) -> _Lead:
    run, ensemble = comparison.current, comparison.ensembles.get(0)
    tiles = [key_figures.cases_averted(run), key_figures.deaths_averted(run)]
    chance = key_figures.chance(ensemble, can_die_out=run.problem.model.can_die_out)
    tiles += [*([chance] if ensemble else []), key_figures.reproduction(run)]
    cases = with_pins(time_series.new_cases, run, comparison.pinned)
    figure = _figure(_("New cases a day, against no doses"), cases, _WIDE)
    limit = _(_NOT_FITTED if run.scenario.origin else _NO_REAL_DISEASE)
    return _Lead(headline.finding(run), headline.explanation(run), tiles, figure, [], limit)


def _of_an_outlook(comparison: Comparison) -> _Lead:
    run, scenario = comparison.current, comparison.current.scenario
    bands = bands_work(scenario).result()
    chart = with_bands(with_pins(typical_course, run, comparison.pinned), run, bands)
    return _Lead(
        outlook.finding(run, bands),
        sentences(outlook.explanation(run), *warnings_about(scenario)),
        outlook.key_figures(run, bands),
        _figure(_(TITLE), chart, _WIDE),
        [outlook.beside_past_outbreaks(scenario, bands), outlook.track_record(scenario)],
        _(
            "The first chart and the figures above it are over many possible outbreaks. Other "
            "figures are for the typical one. All of them take the usual response as given."
        ),
    )


def brief(
    comparison: Comparison,
    answers: Sequence[Answer] = (),
    watch: Watcher = unwatched,
    advice: Answer | None = None,
) -> str:
    """What needs random runs is left out where they have not been made."""
    import jinja2

    run, pins, scenario = comparison.current, comparison.pinned, comparison.current.scenario
    is_outlook = has_outlook(scenario)
    ensemble = None if is_outlook else comparison.ensembles.get(0)
    lead = _of_an_outlook(comparison) if is_outlook else _of_one_run(comparison)
    stocks = with_pins(time_series.stocks, run, pins)
    pair = [_figure(_("Doses in stock"), stocks, _HALF if ensemble else _WIDE)]
    notes = [*lead.notes, *headline.notes(run), *(ideal.sentence for ideal in ideals(run))]
    main = [lead.figure]
    if doubts_of(scenario):
        band = forecast_chart(scenario, forecast_work(scenario).result())
        main.append(_figure(band.title, band, _LOW))
    if run.problem.features.hospital:
        main.append(_figure(_("People in hospital"), time_series.hospital(run), _LOW))
        notes.append(_("A lack of beds adds no deaths in this model."))
    watch(0.4)
    if ensemble:
        fan = random_runs.fan(run, ensemble)
        pair.append(_figure(_("How chance changes the course"), fan, _HALF))
    elif not is_outlook:
        notes.append(
            _("The chance of elimination is left out: its random runs take too long here.")
        )
    watch(0.6)
    document = to_short_document(scenario)
    printed = json.dumps(to_short_document(scenario.put("origin", None)), ensure_ascii=False)
    made = _("Made with doselim {version}. Random seed: {seed}. Random runs: {runs}.")
    runs = count(len(ensemble.cases) if ensemble else 0)
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = Path(__file__).with_suffix(".html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        language=language(),
        colours=COLOURS,
        font=FONT,
        words=_words(is_outlook),
        title=printable(scenario.name).strip() or _("Vaccine and treatment doses: a scenario"),
        finding=lead.finding,
        explanation=lead.explanation,
        tiles=[tile._replace(label=plain(tile.label)) for tile in lead.tiles],
        main=main,
        pair=pair,
        notes=[plain(note) for note in notes],
        advice=advice and _planned(_("Whom to vaccinate first"), advice),
        other_order=_other_order(scenario, advice),
        plans=[_planned(_("A planning question"), x) for x in answers],
        tables=_tables(comparison) if pins else [],
        assumptions=[
            x for path, x in assumptions(scenario).items() if not path.startswith(_IN_TABLES)
        ],
        limits=[
            lead.limit,
            *left_out(scenario),
            _(_IN_GROUPS if run.groups else _AS_ONE),
            *_limits(scenario),
            *[_(_LUCK)] * bool(ensemble),
        ],
        sources=sources_table(scenario),
        by_group=run.groups and by_group(run, run.groups),
        inputs=input_tables(scenario),
        made=made.format(version=version(), seed=scenario.ensemble.seed, runs=runs),
        printed=printed if len(printed) <= _LONGEST_PRINTED_SCENARIO else "",
        file=_data_address("application/json", scenario_file(scenario).encode()),
        file_name=f"{file_stem(scenario)}.json",
        embedded={"scenario": document, "pins": comparison.pins.document()},
    )


def _planned(heading: str, answer: Answer) -> dict[str, Any]:
    sizes = ((_LOW[0], max(_LOW[1], _A_ROW * (x.rows or 0))) for x in answer.charts[:1])
    figures = [_figure(x.title, x, size) for x, size in zip(answer.charts, sizes, strict=False)]
    return {"heading": heading, "answer": answer, "figures": figures}


def _other_order(scenario: Scenario, advice: Answer | None) -> str:
    if not advice or not advice.offers or scenario in (x.scenario for x in advice.offers):
        return ""
    sentence = _(
        "The rest of this brief is not for that plan, but for the order as it stands: {order}."
    )
    return sentence.format(order=in_order(scenario.get(PHASES), 4))


def _tables(comparison: Comparison) -> list[tuple[str, Table]]:
    return [
        (_("Outcomes side by side"), outcomes_table(comparison)),
        (_("Settings that differ"), settings_table(comparison)),
    ]


def _words(is_outlook: bool) -> dict[str, str]:
    return {
        "kind": _("doselim brief. An outlook is a range, not a promise.")
        if is_outlook
        else _("doselim brief. It explores a scenario; it does not forecast."),
        "results": _("What these doses do"),
        "assumptions": _("Assumptions"),
        "limits": _("Limits of the model"),
        "reopen": _("To reopen this scenario"),
        "how": _("Choose Open in doselim, and pick this brief or its scenario file."),
        "save": _("Save the scenario file"),
        "credit": _(CREDIT),
    }


def embedded_in(content: bytes) -> tuple[Any, Any]:
    """The documents of the scenario and the pins that a brief was made from."""
    found = _EMBEDDED.search(content)
    match found and read_json(found[1]):
        case {"scenario": scenario, "pins": pins}:
            return scenario, pins
    raise InputError(_("It is not a doselim brief, or its scenario has been removed."))
