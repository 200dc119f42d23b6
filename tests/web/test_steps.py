"""Undo and Redo, in a browser."""

from playwright.sync_api import expect

from tests.browser.tab import current

DOSES = "vaccine.supply.initial"


def test_undo_and_redo_pass_through_each_state(open_tab):
    tab = open_tab()
    undo = tab.page.get_by_role("button", name="Undo", exact=True)
    expect(undo).to_be_disabled()
    states = [current(tab)]
    for edit in (
        lambda: tab.type(DOSES, "200k"),
        lambda: tab.drag(DOSES, 0.2, 0.6),
        lambda: tab.drag(DOSES, 0.6, 0.4),
        lambda: tab.press("Reset"),
        lambda: tab.choose("example", "sahel"),
    ):
        edit()
        states.append(current(tab.settle()))
    assert states[1].get(DOSES) == 200_000
    for state in reversed(states[:-1]):
        assert current(tab.press("Undo")) == state
    expect(undo).to_be_disabled()
    for _twice in range(2):
        tab.page.keyboard.press("Control+Shift+Z")
    assert current(tab.settle()) == states[2]
    tab.type(DOSES, "77")
    expect(tab.page.get_by_role("button", name="Redo")).to_be_disabled()
    tab.page.keyboard.press("Control+Z")
    assert current(tab.settle()) == states[2]
