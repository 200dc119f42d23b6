import re

from playwright.sync_api import expect
from pytest import approx

from doselim import simulate
from doselim.files.link import pack_json, to_link
from doselim.files.pins import pins_from_bytes
from tests.browser.test_explore import TREATMENT, current
from tests.support import OPENING, scenario, stock

NAMES = "=1+1", "<b>x</b>"


def averted(tab):
    return simulate(current(tab)).summary()["case_reduction"]


def test_each_question_is_answered_and_applied(open_tab):
    tab = open_tab(f"#page=plan&s={to_link(scenario())}")
    expect(tab.slot("answer")).to_contain_text("It takes 575 treatment doses to avert 90%")
    assert tab.traces("plan-1")["Doses needed"]["x"] == approx([574.8], abs=0.05)
    assert current(tab.press("Use 575 treatment doses")) == scenario(treatment=stock(575))
    tab.page.go_back()
    expect(tab.control(TREATMENT)).to_have_value("0")

    tab.press("Best use of a budget").type("disease.r0", "15").type("treatment.cost", "40")
    tab.type("plan:budget", "45000")
    expect(tab.slot("answer")).to_contain_text(re.compile("Spend 65% .* edge of a cliff"))
    expect(tab.slot("answer-figures")).to_contain_text("Cost for each death averted")
    assert averted(tab.press("Use this split")) == approx(0.932, abs=0.001)

    tab.press("When to ship?")
    expect(tab.slot("shipping").locator("tbody tr")).to_have_count(4)
    assert current(tab.press("Use: Regular shipments")).treatment.supply.kind == "fixed"

    tab.press("How sure is this?").type("plan:disease.r0.low", "14")
    expect(tab.slot("answer")).to_contain_text("In 9 of 10 combinations")
    assert {"Alone", "With others"} == tab.traces("plan-2").keys()
    before = averted(tab)
    assert averted(tab.press("Use a bad case (1 in 20)")) < before
    expect(tab.control("plan:disease.r0.low")).to_have_value("14")
    expect(tab.press("Best use of a budget").control("plan:budget")).to_have_value("45,000")


def pin_names(tab):
    return [box.input_value() for box in tab.slot("pin-list").get_by_role("textbox").all()]


def test_pins_last_stay_private_and_travel_by_file_and_link(open_tab):
    tab = open_tab().press("Pin").type(TREATMENT, "600").press("Pin")
    for number, name in enumerate(NAMES, 1):
        tab.page.get_by_label(f"Name of pin {number}").fill(name)
        tab.page.keyboard.press("Enter")
        tab.settle()
    tab.page.reload()
    assert pin_names(tab.settle()) == [*NAMES]
    expect(tab.slot("comparison").locator("thead th")).to_contain_text([*NAMES])
    expect(tab.slot("differences").locator("tbody tr")).to_have_count(1)
    assert tab.traces("new-cases")[NAMES[0]]["y"] == approx(simulate(OPENING).series["new_cases"])
    expect(tab.slot("new-cases").locator(".legendtext")).to_contain_text([*NAMES])
    chart, plot = (tab.slot("new-cases").locator(x).bounding_box() for x in (".plot", ".nsewdrag"))
    assert plot["width"] > 0.8 * chart["width"]

    file = tab.download(tab.page.get_by_role("button", name="Save pins"))
    assert pins_from_bytes(file).scenarios[0] == OPENING.put("name", NAMES[0])
    link = tab.press("Share pins").page.get_by_role("dialog").get_by_role("textbox").input_value()

    other = open_tab()
    assert pin_names(other) == []
    other.page.goto(link)
    expect(other.slot("pin-list")).to_contain_text("came with a link")
    assert pin_names(other) == [*NAMES]
    assert pin_names(other.press("Show my own pins")) == []
    other.upload("pins.json", file, within=".pins")
    expect(other.page.get_by_label("Name of pin 2")).to_have_value(NAMES[1])


def test_the_brief_opens_offline_prints_on_three_pages_and_reopens(open_tab, browser, tmp_path):
    small = scenario(name=NAMES[1], treatment=stock(300), ensemble={"runs": 64})
    pins = [{"ensemble": {"runs": 32}, "disease": {"r0": 2 + i / 5}} for i in range(6)]
    choices = pack_json({"explore": {"pins": {"pins": pins}}})
    tab = open_tab(f"#page=plan&c={choices}&s={to_link(small)}")
    file = tmp_path / "brief.html"
    file.write_bytes(tab.download(tab.page.get_by_role("button", name="Download the brief")))

    with browser.new_context(offline=True) as offline:
        page = offline.new_page()
        page.goto(file.as_uri())
        expect(page.locator("h1")).to_have_text(NAMES[1])
        expect(page.locator("main")).to_contain_text("It takes 575 treatment doses")
        drawn = page.locator("img").evaluate_all("(all) => all.map((x) => x.naturalWidth > 0)")
        assert drawn == [True] * 4
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 3

    tab.type("disease.r0", "5").upload("brief.html", file.read_bytes())
    expect(tab.control("disease.r0")).to_have_value("3")
    assert current(tab) == small


def test_presenting_shows_the_chosen_sliders_and_escape_leaves(open_tab):
    tab = open_tab().press("Present")
    sliders = tab.page.get_by_role("slider")
    expect(sliders).to_have_count(2)
    tab.press("Choose sliders")
    tab.page.get_by_role("checkbox", name="Vaccine: In stock at the start").uncheck()
    tab.page.get_by_role("checkbox", name="Contagiousness").check()
    tab.page.keyboard.press("Escape")
    expect(tab.type(TREATMENT, "600").slot("headline")).to_contain_text("avert 93%")

    linked = open_tab(tab.page.evaluate("doselim.address()"), size=(1024, 768))
    expect(linked.page.get_by_role("slider")).to_have_count(2)
    expect(linked.around("disease.r0")).to_be_in_viewport(ratio=1)
    assert "These doses" in linked.traces("new-cases-large")
    linked.page.keyboard.press("Escape")
    expect(linked.page.get_by_role("button", name="Present")).to_be_focused()
    expect(linked.control(TREATMENT)).to_have_value("600")
