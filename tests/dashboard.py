"""Runs a page of the dashboard without a browser."""

from streamlit.testing.v1 import AppTest

from gclrp.folders import SHIPPED
from gclrp.ui.open_cases import create, current_store
from gclrp.ui.workspace import Workspace


def open_page(page, case=None, study=None, link=None):
    """An AppTest of pages/<page>.py after its first run, on the default sample if given no case."""
    app = AppTest.from_file(str(SHIPPED / "app.py"), default_timeout=120)
    if case or study:
        opened = create(current_store(), case or study.built.case, study)
        app.session_state["workspace"] = Workspace(opened)
    if link:
        app.query_params["case"] = link
    return app.switch_page(f"pages/{page}.py").run()


def keyed(widgets, name):
    """A widget that shows a value kept elsewhere has a number after its name, from time to time."""
    return next(widget for widget in widgets if (widget.key or "").partition("#")[0] == name)


def workspace_of(app):
    return app.session_state["workspace"]
