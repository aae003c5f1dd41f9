"""The case at a glance, the next step, and other cases to start from."""

from functools import partial
from typing import Any

import streamlit as st

from gclrp.case import Case, load_sample, sample_names
from gclrp.case.building.demand import assumed_demand, given_need, people_served, usual_need
from gclrp.case.building.notes import default_notes
from gclrp.case.edits.stories import likeliest_covered
from gclrp.model.figures import with_decimals
from gclrp.model.names import counted
from gclrp.readers.loading import empty_case
from gclrp.readers.places.totals import assumed_text, tonnes_text
from gclrp.ui.data.grouping import needs_grouping
from gclrp.ui.navigation import link_to
from gclrp.ui.text import plain
from gclrp.ui.widgets import mirror
from gclrp.ui.workspace import Workspace

_WORDS = ("customer", "site", "camp", "clinic", "village", "town", "school", "shelter", "store")


def case_summary(workspace: Workspace) -> None:
    case = workspace.case
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.subheader(plain(case.name), anchor=False)
        _names_menu(workspace)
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
    called = plain(f"{case.customer_word}s")
    if not case.customers and case.set_aside_customers:
        return (
            f"the {called} need positions. See **Find positions** below, or upload a table of "
            "distances that has them under **Roads**."
        )
    if not case.customers:
        return f"upload the {called}, the places to deliver to, or type them in the table below."
    if needs_grouping(case):
        return "group the sites into delivery points, below."
    if not case.depots:
        return "click on the map where a depot could open, or upload a file of depots."
    return None


def _figures(case: Case) -> str:
    figures = [counted(len(case.depots), "depot"), counted(len(case.customers), case.customer_word)]
    if left_out := sum(customer.left_out for customer in case.customers):
        figures[-1] += f" ({left_out:,} left out)"
    if case.customers:
        if people := people_served(case):
            figures.append(f"{with_decimals(people, 0)} people")
        figures.append(f"{tonnes_text(usual_need(case).sum())} of demand")
        sites, tonnes = assumed_demand(case)
        if tonnes:
            figures[-1] += assumed_text(tonnes, sites)
        figures[-1] += _as_planned(case)
    if any(customer.scenario_demand for customer in case.customers):
        figures.append(counted(len(case.settings.scenarios), "scenario"))
    return plain(" · ".join(figures))


def _as_planned(case: Case) -> str:
    """The table keeps the planner's own figures, also when a what-if on demand is adopted."""
    scenarios = case.settings.scenarios
    usual = likeliest_covered(scenarios)
    if (factor := scenarios[usual].factor) == 1:
        return ""
    tonnes = tonnes_text(factor * given_need(case)[usual].sum())
    return f", planned as {tonnes} ({factor:g} times) in the {scenarios[usual].name} scenario"


def _names_menu(workspace: Workspace) -> None:
    case = workspace.case

    def take(field: str, typed: str) -> None:
        if text := " ".join(typed.split()):
            workspace.set_case(workspace.case.changed(**{field: text}))

    def bound(field: str) -> dict[str, Any]:
        return mirror(f"data_{field}", getattr(case, field), partial(take, field), workspace.id)

    with st.popover("Rename", icon=":material/edit:", type="tertiary"):
        st.text_input("Name of the case", case.name, 200, **bound("name"))
        words = list(dict.fromkeys([*_WORDS, case.customer_word]))
        st.selectbox(
            "Call the places that it delivers to",
            words,
            words.index(case.customer_word),
            format_func="{}s".format,
            **bound("customer_word"),
        )


def _start_menu(workspace: Workspace) -> None:
    starts = {"An empty case": empty_case()}
    starts |= {f"Sample: {case.name}": case for case in map(load_sample, sample_names())}
    label = st.menu_button("New case", list(starts), icon=":material/add:", key="new_case")
    if label:
        workspace.open_case(starts[label])
        st.rerun()
