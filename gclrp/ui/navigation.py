"""The pages, in the order of the work."""

from pathlib import Path
from typing import NoReturn

import streamlit as st

from gclrp.folders import SHIPPED
from gclrp.ui.warm_up import start_compiling
from gclrp.ui.workspace import ID_PARAMETER, current_workspace

PAGES = {
    "Data": ("data", ":material/table_view:"),
    "Assumptions": ("assumptions", ":material/tune:"),
    "Plans": ("plans", ":material/route:"),
    "What-if": ("what_if", ":material/alt_route:"),
    "Export": ("export", ":material/download:"),
}
_FIRST = "Data"
_SET_UP = "navigation_is_set_up"


def navigation() -> st.Page:
    """Draws the bar of pages, and returns the one that the URL asks for."""
    st.session_state[_SET_UP] = True
    pages = [
        st.Page(_script(title), title=title, icon=icon, default=title == _FIRST)
        for title, (_, icon) in PAGES.items()
        if _script(title).exists()  # CRUTCH
    ]
    return st.navigation(pages, position="top")


def ensure_navigation() -> None:
    """A new server whose first visit is to a page's own URL runs that page without app.py."""
    if _SET_UP not in st.session_state:
        navigation()
        start_compiling()


def go_to(title: str) -> NoReturn:
    st.switch_page(_script(title), query_params={ID_PARAMETER: current_workspace().id})


def link_to(title: str, label: str | None = None) -> None:
    if not _script(title).exists():  # CRUTCH
        return
    st.page_link(
        _script(title),
        label=label or title,
        icon=PAGES[title][1],
        query_params={ID_PARAMETER: current_workspace().id},
    )


def _script(title: str) -> Path:
    return SHIPPED / "pages" / f"{PAGES[title][0]}.py"
