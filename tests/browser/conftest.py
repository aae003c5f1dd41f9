"""One server and one Chromium for the whole run. Pages can reach nothing but localhost."""

import os
import re
import shutil
from functools import partial
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.server import Server

PATIENCE_MS = 90_000  # a first solve may have to wait for the kernels to compile
NOT_LOCAL = re.compile(r"^(?!(http://localhost:\d+/|data:|blob:|file:|about:))")
NO_NETWORK = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost",
]


def _find_chromium(playwright):
    names = (os.environ.get("GCLRP_CHROMIUM"), "chromium", "chromium-browser", "google-chrome")
    found = [shutil.which(name) for name in names if name] + [playwright.chromium.executable_path]
    return next((path for path in found if path and Path(path).exists()), None)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        chromium = _find_chromium(playwright)
        if chromium is None:
            give_up = pytest.fail if os.environ.get("CI") else pytest.skip
            give_up("No Chromium: install it, or name it in GCLRP_CHROMIUM.")
        expect.set_options(timeout=PATIENCE_MS)
        yield playwright.chromium.launch(executable_path=chromium, args=NO_NETWORK)


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server")).start()
    yield server
    server.kill()


def offline_page(browser, **options):
    """A page that shares nothing, as a new visitor's would. `page.blocked` lists URLs refused."""
    context = browser.new_context(**{"viewport": {"width": 1440, "height": 900}, **options})
    context.set_default_timeout(PATIENCE_MS)
    page = context.new_page()
    page.blocked = []

    def refuse(route):
        page.blocked.append(route.request.url)
        route.abort()

    context.route(NOT_LOCAL, refuse)
    return page


@pytest.fixture
def new_page(browser):
    yield partial(offline_page, browser)
    for context in browser.contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()
