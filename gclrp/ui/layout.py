"""How the parts of a page are laid out, and when they are drawn. Nothing here knows the case."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from time import sleep
from typing import TYPE_CHECKING, Literal, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from gclrp.ui.text import plain

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

NO_TOOLBAR = {"displayModeBar": False}

_ON_ARRIVAL, _ON_CHANGE = 0.8, 0.2  # seconds; on arrival it also loads its scripts
_SHOWN = "pacing.shown"

_Item = TypeVar("_Item")


def heading(title: str, sentence: str) -> None:
    """Draws a section's title, and a sentence under it."""
    with st.container(gap=None):
        st.subheader(plain(title), anchor=False)
        st.caption(plain(sentence))


def fold(label: str, key: str, draw: Callable[[], None], icon: str | None = None) -> None:
    """A section that is neither drawn nor worked out until it is opened. A new label shuts it."""
    section = st.expander(label, icon=icon and f":material/{icon}:", key=key, on_change="rerun")
    if section.open:
        with section:
            draw()


def lazy_tabs(sections: Mapping[str, Callable[[], None]], key: str) -> None:
    """A tab for each section, by title. Only the one that is open is drawn and worked out."""
    tabs = st.tabs(list(sections), key=key, on_change="rerun")
    for tab, draw in zip(tabs, sections.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def in_rows(
    items: Sequence[_Item], per_row: int, gap: Literal["small", "medium"] = "small"
) -> Iterator[tuple[DeltaGenerator, _Item]]:
    """Each item with a column to draw it in, so many to a row."""
    for first in range(0, len(items), per_row):
        yield from zip(st.columns(per_row, gap=gap), items[first:], strict=False)


def show_chart(figure: "Figure", key: str | None = None) -> None:
    """Draws a Plotly figure without its toolbar."""
    st.plotly_chart(figure, key=key, config=NO_TOOLBAR)


def empty_state(title: str, text: str) -> DeltaGenerator:
    """A card in place of results that are yet to come. Returns its row for links."""
    with st.container(border=True, horizontal_alignment="center"):
        st.space("medium")
        st.subheader(title, anchor=False, text_alignment="center")
        st.markdown(text, text_alignment="center")
        links = st.container(horizontal=True, horizontal_alignment="center")
        st.space("medium")
    return links


def let_the_top_be_drawn(showing: object = None) -> None:
    """Pauses for the browser in a tab's first run, and when the page is `showing` something new."""
    has_arrived, shown = _SHOWN in st.session_state, st.session_state.get(_SHOWN)
    st.session_state[_SHOWN] = showing
    if not has_arrived:
        sleep(_ON_ARRIVAL)
    elif showing is not None and showing is not shown:
        sleep(_ON_CHANGE)
