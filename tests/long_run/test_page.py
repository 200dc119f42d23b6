import csv

from playwright.sync_api import expect
from pytest import approx

from doselim import find_equilibria
from doselim.model.examples import example
from doselim.results.equilibria import Regime, regime_of
from tests.browser.tab import current

TREATMENT = "treatment.supply.max_per_day"


def test_the_three_findings_are_drawn_and_told(tab):
    tab.go("Long run").press("Backward bifurcation")
    assert current(tab) == example("backward")
    expect(tab.slot("long-run-headline")).to_contain_text("dies out, or stays with 12,099 ill")
    expect(tab.slot("changes")).to_contain_text("Backward transcritical bifurcation")
    expect(tab.slot("branches").locator(".annotation")).to_have_text(
        ["1 Tipping point", "2 Outbreak threshold"]
    )
    dashes = tab.page.evaluate(
        "Object.fromEntries(document.querySelector('#branches').data"
        ".map(({ name, line }) => [name, line?.dash]))"
    )
    assert dashes["Persists, stable"] == "solid" != dashes["Persists, unstable"]
    expect(tab.slot("paper-results")).to_contain_text("the bifurcation is backward")

    tab.press("Bistable for want of doses")
    expect(tab.slot("tipping")).to_contain_text("tips at an outbreak of about 227 infections")
    small, large = (tab.traces(f"{size}-outbreak") for size in ("small", "large"))
    assert small["Ill with symptoms"]["y"][-1] == approx(0, abs=1e-6)
    level = large["Higher stable level"]["y"][0]
    assert large["Ill with symptoms"]["y"][-1] == approx(level, rel=0.1)

    tab.press("Supply-driven waves")
    expect(tab.slot("changes")).to_contain_text("Edge of waves at 1.821 doses a day")
    expect(tab.slot("waves")).to_contain_text("peaks come about 12 years apart")
    expect(tab.page.locator('[data-slot="tipping"]')).to_be_hidden()
    expect(tab.slot("all-equilibria")).to_contain_text("Unstable, in waves")

    tab.choose("long-run:along", "disease.latent_days")
    file = tab.download(tab.slot("branches").get_by_role("button", name="as CSV"))
    rows = list(csv.DictReader(file.decode("utf-8-sig").splitlines()))
    assert {row["stable"] for row in rows} == {"true", "false"}
    assert "disease.latent_days" in rows[0]


def test_a_cell_of_the_map_and_a_least_supply_become_the_scenario(tab):
    cells = tab.go("Long run").traces("regimes")["Long run"]
    plot = tab.slot("regimes").locator(".nsewdrag")
    box, column = plot.bounding_box(), 14
    row = [line[column] for line in cells["z"]].index(Regime.EITHER) + 5
    across, up = (column + 0.5) / len(cells["x"]), (row + 0.5) / len(cells["y"])
    plot.click(position={"x": across * box["width"], "y": (1 - up) * box["height"]}, force=True)
    expect(tab.settle().slot("regime-buttons")).to_contain_text("It can go either way")
    picked = current(tab)
    assert (picked.disease.r0, picked.get(TREATMENT)) == approx(
        (cells["x"][column], cells["y"][row])
    )
    assert regime_of(find_equilibria(picked)) == Regime.EITHER

    tab.slot("least-supply").get_by_role("button", name="Try it").last.click()
    expect(tab.settle().slot("long-run-headline")).to_contain_text("no level at which it can stay")
    assert current(tab).get(TREATMENT) > picked.get(TREATMENT)
