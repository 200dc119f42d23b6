import re

import pytest

from doselim.formatting import calendar_date, count, parse_number, percent
from doselim.i18n import available_languages, first_available, speaking
from doselim.learn.compute.lessons import placeholders
from tests.support import command, scenario
from tests.words import catalogue, template

TRANSLATED = available_languages()[1:]


def forms(text):
    return (text,) if isinstance(text, str) else text


@pytest.mark.parametrize("code", ["fr", *(x for x in TRANSLATED if x != "fr")])
def test_every_text_is_translated_with_its_placeholders(code):
    wanted, found = ({x.id: x for x in texts if x.id} for texts in (template(), catalogue(code)))
    assert not wanted.keys() ^ found.keys(), "run `make words`"
    assert not [x.id for x in found.values() if x.fuzzy or not all(forms(x.string))]
    for message in found.values():
        source, target = forms(message.id)[-1], forms(message.string)[-1]
        assert placeholders(target) == placeholders(source), source
        assert placeholders(forms(message.string)[0]) <= placeholders(source), source
        assert re.findall("</?[a-z]+>", target) == re.findall("</?[a-z]+>", source), source


def test_the_first_language_that_has_words_is_chosen():
    assert first_available(["de", "FR-ca", "en"]) == "fr"
    assert first_available(["", "en_GB.UTF-8", "fr"]) == first_available(["../fr"]) == "en"


def test_french_numbers_and_dates():
    with speaking("fr"):
        assert count(1234567).split() == ["1", "234", "567"]
        assert percent(0.996).split() == ["99,6", "%"]
        assert parse_number(count(1234567))[0] == 1234567
        assert calendar_date(scenario(start_date="2027-02-03").start_date) == "3 févr. 2027"


def test_commands_follow_the_systems_language():
    assert "Impossible de lire" in command("run", "absent.json", LANGUAGE="fr").stderr
