"""What may happen, what there is to work with, and what it costs."""

import streamlit as st

from gclrp.ui.assumptions import TABS, status_section
from gclrp.ui.page import start_page

workspace = start_page("Assumptions", "What may happen, what you have, and what it costs.")
status_section(workspace)
# Only the open tab is drawn: a map in a hidden one would not know its size.
tabs = st.tabs(list(TABS), key="assumptions_tab", on_change="rerun")
for tab, section in zip(tabs, TABS.values(), strict=True):
    if tab.open:
        with tab:
            section(workspace)
