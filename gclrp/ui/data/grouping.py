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
    walk_km,
)
from gclrp.case.limits import MAX_VISITS
from gclrp.model.names import counted
from gclrp.readers.cells.typed import Bounds
from gclrp.ui.data.remembered import remembered
from gclrp.ui.widgets import aimed_key, number_box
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
    case = workspace.case
    find = partial(walk_km if is_grouped(case) else suggested_km, case)
    usual = remembered("grouping_usual_km", case, None, find)

    def group(km: float) -> None:
        workspace.replace_case(grouped(workspace.case, km), label="grouping the sites")

    def ungroup() -> None:
        workspace.replace_case(ungrouped(workspace.case), label="ungrouping the sites")

    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = number_box(
            "Longest walk (km)",
            usual,
            name="walk_km",
            bounds=Bounds(0.01, LONGEST_WALK_KM),
            about=workspace.id,
            width=176,
            help="In a straight line. Sites that differ in what can reach them are kept apart.",
        )
        km = typed or usual
        outcome = remembered("grouping_outcome", case, km, partial(grouping, case, km))
        st.button(
            f"Group into {counted(outcome.points, 'delivery point')}",
            key=aimed_key("group", (workspace.id, km)),
            type="primary",
            disabled=outcome.points > MAX_VISITS or outcome.points == len(case.customers),
            on_click=group,
            args=(km,),
        )
        if is_grouped(case):
            st.button(
                "Ungroup",
                key=aimed_key("ungroup", workspace.id),
                on_click=ungroup,
                help="Brings back each site. What you changed at a delivery point is kept.",
            )
    too_many = " That is still too many: allow a longer walk."
    st.caption(outcome.text + (too_many if outcome.points > MAX_VISITS else ""))
