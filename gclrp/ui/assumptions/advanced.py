"""The rule for trips, the search's settings, and all the assumptions as one file."""

import streamlit as st

from gclrp.case import write_settings
from gclrp.case.settings_file import settings_with_conditions
from gclrp.ui.assumptions.inputs import Figure, choice, heading, numbers
from gclrp.ui.assumptions.new_settings import settings_upload
from gclrp.ui.workspace import Workspace

_METHODS = {
    "nsga2": ("NSGA-II with local search", "The best plans for the time given."),
    "plain": ("The paper's plain NSGA-II", "For comparison. Its plans cost more."),
    "exact": ("Exact", "Proves each plan the best. Only for a few dozen stops, and slow."),
}
_BUDGET = {
    "search.seconds": Figure(
        "Time to search (s)", "Longer finds slightly better plans, above all in large cases."
    ),
    "search.generations": Figure(
        "Or generations",
        "Replaces the time. The same seed and generations always give the same plans.",
        empty="Go by time",
        whole=True,
    ),
    "search.seed": Figure("Seed", "Another number gives another run of the search.", whole=True),
}
_TRIPS = {
    "as_needed": (
        "As needed",
        "A route is driven as often as each scenario needs, and not at all with nothing to carry.",
    ),
    "fixed": (
        "Once in every scenario",
        "The paper's rule. Every route is sized for the heaviest scenario, and paid for in all.",
    ),
}


def advanced_tab(workspace: Workspace) -> None:
    search, others = st.columns(2, gap="large")
    with search:
        heading("Search", "The defaults suit most cases. A large case is given more time.")
        numbers(workspace, _BUDGET, per_row=3)
        choice(workspace, "search.method", "Method", _METHODS)
        choice(workspace, "trips", "How often a route is driven", _TRIPS)
    with others:
        heading("Settings file", "These assumptions as text, for another case or the command line.")
        st.download_button(
            "Download settings",
            lambda: write_settings(settings_with_conditions(workspace.case)),
            file_name="settings.toml",
            key="download_settings",
            mime="application/toml",
            icon=":material/download:",
            on_click="ignore",
        )
        settings_upload(workspace)
