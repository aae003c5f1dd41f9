"""Grouping many sites into fewer delivery points, and parting them again."""

from functools import partial

import streamlit as st

from gclrp.case import Case
from gclrp.case.edits.grouping import (
    LONGEST_WALK_KM,
    grouped,
    grouping,
    is_grouped,
    site_count,
    suggested_km,
    ungrouped,
)
from gclrp.case.limits import MAX_VISITS
from gclrp.model.names import counted
from gclrp.ui.data.changes import change_case
from gclrp.ui.data.remembered import remembered
from gclrp.ui.workspace import Workspace

_MANY_SITES = 200  # fewer are planned well one by one
_ICON = ":material/directions_walk:"


def needs_grouping(case: Case) -> bool:
    return sum(not customer.left_out for customer in case.customers) > MAX_VISITS


def grouping_section(workspace: Workspace) -> None:
    case = workspace.case
    with st.container():
        if needs_grouping(case):
            with st.container(border=True):
                st.markdown(
                    f":orange[:material/warning:] **A plan can have {MAX_VISITS:,} stops, and "
                    f"there are {len(case.customers):,}.** Group the sites that are within a walk "
                    "of each other. Each group collects from its largest site."
                )
                _controls(workspace)
        elif is_grouped(case) or len(case.customers) >= _MANY_SITES:
            fold = st.expander(_title(case), icon=_ICON, key="grouping_fold", on_change="rerun")
            if fold.open:
                with fold:
                    st.caption("Each group collects from its largest site. Exports list them all.")
                    _controls(workspace)


def _title(case: Case) -> str:
    if not is_grouped(case):
        return "Group nearby sites into delivery points"
    points = counted(len(case.customers), "delivery point")
    return f"{counted(site_count(case), 'site')} are grouped into {points}"


def _controls(workspace: Workspace) -> None:
    case, key = workspace.case, f"walk_km_{workspace.id}_{site_count(workspace.case)}"
    if key not in st.session_state:
        st.session_state[key] = suggested_km(case)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        km = st.number_input(
            "Longest walk (km)",
            min_value=0.01,
            max_value=LONGEST_WALK_KM,
            step=0.5,
            format="%g",
            key=key,
            width=176,
            help="In a straight line. Sites that differ in what can reach them are kept apart.",
        )
        outcome = remembered("grouping_outcome", case, km, partial(grouping, case, km))
        st.button(
            f"Group into {counted(outcome.points, 'delivery point')}",
            type="primary",
            disabled=outcome.points > MAX_VISITS or outcome.points == len(case.customers),
            on_click=change_case,
            args=(workspace, partial(grouped, within_km=km)),
        )
        if is_grouped(case):
            st.button(
                "Ungroup",
                on_click=change_case,
                args=(workspace, ungrouped),
                help="Brings back each site with its own figures, as they were before grouping.",
            )
    too_many = " That is still too many: allow a longer walk." * (outcome.points > MAX_VISITS)
    st.caption(outcome.text + too_many)
