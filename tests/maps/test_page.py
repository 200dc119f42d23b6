from playwright.sync_api import expect
from pytest import approx

from doselim import simulate
from doselim.maps.compute.paper_figures import FIGURES
from tests.browser.tab import current


def click_middle(tab, slot):
    tab.slot(slot).locator(".nsewdrag").click(force=True)
    tab.settle()


def test_a_map_can_be_changed_clicked_into_and_shared(open_tab):
    tab = open_tab().go("Maps")
    assert {"75%", "90%", "You are here"} <= tab.traces("map-1").keys()
    tab.choose("maps:x", "disease.r0").type("maps:x.disease.r0.high", "9").type(
        "maps:cells.equations", "5"
    )
    tab.choose("maps:y", "treatment.supply.initial").choose("maps:outcome", "deaths")
    cells = next(trace for trace in tab.traces("map-1").values() if trace["z"])
    assert cells["x"] == [0.5, 2.625, 4.75, 6.875, 9]
    click_middle(tab, "map-1")
    expect(tab.slot("cell")).to_contain_text("4.75")
    assert "These doses" in tab.traces("cell-series")
    expect(open_tab(tab.page.evaluate("doselim.address()")).slot("cell")).to_contain_text("4.75")
    tab.press("Open in Explore")
    expect(tab.slot("headline")).to_be_visible()
    assert simulate(current(tab)).summary()["deaths"] == approx(cells["z"][2][2])

    tab.go("Maps").choose("maps:y", "none")
    assert len(tab.traces("map-1")["Deaths"]["y"]) == 5


def test_the_papers_figures_load_their_scenarios(open_tab):
    tab = open_tab().go("Maps")
    for title, key, panels in (
        ("2. The split", "split", 2),
        ("7. Reactive shipments", "reactive", 6),
    ):
        assert current(tab.press(title)) == FIGURES[key].scenario
        expect(tab.page.locator(".flow > .card:visible")).to_have_count(panels)
    assert "Ill with symptoms" in tab.press("3. The rebound").traces("map-1")


def test_an_extinction_map_starts_as_an_estimate_and_can_be_stopped(open_tab):
    tab = open_tab().go("Maps").choose("maps:outcome", "extinction_probability")
    card = tab.page.locator('[data-slot="map-1"]')
    expect(card).to_contain_text("An estimate by a branching process")
    card.get_by_role("button", name="Stop").click()
    expect(card).to_contain_text("Stopped")
    card.get_by_role("button", name="Resume").click()
    expect(card).to_contain_text("left")
    tab.type("maps:cells.chain", "300")
    expect(card).to_contain_text("doselim sweep scenario.json --x coverage=0:0.1:300")
    tab.type("maps:precision", "10%").type("maps:cells.chain", "3")
    expect(tab.slot("map-1")).to_contain_text("within ±10%")
