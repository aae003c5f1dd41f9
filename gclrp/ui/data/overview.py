"""The case at a glance, the next step, and other cases to start from."""

import streamlit as st

from gclrp.case import Case, load_sample, sample_names
from gclrp.case.checks import default_notes
from gclrp.model.names import counted
from gclrp.report.words import tonnes
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.workspace import Workspace


def case_summary(workspace: Workspace) -> None:
    case = workspace.case
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.subheader(plain(case.name), anchor=False)
        _start_menu(workspace)
    st.markdown(_figures(case))
    with st.container():
        if case.description:
            st.caption(plain(case.description))


def next_step(workspace: Workspace, flags: int) -> None:
    case = workspace.case
    to_check = flags + bool(case.set_aside_depots) + bool(case.set_aside_customers)
    with st.container():
        if missing := _what_is_missing(case):
            st.info(f"**Next:** {missing}")
            return
        if workspace.study and not workspace.is_stale:
            st.success("**The plans are up to date** with this data.")
            link_to("Plans", "See the plans")
            return
        if to_check:
            st.warning(f"**Next:** look at {counted(to_check, 'warning')} below, then find plans.")
        else:
            st.success("**Ready.** Press **Find plans**, at the top right.")
        if any(default_notes(case)):
            st.caption("Figures that you left out take defaults, listed under each table.")
        link_to("Assumptions", "Review risks, scenarios, vehicle and prices")


def _what_is_missing(case: Case) -> str | None:
    if not case.customers and case.set_aside_customers:
        return (
            "the customers need positions. Type them in the **Customers** table, or upload a "
            "table of distances that has them under **Roads**."
        )
    if not case.customers:
        return "upload the customers, the places to deliver to, or type them in the table below."
    if not case.depots:
        return "click on the map where a depot could open, or upload a file of depots."
    return None


def _figures(case: Case) -> str:
    figures = [counted(len(case.depots), "depot"), counted(len(case.customers), "customer")]
    default = case.settings.defaults.demand
    if case.customers:
        total = sum(default if c.demand is None else c.demand for c in case.customers)
        figures.append(f"{tonnes(total)} of demand")
    if any(customer.scenario_demand for customer in case.customers):
        figures.append(counted(len(case.settings.scenarios), "scenario"))
    return " · ".join(figures)


def _start_menu(workspace: Workspace) -> None:
    starts = {"An empty case": Case()}
    starts |= {f"Sample: {case.name}": case for case in map(load_sample, sample_names())}
    label = st.menu_button("New case", list(starts), icon=":material/add:", key="new_case")
    if label:
        workspace.open_case(starts[label])
        st.rerun()
