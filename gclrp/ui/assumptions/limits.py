"""What a plan may and may not do."""

import streamlit as st

from gclrp.case.building import distinct_labels
from gclrp.ui.assumptions.inputs import Figure, heading, numbers, widget_key
from gclrp.ui.assumptions.tables import places_table
from gclrp.ui.workspace import Workspace

_STATUS = {"candidate": "May open", "required": "Required", "excluded": "Excluded"}
_ELEVATION = Figure(
    "Elevation (m)", "Climbing burns more fuel.", empty="its legs are level", signed=True
)
_DAY = {
    "longest_day_hours": Figure(
        "Longest working day (h)",
        "The most that one route may take, its stops and the way back included.",
        0.5,
        empty="No limit",
    ),
    "defaults.service_hours": Figure(
        "Time at each stop (h)", "For unloading, unless the customer has its own figure.", 0.25
    ),
}


def limits_section(workspace: Workspace) -> None:
    depots, routes = st.columns(2, gap="large")
    with depots:
        heading("Depots", "Require or rule out a depot, or limit its vehicles. Empty is no limit.")
        places_table(workspace, "depot_limits", "depots", _depot_columns())
    with routes:
        heading("Working day", "Each vehicle runs one route.")
        numbers(workspace, _DAY)
        heading("Customers", "One that is left out stays in the case, and gets no delivery.")
        _left_out_picker(workspace)
        own = st.expander("Time and elevation by customer", key="own_times", on_change="rerun")
        if own.open:
            with own:
                hours = Figure("Time at each stop (h)", "For unloading.", empty="the figure above")
                columns = {"service_hours": hours, "elevation": _ELEVATION}
                places_table(workspace, "customer_limits", "customers", columns)


def _depot_columns() -> dict[str, object]:
    return {
        "status": st.column_config.SelectboxColumn(
            "Use",
            help="A required depot runs a route in every plan. An excluded one neither opens "
            "nor backs another up.",
            options=list(_STATUS),
            format_func=lambda status: _STATUS[str(status)],
            required=True,
        ),
        "vehicles": Figure("Vehicles", "The most routes it can run.", empty="no limit", whole=True),
        "elevation": _ELEVATION,
    }


def _left_out_picker(workspace: Workspace) -> None:
    key, customers = widget_key(workspace, "left_out"), workspace.case.customers
    labels = dict(zip((c.id for c in customers), distinct_labels(customers), strict=True))

    def keep() -> None:
        case, chosen = workspace.case, set(st.session_state[key])
        changed = [customer.changed(left_out=customer.id in chosen) for customer in case.customers]
        workspace.set_case(case.changed(customers=tuple(changed)))

    st.multiselect(
        "Left out of the plan",
        list(labels),
        default=[customer.id for customer in customers if customer.left_out],
        format_func=labels.__getitem__,
        key=key,
        on_change=keep,
        placeholder="Nobody",
        select_all=False,
        help="Remove a name here to put that customer back.",
    )
