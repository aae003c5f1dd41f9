"""Keeps every test away from the cases and settings of whoever runs it."""

import os

import pytest


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path_factory, monkeypatch):
    for name in [name for name in os.environ if name.startswith("GCLRP_")]:
        if name not in ("GCLRP_CHROMIUM", "GCLRP_COMMAND"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("GCLRP_DATA_DIR", str(tmp_path_factory.mktemp("data")))


@pytest.fixture(autouse=True)
def no_browser_to_wait_for(monkeypatch):
    monkeypatch.setattr("gclrp.ui.layout.sleep", lambda seconds: None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes all the browser tests, which then share a server and a browser."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("browser"))
