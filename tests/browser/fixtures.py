import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser import chromium
from tests.browser.tab import Tab
from tests.support import PATIENCE, server

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="session")
def address():
    with server() as running:
        yield running.address


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium.executable())


@pytest.fixture
def open_tab(browser, address):
    """Opens tabs, each in a new browser profile. Any console error or outside request fails."""
    tabs = []

    def open_tab(url="", **options):
        tabs.append(Tab(browser, url if url.startswith("http") else address + url, **options))
        return tabs[-1].settle()

    yield open_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.page.context.close()
    assert not faults


@pytest.fixture
def tab(open_tab):
    return open_tab()
