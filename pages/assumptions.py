import streamlit as st

from gclrp.ui import assumptions
from gclrp.ui.page import start_page

SECTIONS = {
    "Demand and risk": assumptions.demand_section,
    "Failures and hazards": assumptions.failures_section,
    "Vehicle and prices": assumptions.vehicle_section,
    "Limits": assumptions.limits_section,
    "Defaults": assumptions.defaults_section,
    "Advanced": assumptions.search_section,
    "Settings file": assumptions.settings_file_section,
}

workspace = start_page("Assumptions", "What may happen, and what it costs.")
assumptions.status_section(workspace)
# Only the open tab is drawn: a map in a hidden one would not know its size.
tabs = st.tabs(list(SECTIONS), key="assumptions_tab", on_change="rerun")
for tab, section in zip(tabs, SECTIONS.values(), strict=True):
    if tab.open:
        with tab:
            section(workspace)
