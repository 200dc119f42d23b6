import re

from playwright.sync_api import expect

from tests.browser.tab import current
from tests.web.test_access import PHONE, SIDEWAYS


def test_the_language_follows_each_browser_and_switches_with_the_scenario(open_tab, address):
    french, english = open_tab(locale="fr-TD", size=PHONE), open_tab(locale="de-DE")
    expect(french.slot("headline")).to_contain_text(re.compile(r"évitent 71\s% des cas"))
    expect(english.slot("headline")).to_contain_text("avert 71% of cases")
    assert "Sans doses" in french.traces("new-cases")
    assert not french.page.evaluate(SIDEWAYS)

    french.type("disease.latent_days", "1,500")
    changed = current(french.type("treatment.supply.initial", "1,000"))
    assert (changed.disease.latent_days, changed.treatment.supply.initial) == (1.5, 1000)
    french.type("disease.r0", "trois")
    expect(french.around("disease.r0")).to_contain_text("n’est pas un nombre")
    assert b'lang="fr"' in french.export("Note à imprimer")

    french.page.get_by_role("button", name="EN, English").click()
    expect(french.page.locator("html")).to_have_attribute("lang", "en")
    assert current(french.settle()) == changed
    french.page.goto(address)
    expect(french.settle().slot("headline")).to_contain_text("These doses")
    expect(open_tab("?lang=fr").slot("headline")).to_contain_text("Ces doses")


def test_back_steps_through_pages_seen_in_another_language(open_tab):
    tab = open_tab("?lang=en").go("Data").go("Learn")
    tab.page.get_by_role("button", name="FR, français").click()
    expect(tab.page.locator("html")).to_have_attribute("lang", "fr")
    tab.settle().page.go_back()
    expect(tab.page.locator("nav [aria-current]")).to_have_text("Données")
    expect(tab.page).to_have_url(re.compile("lang=fr#page=data"))


def test_on_a_phone_the_header_is_three_lines_and_tiles_fill_their_rows(open_tab):
    tab = open_tab("?lang=fr", size=(360, 740))

    def boxes(selector):
        return [one.bounding_box() for one in tab.page.locator(selector).all()]

    for line in ("nav a", "header > button"):
        assert len({round(box["y"]) for box in boxes(line)}) == 1
        assert max(box["x"] + box["width"] for box in boxes(line)) <= 360
    assert boxes(".tiles > .tile")[-1]["width"] == boxes(".tiles")[0]["width"]
