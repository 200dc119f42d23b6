"""Pins, the comparison, the brief and the workbook."""

import base64
import csv
import io
import json
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from openpyxl import load_workbook
from pytest import approx

from doselim import InputError, load_scenario, simulate, simulate_ensemble
from doselim.files.exports import scenario_file, to_csv
from doselim.files.link import from_link, to_link
from doselim.files.pins import Pins, pins_from_bytes, pins_from_document
from doselim.views import series_charts
from doselim.views.brief import brief, embedded_in, version
from doselim.views.comparison import Comparison, outcomes_table, settings_table
from doselim.views.overlay import with_pins
from doselim.views.sheets import workbook
from tests.client import Client
from tests.support import OPENING, OUTBREAK, command, scenario, stock

FORMULA, TAG = "=1+1", "<b>x</b>"
MORE = OPENING.put("treatment.supply.initial", 600.0)
AWKWARD = Pins((MORE.put("name", FORMULA), scenario(name=TAG)))


def compared(*pins, current=OPENING, reference=0):
    return Comparison(simulate(current), Pins(pins, reference))


def by_label(table):
    return {label: cells for label, *cells in table.rows}


class Document(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if text.strip() and self.lasttag not in ("script", "style"):
            self.texts.append(text.strip())

    def addresses(self):
        return [x[key] for _tag, x in self.tags for key in ("src", "href") if key in x]


def content_at(address):
    return base64.b64decode(address.partition("base64,")[2])


def test_a_version_1_pins_file_opens_and_is_written_back():
    text = '{"version": 1, "pins": [{}, {"name": "é", "disease": {"r0": 2}}], "reference": 1}'
    pins = pins_from_bytes(text.encode())
    assert pins == Pins((scenario(), scenario(name="é", disease={"r0": 2})), 1)
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        assert pins_from_bytes(pins.file().encode(encoding)) == pins


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ({"disease": {}}, "not a set of pins"),
        ({"version": 2, "pins": []}, "Upgrade"),
        ({"pins": [{}] * 7}, "at most 6"),
        ({"pins": [{}], "reference": 1}, "reference: 1"),
        ({"pins": [], "referense": 0}, "reference"),
        ({"pins": [{}, {"disease": {"r0": -1}}]}, r"pins\[1\]\.disease\.r0"),
    ],
)
def test_a_bad_pins_file_is_refused_by_name(document, message):
    with pytest.raises(InputError, match=message):
        pins_from_document(document)


def test_the_reference_follows_its_pin_and_a_seventh_pin_is_refused():
    pins = Pins(tuple(scenario(name=x) for x in "abcdef"), 2)
    assert [pins.without(i).reference for i in (0, 2, 5)] == [1, 0, 2]
    assert pins.adding([scenario(name="a")]) == pins
    with pytest.raises(InputError, match="6 is the most"):
        pins.adding([OPENING])


def test_differences_are_from_the_chosen_reference():
    table = outcomes_table(compared(scenario(), MORE, reference=1))
    cases, base = (simulate(x).summary()["cases"] for x in (OPENING, MORE))
    record = [column[0] for column in table.columns.values()]
    assert record[1:] == ["cases", *map(approx, (cases, cases - base, cases / base - 1))]
    current, _none, reference = by_label(table)["Cases"]
    assert current == f"{cases:,.0f}\n+{round(cases) - round(base):,} (+{cases / base - 1:.0%})"
    assert reference == f"{base:,.0f}"


def test_only_the_settings_that_differ_are_listed():
    _head, *rows = settings_table(compared(MORE.put("disease.r0", 3.0000001))).rows
    assert [[cell.strip() for cell in row[1:]] for row in rows] == [
        ["3", "3.0000001"],
        ["450 doses", "600 doses"],
    ]


def test_equal_names_are_told_apart():
    names = "Plan", "Plan ", "Plan (2)", "No doses", ""
    shown = compared(*(scenario(name=x, treatment=stock(100 * i)) for i, x in enumerate(names)))
    distinct = ["Plan", "Plan (3)", "Plan (2)", "No doses (2)", "Scenario E"]
    assert outcomes_table(shown).rows[0][2:] == distinct
    assert list(settings_table(shown).columns)[2:] == distinct
    chart = with_pins(series_charts.new_cases, shown.current, shown.pinned)
    drawn = {trace.get("name") for trace in chart.traces}
    assert drawn >= {*distinct, "No doses"}


def test_the_axis_fits_a_pins_curve_and_not_its_unseen_baseline():
    pin = scenario(start=OUTBREAK, treatment=stock(9000), disease={"r0": 4})
    shown = compared(pin, current=OPENING.put("population.size", 1000))
    run = shown.pinned[0].simulation
    chart = with_pins(series_charts.new_cases, shown.current, shown.pinned)
    top = chart.layout["yaxis"]["range"][1]
    assert run.series["new_cases"].max() < top < run.baseline["new_cases"].max()


def test_a_reference_with_no_deaths_gives_no_percentage():
    table = outcomes_table(compared(OPENING.put("disease.death_rate", 0.0)))
    deaths = simulate(OPENING).summary()["deaths"]
    assert by_label(table)["Deaths"] == [f"{deaths:,.0f}\n+{deaths:,.0f}", "0"]
    assert "no deaths" in table.caption
    assert not re.search(r"\b(nan|inf)\b", str(table.rows) + to_csv(table.columns))


