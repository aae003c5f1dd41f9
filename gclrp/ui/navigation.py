"""The pages, in the order of the work."""

from functools import partial
from pathlib import Path
from typing import NoReturn

import streamlit as st

from gclrp.folders import SHIPPED
from gclrp.ui.workspace import ID_PARAMETER, current_workspace

PAGES = {
    "Data": ("data", ":material/table_view:"),
    "Assumptions": ("assumptions", ":material/tune:"),
    "Plans": ("plans", ":material/route:"),
    "What-if": ("what_if", ":material/alt_route:"),
    "Export": ("export", ":material/download:"),
}
_OF_STOCK = {"Stock": ("stock", ":material/inventory_2:")}  # in the bar only if the case has some
_EVERY = PAGES | _OF_STOCK
_FIRST = "Data"
_LOGO = str(Path(__file__).with_name("logo.svg"))
_SET_UP = "navigation_is_set_up"


def navigation() -> st.Page:
    """Draws the bar of pages, and returns the one that the URL asks for."""
    st.session_state[_SET_UP] = True
    # Before the pages are declared, or the browser fetches a page's icon from the internet.
    st.set_page_config(page_icon=_LOGO, layout="wide")
    st.logo(_LOGO, size="large")
    # Streamlit serves the first page only at the root, but a planner may well type its name.
    alias = st.Page(partial(go_to, _FIRST), title=_FIRST, url_path="data", visibility="hidden")
    return st.navigation([*map(_page, _EVERY), alias], position="top")


def ensure_navigation() -> None:
    """Runs the page again through app.py, which a new server skips if a page's URL comes first."""
    if _SET_UP not in st.session_state:
        navigation()
        st.rerun()  # through app.py, or the page's widgets would miss their first click


def go_to(title: str) -> NoReturn:
    """Ends this run, and opens the page of that title on the same case."""
    st.switch_page(_script(title), query_params={ID_PARAMETER: current_workspace().id})


def link_to(title: str, label: str | None = None) -> None:
    """Draws a link to the page of that title, on the same case."""
    st.page_link(
        _script(title),
        label=label or title,
        icon=_EVERY[title][1],
        query_params={ID_PARAMETER: current_workspace().id},
    )


def _page(title: str) -> st.Page:
    is_first = title == _FIRST
    url_path = "root" if is_first else None  # never shown, but it must differ from the alias's
    is_shown = title in PAGES or current_workspace().case.has_stock
    return st.Page(
        _script(title),
        title=title,
        icon=_EVERY[title][1],
        url_path=url_path,
        default=is_first,
        visibility="visible" if is_shown else "hidden",
    )


def _script(title: str) -> Path:
    return SHIPPED / "pages" / f"{_EVERY[title][0]}.py"
