"""What users stored with a release opens whole in every later one. Never edit these files."""

import json
from urllib.parse import parse_qs

from doselim import load_scenario
from doselim.files.link import from_link
from doselim.files.pins import load_pins
from doselim.model.document import to_document
from tests.client import Client
from tests.support import ROOT

VERSION_1 = ROOT / "tests" / "released" / "1"


def stored(name):
    return (VERSION_1 / name).read_text(encoding="utf-8")


def holds(found, wanted):
    """Later releases may add keys, but may not lose or change one."""
    if isinstance(wanted, dict):
        return all(key == "version" or holds(found[key], value) for key, value in wanted.items())
    return found == wanted


def test_a_version_1_scenario_file():
    opened = load_scenario(VERSION_1 / "scenario.json")
    assert holds(to_document(opened), json.loads(stored("scenario.json")))


def test_a_version_1_pins_file():
    """Pins leave out defaults, so this also fails if a default changes."""
    pins = load_pins(VERSION_1 / "pins.json")
    assert pins.reference == 1
    for pin, wanted in zip(pins.scenarios, json.loads(stored("pins-in-full.json")), strict=True):
        assert holds(to_document(pin), wanted)


def test_a_version_1_link():
    parts = {key: value for key, (value,) in parse_qs(stored("link.txt").strip()[1:]).items()}
    edit = {"action": "link", "value": parts["s"], "choices": parts["c"]}
    reply = Client().ask(page=parts["page"], edits=[edit])
    assert not reply["notice"]
    assert from_link(reply["link"]) == load_scenario(VERSION_1 / "scenario.json")
    assert reply["controls"]["maps:outcome"]["value"] == "deaths"