@pytest.fixture(scope="module")
def awkward():
    current = OPENING.put("name", f"</script>{TAG}").put("ensemble.runs", 64)
    return Comparison(simulate(current), AWKWARD, {0: simulate_ensemble(current)})


@pytest.fixture(scope="module")
def html(awkward):
    return brief(awkward)


def test_the_brief_needs_no_network_and_states_what_it_assumes(awkward, html):
    document, current = Document(html), awkward.current.scenario
    assert [x[:10] for x in document.addresses()] == ["data:image"] * 3 + ["data:appli"]
    assert not re.search(r"url\(|@import|https?:", html)
    assert "These doses avert 71% of cases in a year." in document.texts
    assert sum(tag == "dt" for tag, _x in document.tags) >= len(list(current.settings()))
    assert {"70 years", "1,095 days", "5,000 doses", "Limits of the model"} <= set(document.texts)
    assert f"doselim {version()}. Random seed: 1. Random runs: 64." in html


def test_the_brief_holds_its_scenario_and_pins(awkward, html):
    own, pins = embedded_in(html.encode())
    assert (load_scenario(own), pins_from_document(pins)) == (awkward.current.scenario, AWKWARD)
    saved = json.loads(content_at(Document(html).addresses()[-1]))
    assert load_scenario(saved) == awkward.current.scenario
    with pytest.raises(InputError, match="not a doselim brief"):
        embedded_in(b"<html></html>")


def test_names_stay_text_in_the_brief_and_its_charts(html):
    document = Document(html)
    assert {FORMULA, TAG, f"</script>{TAG}"} <= set(document.texts)
    assert "x" not in document.texts
    picture = ElementTree.fromstring(content_at(document.addresses()[0]))
    assert {FORMULA, TAG} <= set(picture.itertext())


def test_names_stay_text_in_csv_files(awkward):
    chart = with_pins(series_charts.new_cases, awkward.current, awkward.pinned)
    for columns in (
        outcomes_table(awkward).columns,
        settings_table(awkward).columns,
        chart.columns(),
    ):
        cells = [cell for row in csv.reader(to_csv(columns).splitlines()) for cell in row]
        assert any(cell.startswith(f"'{FORMULA}") for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)


def test_the_workbook_holds_settings_summary_and_series_and_no_formula():
    current = OPENING.put("name", FORMULA).put("ensemble.seed", 10**16 + 1)
    run = simulate(current)
    book = load_workbook(io.BytesIO(workbook(Comparison(run, AWKWARD))))
    settings, summary = ({row[-1]: row[1:3] for row in book[x].values} for x in book.sheetnames[:2])
    assert settings["disease.latent_days"] == (10, "days")
    assert (settings["name"][0], settings["ensemble.seed"][0]) == (FORMULA, str(10**16 + 1))
    assert summary["cases"][0] == approx(run.summary()["cases"])
    series = {name: values for name, *values in zip(*book["Series"].values, strict=True)}
    assert series["new_cases"] == approx(run.series["new_cases"])
    assert {FORMULA, TAG} <= {row[0] for row in book["Comparison"].values}
    assert not [x for sheet in book for row in sheet for x in row if x.data_type == "f"]


def test_report_writes_the_brief_and_the_workbook(tmp_path):
    file, pins, book = (tmp_path / name for name in ("small.json", "pins.json", "small.xlsx"))
    small = scenario(population={"size": 2000}, treatment=stock(9), ensemble={"runs": 50})
    file.write_text(scenario_file(small))
    pins.write_text(Pins((small.put("disease.r0", 2.0).put("name", "Milder"),)).file())
    done = command("report", file, "--pins", pins, "--workbook", book)
    assert done.returncode == 0, done.stderr
    assert load_scenario(embedded_in(done.stdout.encode())[0]) == small
    assert {"Milder", "Chance of elimination"} <= set(Document(done.stdout).texts)
    assert "Comparison" in load_workbook(book).sheetnames

    refused = command("report", file, "--pins", file)
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "not a set of pins" in refused.stderr


def do(action, value=None):
    return [{"action": "do", "path": action, "value": value}]


def test_pins_from_a_link_leave_the_visitors_own_until_they_are_added():
    client, own = Client(), Pins((MORE.put("name", "Mine"),))
    shared = {"chosen": {"pins": AWKWARD.document()}, "kept": {"pins": own.document()}}
    assert not client.ask(**shared, edits=do("unpin", to_link(AWKWARD.scenarios[0])))["kept"]
    reply = client.ask(**shared, edits=do("keep-shared-pins"))
    assert pins_from_document(reply["kept"]["pins"]).scenarios == own.scenarios + AWKWARD.scenarios
    assert not reply["choices"]


def test_damaged_pins_are_reported_and_the_charts_still_draw():
    reply = Client().ask(kept={"pins": {"pins": [7]}}, slots=["pin-list", "new-cases"])
    assert "The pins cannot be read" in str(reply["drawings"]["pin-list"])
    assert reply["drawings"]["new-cases"]["figure"]["data"]


def test_a_brief_from_the_plan_page_holds_its_answer_and_reopens():
    client, current = Client(), scenario(ensemble={"runs": 32})
    content = base64.b64encode(client.download("brief", current, "plan")).decode()
    assert "It takes 575 treatment doses" in base64.b64decode(content).decode()
    reply = client.ask(edits=do("open-brief", {"name": "brief.html", "content": content}))
    assert from_link(reply["link"]) == current
