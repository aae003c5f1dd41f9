"""The figures that stand in for those that a file lacks, and where they are in use."""

import streamlit as st

from gclrp.ui.assumptions.inputs import Figure, heading, numbers
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_DEFAULTS = {
    "defaults.capacity": Figure(
        "Depot capacity (t)", "The most that a depot can ship.", 10, empty="No limit"
    ),
    "defaults.opening_cost": Figure(
        "Opening cost ({currency})", "Paid once for a depot that runs routes.", 500
    ),
    "defaults.failure_probability": Figure(
        "Depot failure (%)", "The chance that a depot is out of action.", percent=True
    ),
    "defaults.holding_cost": Figure(
        "Holding cost ({currency} per t)", "For keeping a failed depot's stock at its backup."
    ),
    "defaults.expansion_fixed": Figure(
        "Enlarging a backup ({currency})", "Paid once if a backup is too small to take over.", 100
    ),
    "defaults.expansion_unit": Figure(
        "Enlarging a backup ({currency} per t)", "Paid for each tonne of room that it lacks."
    ),
    "defaults.demand": Figure("Customer demand (t)", "For a customer without a figure.", 0.5),
}


def defaults_section(workspace: Workspace) -> None:
    figures, notes = st.columns([3, 2], gap="large")
    with figures:
        heading("Defaults", "Used only for a depot or customer that has no figure of its own.")
        numbers(workspace, _DEFAULTS)
    with notes:
        heading("Assumed for you", "Every default in use, and everything that was adjusted.")
        if built := built_if_possible(workspace):
            bullets = "\n".join(f"- {plain(note)}" for note in built.notes)
            st.markdown(bullets or "Nothing: the case gives every figure.")
