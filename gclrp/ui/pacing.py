"""Lets the browser draw the top of a page before it is sent the tables and charts below.

It draws all that it has been sent in one go, so they would keep the map and the figures waiting.
"""

from time import sleep

import streamlit as st

_ON_ARRIVAL, _ON_CHANGE = 0.8, 0.2  # seconds; on arrival it also loads its scripts
_SHOWN = "pacing.shown"


def let_the_top_be_drawn(showing: object = None) -> None:
    """Waits in a tab's first run, and when the page is `showing` something new."""
    has_arrived, shown = _SHOWN in st.session_state, st.session_state.get(_SHOWN)
    st.session_state[_SHOWN] = showing
    if not has_arrived:
        sleep(_ON_ARRIVAL)
    elif showing is not None and showing is not shown:
        sleep(_ON_CHANGE)
