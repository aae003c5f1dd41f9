"""Which depots may be used, how long they serve, and the figures that a file lacked."""

import streamlit as st

from gclrp.case import Case
from gclrp.case.building import distinct_labels
from gclrp.report import words
from gclrp.ui.assumptions.inputs import Figure, folded, heading, number, numbers
from gclrp.ui.assumptions.sources import sources_section
from gclrp.ui.assumptions.status import built_if_possible
from gclrp.ui.assumptions.tables import Row, table
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace

_STATUS = {
    "candidate": "May open",
    "existing": "Existing",
    "required": "Required",
    "excluded": "Excluded",
    "lost": "Lost, and paid for",
}
_ROUNDS = Figure("Rounds of deliveries", "The plans' costs are for one round.", whole=True)
_DEFAULTS = {
    "defaults.capacity": Figure(
        "Depot capacity (t)", "The most that a depot can ship in a round.", empty="No limit"
    ),
    "defaults.opening_cost": Figure(
        "Opening cost ({currency})", "Paid once for a depot that runs routes."
    ),
    "defaults.failure_probability": Figure(
        "Depot failure (%)", "The chance that a depot is out of action.", percent=True
    ),
    "defaults.demand": Figure("Demand (t)", "For a place without a figure."),
    "defaults.holding_cost": Figure(
        "Holding cost ({currency} per t)", "For keeping a failed depot's stock at its backup."
    ),
    "defaults.expansion_fixed": Figure(
        "Enlarging a backup ({currency})", "Paid once if a backup is too small to take over."
    ),
    "defaults.expansion_unit": Figure(
        "Enlarging a backup ({currency} per t)", "Paid for each tonne of room that it lacks."
    ),
}


def depots_tab(workspace: Workspace) -> None:
    depots, period = st.columns([3, 1], gap="large")
    with depots:
        heading(
            "Depots",
            "An existing depot is already paid for, and is used only if it helps. A required one "
            "must run a route.",
        )
        _depot_table(workspace)
        if sources := workspace.case.settings.sources:
            st.caption(plain(f"Stock comes from {words.listed(s.label for s in sources)}."))
    with period:
        heading("Period", "Opening costs are spread over the rounds that the depots will serve.")
        number(workspace, "rounds", _ROUNDS)
    label = "Ports and airfields that stock comes from"
    folded(workspace, "sources", label, sources_section, "anchor")
    folded(workspace, "defaults", "Defaults, and what else was assumed", _defaults, "rule")


def _defaults(workspace: Workspace) -> None:
    numbers(workspace, _DEFAULTS, per_row=4)
    if (built := built_if_possible(workspace)) and built.notes:
        bullets = "\n".join(f"- {plain(note)}" for note in built.notes)
        st.markdown(f"**Assumed or adjusted for you**\n{bullets}")


def _depot_table(workspace: Workspace) -> None:
    case = workspace.case
    failure = words.percent(case.settings.defaults.failure_probability)
    columns = {
        "status": st.column_config.SelectboxColumn(
            "Use",
            help="An excluded depot neither opens nor backs another up.",
            options=list(_STATUS),
            format_func=lambda status: _STATUS[str(status)],
            required=True,
        ),
        "failure_probability": Figure(
            "Failure (%)",
            "The chance that it is out of action, hazards apart. Its backup then takes over.",
            percent=True,
            empty=f"the default, {failure}",
        ),
        "supply_cost": Figure(
            "Supply ({currency} per t)",
            "The cost of bringing a tonne here.",
            empty="the haul from the nearest source" if case.settings.sources else "nothing",
        ),
        "vehicles": Figure(
            "Most trips", "That can start here in a round.", empty="no limit", whole=True
        ),
    }
    rows = [
        {"place": label} | {field: getattr(depot, field) for field in columns}
        for depot, label in zip(case.depots, distinct_labels(case.depots), strict=True)
    ]

    def apply(case: Case, edited: list[Row]) -> Case:
        pairs = zip(case.depots, edited, strict=True)
        return case.changed(depots=[d.changed(**{f: row[f] for f in columns}) for d, row in pairs])

    named = {"place": st.column_config.TextColumn("Depot"), **columns}
    table(workspace, "depots", rows, named, apply, read_only=["place"])
